package xvi

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/refresh"
)

// RefreshEvent tells of one refresh of one view.
type RefreshEvent struct {
	View     string
	Duration time.Duration
	// Recomputed says that the view was evaluated in full.
	Recomputed bool
}

const defaultCacheBytes = 256 << 20

// viewState is what a Store keeps for its views.
type viewState struct {
	engine    *view.Engine
	refresher *refresh.Refresher
	rewriter  *rewrite.Engine
	recent    recentQueries
	tuning    sync.WaitGroup
}

func (s *Store) openViews() {
	cache := cmp.Or(s.options.CacheBytes, defaultCacheBytes)
	s.views.engine = view.NewEngine(s.db, view.Options{Limits: s.evalLimits(), CacheBytes: cache - cache/4, Bind: bindVariables})
	s.views.rewriter = rewrite.NewEngine(s.views.engine, cache/4)
	s.views.refresher = refresh.New(s.views.engine, func(name string, took time.Duration, recomputed bool) {
		if s.options.OnRefresh != nil {
			s.options.OnRefresh(RefreshEvent{name, took, recomputed})
		}
	})
}

// settle refreshes the views from the transaction's notifications, and after a module has changed.
func (s *Store) settle(ctx context.Context, tx *store.Tx) error {
	return s.views.refresher.Run(ctx, tx)
}

// settled lets the views of a Tx catch up with its writes. That is no write of its own, so results stay good.
func (c calls) settled(ctx context.Context) error {
	if c.tx == nil || len(c.tx.inner.Changes) == 0 {
		return nil
	}
	defer func(writes int) { c.tx.writes = writes }(c.tx.writes)
	return c.write(ctx, func(tx *store.Tx) error { return c.store.settle(ctx, tx) })
}

// committed follows a commit, which in the application's transaction is not yet the real one.
func (s *Store) committed(*store.Tx) { s.views.engine.Wake() }

// checkViews compares every view with a fresh evaluation. To repair, the transaction must be one that writes.
func (s *Store) checkViews(ctx context.Context, tx *store.Tx, repair bool) (problems []Problem, err error) {
	if repair {
		if err := s.lockCatalog(ctx, tx); err != nil {
			return nil, err
		}
	}
	catalog, err := s.views.engine.Catalog(ctx, tx)
	if err != nil {
		return nil, err
	}
	for _, d := range catalog.Views {
		detail, err := s.views.refresher.Verify(ctx, tx, d)
		if err == nil && detail != "" && repair {
			err = s.views.refresher.Build(ctx, tx, d)
		}
		if err != nil {
			return nil, err
		}
		if detail != "" {
			problems = append(problems, Problem{View: d.Name, Detail: detail, Repaired: repair})
		}
	}
	return problems, nil
}

// rebuildViews builds every index anew, as after Eids or paths were given out again. It drops the
// transaction's notifications.
func (s *Store) rebuildViews(ctx context.Context, tx *store.Tx) error {
	tx.Changes = nil
	if err := s.lockCatalog(ctx, tx); err != nil {
		return err
	}
	catalog, err := s.views.engine.Catalog(ctx, tx)
	for i := 0; err == nil && i < len(catalog.Views); i++ {
		err = s.views.refresher.Build(ctx, tx, catalog.Views[i])
	}
	return err
}
