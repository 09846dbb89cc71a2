package plan

import (
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/xdm"
)

// siblings applies predicates to the nodes of each parent apart, as a child step would. Its operands
// are the nodes, in document order, and the predicates.
type siblings struct{}

func (siblings) Compile(site *eval.Site) *eval.Code {
	base, predicates := site.Operands[0], site.Operands[1:]
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value {
		var kept xdm.Sequence
		groups, interleaved := byParent(f, base.Eval(f).Seq())
		for _, group := range groups {
			f.Tick()
			for _, predicate := range predicates {
				group = predicate.Filter(f, group)
			}
			kept = append(kept, group...)
		}
		if interleaved {
			kept = eval.DocumentOrder(kept)
		}
		return eval.Of(kept)
	}}
}

// byParent groups nodes, and reports whether the groups in turn are out of document order.
func byParent(f *eval.Frame, nodes xdm.Sequence) (groups []xdm.Sequence, interleaved bool) {
	type identity struct {
		tree uint64
		key  string
	}
	f.Charge(2 * itemBytes * len(nodes))
	index := map[identity]int{}
	var previous identity
	current := -1
	for _, node := range nodes {
		var parent identity
		parent.tree, parent.key = node.(xdm.Node).Parent().Order()
		if current < 0 || parent != previous {
			var seen bool
			if current, seen = index[parent]; seen {
				interleaved = true
			} else {
				current, index[parent] = len(groups), len(groups)
				groups = append(groups, nil)
			}
		}
		groups[current], previous = append(groups[current], node), parent
	}
	return groups, interleaved
}
