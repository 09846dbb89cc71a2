package orass

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// The bounds of the top-level objects that are tagged together.
const (
	firstBatch   = 64
	batchObjects = 8192
	batchBytes   = 4 << 20
	batchMisses  = 32 << 10
	batchBlocks  = 4096
)

// Page is a stretch of the top-level objects. An entry's payload is the XML of one.
type Page struct {
	// Total is the number of them on all pages.
	Total int64

	tops    packed.Cursor
	left    int
	size    int // of the next batch
	pending []entry.Entry
	given   int // how many of pending the caller has had
	tagger  objectTagger
}

// Page starts to read the result. A limit of 0 is none.
func (x *Index) Page(offset, limit int) (_ *Page, err error) {
	defer xdm.Recover(&err)
	p := &Page{Total: x.total(), tops: x.records.Range(topKind, edgeKind), left: cmp.Or(limit, math.MaxInt), size: firstBatch}
	p.tagger = objectTagger{Index: x, limit: x.largestObject()}
	for skipped := 1; offset > 0 && skipped > 0; offset -= skipped {
		skipped = p.tops.Skip(offset)
		x.records.Trim(x.sizes.read)
	}
	return p, nil
}

// largestObject is the most bytes of a top-level object, which is held in memory about three times over.
func (x *Index) largestObject() int {
	return int(min(cmp.Or(x.limits.Memory, eval.DefaultMemory)/3, math.MaxInt32))
}

func (p *Page) fill() {
	p.pending, p.given = slices.Delete(p.pending, 0, p.given), 0
	for len(p.pending) < p.size && p.left > 0 && p.tops.Next() {
		p.pending, p.left = append(p.pending, entry.Entry{Sort: p.tops.Key[1:]}), p.left-1
	}
}

// Next returns the next few objects, or none at the end. They are valid until the next call.
func (p *Page) Next() (objects []entry.Entry, err error) {
	defer xdm.Recover(&err)
	x := p.tagger.Index
	x.records.Trim(x.sizes.read)
	p.fill()
	if len(p.pending) == 0 {
		return nil, nil
	}
	x.runs(p.pending, func(_, lo, hi string) { x.records.PrefetchRange(lo, hi, min(8*len(p.pending), batchBlocks)) })
	n, bytes := p.tagger.tag(p.pending)
	if bytes > p.tagger.limit {
		return nil, xerr.New(xerr.Limit, "the top-level object %s would be more than %d bytes long",
			xdm.Quote(p.pending[n-1].Sort[1:]), p.tagger.limit).WithHint("raise the memory limit of queries, or put a finer class at the top")
	}
	objects, p.given = p.pending[:n], n
	x.runs(objects, func(head, _, hi string) { x.records.Release(head, hi) })
	x.records.Release(topKind, topKind+objects[n-1].Sort)
	p.size = max(1, min(8*n, batchObjects, n*(batchBytes/2)/(bytes+1)))
	return objects, nil
}

// runs visits the edges that start at some neighbouring top-level objects. They are a range of keys in each
// relationship, which all start with head.
func (x *Index) runs(objects []entry.Entry, visit func(head, lo, hi string)) {
	first, last := objects[0].Sort, objects[len(objects)-1].Sort
	for _, c := range x.view.classes {
		for _, r := range []*relationship{c.object, c.link} {
			if r == nil || r.members[0].id != first[0] || r == c.object && len(r.slots) == 0 {
				continue
			}
			head := r.head(edgeKind)
			if lo := head + idOf(first[1:]); last[0] == first[0] {
				visit(head, lo, head+idOf(last[1:])+"\xff")
			} else {
				visit(head, lo, head+"\xff")
			}
		}
	}
}

// Keys is Next without the payloads, and without the work of making them.
func (p *Page) Keys() (objects []entry.Entry, err error) {
	defer xdm.Recover(&err)
	p.tagger.records.Trim(p.tagger.sizes.read)
	p.size = batchObjects
	p.fill()
	p.given = len(p.pending)
	return p.pending, nil
}

// ErrTooLarge says that objects pass the limit which Tag was given.
var ErrTooLarge = errors.New("the objects are too large")

// Tag returns the XML of top-level objects that are in the result. It does little more work than limit bytes take.
func (x *Index) Tag(sorts []string, limit int) (texts []string, err error) {
	defer xdm.Recover(&err)
	objects := make([]entry.Entry, len(sorts))
	for i, sort := range sorts {
		objects[i].Sort = sort
	}
	for t := (objectTagger{Index: x, limit: limit}); len(objects) > 0; x.records.Trim(x.sizes.read) {
		n, bytes := t.tag(objects)
		if t.limit -= bytes; t.limit < 0 {
			return nil, ErrTooLarge
		}
		for _, o := range objects[:n] {
			texts = append(texts, o.Payload)
		}
		objects = objects[n:]
	}
	return texts, nil
}
