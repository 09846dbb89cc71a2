package rewrite

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/store"
)

// Costs are in about microseconds. Only their ratios matter.
const (
	localStatement  = 20
	remoteStatement = 100

	scanCost    = 0.1  // SQL looks at a row
	probeCost   = 1.0  // SQL looks up one key
	pathCost    = 0.3  // it looks for the same key on one more path
	rowCost     = 0.3  // a node is fetched in a packed row
	rangeCost   = 2.5  // one more range is asked for
	entryCost   = 1.0  // an entry of a view is read
	stepCost    = 0.15 // the evaluator takes a step or tests a value
	opaqueCost  = 1.5  // the evaluator runs an unknown predicate
	contentCost = 4.0  // a value is read from the blocks
	memoryCost  = 0.03 // a node is visited in a list or an index
	buildCost   = 1.0  // a node is put into an index

	// planningCost is that of trying views on a pattern, and of compiling the query once more.
	planningCost = 150

	// opaqueShare is the part of the nodes that an unknown predicate is taken to keep.
	opaqueShare = 0.3
	// margin is the part of the usual plan's cost below which another way is believed to be faster.
	margin = 0.7
)

// model estimates costs within some documents.
type model struct {
	ctx       context.Context
	tx        *store.Tx
	stats     *statistics
	source    pattern.Source
	statement float64
}

func newModel(ctx context.Context, tx *store.Tx, stats *statistics, source pattern.Source) *model {
	m := &model{ctx, tx, stats, source, localStatement}
	if tx.Dialect.SideBySide() { // such a database is a server
		m.statement = remoteStatement
	}
	return m
}

// flow is some nodes on some paths, and what it has cost to find them.
type flow struct {
	on          []*paths.Path
	nodes, cost float64
}

func (m *model) below(on []*paths.Path, steps ...*pattern.Node) []*paths.Path {
	if len(on) == 0 {
		return nil
	}
	return pattern.Resolve(m.tx.Dict, on, steps)
}

// fanOut returns the nodes on some paths for each on those above.
func (m *model) fanOut(from, to []*paths.Path) float64 { return m.count(to) / max(m.count(from), 1) }

// fetch takes steps from a flow's nodes. Where those lie close together, one range serves many.
func (m *model) fetch(f flow, steps ...*pattern.Node) flow {
	to := m.below(f.on, steps...)
	if len(to) == 0 || f.nodes == 0 {
		return flow{to, 0, f.cost + f.nodes*stepCost}
	}
	found := f.nodes * m.fanOut(f.on, to)
	ranges := f.nodes * max(1, float64(len(to))/float64(len(f.on)))
	return flow{to, found, f.cost + 2*m.statement + f.nodes*stepCost + min(ranges*rangeCost+found*rowCost, m.count(to)*rowCost)}
}

// filter has the evaluator test conditions on a flow's nodes. With passed, SQL has already dropped those that fail.
func (m *model) filter(f flow, conds []*pattern.Cond, passed bool) flow {
	for _, c := range conds {
		switch {
		case c.Branch != nil:
			f.cost = m.filter(m.fetch(f, c.Branch), c.Branch.Conds, passed).cost
		case c.Any != nil:
			f.cost = m.filter(f, slices.Concat(c.Any...), true).cost
		case c.Compare != nil && c.Compare.Subject == "":
			f.cost += f.nodes * stepCost
		case c.Hint != nil:
			f.cost = m.filter(f, []*pattern.Cond{c.Hint}, true).cost + f.nodes*m.unread(f.on, c.Hint)*contentCost
		default:
			f.cost += m.statement + f.nodes*opaqueCost
		}
		switch {
		case c.Hint != nil && passed:
			f.nodes *= opaqueShare*m.unread(f.on, c.Hint) + 1 - m.unread(f.on, c.Hint)
		case !passed || !inSQL(c):
			f.nodes *= m.keeps(f.on, c)
		}
	}
	return f
}

// unread returns the part of the values that a hint compares which rows do not hold whole.
func (m *model) unread(on []*paths.Path, hint *pattern.Cond) (share float64) {
	hint.Comparisons(nil, func(_ *pattern.Compare, way []*pattern.Node) {
		vals := m.sample(m.below(on, way...))
		share = float64(len(slices.DeleteFunc(slices.Clone(vals), block.IsWhole))) / max(float64(len(vals)), 1)
	})
	return share
}

func inSQL(c *pattern.Cond) bool {
	return c.Branch != nil || c.Any != nil || c.Compare != nil && c.Compare.Subject == ""
}

// keeps returns the part of the nodes on some paths that meet a condition.
func (m *model) keeps(on []*paths.Path, c *pattern.Cond) (share float64) {
	switch {
	case c.Branch != nil:
		to := m.below(on, c.Branch)
		return min(1, m.fanOut(on, to)*m.keepsAll(to, c.Branch.Conds))
	case c.Any != nil:
		for _, alternative := range c.Any {
			share += m.keepsAll(on, alternative)
		}
		return min(1, share)
	case inSQL(c):
		return m.share(on, c.Compare)
	case c.Hint != nil:
		return min(1, m.keeps(on, c.Hint)+m.unread(on, c.Hint)*opaqueShare)
	}
	return opaqueShare
}

func (m *model) keepsAll(on []*paths.Path, conds []*pattern.Cond) float64 {
	share := 1.0
	for _, c := range conds {
		share *= m.keeps(on, c)
	}
	return share
}

// navigate takes steps from a flow's nodes, and tests their conditions.
func (m *model) navigate(f flow, steps []*pattern.Node) flow {
	for len(steps) > 0 {
		n := firstTested(steps)
		f = m.filter(m.fetch(f, steps[:n+1]...), steps[n].Conds, false)
		steps = steps[n+1:]
	}
	return f
}

func firstTested(steps []*pattern.Node) int {
	if i := slices.IndexFunc(steps, func(n *pattern.Node) bool { return len(n.Conds) > 0 }); i >= 0 {
		return i
	}
	return len(steps) - 1
}

// guard is the cost of seeing that some paths hold only numbers.
func (m *model) guard(on []*paths.Path) float64 {
	if len(on) == 0 {
		return 0
	}
	return m.statement + m.everywhere().count(on)*scanCost
}

func (m *model) everywhere() *model { return m.in(pattern.Source{}) }

func (m *model) in(source pattern.Source) *model {
	other := *m
	other.source = source
	return &other
}
