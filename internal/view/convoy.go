package view

import (
	"context"
	"sync"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// convoys lets a crowd of readers share the statement that finds a view's version. One runs at a time for
// each view, and those who come meanwhile share the next. A reader never takes the answer of a statement
// that began before it came, so none misses a commit.
type convoys struct {
	mu    sync.Mutex
	lanes map[laneKey]*lane
}

type laneKey struct {
	name   string
	needed sqldb.Position
}

type lane struct {
	turn  chan struct{} // full while a statement runs
	next  *convoy       // has not begun
	users int
}

type convoy struct {
	done    chan struct{}
	version Version
	err     error
	// abandoned says that the reader who ran the statement gave up, which tells the others nothing.
	abandoned bool
}

func (c *convoys) do(ctx context.Context, name string, find func(context.Context, string) (Version, error)) (Version, error) {
	key := laneKey{name, sqldb.Needed(ctx)}
	for {
		l, joined := c.join(key)
		err := c.travel(ctx, key, l, joined, find)
		switch {
		case err != nil:
			return Version{}, err
		case !joined.abandoned:
			return joined.version, joined.err
		case ctx.Err() != nil:
			return Version{}, ctx.Err()
		}
	}
}

func (c *convoys) join(key laneKey) (*lane, *convoy) {
	c.mu.Lock()
	defer c.mu.Unlock()
	l := c.lanes[key]
	if l == nil {
		if l = (&lane{turn: make(chan struct{}, 1)}); c.lanes == nil {
			c.lanes = map[laneKey]*lane{}
		}
		c.lanes[key] = l
	}
	if l.users++; l.next == nil {
		l.next = &convoy{done: make(chan struct{}), abandoned: true}
	}
	return l, l.next
}

// travel waits until a convoy is done, and runs its statement if the turn comes to this reader first.
func (c *convoys) travel(ctx context.Context, key laneKey, l *lane, joined *convoy, find func(context.Context, string) (Version, error)) error {
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if l.users--; l.users == 0 {
			delete(c.lanes, key)
		}
	}()
	select {
	case <-joined.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case l.turn <- struct{}{}:
	}
	defer func() { <-l.turn }()
	c.mu.Lock()
	first := l.next == joined
	if first {
		l.next = nil
	}
	c.mu.Unlock()
	if first {
		defer close(joined.done)
		joined.version, joined.err = find(ctx, key.name)
		joined.abandoned = joined.err != nil && ctx.Err() != nil
	}
	return nil
}
