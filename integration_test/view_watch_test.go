package integration_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

// watch returns a function that waits for a view's next change.
func (f *fixture) watch(name string, o xvi.WatchOptions) func() (xvi.Change, error) {
	ctx, cancel := context.WithCancel(f.Context())
	next, stop := iter.Pull2(f.store.Watch(ctx, name, o))
	f.Cleanup(func() { cancel(); stop() })
	return func() (xvi.Change, error) {
		change, err, _ := next()
		return change, err
	}
}

func (f *fixture) wantChange(next func() (xvi.Change, error), want string) {
	f.Helper()
	c, err := next()
	f.must(err)
	f.equal("the change", fmt.Sprint(c), want)
}

func TestAWatcherIsToldOfEachCommit(t *testing.T) {
	onBoth(t, func(f *fixture) {
		other := openFixture(f.TB, f.url, xvi.Options{})
		f.load("d.xml", "<r><a>1</a><a>2</a><a>3</a></r>")
		next := f.watch("v", xvi.WatchOptions{After: f.view("v", "//a").Version})
		f.update(`delete node //a[1], replace value of node //a[3] with "4", insert node <a>5</a> into /r`)
		f.update(`replace value of node //a[2] with "6"`)
		f.wantChange(next, "{2 3 false [0] [{2 <a>5</a>}] [{1 <a>4</a>}]}")
		f.wantChange(next, "{3 3 false [] [] [{1 <a>6</a>}]}")
		other.update("insert node <a>0</a> as first into /r")
		f.wantChange(next, "{4 4 false [] [{0 <a>0</a>}] []}")
		f.view("v", "/r")
		f.wantChange(next, "{5 1 true [] [] []}")
		f.must(f.store.DropView(f.Context(), "v"))
		_, err := next()
		f.equal("after a drop", errors.Is(err, xvi.ErrNotFound), true)
	})
}

func TestAWatcherSeesOnlyItsParameters(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><c in="LA">1</c></r>`)
		info := f.view("v", "declare variable $city external; //c[@in = $city]")
		next := f.watch("v", xvi.WatchOptions{After: info.Version, Vars: map[string]string{"city": "Reno"}})
		f.update(`insert node <c in="LA">2</c> into /r`)
		f.update(`replace value of node //c[2]/@in with "Reno"`)
		f.wantChange(next, `{3 1 false [] [{0 <c in="Reno">2</c>}] []}`)
	})
}

func TestAWatcherThatFellBehindIsToldToReadAgain(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a>0</a></r>")
		f.view("v", "//a")
		for range 300 {
			f.update("replace value of node //a with //a + 1")
		}
		f.wantChange(f.watch("v", xvi.WatchOptions{After: 1}), "{301 1 true [] [] []}")
		f.wantChange(f.watch("v", xvi.WatchOptions{After: 9999}), "{301 1 true [] [] []}")
		f.wantChange(f.watch("v", xvi.WatchOptions{After: 100}), "{101 1 false [] [] [{0 <a>100</a>}]}")
	})
}
