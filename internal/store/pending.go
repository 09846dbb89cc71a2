package store

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// maxPending is about the memory that rows take before they are written.
const maxPending = 16 << 20

// pending is rows that wait to be inserted. A failed attempt puts it back as it was, so rows that the
// attempt wrote, and that were undone with it, wait again.
type pending struct {
	lists  []pendingList
	tables []string
	bytes  int
	failed error // they are in part written, so the transaction must not commit
}

type pendingList struct {
	table string
	rows  *sqldb.List
}

// InsertLater is Insert, put off until a statement names the table or the transaction commits. The rows
// of many small documents thus go in together, in the order of their first column, which must be an integer.
// One by one, each document would touch a page for each of its paths.
func (tx *Tx) InsertLater(ctx context.Context, table string, rows *sqldb.List) error {
	p := &tx.pending
	if p.lists, p.bytes = append(p.lists, pendingList{table, rows}), p.bytes+rows.Size(); !slices.Contains(p.tables, table) {
		p.tables = append(p.tables, table)
	}
	if p.bytes < maxPending {
		return nil
	}
	return tx.insertPending(ctx)
}

func (tx *Tx) insertPending(ctx context.Context) error {
	p := tx.pending
	tx.pending = pending{failed: p.failed}
	for _, table := range p.tables {
		var lists []*sqldb.List
		for _, l := range p.lists {
			if l.table == table {
				lists = append(lists, l.rows)
			}
		}
		// A read that is cancelled must not take the transaction's writes with it.
		if err := tx.Insert(context.WithoutCancel(ctx), table, sqldb.Merge(lists)); err != nil {
			tx.pending.failed = errors.Join(err, ErrBroken)
			break
		}
	}
	return tx.pending.failed
}

// prepare writes the rows that wait, if a statement may need them.
func (tx *Tx) prepare(ctx context.Context, text string) error {
	for _, table := range tx.pending.tables {
		if strings.Contains(text, table) {
			return tx.insertPending(ctx)
		}
	}
	return tx.pending.failed
}

// Query implements sqldb.Tx.
func (tx *Tx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	if err := tx.prepare(ctx, s.SQL); err != nil {
		return err
	}
	return tx.Tx.Query(ctx, s, each)
}

// Exec implements sqldb.Tx.
func (tx *Tx) Exec(ctx context.Context, s sqldb.Statement) error {
	if err := tx.prepare(ctx, s.SQL); err != nil {
		return err
	}
	return tx.Tx.Exec(ctx, s)
}
