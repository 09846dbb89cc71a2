package rewrite

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tbitmap"
	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	// An index is built once the queries that lacked it have cost this many times what building takes, so that
	// a view which changes often loses little.
	payback = 5
	// quickBuild is the cost up to which an index is built at once when views are on.
	quickBuild = 20_000
	// indexRowBytes is a guess at a row with its Eid and value.
	indexRowBytes = tbitmap.RowBytes + 24
)

// indexWay goes on from a view's nodes within their T-Bitmap index.
func (k *ranker) indexWay(query *pattern.Pattern, v *reading, match pattern.Match) *way {
	tail := &pattern.Pattern{Spine: match.Left[match.Step:]}
	within := prefix(tail, true, func(_ *pattern.Pattern, c *pattern.Cond) bool { return c.Risk == pattern.Numeric })
	if k.engine.cache == nil || testsAncestors(match) || len(within.Spine) == 0 || len(within.Spine) == 1 && len(within.Spine[0].Conds) == 0 {
		return nil
	}
	m := k.model(query.Source)
	size := m.in(v.Source).subtrees(v)
	if size*float64(indexRowBytes) > float64(k.engine.cache.largest) {
		return nil
	}
	f := m.search(m.start(v, match), within.Spine)
	w := &way{method: TBitmap, views: []*reading{v}, guards: match.Guards, covers: covers(query, v, match)}
	w.cost = m.statement + m.guard(match.Guards) + m.restCost(f, tail.Spine, within)
	_, w.cold = m.readCost(v)
	w.cold += w.cost + 8*m.statement + v.items*rangeCost + size*(rowCost+buildCost)

	numbers, tests := indexNeeds(within.Spine)
	w.ready = func(r *Run, instead float64) string {
		index := r.index(v, w.cold, instead)
		switch {
		case index == nil:
			return "its T-Bitmap index is built once queries have paid for it"
		case slices.ContainsFunc(numbers, func(n *pattern.Node) bool { return !index.Numeric(&n.Test) }):
			return "it holds text that is no number where the query compares numbers"
		}
		return ""
	}
	w.expr = func() syntax.Expr {
		o := &operator{line: v.String() + ": ." + strings.TrimLeft(pattern.FormatSpine(within.Spine[:1]), "/")[len(within.Spine[0].Name()):] +
			pattern.FormatSpine(within.Spine[1:]), source: query.Source}
		o.run = func(f *eval.Frame, docs documents, predicates []*eval.Code) xdm.Sequence {
			r := runOf(f)
			s := &tbitmap.Search{Index: r.indexes[v]}
			node := func(g *stored.Group, i int32) *stored.Node { return g.Node(refOf(&s.Rows[i].Element)) }
			s.Test = func(c *pattern.Cond, places []int32) []int32 {
				places, _ = passing(f, predicates[slices.Index(tests, c)], places, r.cohort(f, places, node))
				return places
			}
			roots := slices.DeleteFunc(slices.Clone(s.Roots), func(i int32) bool { return !fits(&s.Rows[i].Element, docs, match.Paths) })
			places := s.Match(roots, within.Spine)
			r.Visited += s.Visited
			return r.cohort(f, places, node)
		}
		return after(o.expr(within.Spine[0].At, TBitmap, tests), tail.Spine, within)
	}
	return w
}

// indexNeeds returns the steps whose nodes are compared with numbers, and the conditions that may take the evaluator.
func indexNeeds(spine []*pattern.Node) (numbers []*pattern.Node, tests []*pattern.Cond) {
	var visit func(n *pattern.Node)
	visit = func(n *pattern.Node) {
		for _, c := range n.Conds {
			if b := c.Twig(); b != nil {
				visit(b)
				continue
			}
			tests = append(tests, c)
			c.Comparisons([]*pattern.Node{n}, func(c *pattern.Compare, way []*pattern.Node) {
				if c.Subject == "" && c.Numbers != nil {
					numbers = append(numbers, way[len(way)-1])
				}
			})
		}
	}
	for _, n := range spine {
		visit(n)
	}
	return numbers, tests
}

// subtrees estimates the elements and attributes at and below a view's nodes.
func (m *model) subtrees(v *reading) float64 {
	const enough = 4096
	own := pattern.Resolve(m.tx.Dict, nil, v.Spine)
	var all []*paths.Path
	for _, p := range own {
		if all = m.tx.Dict.Subtree(all, p); len(all) > enough {
			break
		}
	}
	rows := m.count(slices.DeleteFunc(paths.Set(all), func(p *paths.Path) bool { return !p.HasRow() }))
	return rows * min(1, v.items/max(m.count(own), 1))
}

// search estimates a pattern within an index, from the nodes of its first step.
func (m *model) search(f flow, spine []*pattern.Node) flow {
	f.cost = f.nodes * memoryCost
	for i, n := range spine {
		if i > 0 {
			f = m.searchStep(f, n)
		}
		f = m.searchConds(f, n.Conds)
	}
	f.cost += f.nodes * stepCost
	return f
}

func (m *model) searchStep(f flow, n *pattern.Node) flow {
	const siblings = 4 // looked at for each context
	to := m.below(f.on, n)
	found := f.nodes * m.fanOut(f.on, to)
	return flow{to, found, f.cost + (siblings*f.nodes+found)*memoryCost}
}

func (m *model) searchConds(f flow, conds []*pattern.Cond) flow {
	for i, c := range conds {
		if b := c.Twig(); b != nil {
			f.cost = m.searchConds(m.searchStep(f, b), b.Conds).cost
		} else if c.OwnValue() == nil {
			f.cost = m.filter(f, conds[i:i+1], false).cost + f.nodes*stepCost
		}
		f.nodes *= m.keeps(f.on, c)
	}
	return f
}

// index returns a view's index if it is in the cache or worth building now, and keeps it for the run.
func (r *Run) index(v *reading, cost, instead float64) *tbitmap.Index {
	const what = "index"
	key := r.cacheKey(v, what)
	d := r.engine.cache.get(key, r.row(v.source).Stamp)
	eager := r.request.Only != "" || r.request.Mode == On && cost < quickBuild || cost < margin*instead
	if d.value == nil && (d.spent < 0 || !eager && d.spent < payback*cost) {
		if d.spent += instead; !r.request.Explain {
			r.engine.cache.put(key, d)
		}
		return nil
	}
	if r.indexes == nil {
		r.indexes = map[*reading]*tbitmap.Index{}
	}
	// If the view fails, another way or the query itself says how.
	if err := attempt(func() { r.indexes[v] = derive(r, v, what, func() (*tbitmap.Index, int) { return r.buildIndex(v) }) }); !view.IsFailure(r.ctx, err) {
		check(err)
	}
	return r.indexes[v]
}

func attempt(work func()) (err error) {
	defer xdm.Recover(&err)
	work()
	return nil
}

var (
	elementsBelow   = &xdm.Selector{Steps: []xdm.Step{{Axis: xdm.Descendant, Test: xdm.NodeTest{Kind: xdm.ElementNode}}}}
	attributesBelow = &xdm.Selector{Steps: []xdm.Step{{Axis: xdm.DescendantOrSelf}, {Axis: xdm.Attribute}}}
)

func (r *Run) buildIndex(v *reading) (*tbitmap.Index, int) {
	session := stored.NewSession(r.ctx, r.tx) // so that the query's own does not hold every node
	defer func() {
		r.session.Statements, r.session.Rows = r.session.Statements+session.Statements, r.session.Rows+session.Rows
	}()
	nodes, group := r.nodes(v), session.NewGroup()
	var outermost []*stored.Node
	for i, outer := 0, 0; i < len(nodes); i++ {
		if i == 0 || !nodes[outer].Covers(&nodes[i]) {
			outer, outermost = i, append(outermost, group.Node(refOf(&nodes[i])))
		}
	}
	var rows []tbitmap.Row
	add := func(n *stored.Node) {
		row := tbitmap.Row{Element: elementOf(n)}
		row.Value, row.Known = n.Known()
		rows = append(rows, row)
	}
	for _, n := range outermost {
		if r.tx.Dict.IsLeaf(n.Path()) {
			n.StringValue()
		}
		start := len(rows)
		add(n)
		for _, sel := range []*xdm.Selector{attributesBelow, elementsBelow} {
			for _, below := range n.Select(sel, nil) {
				add(below.(*stored.Node))
			}
		}
		slices.SortFunc(rows[start:], func(a, b tbitmap.Row) int { return strings.Compare(a.Eid, b.Eid) })
	}
	for i := range rows {
		row := &rows[i]
		// A packed row may hold the nodes between the view's too.
		packed := row.Eid + row.Value
		row.Eid, row.Value = packed[:len(row.Eid)], packed[len(row.Eid):]
		if row.Value == "" {
			row.Eid = strings.Clone(row.Eid)
		}
		if row.Root = len(nodes) > 0 && twigjoin.Compare(nodes[0], row.Element) == 0; row.Root {
			nodes = nodes[1:]
		}
	}
	index := tbitmap.New(rows)
	return index, index.Bytes()
}
