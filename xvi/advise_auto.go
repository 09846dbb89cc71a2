package xvi

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"
)

const (
	autoPrefix = "auto-"
	// A query gets a view once it is this often among the recent ones.
	autoMinRuns = 3
	// A view that no recent query wants is dropped after this many rounds, or when its room is needed.
	autoGrace = 16
	// Between rounds there is a pause of at least autoPause, and of autoRest times what the last one took.
	autoPause = time.Second
	autoRest  = 10
)

// isAutomatic tells the views that a tuner made by their names, which follow from their queries.
func isAutomatic(name, query string) bool { return name == nameFor(autoPrefix, query) }

// tuner keeps the automatic views in step with the recent queries.
type tuner struct {
	store *Store
	// idle counts the rounds since a view was last wanted.
	idle map[string]int
	// measured holds the sizes of wanted views that were dropped for lack of room.
	measured map[string]int64
}

func (s *Store) startTuner() {
	if s.options.AutoViewBytes <= 0 {
		return
	}
	s.views.recent.due = make(chan struct{}, 1)
	s.views.tuning.Go(func() {
		t := &tuner{store: s}
		for {
			select {
			case <-s.views.recent.due:
			case <-s.life.Done():
				return
			}
			start := time.Now()
			if err := guarded(func() error { return t.round(s.life) }); err != nil && s.life.Err() == nil {
				slog.Warn("xvid could not adjust its automatic views", "error", err)
			}
			select {
			case <-time.After(max(autoPause, autoRest*time.Since(start))):
			case <-s.life.Done():
			}
		}
	})
}

func (t *tuner) round(ctx context.Context) error {
	s, budget := t.store, t.store.options.AutoViewBytes
	advice, err := s.advise(ctx, s.views.recent.list(), adviseOptions{budget: budget, minRuns: autoMinRuns, prefix: autoPrefix, ignore: isAutomatic})
	if err != nil {
		return err
	}
	views, err := s.Views(ctx, ListOptions{Prefix: autoPrefix})
	if err != nil {
		return err
	}
	existing, measured := map[string]ViewInfo{}, map[string]int64{}
	for _, v := range views {
		existing[v.Name] = v
	}
	// The wanted views take the room first, by their real sizes where those are known.
	var missing []Advice
	for _, a := range advice {
		v, exists := existing[a.Name]
		bytes := max(a.Bytes, v.Bytes, t.measured[a.Name])
		switch {
		case bytes > budget:
			measured[a.Name] = bytes
		case exists:
			budget, views = budget-bytes, slices.DeleteFunc(views, func(v ViewInfo) bool { return v.Name == a.Name })
		default:
			budget, missing = budget-bytes, append(missing, a)
		}
	}
	t.measured = measured
	if err := t.evict(ctx, views, budget); err != nil {
		return err
	}
	for _, a := range missing {
		if _, err := s.CreateView(ctx, a.Name, a.Query, ViewOptions{}); err != nil {
			return err
		}
	}
	return nil
}

// evict keeps of the views that nothing wants those that were wanted last, as far as there is room.
func (t *tuner) evict(ctx context.Context, unwanted []ViewInfo, room int64) error {
	idle := map[string]int{}
	slices.SortStableFunc(unwanted, func(a, b ViewInfo) int { return cmp.Compare(t.idle[a.Name], t.idle[b.Name]) })
	for _, v := range unwanted {
		switch {
		case !isAutomatic(v.Name, v.Query):
		case v.Bytes <= room && t.idle[v.Name] < autoGrace:
			room, idle[v.Name] = room-v.Bytes, t.idle[v.Name]+1
		default:
			if err := t.store.DropView(ctx, v.Name); err != nil && !errors.Is(err, ErrNotFound) {
				return err
			}
		}
	}
	t.idle = idle
	return nil
}
