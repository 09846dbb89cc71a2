package stored

import (
	"slices"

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
	rooted   int // and the documents of those before this one are in the session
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

// pace is the latest window of one kind of fetch.
type pace struct {
	cohort   *cohort
	at, size int
}

// nextWindow returns for how many nodes to fetch what n lacks. A query that goes on near the last window is
// sweeping the cohort. One that jumps about may want few of its nodes, so its windows grow slowly.
func (s *Session) nextWindow(what any, n *Node) int {
	last, at := s.windows[what], int(n.index)
	size := last.size * growth
	if last.cohort == n.cohort && max(at-last.at, last.at-at) > 4*last.size {
		size = last.size * 3 / 2
	}
	size = min(max(size, firstWindow), maxWindow)
	s.windows[what] = pace{n.cohort, at, size}
	return size
}

// Gather implements xdm.Gathering.
func (n *Node) Gather(items xdm.Sequence) xdm.Sequence {
	if 2*len(items) > len(n.cohort.nodes) || slices.ContainsFunc(items, func(item xdm.Item) bool {
		m, ok := item.(*Node)
		return !ok || m.cohort.s != n.cohort.s
	}) {
		return items
	}
	copies, nodes := make([]Node, len(items)), make([]*Node, len(items))
	for i, item := range items {
		copies[i], nodes[i] = *item.(*Node), &copies[i]
		if copies[i].path.Depth > 1 { // the old parent would bring its own cohort along
			copies[i].parent = nil
		}
	}
	return n.cohort.s.enlist(nodes)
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

// findParents gives every node its parent. Siblings share one, unless a node at their depth comes between them.
func (c *cohort) findParents() {
	if c.parents == nil {
		c.parents = &cohort{s: c.s}
	}
	var latest []*Node // by depth
	var slab []Node
	for _, n := range c.nodes[c.parented:] {
		depth := n.path.Depth - 1
		if n.parent != nil || depth < 0 {
			continue
		}
		if depth == 0 {
			n.parent = c.s.document(n.did)
			continue
		}
		for len(latest) <= depth {
			latest = append(latest, nil)
		}
		if p := latest[depth]; p == nil || p.did != n.did || !eid.Within(n.eid, p.eid) {
			if len(slab) == 0 {
				slab = make([]Node, min(len(c.parents.nodes)+1, 256))
				c.s.charge(nodeBytes * len(slab))
			}
			slab[0] = Node{path: n.path.Parent, did: n.did, eid: eid.Ancestor(n.eid, depth)}
			latest[depth], slab = &slab[0], slab[1:]
			c.parents.add(latest[depth])
		}
		n.parent = latest[depth]
	}
	c.parented = len(c.nodes)
}
