package shred

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// ref is a stored node.
type ref struct {
	did int64
	eid string
}

func (a ref) compare(b ref) int {
	if a.did != b.did {
		return cmp.Compare(a.did, b.did)
	}
	return strings.Compare(a.eid, b.eid)
}

func (a ref) parent() ref {
	parent, _ := eid.Split(a.eid)
	return ref{a.did, parent}
}

func (a ref) subtree() span { return span{a.did, a.eid, eid.End(a.eid)} }

func (a ref) missing() error {
	return fmt.Errorf("%w: document %d has no node at Eid %x", block.ErrCorrupt, a.did, a.eid)
}

func (s span) covers(r ref) bool { return s.did == r.did && s.lo <= r.eid && r.eid < s.hi }

// opKind is what an op does. The ops of one node run in this order. With nodes taken in document order,
// that gives the result of the Update Facility's order, and does no work within what is about to go.
type opKind uint8

const (
	insertBefore opKind = iota
	insertAfter
	replaceNode
	deleteNode
	repathNode // a new name or new namespace declarations
	replaceValue
	prependAttributes
	appendAttributes
	replaceContent
	insertFirst
	insertInto
	insertLast
)

// op is an edit at a node that the document had before any of them.
type op struct {
	ref
	kind    opKind
	content []content
	value   string
}

// content is a node to insert.
type content interface {
	kind() xdm.NodeKind
	// write gives the node's records to the editor's add.
	write(e *editor, parent *paths.Path, parentEid, label string) error
}

// renaming is what a repathNode does.
type renaming struct {
	name     *xdm.Name // nil to keep it
	bindings []xdm.Namespace
}

// ordered sorts ops, joins those of one kind at one node, and drops the inserts into an element whose
// content is replaced.
func ordered(ops []op) []op {
	order := func(a, b op) int { return cmp.Or(a.compare(b.ref), cmp.Compare(a.kind, b.kind)) }
	if !slices.IsSortedFunc(ops, order) {
		slices.SortStableFunc(ops, order)
	}
	kept := ops[:0]
	for _, o := range ops {
		switch n := len(kept) - 1; {
		case n >= 0 && order(kept[n], o) == 0:
			kept[n].content = append(kept[n].content, o.content...)
		case n < 0 || kept[n].ref != o.ref || kept[n].kind != replaceContent:
			kept = append(kept, o)
		}
	}
	return kept
}

// gap returns the position at which an op inserts.
func (o *op) gap() string {
	switch o.kind {
	case insertBefore:
		return o.eid
	case prependAttributes:
		return o.eid + firstAttribute
	case appendAttributes, insertFirst:
		return o.eid + firstChild
	default:
		return eid.End(o.eid)
	}
}

// reads returns the positions that an op reads, and how many records on either side of them.
func (o *op) reads() (span, int) {
	switch o.kind {
	case repathNode, replaceContent:
		return o.subtree(), 0
	case replaceNode, deleteNode, replaceValue:
		if _, label := eid.Split(o.eid); eid.IsAttribute(label) {
			return o.subtree(), 0
		}
		return o.subtree(), margin
	default:
		return span{o.did, o.gap(), o.gap()}, margin
	}
}
