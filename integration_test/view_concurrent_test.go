package integration_test

import (
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

const salesQuery = `for $p in /people/p, $o in /orders/o where $o/@by = $p/@id return concat($p/@id, ":", $o)`

func (f *fixture) report(err error) {
	f.Helper()
	if err != nil {
		f.Error(err)
	}
}

func TestTwoWritersEachAddOneSideOfAJoin(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("people.xml", `<people><p id="0"/></people>`)
		f.load("orders.xml", `<orders><o by="-1">none</o></orders>`)
		f.view("sales", salesQuery)
		const rounds = 20
		for round := range rounds {
			var wrote, writers sync.WaitGroup
			wrote.Add(2)
			for _, update := range []string{`insert node <p id="n%d"/> into /people`, `insert node <o by="n%d">tea</o> into /orders`} {
				meet := sync.OnceFunc(func() { wrote.Done(); wrote.Wait() })
				writers.Go(func() {
					f.report(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
						err := f.within(tx).tryUpdate(fmt.Sprintf(update, round))
						if postgres.IsURL(f.url) { // neither has seen the other's write
							meet()
						}
						return err
					}))
				})
			}
			writers.Wait()
		}
		_, result := f.readView("sales", xvi.ReadOptions{})
		f.equal("sales", result.Total, int64(rounds))
		f.equal("recomputes", f.info("sales").Recomputes, int64(0))
	})
}

func TestAViewCreatedWhileAWriteIsUncommitted(t *testing.T) {
	for _, refreshed := range []bool{false, true} {
		onBoth(t, func(f *fixture) {
			f.load("d.xml", "<r><a>1</a></r>")
			f.view("old", "//a")
			var creator sync.WaitGroup
			f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
				f.within(tx).update("insert node <new><a>2</a></new> into /r")
				if refreshed {
					f.within(tx).wantView("old", "<a>1</a> | <a>2</a>")
				}
				creator.Go(func() {
					_, err := f.store.CreateView(f.Context(), "new", "//a/string()", xvi.ViewOptions{})
					f.report(err)
				})
				if postgres.IsURL(f.url) && !refreshed { // otherwise it waits for this transaction
					creator.Wait()
					f.wantView("new", "1")
				}
				return nil
			}))
			creator.Wait()
			f.wantView("new", "1 | 2")
		})
	}
}

func TestWritersOfUnjoinedDocumentsRunSideBySide(t *testing.T) {
	f := openFixture(t, testdb.Postgres(t), xvi.Options{})
	for _, name := range []string{"a", "b"} {
		f.load(name, "<r><i/></r>")
		f.view(name, `count(doc("`+name+`")//i)`)
	}
	f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
		f.within(tx).update(`insert node <i/> into doc("a")/r`)
		f.within(tx).wantView("a", "2")
		f.update(`insert node <i/> into doc("b")/r`)
		f.wantView("b", "2")
		f.wantView("a", "1")
		return nil
	}))
	f.wantView("a", "2")
}

// Each transaction moves one unit between two documents, taken in either order, and reads a view in between.
func TestManyViewsAndWritersWithoutDeadlock(t *testing.T) {
	onBoth(t, func(f *fixture) {
		const documents, writers, moves = 4, 4, 4
		for d := range documents {
			f.load(fmt.Sprint(d), `<r><n k="x">100</n></r>`)
			f.view(fmt.Sprint("own", d), fmt.Sprintf(`doc("%d")//n`, d))
			f.view(fmt.Sprint("pair", d), fmt.Sprintf(`for $a in doc("%d")//n, $b in //n where $a/@k = $b/@k return $a + $b`, d))
		}
		f.view("total", "sum(//n)")
		add := func(f *fixture, document, n int) error {
			return f.tryUpdate(fmt.Sprintf(`for $n in doc("%d")//n return replace value of node $n with $n + %d`, document%documents, n))
		}
		var all sync.WaitGroup
		for w := range writers {
			all.Go(func() {
				for move := range moves {
					f.report(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
						if err := add(f.within(tx), w+move, 1); err != nil {
							return err
						}
						if move%4 == 0 {
							if _, err := tx.ReadView(f.Context(), "total", xvi.ReadOptions{}); err != nil {
								return err
							}
						}
						return add(f.within(tx), w+move+1+w%2*2, -1)
					}))
					total, err := written(f.store.ReadView(f.Context(), "total", xvi.ReadOptions{}))
					f.report(err)
					f.equal("the total", total, "400")
				}
			})
		}
		all.Go(func() {
			for i := range moves {
				_, err := f.store.CreateView(f.Context(), fmt.Sprint("late", i%3), "max(//n)", xvi.ViewOptions{})
				f.report(err)
			}
		})
		all.Wait()
	})
}

func TestASecondProcessOnTheSameStore(t *testing.T) {
	const variable, each = "XVID_TEST_SECOND_PROCESS", 25
	write := func(f *fixture, form string) {
		for i := range each {
			f.update(fmt.Sprintf(form, i))
		}
	}
	if url := os.Getenv(variable); url != "" {
		write(openFixture(t, url, xvi.Options{}), `insert node <o by="%d">tea</o> into /orders`)
		return
	}
	onBoth(t, func(f *fixture) {
		f.load("people.xml", "<people/>")
		f.load("orders.xml", "<orders/>")
		f.view("sales", salesQuery)
		f.wantView("sales", "")
		second := exec.CommandContext(f.Context(), os.Args[0], "-test.run=^"+t.Name()+"$") //nolint:gosec // this test's own binary
		second.Env, second.Stderr = append(os.Environ(), variable+"="+f.url), os.Stderr
		var running sync.WaitGroup
		running.Go(func() {
			if out, err := second.Output(); err != nil {
				f.Errorf("%v\n%s", err, out)
			}
		})
		write(f, `insert node <p id="%d"/> into /people`)
		running.Wait()
		_, result := f.readView("sales", xvi.ReadOptions{})
		f.equal("sales", result.Total, int64(each))
	})
}
