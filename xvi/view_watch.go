package xvi

import (
	"context"
	"iter"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/view"
)

// WatchOptions say how a view is watched.
type WatchOptions struct {
	// Vars is as in [QueryOptions].
	Vars map[string]string
	// After is the last version that the caller knows. 0 is the current one.
	After int64
}

// Change is what one commit did to a view's result.
type Change struct {
	Version int64 `json:"version"`
	Total   int64 `json:"total"`
	// Reset says that the items are not listed, and that the view must be read again.
	Reset bool `json:"reset,omitempty"`
	// Removed lists positions in the result before the change, from 0.
	Removed []int `json:"removed,omitempty"`
	// Inserted and Changed list items with their positions after it.
	Inserted []ItemAt `json:"inserted,omitempty"`
	Changed  []ItemAt `json:"changed,omitempty"`
}

// ItemAt is an item of a view and its position, from 0.
type ItemAt struct {
	Position int    `json:"position"`
	XML      string `json:"xml"`
}

// Watch yields each committed change to a view. It ends with an error: the context's, [ErrNotFound] when
// the view is dropped, or the database's. It holds no transaction while the loop's body runs.
func (s *Store) Watch(ctx context.Context, name string, o WatchOptions) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) {
		ctx, cancel := context.WithCancel(sqldb.After(ctx, sqldb.Latest)) // a standby could take it back in time
		defer cancel()
		defer context.AfterFunc(s.life, cancel)()
		watch := s.views.engine.Watch(name, o.Vars, o.After)
		defer watch.Close()
		for {
			var events []view.Event
			err := guarded(func() (err error) { events, err = watch.Next(ctx); return err })
			if s.life.Err() != nil {
				err = errClosed
			}
			if err != nil {
				yield(Change{}, export(err))
				return
			}
			for _, e := range events {
				change := Change{e.Version, e.Total, e.Reset, e.Removed, itemsAt(e.Inserted), itemsAt(e.Changed)}
				if !yield(change, nil) {
					return
				}
			}
		}
	}
}

func itemsAt(placed []view.Placed) (items []ItemAt) {
	for _, p := range placed {
		items = append(items, ItemAt(p))
	}
	return items
}
