package refresh

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync/atomic"
	"time"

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
