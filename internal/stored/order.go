package stored

import (
	"cmp"
	"slices"
	"strings"
)

func inDocumentOrder(a, b *Node) int {
	if a.did != b.did {
		return cmp.Compare(a.did, b.did)
	}
	return strings.Compare(a.eid, b.eid)
}

func byPath(a, b *Node) int {
	if a.path.ID != b.path.ID {
		return cmp.Compare(a.path.ID, b.path.ID)
	}
	return inDocumentOrder(a, b)
}

// sortNodes sorts in place by merging the runs that are in order already: the database gives one for each path.
func sortNodes(nodes []*Node, order func(a, b *Node) int) []*Node {
	var ends []int
	for i := 1; i < len(nodes); i++ {
		if order(nodes[i-1], nodes[i]) > 0 {
			ends = append(ends, i)
		}
	}
	if len(ends) == 0 {
		return nodes
	}
	ends = append(ends, len(nodes))
	from, to := nodes, make([]*Node, len(nodes))
	for len(ends) > 1 {
		start, merged := 0, ends[:0]
		for i := 0; i < len(ends); i += 2 {
			middle, end := ends[i], ends[min(i+1, len(ends)-1)]
			merge(to[start:end], from[start:middle], from[middle:end], order)
			start, merged = end, append(merged, end)
		}
		from, to, ends = to, from, merged
	}
	copy(nodes, from)
	return nodes
}

func merge(dst, a, b []*Node, order func(a, b *Node) int) {
	i := 0
	if len(b) > 0 && order(a[len(a)-1], b[0]) > 0 {
		for ; len(a) > 0 && len(b) > 0; i++ {
			if order(a[0], b[0]) <= 0 {
				dst[i], a = a[0], a[1:]
			} else {
				dst[i], b = b[0], b[1:]
			}
		}
	}
	copy(dst[i+copy(dst[i:], a):], b)
}

// sortByPath is sortNodes with byPath. It deals nodes out by path first, since they mostly come in document order.
func sortByPath(nodes []*Node) []*Node {
	if len(nodes) > 64 && slices.ContainsFunc(nodes, func(n *Node) bool { return n.path != nodes[0].path }) {
		low, high := nodes[0].path.ID, nodes[0].path.ID
		for _, n := range nodes {
			low, high = min(low, n.path.ID), max(high, n.path.ID)
		}
		if size := int(high-low) + 2; size < 16*len(nodes) {
			starts := make([]int32, size)
			for _, n := range nodes {
				starts[n.path.ID-low+1]++
			}
			for i := 1; i < size; i++ {
				starts[i] += starts[i-1]
			}
			for _, n := range slices.Clone(nodes) {
				nodes[starts[n.path.ID-low]] = n
				starts[n.path.ID-low]++
			}
		}
	}
	return sortNodes(nodes, byPath)
}

// distinct puts nodes in document order, and keeps one value for each.
func distinct(nodes []*Node) []*Node {
	for i := 1; i < len(nodes); i++ {
		if inDocumentOrder(nodes[i-1], nodes[i]) >= 0 {
			return slices.CompactFunc(sortNodes(nodes, inDocumentOrder), func(a, b *Node) bool { return a.eid == b.eid && a.did == b.did })
		}
	}
	return nodes
}
