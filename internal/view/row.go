package view

import (
	"context"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// Row is the state of a view.
type Row struct {
	Vid int64
	// Layout is that of the definition which the index was built for.
	Layout         int64
	Version, Stamp int64
	Recomputes     int64
	Entries, Bytes int64
	// Classes is viewop.Run's.
	Classes []byte
	// Fault is the error that has suspended the index, or "".
	Fault string
}

// ETag returns the entity tag of a stamp.
func ETag(stamp int64) string { return `"` + strconv.FormatInt(stamp, 36) + `"` }

// Usable reports whether the index holds what a definition's plan expects.
func (r *Row) Usable(c *Compiled) bool { return r.Layout == c.Layout && r.Fault == "" && c.Err == nil }

const rowColumns = "vid, layout, version, stamp, recomputes, entries, bytes, classes, fault"

func scanRow(r sqldb.Row) *Row {
	return &Row{r.Int(0), r.Int(1), r.Int(2), r.Int(3), r.Int(4), r.Int(5), r.Int(6), r.Bytes(7), r.String(8)}
}

// FindRow returns the row of the named view.
func FindRow(ctx context.Context, tx sqldb.Tx, name string) (row *Row, err error) {
	if store.IsName(name) {
		err = tx.Query(ctx, sqldb.SQL("SELECT "+rowColumns+" FROM xvid_view WHERE name = ?", name), func(r sqldb.Row) error {
			row = scanRow(r)
			return nil
		})
	}
	if err == nil && row == nil {
		err = NotFound(name)
	}
	return row, err
}

// ListRows calls each on the views that the end of a statement chooses.
func ListRows(ctx context.Context, tx sqldb.Tx, choice sqldb.Statement, each func(name string, row *Row)) error {
	return tx.Query(ctx, sqldb.SQL("SELECT "+rowColumns+", name FROM xvid_view"+choice.SQL, choice.Args...), func(r sqldb.Row) error {
		each(r.String(9), scanRow(r))
		return nil
	})
}

// LockRows locks views in the order of their vids, which must be ascending, and returns their rows by vid.
func LockRows(ctx context.Context, tx *store.Tx, vids []int64) (map[int64]*Row, error) {
	rows, list := map[int64]*Row{}, sqldb.NewList("vid bigint")
	for _, vid := range vids {
		list.Int(vid)
	}
	text := "SELECT " + rowColumns + " FROM xvid_view WHERE vid IN (SELECT vid FROM {list}) ORDER BY vid" + tx.Dialect.ForUpdate()
	return rows, list.Chunks(func(part *sqldb.List) error {
		return tx.Query(ctx, sqldb.WithList(tx.Dialect, text, part), func(r sqldb.Row) error {
			rows[r.Int(0)] = scanRow(r)
			return nil
		})
	})
}

// Save writes a locked row.
func (r *Row) Save(ctx context.Context, tx *store.Tx) error {
	return tx.Exec(ctx, sqldb.SQL(
		"UPDATE xvid_view SET layout = ?, version = ?, stamp = ?, recomputes = ?, entries = ?, bytes = ?, classes = ?, fault = ? WHERE vid = ?",
		r.Layout, r.Version, r.Stamp, r.Recomputes, r.Entries, r.Bytes, sqldb.Blob(string(r.Classes)),
		strings.ToValidUTF8(strings.ReplaceAll(r.Fault, "\x00", ""), "?"), r.Vid))
}
