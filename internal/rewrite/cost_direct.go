package rewrite

import (
	"cmp"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/xdm"
)

// maxProbed is the most paths of a branch that package xquery2sql tests. It leaves others to the evaluator.
const maxProbed = 64

// direct estimates the plan that a pattern has anyway.
func (m *model) direct(p *pattern.Pattern, as use) flow {
	first := firstTested(p.Spine)
	on, spine := pattern.Resolve(m.tx.Dict, nil, p.Spine[:first+1]), p.Spine[first:]
	if as == lookedUp || as != inFull && len(spine[0].Conds) == 0 {
		return flow{on, 1, 3 * m.statement}
	}
	d := m.driver(on, spine)
	f := m.selected(on, spine, d)
	if as.kind != begun || d.rank == byValueIndex {
		return f
	}
	// Package plan first tries pages, which SQL does not narrow.
	for _, nodes := range plan.PageSizes {
		if size := float64(nodes); f.nodes*size >= float64(as.first)*m.count(on) {
			page := m.filter(flow{on, min(size, m.count(on)), m.statement + size*rowCost}, spine[0].Conds, false)
			return flow{f.on, f.nodes, min(f.cost, m.navigate(page, spine[1:]).cost)}
		}
	}
	return f
}

// selected has SQL select the first step of a spine, narrowed by its conditions and by the driver. The evaluator
// goes on from there.
func (m *model) selected(on []*paths.Path, spine []*pattern.Node, d driver) flow {
	f := flow{on, m.count(on), m.statement}
	if d.cond == nil {
		f.cost += f.nodes * scanCost
	} else {
		f.nodes, f.cost = min(f.nodes, d.hits), f.cost+d.cost
	}
	var passed, left []*pattern.Cond
	for _, c := range spine[0].Conds {
		tested := cmp.Or(c.Hint, c)
		probed := m.leaves(f.on, tested)
		if c != d.cond && (!inSQL(tested) || probed > maxProbed) {
			left = append(left, c)
			continue
		}
		// For a single node, going through a sample would take longer than the probe.
		if passed = append(passed, c); c == d.cond || f.nodes <= 1 {
			continue
		}
		keeps := m.keeps(f.on, tested)
		if c.Hint != nil {
			keeps = min(1, keeps+m.unread(f.on, tested))
		}
		if probed > 0 { // a probe ends at the first path that has a node
			f.cost += f.nodes * (probeCost + (probed-1)*(1-keeps/2)*pathCost)
		}
		if d.cond != nil { // from a hit, the step's own node is found first
			f.cost += f.nodes * probeCost
		}
		f.nodes *= keeps
	}
	f.cost += f.nodes * rowCost
	return m.navigate(m.filter(m.filter(f, passed, true), left, false), spine[1:])
}

// driver is the comparison that SQL starts from, in the condition that has it.
type driver struct {
	cond       *pattern.Cond
	rank       int
	hits, cost float64
}

// driver chooses as package xquery2sql does, by the kind of comparison and then its place, however many nodes pass.
func (m *model) driver(on []*paths.Path, spine []*pattern.Node) (best driver) {
	var compare *pattern.Compare
	var leaves []*paths.Path
	for i, n := range spine {
		for _, cond := range n.Conds {
			tested := cond
			if cond.Hint != nil && m.unread(m.below(on, spine[1:i+1]...), cond.Hint) < 0.5 {
				tested = cond.Hint
			} else if cond.Any != nil {
				continue
			}
			tested.Comparisons(spine[1:i+1], func(c *pattern.Compare, way []*pattern.Node) {
				if rank := driverRank(c, len(way)); rank > best.rank {
					best.cond, best.rank, compare, leaves = cond, rank, c, m.below(on, way...)
				}
			})
		}
	}
	if compare != nil {
		scanned := m.count(leaves)
		if best.hits = scanned * m.share(leaves, compare); best.rank == byValueIndex {
			scanned = best.hits
		}
		best.cost = scanned * scanCost
	}
	return best
}

const (
	byRange = iota + 1
	byNumber
	byValueIndex
)

func driverRank(c *pattern.Compare, steps int) int {
	switch {
	case c.Subject != "":
		return 0
	case c.Op == xdm.OpEq && c.Numbers == nil:
		return byValueIndex
	case steps == 0 || c.Op == xdm.OpNe && !c.Within:
		return 0
	case c.Op == xdm.OpEq:
		return byNumber
	}
	return byRange
}

// leaves counts the paths on which a condition's branches end.
func (m *model) leaves(on []*paths.Path, c *pattern.Cond) (n float64) {
	if c.Branch != nil {
		to := m.below(on, c.Branch)
		if n = m.leavesOfAll(to, c.Branch.Conds); n == 0 {
			n = float64(len(to))
		}
	}
	return n + m.leavesOfAll(on, slices.Concat(c.Any...))
}

func (m *model) leavesOfAll(on []*paths.Path, conds []*pattern.Cond) (n float64) {
	for _, c := range conds {
		n += m.leaves(on, c)
	}
	return n
}
