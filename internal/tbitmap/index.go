package tbitmap

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Row is an element or an attribute.
type Row struct {
	twigjoin.Element
	// Value is its string value, if that is Known.
	Value string
	Known bool
	// Root says that it is one of the view's own nodes.
	Root bool
}

// Index is immutable. A node's place is its index among the rows.
type Index struct {
	Rows []Row
	// Roots are the places of the view's own nodes.
	Roots []int32

	links   []links
	bitmaps []bitmap
	tags    map[name]*tag
}

type links struct {
	parent int32 // or -1
	end    int32 // the place after the subtree
	bitmap int32
	number float64
}

type name struct {
	kind         xdm.NodeKind
	space, local string
}

type tag struct {
	bit    int32
	places []int32
	// byText holds the places whose values are known, and unknown the others.
	byText, unknown []int32
	// byNumber is set if all the values are numbers.
	byNumber []int32
}

// New indexes whole subtrees, given in document order.
func New(rows []Row) *Index {
	x := &Index{Rows: rows, links: make([]links, len(rows)), tags: map[name]*tag{}}
	tags, open := make([]*tag, len(rows)), int32(-1)
	for i := range int32(len(rows)) {
		r := &rows[i]
		for ; open >= 0 && !rows[open].Covers(&r.Element); open = x.links[open].parent {
			x.links[open].end = i
		}
		x.links[i].parent, open = open, i
		key := name{r.Path.Kind, r.Path.Name.Space, r.Path.Name.Local}
		if x.tags[key] == nil {
			x.tags[key] = &tag{bit: int32(len(x.tags))}
		}
		tags[i] = x.tags[key]
		if tags[i].places = append(tags[i].places, i); r.Root {
			x.Roots = append(x.Roots, i)
		}
	}
	for ; open >= 0; open = x.links[open].parent {
		x.links[open].end = int32(len(rows))
	}
	x.combine(tags)
	for _, t := range x.tags {
		x.order(t)
	}
	return x
}

// combine gives each node the union of its own tag and its children's bitmaps.
func (x *Index) combine(tags []*tag) {
	distinct := bitmaps{numbers: map[string]int32{}}
	var words []word
	for i := int32(len(x.Rows)) - 1; i >= 0; i-- {
		words = append(words[:0], wordOf(tags[i].bit))
		for child := i + 1; child < x.links[i].end; child = x.links[child].end {
			words = append(words, distinct.all[x.links[child].bitmap]...)
		}
		x.links[i].bitmap = distinct.number(union(words))
	}
	x.bitmaps = distinct.all
}

func (x *Index) order(t *tag) {
	numeric := true
	for _, i := range t.places {
		if r := &x.Rows[i]; !r.Known {
			t.unknown, numeric = append(t.unknown, i), false
		} else if t.byText = append(t.byText, i); numeric {
			x.links[i].number, numeric = xdm.ParseDouble(r.Value)
			numeric = numeric && !math.IsNaN(x.links[i].number)
		}
	}
	slices.SortFunc(t.byText, func(a, b int32) int { return strings.Compare(x.Rows[a].Value, x.Rows[b].Value) })
	if numeric {
		t.byNumber = slices.Clone(t.places)
		slices.SortFunc(t.byNumber, func(a, b int32) int { return cmp.Compare(x.links[a].number, x.links[b].number) })
	}
}

// RowBytes is about what a row takes in an index, beside its Eid and its value.
const RowBytes = int(unsafe.Sizeof(Row{})+unsafe.Sizeof(links{})) + 12

// Bytes estimates the memory that the index takes.
func (x *Index) Bytes() int {
	const tagBytes = 192
	n := len(x.Rows)*RowBytes + len(x.tags)*tagBytes
	for i := range x.Rows {
		n += len(x.Rows[i].Eid) + len(x.Rows[i].Value)
	}
	for _, b := range x.bitmaps {
		n += int(unsafe.Sizeof(b)) + len(b)*int(unsafe.Sizeof(word{}))
	}
	return n
}

// tagOf returns the one tag that passes a test, which is nil if no node has it. named is false for a wildcard.
func (x *Index) tagOf(test *xdm.NodeTest) (t *tag, named bool) {
	if !test.HasLocal || !test.HasSpace {
		return nil, false
	}
	return x.tags[name{test.Kind, test.Space, test.Local}], true
}

// Numeric reports whether every node that passes a test has a number as its value.
func (x *Index) Numeric(test *xdm.NodeTest) bool {
	t, named := x.tagOf(test)
	return named && (t == nil || t.byNumber != nil)
}
