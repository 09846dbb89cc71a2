package entry

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// Index is the rows of one view, within a transaction.
type Index struct {
	Ctx context.Context
	Tx  *store.Tx
	Vid int64
	// Statements and Rows count what was read.
	Statements, Rows int64
	// Entries and Bytes are how much the index has grown by.
	Entries, Bytes int64
}

func (x *Index) query(s sqldb.Statement, each func(sqldb.Row) error) error {
	x.Statements++
	return x.Tx.Query(x.Ctx, s, func(r sqldb.Row) error {
		x.Rows++
		return each(r)
	})
}

// collect appends the entries of a statement that selects bucket, sort, owner and payload.
func (x *Index) collect(dst []Entry, s sqldb.Statement) ([]Entry, error) {
	err := x.query(s, func(r sqldb.Row) error {
		dst = append(dst, Entry{r.String(0), r.String(1), r.String(2), r.String(3)})
		return dst[len(dst)-1].fromRow()
	})
	return dst, err
}

const (
	columns = "SELECT e.bucket, e.sort, e.owner, e.payload FROM "
	// Each of these conditions fits one index alone.
	byOwner  = "e.vid + 0 = ? AND e.rel + 0 = ?"
	byBucket = "e.vid = ? AND e.rel = ? AND e.bucket = l.bucket"
)

// Range is the owners from Lo up to Hi, without Hi.
type Range struct{ Lo, Hi string }

// Only returns the range of one owner.
func Only(owner string) Range { return Range{owner, owner + "\x00"} }

// Subtree returns the range of a node's key and those below it.
func Subtree(node string) Range { return Range{node, node + "\xff"} }

// Owned returns, sorted, the entries of a relation whose owners lie in ranges that do not overlap.
func (x *Index) Owned(rel int, ranges []Range) (entries []Entry, err error) {
	if len(ranges) == 1 {
		entries, err = x.collect(nil, sqldb.SQL(columns+"xvid_entry e WHERE "+byOwner+" AND e.owner >= ? AND e.owner < ?",
			x.Vid, int64(rel), sqldb.Blob(ranges[0].Lo), sqldb.Blob(ranges[0].Hi)))
		return Sort(entries), err
	}
	list := sqldb.NewList("lo blob", "hi blob")
	for _, r := range ranges {
		list.String(r.Lo).String(r.Hi)
	}
	return x.listed(list, byOwner+" AND e.owner >= l.lo AND e.owner < l.hi", rel)
}

func (x *Index) listed(list *sqldb.List, condition string, rel int, args ...any) (entries []Entry, err error) {
	err = list.Chunks(func(part *sqldb.List) error {
		text := columns + "{list} CROSS JOIN " + x.Tx.Dialect.Nested("xvid_entry", "e", condition)
		entries, err = x.collect(entries, sqldb.WithList(x.Tx.Dialect, text, part, append([]any{x.Vid, int64(rel)}, args...)...))
		return err
	})
	return Sort(entries), err
}

func bucketList(buckets []string) *sqldb.List {
	list := sqldb.NewList("bucket blob")
	for _, b := range buckets {
		list.String(b)
	}
	return list
}

// Buckets returns, sorted, all the entries of some buckets.
func (x *Index) Buckets(rel int, buckets []string) ([]Entry, error) {
	return x.listed(bucketList(buckets), byBucket, rel)
}

// Firsts returns, sorted, the first entry of each of some buckets that has one.
func (x *Index) Firsts(rel int, buckets []string) ([]Entry, error) {
	entries, err := x.listed(bucketList(buckets), byBucket+` AND e.sort = (SELECT f.sort FROM xvid_entry f
		WHERE f.vid = ? AND f.rel = ? AND f.bucket = l.bucket ORDER BY f.sort LIMIT 1)`, rel, x.Vid, int64(rel))
	for i := 0; i < len(entries) && err == nil; i++ {
		if entries[i].isLong() {
			var run []Entry
			if run, err = x.run(rel, entries[i]); err == nil {
				entries[i] = run[0]
			}
		}
	}
	return entries, err
}

// All returns, sorted, the entries of a relation, or false when there are more than limit. A limit of 0 is none.
func (x *Index) All(rel, limit int) ([]Entry, bool, error) {
	entries, err := x.collect(nil, sqldb.SQL(columns+"xvid_entry e WHERE e.vid = ? AND e.rel = ? LIMIT ?", x.Vid, int64(rel), sqlLimit(limit)+1))
	return Sort(entries), limit == 0 || len(entries) <= limit, err
}

func sqlLimit(limit int) int64 {
	if limit <= 0 {
		return 1 << 62
	}
	return int64(limit)
}

// Page is a stretch of a bucket. Its entries come without their owners.
type Page struct {
	Rel    int
	Bucket string
	// A Limit of 0 is none.
	Offset, Limit int
	// Backward reads from the bucket's end, and goes with no Offset.
	Backward bool

	after []byte // the row key that the page follows
}

const inBucket = "SELECT sort, payload FROM xvid_entry WHERE vid = ? AND rel = ? AND bucket = ?"

func (x *Index) bucket(rel int, bucket, rest string, args ...any) (entries []Entry, err error) {
	err = x.query(sqldb.SQL(inBucket+rest, append([]any{x.Vid, int64(rel), sqldb.Blob(bucket)}, args...)...), func(r sqldb.Row) error {
		entries = append(entries, Entry{Bucket: bucket, Sort: r.String(0), Payload: r.String(1)})
		return entries[len(entries)-1].fromRow()
	})
	return entries, err
}

// run returns, sorted, the entries whose keys were cut to the same as a long entry's.
func (x *Index) run(rel int, long Entry) ([]Entry, error) {
	cut := long.Sort[:maxSort]
	entries, err := x.bucket(rel, long.Bucket, " AND sort > ? AND sort <= ?", []byte(cut), append([]byte(cut), slices.Repeat([]byte{0xff}, 16)...))
	if err == nil && len(entries) == 0 {
		err = ErrDamaged
	}
	return Sort(entries), err
}

// Read returns the entries of a page, in ascending order, and moves a page that is not Backward on past them.
func (x *Index) Read(p *Page) (entries []Entry, err error) {
	switch {
	case p.Backward:
		entries, err = x.bucket(p.Rel, p.Bucket, " ORDER BY sort DESC LIMIT ?", sqlLimit(p.Limit))
		slices.Reverse(entries)
	case p.after != nil:
		entries, err = x.bucket(p.Rel, p.Bucket, " AND sort > ? ORDER BY sort LIMIT ?", p.after, sqlLimit(p.Limit))
	default:
		entries, err = x.bucket(p.Rel, p.Bucket, " ORDER BY sort LIMIT ? OFFSET ?", sqlLimit(p.Limit), int64(p.Offset))
	}
	if len(entries) > 0 {
		p.after = sqldb.Blob(rowKey(entries[len(entries)-1].Sort))
	}
	if err != nil || !slices.ContainsFunc(entries, func(e Entry) bool { return e.isLong() }) {
		return entries, err
	}
	return x.mendRuns(p.Rel, entries)
}

// mendRuns takes rows in the database's order, and returns the entries that belong at their places.
// A run at either end may go on beyond the page.
func (x *Index) mendRuns(rel int, rows []Entry) ([]Entry, error) {
	for start := 0; start < len(rows); {
		end := start + 1
		for end < len(rows) && rows[start].isLong() && rows[end].isLong() && rows[end].Sort[:maxSort] == rows[start].Sort[:maxSort] {
			end++
		}
		if rows[start].isLong() && (start == 0 || end == len(rows)) {
			run, err := x.run(rel, rows[start])
			if err != nil {
				return nil, err
			}
			skipped, first := 0, rowKey(rows[start].Sort)
			for _, e := range run {
				if rowKey(e.Sort) < first {
					skipped++
				}
			}
			copy(rows[start:end], run[skipped:])
		}
		Sort(rows[start:end])
		start = end
	}
	return rows, nil
}
