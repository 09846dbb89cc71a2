package view

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/maypok86/otter/v2"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// cache holds the latest page that was read for each request.
type cache struct {
	pages *otter.Cache[pageKey, *Page]
	// largest is the most bytes of one page.
	largest      int
	hits, misses atomic.Int64

	mu   sync.Mutex
	busy map[pageKey]chan struct{} // closed when that page has been made
}

type pageKey struct {
	name, vars, format string
	offset, limit      int
	indent             bool
}

func keyOf(r Request) pageKey {
	key := pageKey{name: r.Name, format: r.Format, offset: r.Offset, limit: r.Limit, indent: r.Indent}
	if len(r.Vars) > 0 {
		for _, name := range slices.Sorted(maps.Keys(r.Vars)) {
			key.vars += strconv.Quote(name) + strconv.Quote(r.Vars[name])
		}
	}
	return key
}

func newCache(bytes int64) *cache {
	return &cache{
		largest: int(max(1, min(bytes/4, math.MaxInt32/4))), busy: map[pageKey]chan struct{}{},
		pages: otter.Must(&otter.Options[pageKey, *Page]{
			MaximumWeight: uint64(bytes),
			Weigher:       func(key pageKey, p *Page) uint32 { return uint32(min(p.size()+len(key.vars), math.MaxInt32)) },
		}),
	}
}

// CacheStats returns how many reads the cache answered as it was, how many it did not, and its bytes.
func (e *Engine) CacheStats() (hits, misses, bytes int64) {
	if e.cache == nil {
		return 0, 0, 0
	}
	return e.cache.hits.Load(), e.cache.misses.Load(), int64(e.cache.pages.WeightedSize())
}

// claim returns a function to call when the page has been made. If another reader is making it, claim
// waits for that one and returns nil.
func (c *cache) claim(ctx context.Context, key pageKey) (done func(), err error) {
	c.mu.Lock()
	made, taken := c.busy[key]
	if !taken {
		made = make(chan struct{})
		c.busy[key] = made
	}
	c.mu.Unlock()
	if taken {
		select {
		case <-made:
		case <-ctx.Done():
		}
		return nil, ctx.Err()
	}
	return func() {
		c.mu.Lock()
		delete(c.busy, key)
		c.mu.Unlock()
		close(made)
	}, nil
}

// Version is one version of a view.
type Version struct{ Number, Stamp int64 }

func (e *Engine) glance(ctx context.Context, work func(sqldb.Tx) error) error {
	tx, err := e.store.DB.Begin(ctx, sqldb.Glance)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	return work(tx)
}

// Current returns a view's latest committed version, by one statement.
func (e *Engine) Current(ctx context.Context, name string) (Version, error) {
	return e.convoys.do(ctx, name, e.findVersion)
}

func (e *Engine) findVersion(ctx context.Context, name string) (v Version, err error) {
	if store.IsName(name) {
		err = e.glance(ctx, func(tx sqldb.Tx) error {
			return tx.Query(ctx, sqldb.SQL("SELECT version, stamp FROM xvid_view WHERE name = ?", name), func(r sqldb.Row) error {
				v = Version{r.Int(0), r.Int(1)}
				return nil
			})
		})
	}
	if err == nil && v.Stamp == 0 {
		err = NotFound(name)
	}
	return v, err
}

// Caches reports whether there is a cache.
func (e *Engine) Caches() bool { return e.cache != nil }

// Cached returns a page of a view at a version that Current gave, or a later one. It returns nil if the
// page is too large to keep. Of the readers that find it stale at once, one brings it up to date.
func (e *Engine) Cached(ctx context.Context, request Request, v Version) (*Page, error) {
	key := keyOf(request)
	stale, _ := e.cache.pages.GetIfPresent(key)
	for page := stale; ; page, _ = e.cache.pages.GetIfPresent(key) {
		if page.outgrown(v) {
			e.cache.misses.Add(1)
			return nil, nil
		}
		// A higher version counts only if it was read just now: the database may have been restored.
		if page != nil && (page.Stamp == v.Stamp || page != stale && page.Stamp != 0 && page.Version > v.Number) {
			e.cache.hits.Add(1)
			return page, nil
		}
		done, err := e.cache.claim(ctx, key)
		if err != nil {
			return nil, err
		}
		if done != nil {
			return e.renew(ctx, key, request, v, done)
		}
	}
}

// retryLargeAfter is how many versions of a page that was too large are streamed before it is tried again.
const retryLargeAfter = 64

// outgrown reports whether p marks, by having no stamp, a page that was too large not long ago.
func (p *Page) outgrown(v Version) bool {
	return p != nil && p.Stamp == 0 && p.Version <= v.Number && v.Number < p.Version+retryLargeAfter
}

func (e *Engine) renew(ctx context.Context, key pageKey, request Request, v Version, done func()) (page *Page, err error) {
	defer done()
	old, _ := e.cache.pages.GetIfPresent(key)
	if old != nil && old.Stamp == v.Stamp {
		e.cache.hits.Add(1)
		return old, nil
	}
	e.cache.misses.Add(1)
	if old != nil && old.ofBucket {
		if page, err = e.fromLog(ctx, old); err != nil {
			return nil, err
		}
	}
	if page == nil || page.Version < v.Number {
		page, err = e.fromSnapshot(ctx, request, old)
	}
	switch {
	case errors.Is(err, errTooLarge):
		e.cache.pages.Set(key, &Page{Version: v.Number})
		return nil, nil
	case err != nil:
		return nil, err
	case len(page.Body) > e.cache.largest:
		e.cache.pages.Invalidate(key)
	default:
		e.cache.pages.Set(key, page)
	}
	return page, nil
}

// fromLog brings a page up to date by one statement, if the change log holds all that it takes.
func (e *Engine) fromLog(ctx context.Context, old *Page) (page *Page, err error) {
	err = e.glance(ctx, func(tx sqldb.Tx) error {
		log, err := readLog(ctx, tx, old.vid, old.Version, old.bucket)
		if edits, ok := old.netEdits(log); ok && allTagged(edits) {
			page = old.splice(edits, log[len(log)-1])
		}
		return err
	})
	return page, err
}

// fromSnapshot tags the entries that have changed since an old page, or failing that, all of them.
func (e *Engine) fromSnapshot(ctx context.Context, request Request, old *Page) (*Page, error) {
	tx, err := e.store.Begin(ctx, sqldb.Read)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback()
	r, err := e.prepare(ctx, tx, request)
	if err != nil {
		return nil, err
	}
	if old != nil && old.whole && r.Usable(r.definition.Compiled()) {
		log, err := readLog(ctx, tx, r.Vid, old.Version, old.bucket)
		if err != nil {
			return nil, err
		}
		if edits, ok := old.netEdits(log); ok {
			if err := r.tag(old.style, edits, e.cache.largest); err != nil {
				return nil, err
			}
			if page := old.splice(edits, log[len(log)-1]); page != nil {
				return page, nil
			}
		}
	}
	if err := r.begin(); err != nil {
		return nil, err
	}
	return r.Page(e.cache.largest)
}
