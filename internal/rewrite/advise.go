package rewrite

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Job is a query of a workload.
type Job struct {
	Module *syntax.Module
	Doc    string
	Runs   int
}

// Workload is what views are to be proposed for.
type Workload struct {
	Jobs   []Job
	Budget int64 // in bytes of index
	Limits eval.Limits
	// Ignore, if set, names the views to take as absent.
	Ignore func(name, query string) bool
}

// Proposal is a view that is worth having.
type Proposal struct {
	Query          string
	Entries, Bytes int64
	// Jobs are the indexes of those that it serves. Before and After estimate what they cost, in all their runs.
	Jobs          []int
	Before, After float64
}

// demand is a pattern of a job.
type demand struct {
	*site
	job  int
	runs float64
	// cost is that of one run, with the views that exist.
	cost float64
}

// proposal is a candidate for some demands.
type proposal struct {
	*candidate
	demands []*demand
}

func (p *proposal) costs() (before, after float64) {
	for _, d := range p.demands {
		before, after = before+d.runs*d.cost, after+d.runs*p.after[d]
	}
	return before, after
}

func (p *proposal) gain() float64 {
	before, after := p.costs()
	return before - after
}

// maxProposals bounds the proposals that are tried for merging.
const maxProposals = 32

// Advise proposes views, the greatest gain for its space first. It evaluates each candidate once.
func (e *Engine) Advise(ctx context.Context, tx *store.Tx, w Workload) (proposals []Proposal, err error) {
	defer xdm.Recover(&err)
	a := &adviser{Run: &Run{ctx: ctx, tx: tx, engine: e}, limits: w.Limits, candidates: map[string]*candidate{}}
	a.stats.use(true)
	views, own := a.catalog().without(w.Ignore), map[*candidate]*proposal{}
	for i, job := range w.Jobs {
		for _, p := range a.propose(i, job, views) {
			if own[p.candidate] == nil {
				own[p.candidate] = &proposal{candidate: p.candidate}
			}
			own[p.candidate].demands = append(own[p.candidate].demands, p.demands...)
		}
	}
	all := slices.SortedFunc(maps.Values(own), func(a, b *proposal) int {
		return cmp.Or(cmp.Compare(b.gain(), a.gain()), cmp.Compare(a.query, b.query))
	})
	all = a.merge(all[:min(len(all), maxProposals)])
	slices.SortStableFunc(all, func(a, b *proposal) int { return cmp.Compare(b.gain()/float64(b.bytes), a.gain()/float64(a.bytes)) })
	for _, p := range all {
		if p.bytes > w.Budget {
			continue
		}
		out := Proposal{Query: p.query, Entries: p.entries, Bytes: p.bytes}
		for _, d := range p.demands {
			out.Jobs = append(out.Jobs, d.job)
		}
		slices.Sort(out.Jobs)
		out.Jobs = slices.Compact(out.Jobs)
		out.Before, out.After = p.costs()
		proposals, w.Budget = append(proposals, out), w.Budget-p.bytes
	}
	return proposals, nil
}

type adviser struct {
	*Run
	limits     eval.Limits
	stats      statistics
	candidates map[string]*candidate // nil for a query that cannot be a good view
}

func (a *adviser) model(source pattern.Source) *model { return newModel(a.ctx, a.tx, &a.stats, source) }

func (c *catalog) without(ignore func(name, query string) bool) *catalog {
	if ignore == nil {
		return c
	}
	ignored := func(s *source) bool { return ignore(s.Name, s.Query) }
	rest := &catalog{patterns: slices.DeleteFunc(slices.Clone(c.patterns), ignored), bySize: map[int][]*source{}}
	for size, sources := range c.bySize {
		rest.bySize[size] = slices.DeleteFunc(slices.Clone(sources), ignored)
	}
	return rest
}

// demands returns a job's patterns that no view answers well, alone or as part of something larger.
func (a *adviser) demands(number int, job Job, views *catalog) (demands []*demand, body syntax.Expr) {
	a.request = Request{Module: job.Module, Doc: job.Doc}
	k := &ranker{Run: a.Run, ranking: &ranking{}, views: views, schema: a.engine.schemaOf(a.tx)}
	if !pattern.Plain(job.Module) || !k.survey(job.Module) {
		return nil, nil
	}
	k.body = pattern.Normalize(job.Module, job.Doc)
	sites, taken := findSites(k.body, a.tx.Dict, views, true), map[*site]*way{}
	for _, s := range sites {
		if s.within(taken) {
			continue
		}
		k.rankSite(s, sites)
		d := &demand{site: s, job: number, runs: float64(job.Runs), cost: k.directCost(s, sites)}
		for _, w := range s.ways {
			d.cost, taken[s] = min(d.cost, w.cold), w
		}
		// Reading a view takes statements too, so a lookup of a few is as fast without one.
		const wellServed, lookupStatements = 0.25, 8
		if s.pattern != nil && d.cost > max(wellServed*s.direct, lookupStatements*a.model(s.pattern.Source).statement) {
			demands, taken[s] = append(demands, d), &way{}
		}
	}
	return demands, k.body
}

// propose returns the best view for each of a job's patterns or, if that gains more, the job itself.
func (a *adviser) propose(number int, job Job, views *catalog) (proposals []*proposal) {
	demands, body := a.demands(number, job, views)
	gain := 0.0
	for _, d := range demands {
		var best *proposal
		for _, p := range viewsFor(d.pattern) {
			if own := a.serving(a.candidate(p.String()), d); own != nil && (best == nil || margin*own.gain() > best.gain()) {
				best = own
			}
		}
		if best != nil {
			proposals, gain = append(proposals, best), gain+best.gain()
		}
	}
	if len(demands) == 0 || demands[0].expr == body && demands[0].around == nil || job.Doc != "" || len(pattern.Externals(body)) > 0 {
		return proposals
	}
	// A view of the whole query serves no other and costs more to keep, so it must gain clearly more.
	if whole := a.whole(job.Module.Static.Text, demands); whole != nil && margin*whole.gain() > gain {
		return []*proposal{whole}
	}
	return proposals
}

// viewsFor returns a pattern up to its last condition before any that reads a variable and then, since that
// serves fewer other queries, all of it.
func viewsFor(p *pattern.Pattern) []*pattern.Pattern {
	var tested *pattern.Pattern
	for j, n := range p.Spine {
		for i, c := range n.Conds {
			if len(syntax.FreeVars(c.Expr)) > 0 {
				return slices.DeleteFunc([]*pattern.Pattern{tested}, func(p *pattern.Pattern) bool { return p == nil })
			}
			tested = p.Prefix(j, i+1)
		}
	}
	if tested == nil {
		return nil
	}
	return []*pattern.Pattern{tested, p}
}

// serving returns a proposal for some demands, or nil unless the planner would take the view for each of them.
func (a *adviser) serving(c *candidate, demands ...*demand) *proposal {
	if c == nil || c.Pattern == nil {
		return nil
	}
	for _, d := range demands {
		if _, known := c.after[d]; !known {
			m := a.model(d.pattern.Source)
			_, read := m.readCost(c.reading)
			matches, _ := c.Match(d.pattern, a.tx.Dict)
			c.after[d] = d.cost
			for _, match := range matches {
				c.after[d] = min(c.after[d], read+m.scanCost(c.reading, match))
			}
		}
		if c.after[d] >= margin*d.cost {
			return nil
		}
	}
	return &proposal{c, demands}
}

// whole returns the proposal to keep a query's own result.
func (a *adviser) whole(query string, demands []*demand) *proposal {
	before, bindings := 0.0, 0.0
	for _, d := range demands {
		before, bindings = before+d.cost, bindings+a.model(d.pattern.Source).direct(d.pattern, inFull).nodes
	}
	m := a.model(pattern.Source{})
	if _, least := m.readCost(&reading{}); least >= margin*before {
		return nil
	}
	c := a.candidate(query)
	if c == nil {
		return nil
	}
	_, after := m.readCost(c.reading)
	if after >= margin*before {
		return nil
	}
	for _, d := range demands {
		c.after[d] = d.cost * after / before
	}
	if c.relations > 1 { // the others hold the bindings
		c.entries, c.bytes, c.relations = c.entries+int64(bindings), c.bytes+int64(bindings)*bindingBytes, 1
	}
	return &proposal{c, demands}
}

// merge puts one view in the place of two, for as long as that pays for some pair.
func (a *adviser) merge(all []*proposal) []*proposal {
	for i := 0; i < len(all); i++ {
		for j := i + 1; j < len(all); j++ {
			if merged := a.merged(all[i], all[j]); merged != nil {
				all[i], all, j = merged, slices.Delete(all, j, j+1), i
			}
		}
	}
	return all
}

func (a *adviser) merged(x, y *proposal) (best *proposal) {
	if x.Pattern == nil || y.Pattern == nil {
		return nil
	}
	candidates := []*candidate{x.candidate, y.candidate}
	if common := pattern.Common(x.Pattern, y.Pattern); common != nil {
		candidates = append(candidates, a.candidate(common.String()))
	}
	_, timeX := x.costs()
	_, timeY := y.costs()
	for _, c := range candidates {
		p := a.serving(c, slices.Concat(x.demands, y.demands)...)
		if p == nil {
			continue
		}
		if _, time := p.costs(); worthMerging(float64(x.bytes+y.bytes), float64(p.bytes), timeX+timeY, time) && (best == nil || p.gain() > best.gain()) {
			best = p
		}
	}
	return best
}

// worthMerging is Huang and Cho's rule: merging must cut the space by a greater factor than it adds to the time.
func worthMerging(spaceApart, spaceMerged, timeApart, timeMerged float64) bool {
	return spaceMerged/spaceApart < timeApart/timeMerged
}
