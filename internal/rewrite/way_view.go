package rewrite

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/otq"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/xdm"
)

// patternWays returns every way to answer a site's pattern.
func (k *ranker) patternWays(s *site) (ways []*way) {
	query, near := s.pattern, k.views.near(s.pattern)
	if k.request.Explain {
		near = k.views.patterns
	} else if near != nil && k.postpones(s) {
		near = nil
	}
	empty := k.emptyWay(query)
	if empty != nil {
		if ways = append(ways, empty); k.request.Mode != On {
			return ways
		}
	}
	var readings []*reading
	for _, view := range near {
		instances := view.pattern.Instances(query)
		if instances == nil {
			if _, miss := view.pattern.Match(query, k.tx.Dict); miss != "" {
				k.passOver(view, miss)
			}
		}
		for _, instance := range instances {
			v := &reading{source: view, Instance: instance, items: -1}
			readings = append(readings, v)
			matches, miss := instance.Match(query, k.tx.Dict)
			k.passOver(view, miss)
			for _, match := range matches {
				if k.admit(v) {
					ways = append(ways, k.scanWay(query, v, match), k.indexWay(query, v, match))
				}
			}
		}
	}
	ways = append(ways, k.joinWays(query, readings)...)
	return slices.DeleteFunc(ways, func(w *way) bool { return w == nil })
}

// admit reports whether a view can be read now, and finds its size.
func (k *ranker) admit(v *reading) bool {
	if v.items >= 0 {
		return true
	}
	m, row := k.model(pattern.Source{}), k.row(v.source)
	if obstacle := v.obstacle(row); obstacle != "" {
		k.passOver(v.source, obstacle)
		k.outdated.Store(k.request.Mode == On)
		return false
	}
	v.indexEntries, v.items = row.Entries, float64(row.Entries)
	switch plan := v.Compiled().Plan; {
	case plan.Output == nil:
	case len(plan.Probes[0].Columns) > 0 && v.Pattern != nil:
		v.items = min(v.items, m.in(v.Source).direct(v.Pattern, inFull).nodes)
	case len(plan.Probes[0].Columns) == 0 && len(plan.Relations) > 1:
		index := entry.Index{Ctx: k.ctx, Tx: k.tx, Vid: v.Vid}
		v.items = float64(must(index.Totals(plan.Output.Rel(), []string{""}))[""].N)
	}
	return true
}

// readCost returns the cost of a view's nodes when they are in the cache, and when they are not.
func (m *model) readCost(v *reading) (warm, cold float64) {
	warm = m.statement + v.items*memoryCost
	return warm, warm + 2*m.statement + v.items*entryCost
}

// sameWay reads a view that says what the site says.
func (k *ranker) sameWay(view *source, direct func() float64) *way {
	v := &reading{source: view, items: -1}
	if !k.admit(v) {
		return nil
	}
	m := k.model(pattern.Source{})
	if plan := v.Compiled().Plan; plan.Output != nil && len(plan.Probes[0].Columns) > 0 { // one bucket of unknown size
		v.items = min(v.items, direct()/2/entryCost)
	}
	w := &way{method: SameQuery, views: []*reading{v}, covers: math.MaxInt32}
	_, w.cold = m.readCost(v)
	w.cost = w.cold
	at := k.body.Position()
	w.expr = func() syntax.Expr {
		o := &operator{line: v.String(), run: func(f *eval.Frame, _ documents, _ []*eval.Code) xdm.Sequence {
			r := runOf(f)
			return r.read(v, r.session)
		}}
		return o.expr(at, SameQuery, nil)
	}
	return w
}

// scanWay starts at a view's nodes, and leaves the rest of the pattern to the usual plan.
func (k *ranker) scanWay(query *pattern.Pattern, v *reading, match pattern.Match) *way {
	m := k.model(query.Source)
	w := &way{method: ViewScan, views: []*reading{v}, guards: match.Guards, covers: covers(query, v, match)}
	w.cost, w.cold = m.readCost(v)
	rest := m.scanCost(v, match)
	w.cost, w.cold = w.cost+rest, w.cold+rest
	w.expr = func() syntax.Expr {
		o := &operator{line: v.String(), source: query.Source, run: func(f *eval.Frame, docs documents, _ []*eval.Code) xdm.Sequence {
			r := runOf(f)
			nodes := r.nodes(v)
			var places []int32
			for i := range nodes {
				if fits(&nodes[i], docs, match.Paths) {
					places = append(places, int32(i))
				}
			}
			r.Visited += int64(len(nodes))
			return r.cohort(f, places, func(g *stored.Group, i int32) *stored.Node { return g.Node(refOf(&nodes[i])) })
		}}
		own := match.Left[match.Step]
		e := o.expr(own.At, ViewScan, nil)
		if testsAncestors(match) {
			e = &syntax.Filter{Pos: own.At, Base: e, Predicate: upward(match.Left, match.Step)}
		}
		return goOn(e, own.Conds, match.Left[match.Step+1:])
	}
	return w
}

func fits(e *twigjoin.Element, docs documents, on []*paths.Path) bool {
	return docs.has(e.Did) && otq.Has(on, e.Path.ID)
}

// start returns a view's nodes that a match takes.
func (m *model) start(v *reading, match pattern.Match) flow {
	all := m.in(v.Source).count(pattern.Resolve(m.tx.Dict, nil, v.Spine))
	nodes := min(v.items, m.count(match.Paths))
	if v.Source != m.source || len(match.Paths) == 0 {
		nodes = min(nodes, v.items*m.count(match.Paths)/max(all, 1))
	}
	return flow{match.Paths, nodes, nodes * stepCost}
}

// scanCost is what it takes to go on from a view's nodes.
func (m *model) scanCost(v *reading, match pattern.Match) float64 {
	f := m.start(v, match)
	for j, n := range match.Left[:match.Step] {
		if len(n.Conds) > 0 {
			above := flow{pattern.Resolve(m.tx.Dict, nil, match.Left[:j+1]), f.nodes, f.cost + f.nodes*opaqueCost}
			f.cost = m.filter(above, n.Conds, false).cost
		}
	}
	return m.guard(match.Guards) + m.navigate(m.filter(f, match.Left[match.Step].Conds, false), match.Left[match.Step+1:]).cost
}

func covers(query *pattern.Pattern, v *reading, match pattern.Match) int {
	n := len(v.Spine)
	for j, step := range query.Spine {
		for _, c := range step.Conds {
			if !slices.Contains(match.Left[j].Conds, c) {
				n += weight(c)
			}
		}
	}
	return n
}

// weight counts a condition's steps and tests.
func weight(c *pattern.Cond) int {
	n := 1
	if c.Twig() != nil {
		for _, inner := range c.Branch.Conds {
			n += weight(inner)
		}
	}
	return n
}

func testsAncestors(match pattern.Match) bool {
	return slices.ContainsFunc(match.Left[:match.Step], func(n *pattern.Node) bool { return len(n.Conds) > 0 })
}

// upward returns the predicate that a node of one step has ancestors which pass the steps before it.
func upward(spine []*pattern.Node, step int) syntax.Expr {
	up := &syntax.Step{Pos: spine[step].At, Axis: xdm.Parent}
	if spine[step].Deep {
		up.Axis = xdm.Ancestor
	}
	if step == 0 {
		up.Test.Kind = xdm.DocumentNode
		return up
	}
	if up.Test = spine[step-1].Test; step > 1 || !spine[0].Deep {
		up.Predicates = []syntax.Expr{upward(spine, step-1)}
	}
	for _, c := range spine[step-1].Conds {
		up.Predicates = append(up.Predicates, c.Expr)
	}
	return up
}

// emptyWay reads nothing, if the schema index shows that the pattern runs dry before anything in it can fail.
func (k *ranker) emptyWay(query *pattern.Pattern) *way {
	// The usual plan finds that out itself for a path without conditions.
	if firstTested(query.Spine) == len(query.Spine)-1 && len(query.Last().Conds) == 0 {
		return nil
	}
	safe := prefix(query, false, func(_ *pattern.Pattern, c *pattern.Cond) bool { return c.Risk == pattern.Total })
	if root, _ := safe.Tree(); k.schema.index().Intersect(root) != nil {
		return nil
	}
	return &way{method: SchemaIndex, expr: func() syntax.Expr {
		o := &operator{line: "no document has the paths for " + safe.String(), source: query.Source}
		o.run = func(*eval.Frame, documents, []*eval.Code) xdm.Sequence { return nil }
		return o.expr(query.Last().At, SchemaIndex, nil)
	}}
}

// prefix returns a pattern up to the first condition that is not allowed or, with rows, the first step to texts.
// allowed is given what comes before each condition that may fail.
func prefix(p *pattern.Pattern, rows bool, allowed func(before *pattern.Pattern, c *pattern.Cond) bool) *pattern.Pattern {
	for j, n := range p.Spine {
		if rows && !n.HasRows() {
			return &pattern.Pattern{Source: p.Source, Spine: p.Spine[:j]}
		}
		for i, c := range n.Conds {
			if c.Risk != pattern.Total && !allowed(p.Prefix(j, i), c) {
				return p.Prefix(j, i)
			}
		}
	}
	return p
}

// after returns base followed by what a spine has beyond one of its prefixes.
func after(base syntax.Expr, spine []*pattern.Node, done *pattern.Pattern) syntax.Expr {
	last := len(done.Spine) - 1
	return goOn(base, spine[last].Conds[len(done.Last().Conds):], spine[last+1:])
}

// restCost is the cost of that.
func (m *model) restCost(f flow, spine []*pattern.Node, done *pattern.Pattern) float64 {
	last := len(done.Spine) - 1
	return m.navigate(m.filter(f, spine[last].Conds[len(done.Last().Conds):], false), spine[last+1:]).cost
}
