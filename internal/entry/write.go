package entry

import (
	"github.com/xvid-db/xvid/internal/sqldb"
)

// Install removes some entries of a relation, and then adds others.
func (x *Index) Install(rel int, removed, added []Entry) error {
	if err := x.remove(rel, removed); err != nil {
		return err
	}
	const batch = 16 * sqldb.MaxList
	for ; len(added) > 0; added = added[min(batch, len(added)):] {
		part := added[:min(batch, len(added))]
		rows := sqldb.NewList("vid bigint", "rel int", "bucket blob", "sort blob", "owner blob", "payload blob").Grow(len(part))
		for i := range part {
			e := &part[i]
			rows.Int(x.Vid).Int(int64(rel)).String(e.Bucket).String(rowKey(e.Sort)).String(e.Owner).Bytes(e.rowPayload())
			x.Entries, x.Bytes = x.Entries+1, x.Bytes+e.Size()
		}
		if err := x.Tx.Insert(x.Ctx, "xvid_entry", rows); err != nil {
			return err
		}
	}
	return nil
}

func (x *Index) remove(rel int, entries []Entry) error {
	for i := range entries {
		e := &entries[i]
		x.Entries, x.Bytes = x.Entries-1, x.Bytes-e.Size()
	}
	keys := sqldb.NewList("vid bigint", "rel int", "bucket blob", "sort blob")
	for i := range entries {
		keys.Int(x.Vid).Int(int64(rel)).String(entries[i].Bucket).String(rowKey(entries[i].Sort))
	}
	return sqldb.DeleteKeyed(x.Ctx, x.Tx.Dialect, x.Tx, "xvid_entry", keys)
}

// Clear removes every entry and total.
func (x *Index) Clear() error {
	for _, table := range []string{"xvid_entry", "xvid_total"} {
		if err := x.Tx.Exec(x.Ctx, sqldb.SQL("DELETE FROM "+table+" WHERE vid = ?", x.Vid)); err != nil {
			return err
		}
	}
	x.Entries, x.Bytes = 0, 0
	return nil
}

// Total is what is known of a bucket without reading it. An empty bucket has no row.
type Total struct {
	N int64
	// Tally is the state of an aggregate over the entries, if the relation has one.
	Tally string
}

// Totals returns the totals of those buckets that have entries.
func (x *Index) Totals(rel int, buckets []string) (map[string]Total, error) {
	totals := make(map[string]Total, len(buckets))
	each := func(r sqldb.Row) error {
		totals[r.String(0)] = Total{r.Int(1), r.String(2)}
		return nil
	}
	const head = "SELECT t.bucket, t.n, t.tally FROM "
	if len(buckets) == 1 {
		return totals, x.query(sqldb.SQL(head+"xvid_total t WHERE t.vid = ? AND t.rel = ? AND t.bucket = ?", x.Vid, int64(rel), sqldb.Blob(buckets[0])), each)
	}
	text := head + "{list} CROSS JOIN " + x.Tx.Dialect.Nested("xvid_total", "t", "t.vid = ? AND t.rel = ? AND t.bucket = l.bucket")
	return totals, bucketList(buckets).Chunks(func(part *sqldb.List) error {
		return x.query(sqldb.WithList(x.Tx.Dialect, text, part, x.Vid, int64(rel)), each)
	})
}

// AllTotals returns the totals of a relation, or false when there are more than limit. A limit of 0 is none.
func (x *Index) AllTotals(rel, limit int) (map[string]Total, bool, error) {
	totals := map[string]Total{}
	err := x.query(sqldb.SQL("SELECT bucket, n, tally FROM xvid_total WHERE vid = ? AND rel = ? LIMIT ?", x.Vid, int64(rel), sqlLimit(limit)+1),
		func(r sqldb.Row) error {
			totals[r.String(0)] = Total{r.Int(1), r.String(2)}
			return nil
		})
	return totals, limit == 0 || len(totals) <= limit, err
}

// AddTotals adds each N to its bucket's, and replaces the Tally.
func (x *Index) AddTotals(rel int, changes map[string]Total) error {
	rows := sqldb.NewList("vid bigint", "rel int", "bucket blob", "n bigint", "tally blob")
	emptied := sqldb.NewList("vid bigint", "rel int", "bucket blob", "n bigint")
	for bucket, t := range changes {
		if rows.Int(x.Vid).Int(int64(rel)).String(bucket).Int(t.N).String(t.Tally); t.N < 0 {
			emptied.Int(x.Vid).Int(int64(rel)).String(bucket).Int(0)
		}
	}
	err := sqldb.InsertFromList(x.Ctx, x.Tx.Dialect, x.Tx, "xvid_total", rows,
		"ON CONFLICT (vid, rel, bucket) DO UPDATE SET n = xvid_total.n + excluded.n, tally = excluded.tally")
	if err != nil {
		return err
	}
	return sqldb.DeleteKeyed(x.Ctx, x.Tx.Dialect, x.Tx, "xvid_total", emptied)
}
