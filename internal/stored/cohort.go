package stored

import (
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/xdm"
)

// The sizes of windows.
const (
	firstWindow = 16
	growth      = 16
	maxWindow   = 1 << 16
)

// cohort is nodes that a query is likely to ask the same things of.
type cohort struct {
	s     *Session
	nodes []*Node
	steps []*stepResults

	parents  *cohort
	parented int // the nodes before this one know their parents
}

// stepResults holds what a selector gave for the nodes of a cohort.
type stepResults struct {
	sel     *xdm.Selector
	results []xdm.Sequence // by index in the cohort; nil until fetched
	next    *cohort
	hinted  []hinted
}

func (c *cohort) add(n *Node) {
	n.cohort, n.index = c, int32(len(c.nodes))
	c.nodes = append(c.nodes, n)
}

func (c *cohort) resultsOf(sel *xdm.Selector) *stepResults {
	for _, r := range c.steps {
		if r.sel == sel {
			return r
		}
	}
	r := &stepResults{sel: sel, next: &cohort{s: c.s}}
	c.steps = append(c.steps, r)
	return r
}

// nextWindow returns how many nodes to fetch something for, and grows that for the next time.
func (s *Session) nextWindow(what any) int {
	size := max(s.windows[what], firstWindow)
	s.windows[what] = min(size*growth, maxWindow)
	return size
}

// window returns up to size nodes that lack something: nodes[at], then those after it, then those before.
// It looks no further than a few times the size, so that filling the last gaps stays cheap.
func window(nodes []*Node, at, size int, lacks func(*Node) bool) []*Node {
	out := append(make([]*Node, 0, min(size, len(nodes))), nodes[at])
	for i := at + 1; i < min(len(nodes), at+4*size) && len(out) < size; i++ {
		if lacks(nodes[i]) {
			out = append(out, nodes[i])
		}
	}
	for i := at - 1; i >= max(0, at-size) && len(out) < size; i-- {
		if lacks(nodes[i]) {
			out = append(out, nodes[i])
		}
	}
	return out
}

// findParents gives every node its parent. Siblings that follow each other share one.
func (c *cohort) findParents() {
	if c.parents == nil {
		c.parents = &cohort{s: c.s}
	}
	var last *Node
	for _, n := range c.nodes[c.parented:] {
		switch {
		case n.parent != nil:
		case n.path.Depth == 1:
			n.parent = c.s.document(n.did)
		case last != nil && last.path.ID == n.path.Parent.ID && last.did == n.did && eid.Within(n.eid, last.eid):
			n.parent = last
		default:
			last = &Node{path: n.path.Parent, did: n.did, eid: eid.Ancestor(n.eid, n.path.Depth-1)}
			c.parents.add(last)
			n.parent = last
		}
	}
	c.parented = len(c.nodes)
}
