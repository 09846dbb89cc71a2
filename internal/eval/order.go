package eval

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// nodeID is a node's identity, which can key a map.
type nodeID struct {
	tree uint64
	key  string
}

func idOf(item xdm.Item) nodeID {
	tree, key := item.(xdm.Node).Order()
	return nodeID{tree, key}
}

func (a nodeID) compare(b nodeID) int {
	if a.tree != b.tree {
		return cmp.Compare(a.tree, b.tree)
	}
	return strings.Compare(a.key, b.key)
}

// DocumentOrder returns nodes in document order, each once. It does not change its argument, and
// returns it when that is in order already.
func DocumentOrder(nodes xdm.Sequence) xdm.Sequence {
	if inOrder(nodes) {
		return nodes
	}
	type entry struct {
		id   nodeID
		node xdm.Item
	}
	entries := make([]entry, len(nodes))
	for i, node := range nodes {
		entries[i] = entry{idOf(node), node}
	}
	slices.SortFunc(entries, func(a, b entry) int { return a.id.compare(b.id) })
	entries = slices.CompactFunc(entries, func(a, b entry) bool { return a.id == b.id })
	sorted := make(xdm.Sequence, len(entries))
	for i := range entries {
		sorted[i] = entries[i].node
	}
	return sorted
}

func inOrder(nodes xdm.Sequence) bool {
	if len(nodes) < 2 {
		return true
	}
	last := idOf(nodes[0])
	for _, node := range nodes[1:] {
		id := idOf(node)
		if last.compare(id) >= 0 {
			return false
		}
		last = id
	}
	return true
}

func isNode(item xdm.Item) bool { return item.ItemKind() == xdm.NodeItem }

func setOperation(e *syntax.Binary, left, right *Code) *Code {
	operand := func(f *Frame, code *Code) xdm.Sequence {
		seq := code.Eval(f).Seq()
		for _, item := range seq {
			if !isNode(item) {
				fail(code.at, "XPTY0004", "an operand of %s must hold only nodes, not %s", e.Op, describe(One(item)))
			}
		}
		return DocumentOrder(seq)
	}
	keepLeft, keepBoth, keepRight := e.Op != syntax.Intersect, e.Op != syntax.Except, e.Op == syntax.Union
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		a, b := operand(f, left), operand(f, right)
		f.Charge(itemBytes * (len(a) + len(b)))
		var result xdm.Sequence
		keep := func(wanted bool, nodes xdm.Sequence) {
			if wanted {
				result = append(result, nodes...)
			}
		}
		for len(a) > 0 && len(b) > 0 {
			switch idOf(a[0]).compare(idOf(b[0])) {
			case -1:
				keep(keepLeft, a[:1])
				a = a[1:]
			case 0:
				keep(keepBoth, a[:1])
				a, b = a[1:], b[1:]
			default:
				keep(keepRight, b[:1])
				b = b[1:]
			}
		}
		keep(keepLeft, a)
		keep(keepRight, b)
		return Of(result)
	}}
}
