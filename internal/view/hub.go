package view

import (
	"context"
	"sync"
	"time"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// hub wakes the watchers of views whose stamps have changed. While there are any, one goroutine reads
// those stamps: when this process has written, when the database says that another has, and at intervals
// in case neither comes.
type hub struct {
	db sqldb.DB

	mu       sync.Mutex
	watchers map[*watcher]bool
	poke     chan struct{}
	stop     context.CancelFunc
}

type watcher struct {
	name  string
	woken chan struct{}
	seen  int64 // the stamp for which it was last woken; only the hub's goroutine uses it
}

// listener is a database that announces commits.
type listener interface {
	Listen(ctx context.Context, wake func()) error
}

// pollInterval is the longest that a watcher waits to hear of a commit that nobody announced.
const pollInterval = 200 * time.Millisecond

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Wake says that a view may have changed.
func (e *Engine) Wake() {
	e.hub.mu.Lock()
	defer e.hub.mu.Unlock()
	signal(e.hub.poke)
}

// join returns a channel that is signalled whenever a view may have changed, until leave is called.
func (h *hub) join(name string) (woken <-chan struct{}, leave func()) {
	w := &watcher{name: name, woken: make(chan struct{}, 1), seen: -1}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.watchers == nil {
		ctx, stop := context.WithCancel(sqldb.After(context.Background(), sqldb.Latest))
		h.watchers, h.poke, h.stop = map[*watcher]bool{}, make(chan struct{}, 1), stop
		go h.run(ctx, h.watchers, h.poke)
	}
	h.watchers[w] = true
	return w.woken, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if delete(h.watchers, w); len(h.watchers) == 0 {
			h.stop()
			h.watchers, h.poke = nil, nil
		}
	}
}

func (h *hub) run(ctx context.Context, watchers map[*watcher]bool, poke chan struct{}) {
	if l, ok := h.db.(listener); ok {
		go func() { _ = l.Listen(ctx, func() { signal(poke) }) }() // without it, the ticker serves
	}
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-poke:
		}
		h.mu.Lock()
		current, stamps := make([]*watcher, 0, len(watchers)), map[string]int64{}
		for w := range watchers {
			current, stamps[w.name] = append(current, w), 0
		}
		h.mu.Unlock()
		if h.readStamps(ctx, stamps) != nil {
			continue // the watchers outlast the database's absence
		}
		for _, w := range current {
			if w.seen != stamps[w.name] {
				w.seen = stamps[w.name]
				signal(w.woken)
			}
		}
	}
}

func (h *hub) readStamps(ctx context.Context, stamps map[string]int64) error {
	tx, err := h.db.Begin(ctx, sqldb.Glance)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	names := sqldb.NewList("name text")
	for name := range stamps {
		names.String(name)
	}
	return names.Chunks(func(part *sqldb.List) error {
		return tx.Query(ctx, sqldb.WithList(h.db.Dialect(), "SELECT name, stamp FROM xvid_view WHERE name IN (SELECT name FROM {list})", part),
			func(r sqldb.Row) error {
				stamps[r.String(0)] = r.Int(1)
				return nil
			})
	})
}
