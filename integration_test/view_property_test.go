package integration_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/internal/randcase"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

var (
	firstViewSeed = flag.Uint64("view-seed", 0, "the first seed of TestViewsFollowRandomUpdates")
	viewSeeds     = flag.Uint64("view-seeds", 10, "how many seeds TestViewsFollowRandomUpdates runs")
)

// history is a store with views, and the way there.
type history struct {
	*testing.T
	randcase.Maker
	store    *xvi.Store
	views    []*followed
	records  map[string][]string
	log      []string
	watchers sync.WaitGroup
}

// followed is a view, with its result and version as they were last read.
type followed struct {
	name, query string
	incremental bool
	result      string
	version     int64
	// mirror is the items as a watcher has them from its changes alone, at mirrored.
	mirror   []string
	mirrored int64
	changes  <-chan xvi.Change
}

func TestViewsFollowRandomUpdates(t *testing.T) {
	const viewsPerSeed, steps = 12, 15
	testdb.Each(t, func(t *testing.T, url string) {
		stores := []*fixture{openFixture(t, url, xvi.Options{}), openFixture(t, url, xvi.Options{CacheBytes: -1})}
		for seed := *firstViewSeed; seed < *firstViewSeed+*viewSeeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				h := &history{T: t, Maker: randcase.New(seed), store: stores[seed%3/2].store, records: map[string][]string{}}
				defer h.clear()
				h.must(h.load(h.store, "one.xml"))
				for i := range viewsPerSeed {
					h.define(randcase.Incremental[(int(seed)*viewsPerSeed+i)%len(randcase.Incremental)], true)
				}
				for i := range 3 {
					h.define(randcase.Others[(int(seed)*3+i)%len(randcase.Others)], false)
				}
				for range steps {
					h.compare()
					h.step()
				}
				h.compare()
				h.finish()
			})
		}
	})
}

func (h *history) must(err error) {
	h.Helper()
	if err != nil {
		h.Fatalf("%v\nafter\n%s", err, strings.Join(h.log, "\n"))
	}
}

func (h *history) define(form string, incremental bool) {
	v := &followed{name: fmt.Sprint("v", len(h.views)), query: h.Expand(form), incremental: incremental}
	info, err := h.store.CreateView(h.Context(), v.name, v.query, xvi.ViewOptions{})
	if err != nil {
		h.Fatalf("%s: %v", v.query, err)
	}
	if h.views = append(h.views, v); incremental && (info.Refresh != "incremental" || len(info.Warnings) > 0) {
		h.Errorf("%s: %s %s %q", v.query, info.Refresh, info.Reason, info.Warnings)
	}
}

func (h *history) clear() {
	for _, v := range h.views {
		h.must(h.store.DropView(h.Context(), v.name))
	}
	h.watchers.Wait()
	for name := range h.records {
		if err := h.store.Remove(h.Context(), name, xvi.RemoveOptions{}); !errors.Is(err, xvi.ErrNotFound) {
			h.must(err)
		}
	}
}

// load replaces a document by one that mostly has the records of its last load.
func (h *history) load(to calls, name string) error {
	records := h.Records()
	if before := h.records[name]; before != nil {
		at := h.IntN(len(before))
		records = slices.Concat(before[:at], records[:1+h.IntN(2)], before[at+1:])
	}
	h.records[name] = records
	h.log = append(h.log, name+": "+randcase.Document(records))
	_, err := to.Load(h.Context(), name, strings.NewReader(randcase.Document(records)), xvi.LoadOptions{})
	return err
}

func (h *history) write(to calls) error {
	switch h.IntN(12) {
	case 0:
		return h.load(to, h.Of("one.xml", "two.xml", "two.xml"))
	case 1:
		if h.records["two.xml"] == nil {
			return h.load(to, "two.xml")
		}
		h.log, h.records["two.xml"] = append(h.log, "remove two.xml"), nil
		return to.Remove(h.Context(), "two.xml", xvi.RemoveOptions{})
	}
	update := h.Update()
	h.log = append(h.log, update)
	_, err := to.Update(h.Context(), update, xvi.QueryOptions{})
	return err
}

// step makes one write, or several that one refresh has to follow.
func (h *history) step() {
	if h.IntN(4) > 0 {
		h.must(h.write(h.store))
		return
	}
	h.log = append(h.log, "begin")
	h.must(h.store.Transact(h.Context(), func(tx *xvi.Tx) error {
		return errors.Join(h.write(tx), h.write(tx), h.write(tx))
	}))
	h.log = append(h.log, "commit")
}

func (h *history) compare() {
	h.Helper()
	for _, v := range h.views {
		var o xvi.ReadOptions
		result, version := h.agree(v, o)
		if version != 0 && version == v.version && result != v.result {
			h.must(fmt.Errorf("%s: the result changed within version %d", v.query, version))
		}
		if v.result, v.version = result, version; v.incremental && !strings.HasPrefix(v.query, randcase.Parameters) {
			h.mirror(v)
		}
		if strings.HasPrefix(v.query, randcase.Parameters) {
			o.Vars = map[string]string{"k": h.Expand("‹key›"), "n": h.Expand("‹number›")}
		}
		o.Format, o.Offset, o.Limit = h.Of("xml", "text", "json"), h.IntN(2)*h.IntN(3), h.IntN(2)*h.IntN(4)
		h.agree(v, o)
	}
}

// agree holds a page of a view against its query, and returns the page with its version.
func (h *history) agree(v *followed, o xvi.ReadOptions) (string, int64) {
	h.Helper()
	want, wantErr := itemsOf(h.store.Query(h.Context(), v.query, xvi.QueryOptions{Vars: o.Vars, Format: o.Format, Views: "off"}))
	result, err := h.store.ReadView(h.Context(), v.name, o)
	got, gotErr := itemsOf(result, err)
	if wantErr != nil || gotErr != nil {
		if v.incremental || gotErr == nil || wantErr == nil {
			h.must(fmt.Errorf("%s %+v\nthe view gives %w\nits query gives %w", v.query, o, gotErr, wantErr))
		}
		return "", 0
	}
	total := len(want)
	if want = want[min(o.Offset, total):]; o.Limit > 0 {
		want = want[:min(o.Limit, len(want))]
	}
	if !slices.Equal(got, want) || result.Total != int64(total) {
		h.must(fmt.Errorf("%s %+v\ngot  %d %q\nwant %d %q", v.query, o, result.Total, got, total, want))
	}
	body, err := written(h.store.ReadView(h.Context(), v.name, o))
	if h.must(err); o.Format != "json" && body != strings.Join(got, "\n") {
		h.must(fmt.Errorf("%s %+v\nis written as %q\nbut has the items %q", v.query, o, body, got))
	}
	return strings.Join(got, "\n"), result.Version
}

// mirror applies a view's changes up to the version that was just read.
func (h *history) mirror(v *followed) {
	h.Helper()
	reset := v.changes == nil
	if reset {
		changes := make(chan xvi.Change, 100)
		v.changes, v.mirrored = changes, v.version
		o := xvi.WatchOptions{After: v.version}
		h.watchers.Go(func() {
			defer close(changes)
			for change, err := range h.store.Watch(h.Context(), v.name, o) {
				if err == nil {
					changes <- change
				}
			}
		})
	}
	for v.mirrored < v.version {
		change, open := <-v.changes
		if !open {
			h.must(fmt.Errorf("%s: the watch has ended", v.query))
		}
		v.mirrored, reset = change.Version, reset || change.Reset
		for _, at := range slices.Backward(change.Removed) {
			v.mirror = slices.Delete(v.mirror, at, at+1)
		}
		for _, item := range change.Inserted {
			v.mirror = slices.Insert(v.mirror, item.Position, item.XML)
		}
		for _, item := range change.Changed {
			v.mirror[item.Position] = item.XML
		}
	}
	items, err := itemsOf(h.store.ReadView(h.Context(), v.name, xvi.ReadOptions{}))
	if h.must(err); reset {
		v.mirror = items
	} else if !slices.Equal(v.mirror, items) {
		h.must(fmt.Errorf("%s\nits changes add up to %q\nbut it is %q", v.query, v.mirror, items))
	}
}

func (h *history) finish() {
	for _, v := range h.views {
		info, err := h.store.DescribeView(h.Context(), v.name)
		if h.must(err); v.incremental && info.Recomputes != 0 {
			h.must(fmt.Errorf("%s was evaluated again %d times", v.query, info.Recomputes))
		}
	}
	problems, err := h.store.Check(h.Context(), xvi.CheckOptions{})
	if h.must(err); len(problems) > 0 {
		for _, v := range h.views {
			h.log = append(h.log, v.name+": "+v.query)
		}
		h.must(fmt.Errorf("check reports %+v", problems))
	}
}

func itemsOf(result *xvi.Result, err error) (items []string, _ error) {
	if err != nil {
		return nil, err
	}
	for item, err := range result.All() {
		if err != nil {
			return nil, err
		}
		items = append(items, item.String())
	}
	return items, nil
}
