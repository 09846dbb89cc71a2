package refresh

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
)

// Refresher keeps the views of one store. It is safe across goroutines.
type Refresher struct {
	engine  *view.Engine
	observe func(name string, took time.Duration, recomputed bool)

	relevance atomic.Pointer[relevance]
	// laidOut is a catalog whose views have all been seen to have their definitions' layouts.
	laidOut atomic.Pointer[view.Catalog]
}

// New returns a Refresher that tells observe of each refresh.
func New(engine *view.Engine, observe func(name string, took time.Duration, recomputed bool)) *Refresher {
	return &Refresher{engine: engine, observe: observe}
}

// Run takes a transaction's notifications and refreshes the views that they reach. It also builds again
// those whose definitions now give another layout, as after a module has changed.
func (r *Refresher) Run(ctx context.Context, tx *store.Tx) error {
	if err := tx.Lock(ctx, sqldb.CatalogShared); err != nil {
		return err
	}
	catalog, err := r.engine.Catalog(ctx, tx)
	if err != nil {
		return err
	}
	changes := tx.Changes
	if tx.Changes = nil; len(catalog.Views) == 0 {
		return nil
	}
	impacts := map[*view.Definition]*impact{}
	if len(changes) > 0 {
		if impacts, err = r.relevanceIn(tx, catalog).impacts(ctx, tx, changes); err != nil {
			return err
		}
	}
	views := slices.Collect(maps.Keys(impacts))
	if r.laidOut.Load() != catalog {
		for i, d := range catalog.Views {
			if impacts[d] == nil && catalog.Layouts[i] != d.Compiled().Layout {
				views = append(views, d)
			}
		}
	}
	rebuilt, err := r.refreshAll(ctx, tx, views, impacts)
	if err == nil && !rebuilt {
		r.laidOut.Store(catalog)
	}
	return err
}

func (r *Refresher) relevanceIn(tx *store.Tx, catalog *view.Catalog) *relevance {
	known := r.relevance.Load()
	if known == nil || known.catalogStamp != tx.CatalogStamp || known.pathStamp != tx.PathStamp {
		known = newRelevance(tx, catalog)
		r.relevance.Store(known)
	}
	return known
}

// refreshAll reports whether a view had another layout.
func (r *Refresher) refreshAll(ctx context.Context, tx *store.Tx, views []*view.Definition, impacts map[*view.Definition]*impact) (outdated bool, err error) {
	slices.SortFunc(views, func(a, b *view.Definition) int { return cmp.Compare(a.Vid, b.Vid) })
	rows, err := lock(ctx, tx, views...)
	if err != nil {
		return false, err
	}
	advanced := false
	for _, d := range views {
		row, start, recomputed := rows[d.Vid], time.Now(), true
		version := row.Version
		switch c := d.Compiled(); {
		case row.Layout != c.Layout:
			outdated, err = true, r.rebuild(ctx, tx, d, row)
		case impacts[d] == nil:
			continue
		case row.Fault != "":
			row.Recomputes++
			err = r.rebuild(ctx, tx, d, row)
		default:
			recomputed, err = r.refresh(ctx, tx, d, row, impacts[d])
		}
		if err != nil {
			return false, err
		}
		advanced = advanced || row.Version != version
		r.observe(d.Name, time.Since(start), recomputed)
	}
	if advanced {
		err = sqldb.ExecAll(ctx, tx, tx.Dialect.Wake())
	}
	return outdated, err
}

// lock locks the rows of views, and catches up with the paths of the writers that it waited for.
func lock(ctx context.Context, tx *store.Tx, views ...*view.Definition) (map[int64]*view.Row, error) {
	vids := make([]int64, len(views))
	for i, d := range views {
		vids[i] = d.Vid
	}
	rows, err := view.LockRows(ctx, tx, vids)
	switch {
	case err != nil:
		return nil, err
	case len(rows) != len(views):
		return nil, entry.ErrDamaged
	case len(rows) > 0 && tx.Dialect.SideBySide():
		err = tx.Sync(ctx)
	}
	return rows, err
}

func (r *Refresher) refresh(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row, m *impact) (recomputed bool, err error) {
	if d.Compiled().Shape != nil {
		return r.refreshShape(ctx, tx, d, row, m)
	}
	p, err := r.newPass(ctx, tx, d)
	var changed bool
	var edits []view.Edit
	if err == nil {
		p.host.Classes = slices.Clone(row.Classes)
		err = p.follow(m)
	}
	if err == nil {
		changed, edits, err = p.outcome(m)
	}
	switch {
	case errors.Is(err, block.ErrCorrupt): // the index is damaged, or another writer has just added paths
		if row.Recomputes++; tx.Dialect.SideBySide() {
			if err := tx.Sync(ctx); err != nil {
				return false, err
			}
		}
		return true, r.rebuild(ctx, tx, d, row)
	case view.IsFailure(ctx, err):
		return false, suspend(ctx, tx, row, err)
	case err != nil:
		return false, err
	}
	index := p.host.Index
	if !changed && !p.recomputed && index.Entries == 0 && index.Bytes == 0 && slices.Equal(row.Classes, p.host.Classes) {
		return false, nil
	}
	if row.Entries, row.Bytes, row.Classes = row.Entries+index.Entries, row.Bytes+index.Bytes, p.host.Classes; p.recomputed {
		row.Recomputes++
	}
	if changed {
		if err := row.Advance(ctx, tx, edits); err != nil {
			return false, err
		}
	}
	return p.recomputed, row.Save(ctx, tx)
}

// Build builds a view's index anew. The caller holds sqldb.CatalogExclusive, and has no notifications left.
func (r *Refresher) Build(ctx context.Context, tx *store.Tx, d *view.Definition) error {
	rows, err := lock(ctx, tx, d)
	if err != nil {
		return err
	}
	if err := r.rebuild(ctx, tx, d, rows[d.Vid]); err != nil {
		return err
	}
	return sqldb.ExecAll(ctx, tx, tx.Dialect.Wake())
}

func (r *Refresher) rebuild(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row) error {
	c := d.Compiled()
	if row.Layout = c.Layout; c.Err != nil {
		return suspend(ctx, tx, row, c.Err)
	}
	if c.Shape != nil {
		return r.rebuildShape(ctx, tx, d, row)
	}
	p, err := r.newPass(ctx, tx, d)
	if err == nil {
		err = p.host.Index.Clear()
	}
	if err == nil {
		err = p.build()
	}
	if view.IsFailure(ctx, err) || errors.Is(err, block.ErrCorrupt) {
		return suspend(ctx, tx, row, err)
	} else if err != nil {
		return err
	}
	row.Entries, row.Bytes, row.Classes, row.Fault = p.host.Index.Entries, p.host.Index.Bytes, p.host.Classes, ""
	return advance(ctx, tx, row)
}

// suspend empties an index whose plan has failed. The write goes on, and readers run the query.
func suspend(ctx context.Context, tx *store.Tx, row *view.Row, cause error) error {
	if err := (&entry.Index{Ctx: ctx, Tx: tx, Vid: row.Vid}).Clear(); err != nil {
		return err
	}
	row.Entries, row.Bytes, row.Classes, row.Fault = 0, 0, nil, cause.Error()
	return advance(ctx, tx, row)
}

func advance(ctx context.Context, tx *store.Tx, row *view.Row) error {
	if err := row.Advance(ctx, tx, nil); err != nil {
		return err
	}
	return row.Save(ctx, tx)
}
