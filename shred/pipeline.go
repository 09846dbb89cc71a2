package shred

import (
	"context"
	"sync"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// bulkAfter is the number of full batches after which a load counts as large.
const bulkAfter = 2

// pipeline inserts one batch on another core while the parser makes the next. A document of one batch
// starts no goroutine.
type pipeline struct {
	ctx context.Context
	tx  *store.Tx
	did int64

	busy       sync.WaitGroup // the transaction belongs to the goroutine until this is done
	err        error
	sent, rows int64
	before     int64 // the nodes that the store had, once the load is large
	bulk       bool
}

func (p *pipeline) wait() { p.busy.Wait() }

func (p *pipeline) interner(limit int) func(*paths.Path, paths.Step) (*paths.Path, error) {
	return func(parent *paths.Path, step paths.Step) (*paths.Path, error) {
		if found := p.tx.Dict.Find(parent, step); found != nil {
			return found, nil
		}
		if p.tx.Dict.Len() >= limit {
			return nil, tooManyPaths(limit)
		}
		p.wait()
		return p.tx.Intern(p.ctx, parent, step)
	}
}

func (p *pipeline) send(b *batch) error {
	info, content := b.lists(p.did)
	if p.wait(); p.err != nil {
		return p.err
	}
	p.sent, p.rows = p.sent+1, p.rows+int64(len(b.rows))
	if err := p.considerBulk(); err != nil {
		return err
	}
	p.busy.Go(func() { p.err = insertLists(p.ctx, p.tx, info, content) })
	return nil
}

// considerBulk switches to the dialect's way of loading in bulk once the new rows outweigh the old.
func (p *pipeline) considerBulk() error {
	if p.sent == bulkAfter {
		err := p.tx.Query(p.ctx, sqldb.SQL("SELECT CAST(sum(n) AS bigint) FROM elem_count"), func(r sqldb.Row) error {
			p.before = r.Int(0)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if p.bulk || p.sent < bulkAfter || p.rows < p.before/4 { // fewer than half of all nodes have a row
		return nil
	}
	p.bulk = true
	before, _ := p.tx.Dialect.Bulk()
	return sqldb.ExecAll(p.ctx, p.tx, before)
}

func (p *pipeline) finish(last *batch) error {
	info, content := last.lists(p.did)
	if p.wait(); p.err != nil {
		return p.err
	}
	if err := insertLists(p.ctx, p.tx, info, content); err != nil || !p.bulk {
		return err
	}
	_, after := p.tx.Dialect.Bulk()
	return sqldb.ExecAll(p.ctx, p.tx, after)
}
