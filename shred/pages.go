package shred

import (
	"slices"
	"sort"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
)

// A position is a byte string that is compared with Eids. Eids are positions, and so are these.
const (
	firstAttribute = "\x01" // after an element's Eid: before all its attributes
	firstChild     = "\x02" // after an element's Eid: past its attributes, and before all its children
	documentEnd    = "\xff"
)

// justBefore returns a position below another, with no Eid between them. The other is not empty.
func justBefore(pos string) string {
	last := len(pos) - 1
	return pos[:last] + string([]byte{pos[last] - 1, 0xff})
}

// recordWeight is about the memory that a record takes beside its Eid and value.
const recordWeight = 80

// page is a block that is being edited. It stands for the positions from lo to just before next, which are
// its own key and that of the following block, but for "" and documentEnd at a document's ends.
type page struct {
	lo, next string
	stored   block.Block // as the database has it; without Data if the document has no block
	records  []block.Record
	decoded  bool
	dirty    bool
}

// index returns the place of the first record at or after a position.
func (p *page) index(pos string) int {
	return sort.Search(len(p.records), func(i int) bool { return string(p.records[i].Eid) >= pos })
}

// cached returns the page for a position, or nil if it has not been fetched.
func (e *editor) cached(did int64, pos string) *page {
	pages := e.pages[did]
	if i := sort.Search(len(pages), func(i int) bool { return pages[i].lo > pos }); i > 0 && (pos < pages[i-1].next || pages[i-1].next == documentEnd) {
		return pages[i-1]
	}
	return nil
}

func (e *editor) decode(p *page) *page {
	if p.decoded || p.stored.Data == nil {
		return p
	}
	n := min(p.stored.Nodes(), len(p.stored.Data))
	p.decoded, p.records = true, make([]block.Record, 0, n+1)
	arena := make([]byte, 0, n*(len(p.stored.Key)+2))
	e.cursor.Open(e.tx.Dict, "", []block.Block{p.stored}, nil)
	check(e.cursor.Drain(func(r *block.Record) error {
		arena = append(arena, r.Eid...)
		p.records = append(p.records, *r)
		p.records[len(p.records)-1].Eid = slices.Clip(arena[len(arena)-len(r.Eid):])
		return nil
	}))
	e.weight += n*recordWeight + len(arena)
	return p
}

// page returns the decoded page for a position. If that takes a statement, it also fetches the pages up
// to hi and those that the coming work needs. No page outlives a call of relieve.
func (e *editor) page(did int64, pos, hi string) *page {
	p := e.cached(did, pos)
	if p == nil {
		p = e.fetch(span{did, pos, hi})
	}
	return e.decode(p)
}

// first returns the first record from lo to just before hi, or nil. It holds until the next change.
func (e *editor) first(did int64, lo, hi string) *block.Record {
	for lo < hi {
		p := e.page(did, lo, lo)
		if i := p.index(lo); i < len(p.records) {
			if string(p.records[i].Eid) >= hi {
				break
			}
			return &p.records[i]
		}
		lo = p.next
	}
	return nil
}

// last returns the last record from lo to just before hi, or nil. It holds until the next change.
func (e *editor) last(did int64, lo, hi string) *block.Record {
	for lo < hi {
		pos := justBefore(hi)
		p := e.page(did, pos, pos)
		if i := p.index(hi) - 1; i >= 0 {
			if string(p.records[i].Eid) < lo {
				break
			}
			return &p.records[i]
		}
		hi = p.lo
	}
	return nil
}

// node returns a copy of the record of a node that must exist.
func (e *editor) node(at ref) block.Record {
	r := e.first(at.did, at.eid, eid.End(at.eid))
	if r == nil || string(r.Eid) != at.eid {
		check(at.missing())
	}
	return *r
}

// sweep calls each on the records from lo to just before hi, page by page, and p.records[from:to] are those.
func (e *editor) sweep(did int64, lo, hi string, each func(p *page, from, to int)) {
	for lo < hi {
		e.relieve()
		p := e.page(did, lo, hi)
		if from, to := p.index(lo), p.index(hi); from < to {
			each(p, from, to)
		}
		lo = p.next
	}
}

// cut removes whole subtrees: the records from lo to just before hi.
func (e *editor) cut(did int64, lo, hi string) {
	e.sweep(did, lo, hi, func(p *page, from, to int) {
		for i := from; i < to; i++ {
			e.left(did, &p.records[i])
		}
		p.records, p.dirty = slices.Delete(p.records, from, to), true
	})
}

// splice puts in records, in order, that lie between two neighbours.
func (e *editor) splice(did int64, records []block.Record) {
	for len(records) > 0 {
		pos := string(records[0].Eid)
		p := e.page(did, pos, pos)
		n := sort.Search(len(records), func(i int) bool { return string(records[i].Eid) >= p.next })
		p.records, p.dirty, records = slices.Insert(p.records, p.index(pos), records[:n]...), true, records[n:]
	}
}
