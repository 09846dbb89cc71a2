package xvi

import (
	"context"
	"errors"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xerr"
)

// ReadOptions say how a view is read.
type ReadOptions struct {
	// Vars, Format and Indent are as in [QueryOptions].
	Vars   map[string]string
	Format string
	Indent bool
	// Offset and Limit choose a page of items. A Limit of 0 is all.
	Offset, Limit int
	// IfNoneMatch lists entity tags for which the result is only [Result.NotModified].
	IfNoneMatch string
}

// CacheStats measures the cache of view results.
type CacheStats struct {
	Hits, Misses int64
	Bytes        int64
}

// CacheStats measures this process's cache.
func (s *Store) CacheStats() (stats CacheStats) {
	stats.Hits, stats.Misses, stats.Bytes = s.views.engine.CacheStats()
	return stats
}

// ReadView returns what running the view's query would return now.
func (c calls) ReadView(ctx context.Context, name string, o ReadOptions) (result *Result, err error) {
	defer edge(&err)
	request := view.Request{Name: name, Vars: o.Vars, Offset: o.Offset, Limit: o.Limit, Format: o.Format, Indent: o.Indent}
	engine := c.store.views.engine
	switch {
	case c.tx != nil:
		return c.readViewWithin(ctx, request, o.IfNoneMatch)
	case c.store.life.Err() != nil:
		return nil, errClosed
	case engine.Caches() || o.IfNoneMatch != "":
		if result, err = readViewBriefly(ctx, engine, request, o.IfNoneMatch); result != nil || err != nil {
			return result, err
		}
	}
	return c.result(ctx, func(tx *store.Tx) (*Result, error) {
		r, err := engine.Open(ctx, tx, request)
		if err != nil {
			return nil, err
		}
		result := streamResult(r.ContentType(), r.Write)
		result.ETag, result.Total, result.Version = view.ETag(r.Stamp), r.Total, r.Version
		result.items = func(yield func(Item) bool) error {
			return r.Items(func(text string) error {
				if !yield(Item{text}) {
					return errStopped
				}
				return nil
			})
		}
		return result, nil
	})
}

// readViewBriefly answers from the view's stamp and the cache, or returns nil.
func readViewBriefly(ctx context.Context, engine *view.Engine, request view.Request, ifNoneMatch string) (*Result, error) {
	v, err := engine.Current(ctx, request.Name)
	switch {
	case err != nil:
		return nil, err
	case ifNoneMatch != "" && matchesTag(ifNoneMatch, view.ETag(v.Stamp)):
		return &Result{ETag: view.ETag(v.Stamp), Version: v.Number, NotModified: true}, nil
	case !engine.Caches():
		return nil, nil
	}
	page, err := engine.Cached(ctx, request, v)
	if page == nil || err != nil {
		return nil, err
	}
	return pageResult(page), nil
}

func pageResult(page *view.Page) *Result {
	result := bytesResult(page.ContentType, page.Body)
	result.ETag, result.Total, result.Version = page.ETag, page.Total, page.Version
	result.items = func(yield func(Item) bool) error {
		for _, text := range page.Items() {
			if !yield(Item{text}) {
				break
			}
		}
		return nil
	}
	return result
}

// readViewWithin reads a view in a writing transaction, past the cache. Where each statement has its own
// snapshot, what was read counts only if the view's stamp has stayed the same.
func (c calls) readViewWithin(ctx context.Context, request view.Request, ifNoneMatch string) (result *Result, err error) {
	if err := c.settled(ctx); err != nil {
		return nil, err
	}
	for try := 0; try < maxTries && result == nil && err == nil; try++ {
		err = c.read(ctx, func(tx *store.Tx) error {
			before, err := view.FindRow(ctx, tx, request.Name)
			if err != nil {
				return err
			}
			if tag := view.ETag(before.Stamp); matchesTag(ifNoneMatch, tag) {
				result = &Result{ETag: tag, Version: before.Version, NotModified: true}
				return nil
			}
			var page *view.Page
			pathStamp := tx.PathStamp
			failure := guarded(func() error {
				r, err := c.store.views.engine.Open(ctx, tx, request)
				if err == nil {
					page, err = r.Page(0)
				}
				return err
			})
			after, err := view.FindRow(ctx, tx, request.Name)
			if err == nil {
				err = tx.Sync(ctx)
			}
			switch {
			case err != nil:
				return errors.Join(failure, err)
			case after.Stamp != before.Stamp || tx.PathStamp != pathStamp:
				return nil
			case failure == nil:
				result = pageResult(page)
			}
			return failure
		})
	}
	if result == nil && err == nil {
		err = xerr.New(xerr.Conflict, "other writers kept changing the view while it was being read").WithHint("try again")
	}
	return result, err
}
