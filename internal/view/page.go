package view

import (
	"bytes"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Page is a page of a view's result, written out. It is immutable.
type Page struct {
	Body                  []byte
	ContentType, ETag     string
	Total, Version, Stamp int64

	vid   int64
	style style
	// ends holds where each fragment ends in Body. A result that is not in fragments has texts instead.
	ends  []int
	texts []string
	// ofBucket says that the fragments are entries of that bucket, and whole that sorts has the keys of all.
	ofBucket, whole bool
	bucket          string
	sorts           []string
}

func (p *Page) size() int {
	const fixed, perText = 512, 16
	size := fixed + cap(p.Body) + 8*len(p.ends)
	for _, list := range [][]string{p.texts, p.sorts} {
		for _, s := range list {
			size += perText + len(s)
		}
	}
	return size
}

// fragment returns the text of the fragment at a place.
func (p *Page) fragment(i int, head, between string) []byte {
	if i == 0 {
		return p.Body[len(head):p.ends[0]]
	}
	return p.Body[p.ends[i-1]+len(between) : p.ends[i]]
}

// Items returns the text of each item.
func (p *Page) Items() []string {
	if p.style.frame != nil {
		return []string{string(p.Body)}
	}
	head, between, _ := p.style.around(0, 0)
	texts := slices.Clip(p.texts)
	for i := range p.ends {
		texts = append(texts, string(p.fragment(i, head, between)))
	}
	return texts
}

// Page writes the reading out. It fails with errTooLarge beyond limit bytes, unless that is 0.
func (r *Reading) Page(limit int) (*Page, error) {
	p := &Page{ContentType: r.ContentType(), ETag: ETag(r.Stamp), Total: r.Total, Version: r.Version, Stamp: r.Stamp, vid: r.Vid, style: r.style}
	if r.page != nil && r.style.inFragments() {
		p.ofBucket, p.bucket = true, r.page.Bucket
		p.whole = r.style.frame != nil || r.request.Offset == 0 && r.request.Limit == 0
	}
	if !r.style.inFragments() {
		var items xdm.Sequence
		err := r.each(func(item xdm.Item, _ string) error {
			texts, err := r.style.texts(xdm.Sequence{item}, limit)
			if items, p.texts = append(items, item), append(p.texts, texts...); limit > 0 && len(items) > limit/64 {
				return errTooLarge
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		r.page, r.items = nil, items
	}
	body := &boundedBuffer{limit: limit}
	err := r.write(body, func(sort string, buffered int) {
		if p.ends = append(p.ends, body.Len()+buffered); p.whole {
			p.sorts = append(p.sorts, sort)
		}
	})
	if p.Body = body.Bytes(); cap(p.Body) > len(p.Body)+len(p.Body)/4 {
		p.Body = bytes.Clone(p.Body)
	}
	return p, err
}

// netEdits returns, by sort key, the last edit to each entry in a log that goes on from a page. It returns
// false if those cannot bring the page up to date.
func (p *Page) netEdits(log []logged) ([]Edit, bool) {
	if !p.ofBucket || len(log) == 0 || log[0].previous != p.Stamp {
		return nil, false
	}
	last := map[string]Edit{}
	for _, l := range log {
		if !l.known {
			return nil, false
		}
		for _, e := range l.edits {
			e.Tagged = e.Tagged && p.style.isPlain()
			last[e.Sort] = e
		}
	}
	edits := make([]Edit, 0, len(last))
	for _, sort := range slices.Sorted(maps.Keys(last)) {
		edits = append(edits, last[sort])
	}
	return edits, p.whole || len(edits) == 0
}

func allTagged(edits []Edit) bool {
	return !slices.ContainsFunc(edits, func(e Edit) bool { return e.Op != Removed && !e.Tagged })
}

// splice returns the page at a later version, given the net edits with their texts. Runs of fragments
// that have not changed are copied as they are. It returns nil if a frame is left empty, which is
// written another way.
func (p *Page) splice(edits []Edit, to logged) *Page {
	head, between, _ := p.style.around(0, 0)
	next, room := *p, len(p.Body)+64
	for _, e := range edits {
		room += len(e.XML) + len(between)
	}
	next.Version, next.Stamp, next.ETag = to.version, to.stamp, ETag(to.stamp)
	next.Body, next.ends, next.sorts = append(make([]byte, 0, room), head...), make([]int, 0, len(p.ends)+len(edits)), nil
	if p.whole {
		next.sorts = make([]string, 0, cap(next.ends))
	}
	part := func() {
		if len(next.ends) > 0 {
			next.Body = append(next.Body, between...)
		}
	}
	from := 0
	copyUpTo := func(end int) {
		if from == end {
			return
		}
		part()
		start := p.ends[from] - len(p.fragment(from, head, between))
		for _, at := range p.ends[from:end] {
			next.ends = append(next.ends, at-start+len(next.Body))
		}
		if next.Body = append(next.Body, p.Body[start:p.ends[end-1]]...); p.whole {
			next.sorts = append(next.sorts, p.sorts[from:end]...)
		}
		from = end
	}
	for _, e := range edits {
		at, found := slices.BinarySearch(p.sorts, e.Sort)
		if copyUpTo(at); found {
			from++
		}
		if e.Op != Removed {
			part()
			next.Body = append(next.Body, e.XML...)
			next.ends, next.sorts = append(next.ends, len(next.Body)), append(next.sorts, e.Sort)
		}
	}
	copyUpTo(len(p.ends))
	if p.style.root != nil && (len(p.ends) == 0) != (len(next.ends) == 0) {
		return nil
	}
	if p.style.frame == nil {
		next.Total += int64(len(next.ends) - len(p.ends))
	} else if len(next.ends) == 0 {
		return nil
	}
	_, _, tail := p.style.around(next.Total, next.Version)
	next.Body = append(next.Body, tail...)
	return &next
}
