package shred

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// bulkAfter is the number of full batches after which a load counts as large.
const bulkAfter = 2

// loader writes the records of a document that has no rows. It inserts one batch on another core while
// the next is made. A document of one batch starts no goroutine.
type loader struct {
	ctx context.Context
	tx  *store.Tx
	did int64

	batch  batch
	blocks block.Writer
	info   block.Rows
	counts map[paths.ID]int64

	busy       sync.WaitGroup // the transaction belongs to the goroutine until this is done
	err        error
	sent, rows int64
	before     int64 // the nodes that the store had, once the load is large
	bulk       bool
}

// newLoader returns a loader, on which the caller must defer wait.
func newLoader(ctx context.Context, tx *store.Tx, did int64) *loader {
	l := &loader{ctx: ctx, tx: tx, did: did, counts: map[paths.ID]int64{}}
	l.info.Row = l.batch.addRow
	return l
}

func (l *loader) wait() { l.busy.Wait() }

func (l *loader) intern(parent *paths.Path, step paths.Step) (*paths.Path, error) {
	if found := l.tx.Dict.Find(parent, step); found != nil {
		return found, nil
	}
	if !l.tx.OwnsDict() { // else adding a path runs no statement
		if l.wait(); l.err != nil {
			return nil, l.err
		}
	}
	return l.tx.Intern(l.ctx, parent, step)
}

func (l *loader) add(r *block.Record) error {
	if !r.Piece {
		l.counts[r.Path.ID]++
	}
	l.blocks.Add(r)
	l.info.Add(r)
	if l.batch.bytes += r.Size(); !l.batch.full() {
		return nil
	}
	info, content, err := l.take()
	if err != nil {
		return err
	}
	l.sent, l.rows = l.sent+1, l.rows+int64(info.Len())
	if err := l.considerBulk(); err != nil {
		return err
	}
	l.busy.Go(func() { l.err = insertLists(l.ctx, l.tx.Insert, info, content) })
	return nil
}

// take returns the batch's rows once the transaction is free.
func (l *loader) take() (info, content *sqldb.List, err error) {
	l.batch.blocks, l.blocks.Blocks = l.blocks.Blocks, nil
	info, content = l.batch.lists(l.did)
	l.batch = batch{rows: l.batch.rows[:0]}
	l.wait()
	return info, content, l.err
}

// considerBulk switches to the dialect's way of loading in bulk once the new rows outweigh the old.
func (l *loader) considerBulk() error {
	if l.sent == bulkAfter {
		err := l.tx.Query(l.ctx, sqldb.SQL("SELECT CAST(sum(n) AS bigint) FROM elem_count"), func(r sqldb.Row) error {
			l.before = r.Int(0)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if l.bulk || l.sent < bulkAfter || l.rows < l.before/4 { // fewer than half of all nodes have a row
		return nil
	}
	l.bulk = true
	before, _ := l.tx.Dialect.Bulk()
	return sqldb.ExecAll(l.ctx, l.tx, before)
}

// finish writes the last batch, the counts and the new paths, and returns the document's paths.
func (l *loader) finish() ([]paths.ID, error) {
	l.blocks.Close()
	l.info.Close()
	info, content, err := l.take()
	if err != nil {
		return nil, err
	}
	insert := l.tx.InsertLater
	if l.sent > 0 {
		insert = l.tx.Insert
	}
	if err := insertLists(l.ctx, insert, info, content); err != nil {
		return nil, err
	}
	used, counts := slices.Sorted(maps.Keys(l.counts)), newCountList()
	for _, id := range used {
		counts.Int(int64(id)).Int(l.did).Int(l.counts[id])
	}
	if err := insert(l.ctx, "elem_count", counts); err != nil {
		return nil, err
	}
	if l.bulk {
		_, after := l.tx.Dialect.Bulk()
		if err := sqldb.ExecAll(l.ctx, l.tx, after); err != nil {
			return nil, err
		}
	}
	return used, l.tx.SavePaths(l.ctx)
}
