package viewop

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/paths"
)

// Place is where a node is, or was.
type Place struct {
	Did int64
	Eid string
}

// Compare orders places in document order.
func (p Place) Compare(other Place) int {
	return cmp.Or(cmp.Compare(p.Did, other.Did), strings.Compare(p.Eid, other.Eid))
}

// Within reports whether p is root or lies below it.
func (p Place) Within(root Place) bool { return p.Did == root.Did && eid.Within(p.Eid, root.Eid) }

// Anchor is a node at or below which owners are refreshed. All its ancestors exist.
type Anchor struct {
	Place
	// Path is the node's, if it is known to exist. Otherwise Parent is its parent's, or nil for a document.
	Path, Parent *paths.Path
	// Point leaves out the nodes below. It goes with a Path.
	Point bool
}

// Anchors is a set of anchors. Its methods need it to be Settled.
type Anchors []Anchor

// Settled sorts the anchors and drops each that another covers.
func (s Anchors) Settled() Anchors {
	slices.SortFunc(s, func(a, b Anchor) int {
		return cmp.Or(a.Compare(b.Place), rank(a.Point)-rank(b.Point), rank(a.Path != nil)-rank(b.Path != nil))
	})
	kept := s[:0]
	for _, a := range s {
		if len(kept) == 0 || !kept[len(kept)-1].covers(a.Place) {
			kept = append(kept, a)
		}
	}
	return kept
}

func rank(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (a *Anchor) covers(p Place) bool { return p == a.Place || !a.Point && p.Within(a.Place) }

func (s Anchors) search(p Place) (int, bool) {
	return slices.BinarySearchFunc(s, p, func(a Anchor, p Place) int { return a.Compare(p) })
}

// Cover reports whether p is among the owners.
func (s Anchors) Cover(p Place) bool {
	i, found := s.search(p)
	return found || i > 0 && s[i-1].covers(p)
}

// Overlap reports whether p is among the owners or above an anchor.
func (s Anchors) Overlap(p Place) bool {
	i, _ := s.search(p)
	return i < len(s) && s[i].Within(p) || i > 0 && s[i-1].covers(p)
}

// Scope is the owners for which a relation is evaluated.
type Scope struct {
	All     bool
	Anchors Anchors
	Groups  []string // sorted
}

// Empty reports whether there are none.
func (s *Scope) Empty() bool { return !s.All && len(s.Anchors) == 0 && len(s.Groups) == 0 }

// Ranges returns the keys of the owners, unless they are All.
func (s *Scope) Ranges() (ranges []entry.Range) {
	for _, a := range s.Anchors {
		if key := entry.NodeKey(a.Did, a.Eid); a.Point {
			ranges = append(ranges, entry.Only(key))
		} else {
			ranges = append(ranges, entry.Subtree(key))
		}
	}
	for _, g := range s.Groups {
		ranges = append(ranges, entry.Only(g))
	}
	return ranges
}
