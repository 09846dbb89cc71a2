package tbitmap

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Search is one query on an index. All its lists of places are ascending.
type Search struct {
	*Index
	// Test narrows places to the nodes that meet a condition which the index cannot decide.
	Test func(c *pattern.Cond, places []int32) []int32
	// Visited counts the nodes that were looked at.
	Visited int64
}

// Match returns the nodes of the last step. The first step stands for some of the Roots, and only its
// conditions count. No condition may fail, since they are tested in any order.
func (s *Search) Match(roots []int32, spine []*pattern.Node) []int32 {
	_, nested := (&pattern.Pattern{Spine: spine}).Tree()
	places := slices.Clone(roots)
	for i, n := range spine {
		need, possible := s.need(nested[i], i > 0)
		switch {
		case !possible:
			return nil
		case i > 0:
			places = s.step(places, n, need)
		default:
			s.Visited += int64(len(places))
			places = slices.DeleteFunc(places, func(i int32) bool { return !s.hasAll(i, need) })
		}
		places = s.keep(places, n)
	}
	return places
}

func (s *Search) hasAll(place int32, need bitmap) bool {
	return s.bitmaps[s.links[place].bitmap].hasAll(need)
}

// need returns the tags that a step's branches name, and with own, its own. It returns false if no node has one.
func (s *Search) need(n *pattern.Node, own bool) (bitmap, bool) {
	var words []word
	if t, named := s.tagOf(&n.Test); own && t != nil {
		words = append(words, wordOf(t.bit))
	} else if own && named {
		return nil, false
	}
	for _, c := range n.Conds {
		if b := c.Twig(); b != nil {
			below, possible := s.need(b, true)
			if !possible {
				return nil, false
			}
			words = append(words, below...)
		}
	}
	return union(words), true
}

// step returns the nodes that a step reaches from some places and whose bitmaps have the tags that are needed.
// It may leave out those that fail the step's conditions.
func (s *Search) step(from []int32, n *pattern.Node, need bitmap) (found []int32) {
	take := func(i int32) bool {
		s.Visited++
		if !s.hasAll(i, need) {
			return false
		}
		if s.Rows[i].Path.Passes(&n.Test) {
			found = append(found, i)
		}
		return true
	}
	t, _ := s.tagOf(&n.Test)
	if hits, ok := s.byValue(t, n, 4*len(from)); ok {
		for _, i := range hits {
			if s.under(i, from, n.Deep) {
				take(i)
			}
		}
		return slices.Compact(sorted(found))
	}
	done := int32(0)
	for _, outer := range from {
		switch end := s.links[outer].end; {
		case !n.Deep:
			for i := outer + 1; i < end; i = s.links[i].end {
				take(i)
			}
		case outer < done:
		case t != nil:
			at, _ := slices.BinarySearch(t.places, outer+1)
			for done = end; at < len(t.places) && t.places[at] < end; at++ {
				take(t.places[at])
			}
		default:
			done = end
			for i := outer + 1; i < end; i++ {
				if !take(i) {
					i = s.links[i].end - 1
				}
			}
		}
	}
	return sorted(found)
}

func sorted(places []int32) []int32 {
	if !slices.IsSorted(places) {
		slices.Sort(places)
	}
	return places
}

func (s *Search) under(i int32, places []int32, deep bool) (found bool) {
	for i = s.links[i].parent; i >= 0 && !found; i = s.links[i].parent {
		if _, found = slices.BinarySearch(places, i); !deep {
			break
		}
	}
	return found
}

// byValue returns, in any order, the nodes of a tag that may pass one of a step's comparisons, if there is one
// that leaves no more than limit.
func (s *Search) byValue(t *tag, n *pattern.Node, limit int) (hits []int32, ok bool) {
	for _, c := range n.Conds {
		compare := c.OwnValue()
		if t == nil || compare == nil || compare.Op == xdm.OpNe || compare.Numbers != nil && t.byNumber == nil {
			continue
		}
		ordered := t.byText
		if compare.Numbers != nil {
			ordered = t.byNumber
		}
		runs, size := [][]int32{t.unknown}, len(t.unknown)
		for k := range compare.Texts {
			low := sort.Search(len(ordered), func(at int) bool { return s.compare(ordered[at], compare, k) >= 0 })
			high := sort.Search(len(ordered), func(at int) bool { return s.compare(ordered[at], compare, k) > 0 })
			for order, run := range [][]int32{ordered[:low], ordered[low:high], ordered[high:]} {
				if pattern.Accepts(compare.Op, order-1) {
					runs, size = append(runs, run), size+len(run)
				}
			}
		}
		if size <= limit {
			return slices.Concat(runs...), true
		}
	}
	return nil, false
}

func (s *Search) compare(place int32, c *pattern.Compare, k int) int {
	if c.Numbers != nil {
		return cmp.Compare(s.links[place].number, c.Numbers[k])
	}
	return strings.Compare(s.Rows[place].Value, c.Texts[k])
}

// effort ranks conditions: equalities first, and last those that take the evaluator.
func effort(c *pattern.Cond) (rank int) {
	if c.Twig() == nil && c.OwnValue() == nil {
		return 2
	}
	rank = 1
	c.Comparisons(nil, func(c *pattern.Compare, _ []*pattern.Node) {
		if c.Op == xdm.OpEq {
			rank = 0
		}
	})
	return rank
}

// keep narrows places, in place, to the nodes that meet a step's conditions.
func (s *Search) keep(places []int32, n *pattern.Node) []int32 {
	conds := slices.Clone(n.Conds)
	slices.SortStableFunc(conds, func(a, b *pattern.Cond) int { return effort(a) - effort(b) })
	for _, c := range conds {
		switch b, compare := c.Twig(), c.OwnValue(); {
		case len(places) == 0:
			return nil
		case b != nil:
			need, _ := s.need(b, true)
			places = s.above(places, s.keep(s.step(places, b, need), b), b.Deep)
		case compare != nil && (compare.Numbers == nil || s.Numeric(&n.Test)):
			places = s.valued(places, c)
		default:
			places = s.Test(c, places)
		}
	}
	return places
}

// above narrows places to the parents, or with deep the ancestors, of found.
func (s *Search) above(places, found []int32, deep bool) []int32 {
	if !deep {
		for i, child := range found {
			found[i] = s.links[child].parent
		}
		return slices.Compact(sorted(found))
	}
	return slices.DeleteFunc(places, func(i int32) bool {
		at, _ := slices.BinarySearch(found, i+1)
		return at == len(found) || found[at] >= s.links[i].end
	})
}

func (s *Search) valued(places []int32, c *pattern.Cond) []int32 {
	var unknown []int32
	places = slices.DeleteFunc(places, func(i int32) bool {
		if !s.Rows[i].Known {
			unknown = append(unknown, i)
			return true
		}
		for k := range c.Compare.Texts {
			if pattern.Accepts(c.Compare.Op, s.compare(i, c.Compare, k)) {
				return false
			}
		}
		return true
	})
	if unknown != nil {
		places = sorted(append(places, s.Test(c, unknown)...))
	}
	return places
}
