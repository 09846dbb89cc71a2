package stored

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

// nearPage is how many neighbours of a lone node are fetched before all of them are.
const nearPage = 32

// field returns the node and the step whose result holds a sideways axis, or nil when that is empty.
func (n *Node) field(axis xdm.Axis, test xdm.NodeTest) (*Node, *xdm.Selector) {
	s := n.cohort.s
	switch {
	case n.path.Depth == 0:
	case axis == xdm.Following || axis == xdm.Preceding:
		return n.root(), s.axis(xdm.Descendant, test)
	case n.path.Kind != xdm.AttributeNode:
		return n.up(), s.axis(xdm.Child, test)
	}
	return nil, nil
}

// side returns the candidates that come after n's subtree, or that start before n.
func (n *Node) side(candidates xdm.Sequence, axis xdm.Axis) xdm.Sequence {
	if axis.Reverse() {
		return candidates[:search(candidates, n.eid)]
	}
	return candidates[search(candidates, eid.End(n.eid)):]
}

func search(nodes xdm.Sequence, e string) int {
	i, _ := slices.BinarySearchFunc(nodes, e, func(c xdm.Item, e string) int { return strings.Compare(c.(*Node).eid, e) })
	return i
}

// along yields the nodes of a side, nearest first, without n's ancestors.
func (n *Node) along(side xdm.Sequence, axis xdm.Axis, yield func(xdm.Item) bool) bool {
	if !axis.Reverse() {
		return !slices.ContainsFunc(side, func(item xdm.Item) bool { return !yield(item) })
	}
	for _, item := range slices.Backward(side) {
		if (axis == xdm.PrecedingSibling || !eid.Within(n.eid, item.(*Node).eid)) && !yield(item) {
			return false
		}
	}
	return true
}

func (n *Node) appendSide(dst xdm.Sequence, axis xdm.Axis, test xdm.NodeTest) xdm.Sequence {
	field, sel := n.field(axis, test)
	if field == nil {
		return dst
	}
	side := n.side(field.Select(sel, nil), axis)
	if !axis.Reverse() {
		return append(dst, side...)
	}
	dst = slices.Grow(dst, len(side))
	n.along(side, axis, func(item xdm.Item) bool {
		dst = append(dst, item)
		return true
	})
	return dst
}

// Walk implements xdm.Node.
func (n *Node) Walk(axis xdm.Axis, test xdm.NodeTest, yield func(xdm.Item) bool) bool {
	field, sel := n.field(axis, test)
	if field == nil {
		return true
	}
	var near xdm.Sequence
	if len(n.cohort.nodes) <= smallCohort && !field.knows(sel) {
		var all bool
		near, all = n.nearest(field, sel, axis.Reverse())
		if more := n.along(near, axis, yield); !more || all {
			return more
		}
	}
	side := n.side(field.Select(sel, nil), axis)
	if axis.Reverse() {
		return n.along(side[:len(side)-len(near)], axis, yield)
	}
	return n.along(side[len(near):], axis, yield)
}

// AxisLength implements xdm.Measuring.
func (n *Node) AxisLength(axis xdm.Axis, test xdm.NodeTest) int {
	field, sel := n.field(axis, test)
	if field == nil {
		return 0
	}
	length := len(n.side(field.Select(sel, nil), axis))
	for p := n.path.Parent; axis == xdm.Preceding && p.Depth > 0; p = p.Parent {
		if p.Passes(&test) {
			length--
		}
	}
	return length
}

// nearest returns, in document order, the near end of a side of n, and whether that is all of it.
func (n *Node) nearest(field *Node, sel *xdm.Selector, before bool) (_ xdm.Sequence, all bool) {
	s := n.cohort.s
	t := s.resolve(sel, field.path)
	if before && !t.onlyRows() || !s.push(sel) {
		return nil, false
	}
	defer s.serve(sel)()
	if !t.onlyRows() {
		nodes, all := n.nextInBlocks(field, t)
		return s.enlist(nodes), all
	}
	p := &xquery2sql.Pattern{Did: n.did, Eid: field.eid, From: eid.End(n.eid), Targets: t.all, Hints: &xdm.Selector{First: nearPage}}
	if before {
		p.From, p.To, p.Hints = "", n.eid, &xdm.Selector{Last: nearPage}
	}
	nodes := s.matches(p)
	if len(nodes) < nearPage {
		return s.enlist(nodes), true
	}
	if before {
		return s.enlist(nodes[len(nodes)-nearPage:]), false
	}
	return s.enlist(nodes[:nearPage]), false
}

// nextInBlocks reads on from the end of n until it has a page of targets.
func (n *Node) nextInBlocks(field *Node, t *targets) (nodes []*Node, all bool) {
	var c block.Cursor
	var x scanner
	end := eid.End(n.eid)
	n.cohort.s.openPages(&c, field, end, t.depth)
	for c.Next() {
		if string(c.Eid) < end || !t.has(c.Path) {
			continue
		}
		if !c.Piece && len(x.found) == nearPage {
			return x.found, false
		}
		x.take(&c, n.did)
	}
	check(c.Err())
	return x.found, true
}
