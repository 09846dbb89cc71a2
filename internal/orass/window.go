package orass

import (
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// span is the nodes of a document with lo <= Eid < hi. Its occurrences lie on paths.
type span struct {
	did    int64
	lo, hi string
	paths  []*paths.Path
	// point says that it is one node.
	point bool
}

// keys returns the range of the span's occurrences in the index.
func (s *span) keys() (lo, hi string) {
	doc := occurrenceKind + entry.NodeKey(s.did, "")
	return doc + s.lo, doc + s.hi
}

// spans returns, in document order, where the occurrences of a scope lie.
func (p *pass) spans(scope *viewop.Scope) []span {
	anchors := scope.Anchors.Settled()
	if scope.All {
		anchors = p.everywhere()
	}
	dict, read := p.tx.Dict, p.documentsRead(anchors)
	below := map[paths.ID][]*paths.Path{}
	spans := make([]span, len(anchors))
	for i, a := range anchors {
		s := &spans[i]
		if *s = (span{did: a.Did, lo: a.Eid, hi: eid.End(a.Eid), point: a.Point}); a.Point {
			s.hi = a.Eid + "\x01" // which sorts before its attributes and children
		}
		top := dict.Root()
		if a.Path != nil {
			top = a.Path
		} else if a.Parent != nil {
			top = a.Parent
		}
		switch {
		case !read(a.Did):
		case a.Point:
			s.paths = p.view.ofClasses([]*paths.Path{top})
		default:
			if _, known := below[top.ID]; !known {
				below[top.ID] = p.view.ofClasses(dict.Down([]*paths.Path{top}, &xdm.Step{Axis: xdm.DescendantOrSelf}))
			}
			s.paths = below[top.ID]
		}
	}
	return spans
}

// ofClasses keeps, in place, the paths that a class names.
func (v *View) ofClasses(all []*paths.Path) []*paths.Path {
	return slices.DeleteFunc(all, func(p *paths.Path) bool {
		return !slices.ContainsFunc(v.classes, func(c *class) bool { return c.has(p) })
	})
}

// everywhere returns the documents that are in the store, or have occurrences in the index.
func (p *pass) everywhere() (anchors viewop.Anchors) {
	dids := map[int64]bool{}
	check(p.tx.Query(p.ctx, sqldb.SQL("SELECT did FROM xvid_doc"), func(r sqldb.Row) error {
		dids[r.Int(0)] = true
		return nil
	}))
	for next := p.records.Range(occurrenceKind, topKind); next.Next(); p.records.Trim(p.sizes.written) {
		did, _, _ := entry.CutOrdinal(next.Key[1:])
		dids[did], next = true, p.records.Range(max(occurrenceKind+entry.NodeKey(did+1, ""), next.Key+"\x00"), topKind)
	}
	for _, did := range slices.Sorted(maps.Keys(dids)) {
		anchors = append(anchors, viewop.Anchor{Place: viewop.Place{Did: did}})
	}
	return anchors
}

// documentsRead returns a test for whether the document of an anchor is one that the view takes objects from.
func (p *pass) documentsRead(anchors viewop.Anchors) func(did int64) bool {
	if p.view.from == (viewop.Documents{}) {
		return func(int64) bool { return true }
	}
	dids, read := sqldb.NewList("did bigint"), map[int64]bool{}
	for i, a := range anchors {
		if i == 0 || a.Did != anchors[i-1].Did {
			dids.Int(a.Did)
		}
	}
	p.listed("SELECT d.did, d.name FROM {list} CROSS JOIN xvid_doc d WHERE d.did = l.did", dids, func(r sqldb.Row) {
		read[r.Int(0)] = p.view.from.Has(r.String(1))
	})
	return func(did int64) bool { return read[did] }
}

func (p *pass) listed(text string, list *sqldb.List, each func(sqldb.Row)) {
	check(list.Chunks(func(part *sqldb.List) error {
		return p.tx.Query(p.ctx, sqldb.WithList(p.tx.Dialect, text, part), func(r sqldb.Row) error {
			each(r)
			return nil
		})
	}))
}

const inRange = "FROM elem_info n WHERE n.path = l.path AND n.did = l.did AND n.eid >= l.lo AND n.eid < l.hi"

func numberedRanges() *sqldb.List {
	return sqldb.NewList("i int", "path int", "did bigint", "lo blob", "hi blob")
}

// windows passes on the spans in order, gathered or cut so that each list has about one batch of elements.
func (p *pass) windows(spans []span, each func([]span)) {
	var window []span
	size := 0
	for len(spans) > 0 {
		n, ranges := 0, 0
		for ; n < len(spans) && ranges < sqldb.MaxList; n++ {
			ranges += max(1, len(spans[n].paths))
		}
		for i, count := range p.count(spans[:n]) {
			if len(window) > 0 && size+count > p.sizes.batch {
				each(window)
				window, size = window[:0], 0
			}
			if count <= p.sizes.batch {
				window, size = append(window, spans[i]), size+max(1, count)
				continue
			}
			for _, piece := range p.cut(spans[i]) {
				each([]span{piece})
			}
		}
		spans = spans[n:]
	}
	if len(window) > 0 {
		each(window)
	}
}

// count returns how many elements each span has, and takes from it the paths that have none.
func (p *pass) count(spans []span) []int {
	counts, ranges := make([]int, len(spans)), numberedRanges()
	for i := range spans {
		s := &spans[i]
		if s.point {
			counts[i] = 1
			continue
		}
		for _, path := range s.paths {
			ranges.Int(int64(i)).Int(int64(path.ID)).Int(s.did).String(s.lo).String(s.hi)
		}
		s.paths = nil
	}
	p.listed("SELECT l.i, l.path, (SELECT count(*) "+inRange+") FROM {list} WHERE l.i IS NOT NULL", ranges, func(r sqldb.Row) {
		if i, n := r.Int(0), int(r.Int(2)); n > 0 {
			counts[i], spans[i].paths = counts[i]+n, append(spans[i].paths, p.tx.Dict.Get(paths.ID(r.Int(1))))
		}
	})
	return counts
}

// cut parts a large span. It marks Eids at even distances on each path, and cuts at every few marks.
func (p *pass) cut(s span) (pieces []span) {
	const marksPerPiece = 16
	var marks []string
	from := map[paths.ID]string{}
	for _, path := range s.paths {
		from[path.ID] = s.lo
	}
	for len(from) > 0 {
		ranges := numberedRanges()
		for path, lo := range from {
			ranges.Int(0).Int(int64(path)).Int(s.did).String(lo).String(s.hi)
		}
		clear(from)
		check(ranges.Chunks(func(part *sqldb.List) error {
			list := p.tx.Dialect.List("l", part)
			text := "SELECT l.path, (SELECT n.eid " + inRange + " ORDER BY n.eid LIMIT 1 OFFSET ?) FROM " + list.SQL + " WHERE l.i IS NOT NULL"
			args := append([]any{int64(max(1, p.sizes.batch/marksPerPiece))}, list.Args...)
			return p.tx.Query(p.ctx, sqldb.SQL(text, args...), func(r sqldb.Row) error {
				if mark := r.String(1); mark != "" {
					marks, from[paths.ID(r.Int(0))] = append(marks, mark), mark
				}
				return nil
			})
		}))
	}
	slices.Sort(marks)
	for i := marksPerPiece - 1; i < len(marks); i += marksPerPiece {
		pieces = append(pieces, span{did: s.did, lo: s.lo, hi: marks[i], paths: s.paths})
		s.lo = marks[i]
	}
	return append(pieces, s)
}
