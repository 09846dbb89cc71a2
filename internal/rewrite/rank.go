package rewrite

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// way is one way to answer a site.
type way struct {
	method Method
	views  []*reading
	// guards are paths that must hold only numbers.
	guards []*paths.Path
	// cost is with all that the cache can keep in it, and cold without.
	cost, cold float64
	// covers counts the steps and conditions that views answer.
	covers int
	expr   func() syntax.Expr
	// ready, if set, prepares what the operator needs, or says why it cannot. A run that goes another way costs instead.
	ready func(r *Run, instead float64) (obstacle string)
}

// ranking is the ways that are worth taking for a query, best first, under one dictionary and one catalog.
// It outlives its transaction, so no function of a way may refer to the ranker or the Run that made it.
type ranking struct {
	doc    string
	anyDoc bool
	// estimated says that it rests on figures, which change.
	estimated bool
	made      time.Time
	uses      atomic.Int64
	outdated  atomic.Bool
	// postponed, unless it is 0, is the number of uses after which views that were not tried are worth trying.
	postponed int64

	body  syntax.Expr
	sites []*site // those that have ways
	// needs are the variables that must have been given values.
	needs    []xdm.Name
	passed   map[string]string
	programs sync.Map // by the ways that were taken
}

func (k *ranking) current(doc string) bool {
	if k == nil || k.doc != doc && (!k.anyDoc || doc == "") || k.outdated.Load() {
		return false
	}
	if !k.estimated {
		return true
	}
	if k.postponed > 0 {
		return k.uses.Add(1) < k.postponed
	}
	return k.uses.Add(1) < keptUses || time.Since(k.made) < keptFor
}

// ranker is a ranking in the making.
type ranker struct {
	*Run
	*ranking
	views  *catalog
	schema *schema
	// first says that the query may never be asked again.
	first bool
}

func (r *Run) rank(first bool) *ranking {
	m, doc := r.request.Module, r.request.Doc
	k := &ranker{Run: r, views: &catalog{}, schema: r.engine.schemaOf(r.tx), first: first}
	k.ranking = &ranking{doc: doc, made: time.Now()}
	if r.request.Mode != Off {
		k.views = r.catalog()
	}
	if !pattern.Plain(m) || !k.survey(m) {
		return k.ranking
	}
	if k.body = pattern.Normalize(m, doc); r.request.Explain {
		k.passed = map[string]string{}
	}
	readsFocus := func(g *syntax.GlobalDecl) bool { return g.Value != nil }
	sites := findSites(k.body, r.tx.Dict, k.views, doc == "" || !slices.ContainsFunc(m.Globals, readsFocus))
	for _, s := range slices.Backward(sites) {
		if k.rankSite(s, sites); s.ways != nil {
			k.sites = append(k.sites, s)
		}
	}
	slices.Reverse(k.sites)
	k.anyDoc = doc != "" && k.sites == nil && !k.views.namesDocuments
	return k.ranking
}

// survey finds what the query needs, and reports whether another plan for it would go unnoticed.
func (k *ranker) survey(m *syntax.Module) bool {
	traces := false
	footprint.Visit(m.Body, func(e syntax.Expr) {
		traces = traces || syntax.Builtin(e, "trace") != nil
		if ref, ok := e.(*syntax.VarRef); ok && ref.Var.Global != nil && ref.Var.Global.External {
			k.needs = append(k.needs, nameOf(ref.Var))
		}
	})
	return !traces
}

func nameOf(v *syntax.Var) xdm.Name { return xdm.Name{Space: v.Name.Space, Local: v.Name.Local} }

func (k *ranker) model(source pattern.Source) *model {
	if !k.estimated {
		k.estimated = true
		k.schema.stats.use(k.request.Explain)
	}
	return newModel(k.ctx, k.tx, &k.schema.stats, source)
}

// directCost estimates a site as it stands. An expression that is no pattern costs at least its patterns.
func (k *ranker) directCost(s *site, all []*site) float64 {
	if s.direct == 0 && s.pattern != nil {
		s.direct = k.model(s.pattern.Source).direct(s.pattern, s.use).cost
	} else if s.direct == 0 {
		for _, inner := range all {
			if inner.outer == s {
				s.direct += k.directCost(inner, all)
			}
		}
	}
	return s.direct
}

// postpones reports whether a pattern is too cheap for views to be tried on it yet. They are once its runs have
// cost several times what trying does, so a lookup that is asked once loses nothing.
func (k *ranker) postpones(s *site) bool {
	if !k.first || k.request.Mode != Auto {
		return false
	}
	uses := int64(payback * planningCost / k.directCost(s, nil))
	if uses > 0 && (k.postponed == 0 || uses < k.postponed) {
		k.postponed = uses
	}
	return uses > 0
}

func (k *ranker) rankSite(s *site, all []*site) {
	var ways []*way
	if s.pattern != nil {
		ways = k.patternWays(s)
	}
	for _, v := range s.same {
		if w := k.sameWay(v, func() float64 { return k.directCost(s, all) }); w != nil {
			ways = append(ways, w)
		}
	}
	forced := func(w *way) bool {
		return k.request.Only != "" || w.method == SchemaIndex || k.request.Mode == On && w.views != nil
	}
	for _, w := range ways {
		if k.engine.cache == nil {
			w.cost = w.cold
		}
		switch only := k.request.Only; {
		case only != "" && w.method != only:
		case forced(w) || w.cost < margin*k.directCost(s, all):
			s.ways = append(s.ways, w)
		default:
			k.pass(w, fmt.Sprintf("it would cost about %.0f, and the query without it %.0f", w.cost, s.direct))
		}
	}
	slices.SortStableFunc(s.ways, func(a, b *way) int {
		if k.request.Mode == On && a.covers != b.covers {
			return b.covers - a.covers
		}
		return cmp.Compare(a.cost, b.cost)
	})
	if slices.ContainsFunc(s.ways, func(w *way) bool { return w.ready != nil }) {
		k.directCost(s, all)
	}
}

// pass notes why a way's views are not used, unless a reason is known.
func (k *ranking) pass(w *way, reason string) {
	for _, v := range w.views {
		k.passOver(v.source, reason)
	}
}

func (k *ranking) passOver(s *source, reason string) {
	if k.passed != nil && k.passed[s.Name] == "" && reason != "" {
		k.passed[s.Name] = reason
	}
}

// follow takes for each site the first way that is open in a snapshot.
func (k *ranking) follow(r *Run) (route Route) {
	if i := slices.IndexFunc(k.needs, func(name xdm.Name) bool { return r.request.Variables[name] == nil }); i >= 0 {
		for _, s := range k.sites {
			for _, w := range s.ways {
				k.pass(w, "the query was given no value for $"+k.needs[i].Local)
			}
		}
		return Route{Passed: k.reasons(nil)}
	}
	taken, key := map[*site]*way{}, make([]byte, len(k.sites))
	for i, s := range k.sites {
		if s.within(taken) {
			continue
		}
		for j, w := range s.ways[:min(len(s.ways), maxSites)] {
			instead := s.direct
			if j+1 < len(s.ways) {
				instead = s.ways[j+1].cost
			}
			obstacle := k.open(r, w, instead)
			if k.pass(w, obstacle); obstacle == "" {
				taken[s], key[i] = w, byte(j+1)
				break
			}
		}
	}
	for _, w := range taken {
		for _, v := range w.views {
			route.Views = append(route.Views, v.Name)
		}
	}
	slices.Sort(route.Views)
	if route.Views = slices.Compact(route.Views); len(taken) > 0 {
		route.Program, route.Host = k.program(r.request.Module, string(key), taken), r
	}
	route.Passed = k.reasons(route.Views)
	return route
}

func (s *site) within(taken map[*site]*way) bool {
	for s = s.outer; s != nil && taken[s] == nil; {
		s = s.outer
	}
	return s != nil
}

// open returns what keeps a way from being taken now, or "".
func (k *ranking) open(r *Run, w *way, instead float64) (obstacle string) {
	for _, v := range w.views {
		row := r.row(v.source)
		if obstacle = v.obstacle(row); obstacle != "" || row.Entries > 2*v.indexEntries+keptUses || v.indexEntries > 2*row.Entries+keptUses {
			k.outdated.Store(true)
		}
		if obstacle != "" {
			return obstacle
		}
	}
	if !r.onlyNumbers(w.guards) {
		return "some text that the query compares with a number is none, and the view could hide that error"
	}
	if w.ready != nil {
		return w.ready(r, instead)
	}
	return ""
}

func (k *ranking) program(m *syntax.Module, key string, taken map[*site]*way) *eval.Program {
	if p, ok := k.programs.Load(key); ok {
		return p.(*eval.Program)
	}
	with := map[syntax.Expr]syntax.Expr{}
	for s, w := range taken {
		if with[s.expr] = w.expr(); s.around != nil {
			with[s.expr] = s.around(with[s.expr])
		}
	}
	m = new(*m)
	m.Body = replace(k.body, with)
	p := must(plan.Compile(m, plan.Options{}))
	k.programs.Store(key, p)
	return p
}

// maxPassed bounds the views that Explain gives a reason for.
const maxPassed = 20

func (k *ranking) reasons(used []string) (lines []string) {
	if k.passed == nil {
		return nil
	}
	for _, s := range k.sites {
		for _, w := range s.ways {
			k.pass(w, "the plan above was preferred")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(k.passed)) {
		if !slices.Contains(used, name) {
			lines = append(lines, name+": "+strings.TrimSpace(k.passed[name]))
		}
	}
	if len(lines) > maxPassed {
		lines = append(lines[:maxPassed], fmt.Sprintf("and %d more", len(lines)-maxPassed))
	}
	return lines
}
