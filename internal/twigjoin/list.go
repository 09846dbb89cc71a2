package twigjoin

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/paths"
)

// Element is a stored node. Its Eid is its region: those of its descendants start with it.
type Element struct {
	Did  int64
	Eid  string
	Path *paths.Path
}

// Compare orders elements as their documents do.
func Compare(a, b Element) int {
	if a.Did != b.Did {
		return cmp.Compare(a.Did, b.Did)
	}
	return strings.Compare(a.Eid, b.Eid)
}

// Distinct puts elements in document order and drops repeats, in place.
func Distinct(all []Element) []Element {
	if !slices.IsSortedFunc(all, Compare) {
		slices.SortFunc(all, Compare)
	}
	return slices.CompactFunc(all, func(a, b Element) bool { return a.Eid == b.Eid && a.Did == b.Did })
}

func (e *Element) before(other *Element) bool {
	return e.Did < other.Did || e.Did == other.Did && e.Eid < other.Eid
}

// Covers reports whether other is e or lies below it.
func (e *Element) Covers(other *Element) bool {
	return e.Did == other.Did && strings.HasPrefix(other.Eid, e.Eid)
}

func (e *Element) endsBefore(other *Element) bool { return e.before(other) && !e.Covers(other) }

// Scheme says which pointers a view's lists hold.
type Scheme uint8

const (
	// Partial leaves out each pointer within a list that leads to the next entry.
	Partial Scheme = iota
	// Full holds them all.
	Full
)

// List is distinct elements in document order. It is immutable.
type List struct {
	Elements []Element
	// Children holds, for each entry of a view's list, its first descendant in the list of the view's next step.
	Children []int32

	// following is the first entry after an entry's subtree, and descendant the first within it, or -1.
	following, descendant []int32
	// far holds the following pointers of a partial list.
	far map[int32]int32
}

// Link makes the linked-element lists of a view, from the elements that each of its steps binds. Each of them
// must take part in a match of the view.
func Link(steps [][]Element, scheme Scheme) []*List {
	lists := make([]*List, len(steps))
	for i, elements := range steps {
		l := &List{Elements: elements}
		if l.point(scheme); i+1 < len(steps) {
			l.Children = make([]int32, len(elements))
			below, at := steps[i+1], 0
			for j := range elements {
				for at < len(below) && !elements[j].before(&below[at]) {
					at++
				}
				l.Children[j] = int32(at)
			}
		}
		lists[i] = l
	}
	return lists
}

func (l *List) point(scheme Scheme) {
	n := int32(len(l.Elements))
	following := make([]int32, n)
	for i := n - 1; i >= 0; i-- {
		next := i + 1
		for next < n && l.Elements[i].Covers(&l.Elements[next]) {
			next = following[next]
		}
		following[i] = next
	}
	if scheme == Full {
		l.following, l.descendant = following, slices.Repeat([]int32{-1}, int(n))
	}
	for i := range n {
		switch {
		case following[i] == i+1:
		case scheme == Full:
			l.descendant[i] = i + 1
		case l.far == nil:
			l.far = map[int32]int32{i: following[i]}
		default:
			l.far[i] = following[i]
		}
	}
}

// Pointers counts the pointers that the list holds.
func (l *List) Pointers() int {
	return len(l.Children) + len(l.following) + len(l.descendant) + len(l.far)
}

// past returns an entry after i, and none beyond the first that follows i's subtree.
func (l *List) past(i int32) int32 {
	if l.following != nil {
		return l.following[i]
	}
	if next, ok := l.far[i]; ok {
		return next
	}
	return i + 1
}

// into returns the first entry within i's subtree or, if there is none, after it.
func (l *List) into(i int32) int32 {
	switch {
	case l.descendant == nil:
		return i + 1
	case l.descendant[i] >= 0:
		return l.descendant[i]
	}
	return l.following[i]
}
