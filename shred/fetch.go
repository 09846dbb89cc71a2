package shred

import (
	"cmp"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/sqldb"
)

// The most blocks, and about the most bytes, that one statement fetches.
const (
	fetchBlocks = 2048
	fetchBytes  = 8 << 20
)

// margin is how many records on each side of a place an edit of children usually reads: a text, and
// whatever lies beyond it.
const margin = 2

// span is the positions from lo to hi, both included.
type span struct {
	did    int64
	lo, hi string
}

// The columns are a block, the key of the next one, and whether one comes before it.
const (
	selectPage = `SELECT c.did, c.eid, c.depth, c.data,
	(SELECT n.eid FROM elem_content n WHERE n.did = c.did AND n.eid > c.eid ORDER BY n.eid LIMIT 1),
	CASE WHEN c.depth > 1 THEN 1 ELSE (SELECT 1 FROM elem_content b WHERE b.did = c.did AND b.eid < c.eid ORDER BY b.eid DESC LIMIT 1) END `
	selectSpan = selectPage + `FROM elem_content c WHERE c.did = ? AND c.eid <= ?
	AND c.eid >= coalesce((SELECT p.eid FROM elem_content p WHERE p.did = ? AND p.eid <= ? ORDER BY p.eid DESC LIMIT 1), ?) ORDER BY c.eid LIMIT ?`
	selectSpans = selectPage + `FROM (SELECT DISTINCT did, eid FROM (SELECT k.did, k.eid FROM {list} CROSS JOIN elem_content k
	WHERE k.did = l.did AND k.eid <= l.hi
	AND k.eid >= coalesce((SELECT p.eid FROM elem_content p WHERE p.did = l.did AND p.eid <= l.lo ORDER BY p.eid DESC LIMIT 1), l.lo)
	LIMIT ?) overlapping) d CROSS JOIN elem_content c WHERE c.did = d.did AND c.eid = d.eid`
)

// fetch returns the page at the start of a span. The same statement brings what the coming work needs.
func (e *editor) fetch(needed span) *page {
	spans := e.coming([]span{needed})
	for _, s := range spans[1:] {
		if len(spans) > 3 || s.did != needed.did || s.lo > max(needed.hi, eid.End(needed.lo)) || s.hi < needed.lo {
			e.fetchMany(spans)
			break
		}
		needed.hi = max(needed.hi, s.hi)
	}
	// Where no block starts at or before the span, the document's first one stands for it.
	for _, hi := range []string{max(needed.hi, eid.First), documentEnd} {
		if p := e.cached(needed.did, needed.lo); p != nil {
			return p
		}
		limit := int64(fetchBlocks)
		if hi == documentEnd && needed.hi != documentEnd {
			limit = 1
		}
		lo := sqldb.Blob(needed.lo)
		e.receive(sqldb.SQL(selectSpan, needed.did, sqldb.Blob(hi), needed.did, lo, lo, limit))
	}
	// An edit may have removed the document's start for now, or all of it.
	if pages := e.pages[needed.did]; len(pages) == 0 {
		e.pages[needed.did] = []*page{{next: documentEnd}}
	} else if needed.lo < pages[0].lo {
		pages[0].lo = ""
	}
	p := e.cached(needed.did, needed.lo)
	if p == nil {
		check(ref{needed.did, needed.lo}.missing())
	}
	return p
}

func (e *editor) fetchMany(spans []span) {
	list := sqldb.NewList("did bigint", "lo blob", "hi blob")
	for _, s := range spans[:min(len(spans), sqldb.MaxList)] {
		list.Int(s.did).String(s.lo).String(max(s.hi, eid.First))
	}
	e.receive(sqldb.WithList(e.tx.Dialect, selectSpans, list, int64(2*fetchBlocks)))
}

// receive adds the pages that a statement gives, but for those that are here already and may have changed.
func (e *editor) receive(s sqldb.Statement) {
	bytes := 0
	check(e.tx.Query(e.ctx, s, func(r sqldb.Row) error {
		if bytes > fetchBytes {
			return nil
		}
		did, key := r.Int(0), r.String(1)
		if e.cached(did, key) != nil {
			return nil
		}
		p := &page{next: cmp.Or(r.String(4), documentEnd), stored: block.Block{Key: key, Depth: int(r.Int(2)), Data: r.Bytes(3)}}
		if r.Int(5) == 1 {
			p.lo = key
		}
		at, _ := slices.BinarySearchFunc(e.pages[did], key, func(p *page, key string) int { return cmp.Compare(p.lo, key) })
		e.pages[did] = slices.Insert(e.pages[did], at, p)
		bytes += len(p.stored.Data) + 2*recordWeight
		return nil
	}))
	e.weight += bytes
}

// lacking appends the parts of a span that have not been fetched. Once all have, it appends those that hold
// up to reach records on either side.
func (e *editor) lacking(dst []span, s span, reach int) []span {
	first := e.cached(s.did, s.lo)
	last := first
	for pos := s.lo; last == nil || last.next <= s.hi && last.next != documentEnd; last = e.cached(s.did, pos) {
		if last == nil {
			return append(dst, span{s.did, pos, s.hi})
		}
		pos = last.next
	}
	if reach == 0 {
		return dst
	}
	for p, n := first, e.decode(first).index(s.lo); n < reach && p.lo != ""; n += len(e.decode(p).records) {
		pos := justBefore(p.lo)
		if p = e.cached(s.did, pos); p == nil {
			dst = append(dst, span{s.did, pos, pos})
			break
		}
	}
	for p, n := last, len(e.decode(last).records)-last.index(s.hi); n < reach && p.next != documentEnd; n += len(e.decode(p).records) {
		pos := p.next
		if p = e.cached(s.did, pos); p == nil {
			return append(dst, span{s.did, pos, pos})
		}
	}
	return dst
}

// coming appends what the next operations, or the next seams, will read and has not been fetched.
func (e *editor) coming(dst []span) []span {
	for i := range e.ops[:min(len(e.ops), sqldb.MaxList)] {
		if o := &e.ops[i]; !e.gone.covers(o.ref) {
			s, reach := o.reads()
			dst = e.lacking(dst, s, reach)
		}
	}
	if len(e.ops) == 0 {
		for _, s := range e.seams[:min(len(e.seams), sqldb.MaxList)] {
			dst = e.lacking(dst, span{s.family.did, s.pos, s.pos}, margin)
		}
	}
	return dst
}
