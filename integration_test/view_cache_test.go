package integration_test

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

func TestTheCacheIsNeverStale(t *testing.T) {
	onBoth(t, func(f *fixture) {
		other := openFixture(f.TB, f.url, xvi.Options{})
		f.load("d.xml", "<r><a>1</a></r>")
		f.view("v", "//a")
		f.wantView("v", "<a>1</a>")
		f.wantView("v", "<a>1</a>")
		f.equal("hits", f.store.CacheStats().Hits, int64(1))

		other.update(`replace value of node //a with "2"`)
		f.wantView("v", "<a>2</a>")
		other.view("v", "count(//a)")
		f.wantView("v", "1")
		f.must(other.store.DropView(f.Context(), "v"))
		other.view("v", "/r")
		f.wantView("v", "<r><a>2</a></r>")
	})
}

func TestARollbackLeavesNoTraceInViewsOrCaches(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a>1</a></r>")
		version := f.view("v", "//a | //b").Version
		f.wantView("v", "<a>1</a>")
		undo := errors.New("undo")
		err := f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
			in := f.within(tx)
			in.update("insert node <b>2</b> into /r")
			in.wantView("v", "<a>1</a> | <b>2</b>")
			in.view("w", "//b")
			f.wantView("v", "<a>1</a>") // a reader waits for no writer
			return undo
		})
		f.equal("the error", errors.Is(err, undo), true)
		f.equal("the version", f.info("v").Version, version)
		f.update("insert node <c><b>3</b></c> into /r")
		f.wantView("v", "<a>1</a> | <b>3</b>")
		_, err = f.store.ReadView(f.Context(), "w", xvi.ReadOptions{})
		f.equal("the view is gone", errors.Is(err, xvi.ErrNotFound), true)
	})
}

func TestACrowdCausesOneMaterialization(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r>"+strings.Repeat("<a>text</a>", 2000)+"</r>")
		f.view("v", "//a")
		var crowd sync.WaitGroup
		for range 16 {
			crowd.Go(func() {
				if text, err := written(f.store.ReadView(f.Context(), "v", xvi.ReadOptions{})); err != nil || len(text) != 2000*12-1 {
					f.Errorf("got %d bytes, %v", len(text), err)
				}
			})
		}
		crowd.Wait()
		f.equal("misses", f.store.CacheStats().Misses, int64(1))
	})
}

func TestAResultTooLargeForTheCacheIsStreamed(t *testing.T) {
	onBothWith(t, xvi.Options{CacheBytes: 4096}, func(f *fixture) {
		f.load("d.xml", "<r>"+strings.Repeat("<a>text</a>", 20000)+"</r>")
		f.view("v", "//a")
		for range 2 {
			text, result := f.readView("v", xvi.ReadOptions{})
			f.equal("bytes", len(text), 20000*12-1)
			f.equal("the length", result.Len, int64(-1))
		}
		f.equal("the cache is within its bound", f.store.CacheStats().Bytes <= 4096, true)
	})
}

func TestEntityTagsOfAView(t *testing.T) {
	for _, cache := range []int64{0, -1} {
		onBothWith(t, xvi.Options{CacheBytes: cache}, func(f *fixture) {
			f.load("d.xml", "<r><a>1</a><b/></r>")
			f.view("v", "//a")
			_, first := f.readView("v", xvi.ReadOptions{})
			unchanged := func() bool {
				_, result := f.readView("v", xvi.ReadOptions{IfNoneMatch: `"other", ` + first.ETag})
				return result.NotModified
			}
			f.update("delete node //b")
			f.equal("after an update elsewhere", unchanged(), true)
			f.must(f.store.DropView(f.Context(), "v"))
			f.view("v", "/r")
			f.equal("after another definition", unchanged(), false)
			_, first = f.readView("v", xvi.ReadOptions{})
			f.update("delete node //a")
			f.equal("after a change", unchanged(), false)
		})
	}
}
