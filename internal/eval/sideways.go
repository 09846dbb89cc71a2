package eval

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// The sibling, following and preceding axes are long, and those of neighbours nearly the same. So they are
// walked no further than a query needs, and from as few nodes as give the same union.

// walk yields what the step keeps from one node, nearest first. It leaves the focus as it found it.
func (s *step) walk(f *Frame, node xdm.Node, yield func(xdm.Item) bool) bool {
	return s.walkThrough(f, node, s.predicates, yield)
}

func (s *step) walkThrough(f *Frame, node xdm.Node, predicates []*Code, yield func(xdm.Item) bool) bool {
	if len(predicates) == 0 {
		return node.Walk(s.axis, s.test, func(item xdm.Item) bool {
			f.Tick()
			return s.finer != nil && !s.finer.Matches(item) || yield(item)
		})
	}
	predicate := predicates[len(predicates)-1]
	before := func(f *Frame, yield func(xdm.Item) bool) bool {
		return s.walkThrough(f, node, predicates[:len(predicates)-1], yield)
	}
	if predicate.Focus&syntax.FocusSize == 0 {
		return predicate.filterStream(f, before, yield)
	}
	var all xdm.Sequence
	if len(predicates) == 1 && s.finer == nil {
		all = node.Axis(nil, s.axis, s.test)
	} else {
		all = collected(before)(f).Seq()
	}
	return Of(predicate.filter(f, all, nil)).each(yield)
}

func (s *step) appendWalked(f *Frame, dst xdm.Sequence, node xdm.Node) xdm.Sequence {
	s.walk(f, node, func(item xdm.Item) bool {
		dst = append(dst, item)
		return true
	})
	return dst
}

func (s *step) reachesAny(f *Frame, contexts Value) bool {
	return !contexts.each(func(item xdm.Item) bool {
		return s.walk(f, PathNode(s.at, item), func(xdm.Item) bool { return false })
	})
}

func (s *step) count(f *Frame, contexts Value) int64 {
	if node, ok := contexts.item.(xdm.Measuring); ok && len(s.predicates) == 0 && s.finer == nil {
		return int64(node.AxisLength(s.axis, s.test))
	}
	v, _ := s.apply(f, contexts, false)
	return int64(v.Len())
}

// endWith gives the code of a path that ends in a sideways step its short cuts.
func (s *step) endWith(code *Code, contexts func(*Frame) Value) *Code {
	if s.code == nil && s.axis.Sideways() {
		code.Test = func(f *Frame) bool { return s.reachesAny(f, s.widest(contexts(f))) }
		code.Count = func(f *Frame) int64 { return s.count(f, contexts(f)) }
		code.onlyNodes = true
	}
	return code
}

// widest returns those of the contexts whose axes hold the axes of all the others.
func (s *step) widest(contexts Value) Value {
	if contexts.Len() < 2 || slices.ContainsFunc(s.predicates, (*Code).Positional) {
		return contexts
	}
	for _, item := range contexts.slice() {
		PathNode(s.at, item)
	}
	nodes := slices.Clone(DocumentOrder(contexts.slice()))
	if s.axis.Reverse() {
		slices.Reverse(nodes)
	}
	if s.axis == xdm.FollowingSibling || s.axis == xdm.PrecedingSibling {
		return Of(firstOfEachParent(nodes))
	}
	kept := nodes[:1]
	for _, node := range nodes[1:] {
		switch last, id := idOf(kept[len(kept)-1]), idOf(node); {
		case id.tree != last.tree:
			kept = append(kept, node)
		case s.axis == xdm.Following && strings.HasPrefix(id.key, last.key): // a descendant ends no later
			kept[len(kept)-1] = node
		}
	}
	return Of(kept)
}

func firstOfEachParent(nodes xdm.Sequence) xdm.Sequence {
	seen := map[nodeID]bool{}
	return slices.DeleteFunc(nodes, func(item xdm.Item) bool {
		node := item.(xdm.Node)
		parent := node.Parent()
		if parent == nil || node.Kind() == xdm.AttributeNode || seen[idOf(parent)] {
			return true
		}
		seen[idOf(parent)] = true
		return false
	})
}
