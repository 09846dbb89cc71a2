package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Root returns the value of a leading slash.
func (f *Frame) Root(at syntax.Pos) Value {
	if f.OverStore() {
		return Of(f.Source().Collection(""))
	}
	node := rootOf(f.ContextNode(at))
	if node.Kind() != xdm.DocumentNode {
		fail(at, "XPDY0050", "a path starts at /, but the root of the context node is no document")
	}
	return One(node)
}

func rootOf(node xdm.Node) xdm.Node {
	switch n := node.(type) {
	case *tree.Node:
		return n.Root()
	case interface{ Root() xdm.Node }:
		return n.Root()
	}
	for parent := node.Parent(); parent != nil; parent = node.Parent() {
		node = parent
	}
	return node
}

// ContextNode returns the context item, which a step needs to be a node.
func (f *Frame) ContextNode(at syntax.Pos) xdm.Node {
	node, ok := f.ContextItem(at).(xdm.Node)
	if !ok {
		fail(at, "XPTY0020", "a step needs a node as its context item, not %s", describe(One(f.call.Item)))
	}
	return node
}

// PathNode returns an item on the left of a slash, which must be a node.
func PathNode(at syntax.Pos, item xdm.Item) xdm.Node {
	node, ok := item.(xdm.Node)
	if !ok {
		fail(at, "XPTY0019", "the left side of / must hold only nodes, not %s", describe(One(item)))
	}
	return node
}

// step is an axis step or, when code is set, any other right side of a slash.
type step struct {
	at         syntax.Pos
	axis       xdm.Axis
	test       xdm.NodeTest
	finer      *xdm.ItemType // what test can't say, or nil
	predicates []*Code
	code       *Code
}

func (c *compiler) axisStep(e *syntax.Step) *step {
	s := &step{at: e.Pos, axis: e.Axis, test: e.Test}
	if e.Annotation != "" || e.Element != nil {
		s.finer = kindType(&e.KindTest)
	}
	for _, predicate := range e.Predicates {
		s.predicates = append(s.predicates, c.focused(predicate))
	}
	return s
}

// from appends the step's nodes from one node, in document order.
func (s *step) from(f *Frame, dst xdm.Sequence, node xdm.Node) xdm.Sequence {
	start := len(dst)
	if s.axis.Sideways() && len(s.predicates) > 0 {
		dst = s.appendWalked(f, dst, node)
	} else {
		dst = node.Axis(dst, s.axis, s.test)
		if s.finer != nil {
			dst = dst[:start+len(slices.DeleteFunc(dst[start:], func(item xdm.Item) bool { return !s.finer.Matches(item) }))]
		}
		for _, predicate := range s.predicates {
			dst = append(dst[:start], predicate.filter(f, dst[start:], dst[start:start])...)
		}
	}
	if s.axis.Reverse() {
		slices.Reverse(dst[start:])
	}
	return dst
}

func (s *step) single(f *Frame, node xdm.Node) Value {
	var nodes xdm.Sequence
	if len(s.predicates) > 0 {
		nodes = s.from(f, nil, node)
	} else if nodes = s.from(f, f.run.few[:0], node); len(nodes) == 1 {
		return One(nodes[0])
	} else if cap(nodes) <= len(f.run.few) {
		nodes = append(xdm.Sequence(nil), nodes...)
	}
	f.Charge(itemBytes * len(nodes))
	return Of(nodes)
}

func (c *compiler) step(e *syntax.Step) *Code {
	c.focus |= syntax.FocusItem
	s := c.axisStep(e)
	code := &Code{NoNumber: true, Eval: func(f *Frame) Value { return s.single(f, f.ContextNode(e.Pos)) }}
	return s.endWith(code, func(f *Frame) Value { return One(f.ContextNode(e.Pos)) })
}

func (c *compiler) path(e *syntax.Path) *Code {
	var rights []*syntax.Path
	var first syntax.Expr = e
	for p, ok := e, true; ok; p, ok = first.(*syntax.Path) {
		rights, first = append(rights, p), p.Left
	}
	start := c.expr(first)
	var steps []*step
	for _, p := range slices.Backward(rights) {
		axis, ok := p.Right.(*syntax.Step)
		if !ok {
			steps = append(steps, &step{at: p.Pos, code: c.focused(p.Right)})
			continue
		}
		s := c.axisStep(axis)
		if last := len(steps) - 1; last >= 0 && steps[last].anyDescendant() && s.axis == xdm.Child &&
			!slices.ContainsFunc(s.predicates, (*Code).Positional) {
			s.axis, steps = xdm.Descendant, steps[:last]
		}
		steps = append(steps, s)
	}
	through := func(n int) func(*Frame) Value {
		return func(f *Frame) Value {
			v, apart := start.Eval(f), false
			for i, s := range steps[:n] {
				if s.code != nil {
					v, apart = f.slash(s.at, v, s.code, i == len(steps)-1), false
				} else {
					v, apart = s.apply(f, v, apart)
				}
			}
			return v
		}
	}
	last := steps[len(steps)-1]
	return last.endWith(&Code{NoNumber: last.code == nil || last.code.NoNumber, Eval: through(len(steps))}, through(len(steps)-1))
}

func (s *step) anyDescendant() bool {
	return s.code == nil && s.axis == xdm.DescendantOrSelf && s.test == xdm.NodeTest{} && len(s.predicates) == 0
}

// apply takes an axis step from every node of v. Nodes are apart when they are in document order and
// none contains another; a step down from such nodes needs no sorting.
func (s *step) apply(f *Frame, v Value, apart bool) (_ Value, stillApart bool) {
	level := s.axis == xdm.Child || s.axis == xdm.Attribute || s.axis == xdm.Self
	if s.axis.Sideways() {
		v = s.widest(v)
	}
	if v.item != nil {
		return s.single(f, PathNode(s.at, v.item)), level || s.axis == xdm.FollowingSibling || s.axis == xdm.PrecedingSibling
	}
	sorted := apart && s.axis.Downward()
	var nodes xdm.Sequence
	// Overlapping axes can find each node many times, so duplicates go as they pile up.
	for i, limit := 0, 1<<16; i < int(v.size); i++ {
		f.Tick()
		before := len(nodes)
		nodes = s.from(f, nodes, PathNode(s.at, v.slice()[i]))
		f.Charge(itemBytes * (len(nodes) - before))
		if !sorted && !level && len(nodes) > limit {
			nodes = DocumentOrder(nodes)
			limit = max(limit, 4*len(nodes))
		}
	}
	if !sorted {
		nodes = DocumentOrder(nodes)
	}
	return Of(nodes), sorted && level
}

// Slash evaluates right for each node of left and combines the results as the path operator does.
func (f *Frame) Slash(at syntax.Pos, left Value, right *Code) Value {
	return f.slash(at, left, right, true)
}

func (f *Frame) slash(at syntax.Pos, left Value, right *Code, last bool) (v Value) {
	outer, size := f.Focus(), left.Len()
	for i := range size {
		f.Tick()
		item := left.At(i)
		PathNode(at, item)
		f.SetFocus(Focus{item, i + 1, size})
		f.Extend(&v, right.Eval(f))
	}
	f.SetFocus(outer)
	if v.Len() < 2 {
		return v
	}
	nodes := isNode(v.slice()[0])
	if slices.ContainsFunc(v.slice(), func(item xdm.Item) bool { return isNode(item) != nodes }) {
		if !last {
			return v // for the next step to refuse
		}
		fail(at, "XPTY0018", "the last step of a path gives both nodes and other items")
	}
	if nodes {
		return Of(DocumentOrder(v.slice()))
	}
	return v
}

func (c *compiler) simpleMap(e *syntax.SimpleMap) *Code {
	left, right := c.expr(e.Left), c.focused(e.Right)
	streams := left.Each != nil && right.Focus&syntax.FocusSize == 0
	apply := func(f *Frame, focus Focus) Value {
		outer := f.Focus()
		f.Tick()
		f.SetFocus(focus)
		v := right.Eval(f)
		f.SetFocus(outer)
		return v
	}
	code := &Code{NoNumber: right.NoNumber}
	if !streams {
		code.Eval = func(f *Frame) (v Value) {
			items := left.Eval(f)
			for i := range items.Len() {
				f.Extend(&v, apply(f, Focus{items.At(i), i + 1, items.Len()}))
			}
			return v
		}
		return code
	}
	code.Each = func(f *Frame, yield func(xdm.Item) bool) bool {
		position := 0
		return left.Each(f, func(item xdm.Item) bool {
			position++
			return apply(f, Focus{Item: item, Position: position}).each(yield)
		})
	}
	code.Eval = collected(code.Each)
	return code
}

func collected(each func(*Frame, func(xdm.Item) bool) bool) func(*Frame) Value {
	return func(f *Frame) (v Value) {
		each(f, func(item xdm.Item) bool {
			f.Extend(&v, Value{item: item})
			return true
		})
		return v
	}
}
