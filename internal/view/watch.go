package view

import (
	"context"
	"errors"
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Event is what one version did to a view's result.
type Event struct {
	Version, Total int64
	// Reset says that the items are not listed.
	Reset bool
	// Removed holds positions before the change, and the others positions after it.
	Removed           []int
	Inserted, Changed []Placed
}

// Placed is an item and its position.
type Placed struct {
	Position int
	XML      string
}

// watch is what a watcher knows of a view at one version: the keys of its entries if the result is a
// bucket, and otherwise the result itself, unless that is too large or has failed.
type watch struct {
	engine  *Engine
	request Request

	vid, version, stamp int64
	ofBucket            bool
	bucket              string
	sorts               []string
	page                *Page
}

// maxWatched is the most bytes of a result that a watcher keeps, and of the items in one event.
const maxWatched = 8 << 20

// Watcher follows one view, for one goroutine.
type Watcher struct {
	known watch
	woken <-chan struct{}
	// Close gives it up.
	Close func()
}

// Watch starts to follow a view after a version, or with 0 after the one that Next first finds.
func (e *Engine) Watch(name string, vars map[string]string, after int64) *Watcher {
	woken, leave := e.hub.join(name)
	return &Watcher{watch{engine: e, request: Request{Name: name, Vars: vars, Format: "xml"}, version: after}, woken, leave}
}

// Next waits for later versions, and returns an event for each that changed the result.
func (w *Watcher) Next(ctx context.Context) ([]Event, error) {
	for {
		if w.known.stamp != 0 {
			select {
			case <-w.woken:
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}
		if events, err := w.known.catchUp(ctx); err != nil || len(events) > 0 {
			return events, err
		}
	}
}

func (w *watch) catchUp(ctx context.Context) (events []Event, err error) {
	tx, err := w.engine.store.Begin(ctx, sqldb.Read)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback()
	r, err := w.engine.prepare(ctx, tx, w.request)
	if err != nil || r.Stamp == w.stamp {
		return nil, err
	}
	before, starting := *w, w.stamp == 0
	if starting {
		if err := w.load(r); err != nil || before.version == 0 || before.version == r.Version {
			return nil, err
		}
	}
	log, err := readLog(ctx, tx, r.Vid, before.version, w.bucket)
	if err != nil {
		return nil, err
	}
	linked := len(log) > 0 && (starting || log[0].previous == w.stamp)
	if linked && w.ofBucket && r.Usable(r.definition.Compiled()) && !slices.ContainsFunc(log, func(l logged) bool { return !l.known }) {
		if starting {
			w.undo(log)
		}
		return w.replay(r, log)
	}
	if linked && !starting {
		events, log = w.spliceFrames(log)
		before = *w
	}
	if !starting && w.stamp != r.Stamp {
		if err := w.load(r); err != nil {
			return nil, err
		}
	}
	switch {
	case !linked || starting:
		return []Event{{Version: r.Version, Total: r.Total, Reset: true}}, nil
	case len(log) == 1 && before.page != nil && w.page != nil:
		return appendDiff(events, before.page, w.page), nil
	}
	for _, l := range log {
		events = append(events, Event{Version: l.version, Total: r.Total, Reset: true})
	}
	return events, nil
}

// load takes the view as it is now.
func (w *watch) load(r *Reading) error {
	*w = watch{engine: w.engine, request: w.request, vid: r.Vid, version: r.Version, stamp: r.Stamp}
	if r.isShape() && r.Usable(r.definition.Compiled()) {
		return w.loadObjects(r)
	}
	err := r.begin()
	switch {
	case err != nil:
	case r.page != nil && r.style.frame == nil:
		for w.ofBucket, w.bucket = true, r.page.Bucket; len(r.entries) > 0 && err == nil; err = r.nextEntries() {
			for _, e := range r.entries {
				w.sorts = append(w.sorts, e.Sort)
			}
		}
	default:
		if w.page, err = r.Page(maxWatched); err == nil {
			w.bucket = w.page.bucket
		} else {
			w.page = nil
		}
	}
	// A query that fails on today's data may be mended, but one that lacks a variable will not.
	if code := xerr.CodeOf(err); errors.Is(err, errTooLarge) || IsFailure(r.ctx, err) && code != "XPDY0002" {
		return nil
	}
	return err
}

// edit applies an edit to the keys, and returns its position.
func (w *watch) edit(op Op, sort string) int {
	at, found := slices.BinarySearch(w.sorts, sort)
	if op == Removed && found {
		w.sorts = slices.Delete(w.sorts, at, at+1)
	} else if op != Removed && !found {
		w.sorts = slices.Insert(w.sorts, at, sort)
	}
	return at
}

func (w *watch) undo(log []logged) {
	for _, l := range slices.Backward(log) {
		for _, e := range l.edits {
			w.edit([...]Op{Removed: Inserted, Inserted: Removed, Changed: Changed}[e.Op], e.Sort)
		}
	}
}

// replay goes through a log that ends at the reading's version. An item that the log does not hold can
// be tagged now unless a later version changed it again.
func (w *watch) replay(r *Reading, log []logged) (events []Event, err error) {
	latest := map[string]int64{}
	for _, l := range log {
		for _, e := range l.edits {
			if e.Op > Changed {
				return nil, entry.ErrDamaged
			}
			latest[e.Sort] = l.version
		}
	}
	for _, l := range log {
		if w.version, w.stamp = l.version, l.stamp; len(l.edits) == 0 {
			continue
		}
		if !slices.ContainsFunc(l.edits, func(e Edit) bool { return e.Op != Removed && !e.Tagged && latest[e.Sort] != l.version }) {
			if err := r.tag(style{}, l.edits, maxWatched); err != nil && !errors.Is(err, errTooLarge) {
				return nil, err
			}
		}
		event, removed := Event{Version: l.version}, 0
		for _, e := range l.edits { // in ascending order, so that later edits move no position before them
			switch at := w.edit(e.Op, e.Sort); e.Op {
			case Removed:
				event.Removed, removed = append(event.Removed, at+removed-len(event.Inserted)), removed+1
			case Inserted:
				event.Inserted = append(event.Inserted, Placed{at, e.XML})
			case Changed:
				event.Changed = append(event.Changed, Placed{at, e.XML})
			}
		}
		if !allTagged(l.edits) {
			event = Event{Version: l.version, Reset: true}
		}
		event.Total = int64(len(w.sorts))
		events = append(events, event)
	}
	return events, nil
}

// spliceFrames takes a framed result through as many versions as the log allows, and returns the others.
func (w *watch) spliceFrames(log []logged) (events []Event, rest []logged) {
	for ; len(log) > 0 && w.page != nil; log = log[1:] {
		edits, ok := w.page.netEdits(log[:1])
		if !ok || !allTagged(edits) {
			break
		}
		next := w.page.splice(edits, log[0])
		if next == nil {
			break
		}
		if len(edits) > 0 {
			events = appendDiff(events, w.page, next)
		}
		w.page, w.version, w.stamp = next, next.Version, next.Stamp
	}
	return events, log
}

// appendDiff appends the event between two results. What lies between their common start and their common
// end is changed, as far as it pairs up.
func appendDiff(events []Event, before, after *Page) []Event {
	old, now := before.Items(), after.Items()
	for len(old) > 0 && len(now) > 0 && old[len(old)-1] == now[len(now)-1] {
		old, now = old[:len(old)-1], now[:len(now)-1]
	}
	event := Event{Version: after.Version, Total: after.Total}
	for i := range max(len(old), len(now)) {
		switch {
		case i >= len(now):
			event.Removed = append(event.Removed, i)
		case i >= len(old):
			event.Inserted = append(event.Inserted, Placed{i, now[i]})
		case old[i] != now[i]:
			event.Changed = append(event.Changed, Placed{i, now[i]})
		}
	}
	return append(events, event)
}
