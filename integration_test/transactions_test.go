package integration_test

import (
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

var errGiveUp = errors.New("the application gives up")

// stock loads a document, and fills the cache with a view of it.
func (f *fixture) stock() {
	f.load("cars.xml", "<cars><car>Rio</car></cars>")
	f.view("cars", "//car/string()")
	f.wantView("cars", "Rio")
}

// addCars writes on old and new paths within a transaction, which must see that while the store does not.
func (f *fixture) addCars(tx *xvi.Tx) error {
	in := f.within(tx)
	in.update("insert node <car>Panda</car> into /cars")
	in.wantView("cars", "Rio | Panda")
	in.load("more.xml", "<lot><car>Civic</car></lot>")
	in.view("lots", "count(/lot)")
	in.wantQuery("count(//car)", "3")
	in.wantView("cars", "Rio | Panda | Civic")
	in.equal("the new document", in.get("more.xml"), "<lot><car>Civic</car></lot>")
	f.wantCars(false)
	return nil
}

func (f *fixture) wantCars(added bool) {
	f.Helper()
	if added {
		f.wantView("cars", "Rio | Panda | Civic")
		f.wantView("lots", "1")
		return
	}
	f.wantView("cars", "Rio")
	f.wantQuery("count(//car), count(/lot)", "1 | 0")
	f.wantDocs(xvi.ListOptions{}, "cars.xml")
	_, err := f.store.DescribeView(f.Context(), "lots")
	f.fault(err, "XVID_NOT_FOUND")
}

func TestATransactionIsAllOrNothing(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.stock()
		err := f.store.Transact(f.Context(), func(tx *xvi.Tx) error { return errors.Join(f.addCars(tx), errGiveUp) })
		f.equal("the application's error", errors.Is(err, errGiveUp), true)
		f.wantCars(false)

		func() {
			defer func() { f.equal("the application's panic", recover(), errGiveUp) }()
			_ = f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
				f.must(f.addCars(tx))
				panic(errGiveUp)
			})
		}()
		f.wantCars(false)

		f.must(f.store.Transact(f.Context(), f.addCars))
		f.wantCars(true)
	})
}

func TestATransactionOutlastsAFailedCall(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.stock()
		var ended *xvi.Tx
		f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
			in := f.within(tx)
			in.update("insert node <car>Panda</car> into /cars")
			_, err := in.tryLoad("cars.xml", "<new><car>lost</car></oops>", xvi.LoadOptions{})
			f.fault(err, "XVID_MALFORMED")
			f.fault(in.tryUpdate("delete nodes //car, insert nodes (attribute k {1}, attribute k {2}) into /cars"), "XUDY0021")
			_, err = in.tryQuery("//car[. > 1]", xvi.QueryOptions{})
			f.fault(err, "FORG0001")

			stale, err := tx.Query(f.Context(), "//car", xvi.QueryOptions{})
			f.must(err)
			in.load("new.xml", "<new><car>Civic</car></new>")
			_, err = parted(stale, nil)
			f.fault(err, "XVID_INVALID")
			ended = tx
			return nil
		}))
		f.fault(f.within(ended).tryUpdate("delete nodes //car"), "XVID_INVALID")
		f.wantView("cars", "Rio | Panda | Civic")
	})
}

// outer is the application's own transaction.
type outer struct {
	exec             func(sql string) error
	join             func(work func(*xvi.Tx) error) error
	commit, rollback func() error
}

// testJoining holds xvid's changes against the rows that the application adds to its table in the same transaction.
func testJoining(f *fixture, db *sql.DB, begin func() outer) {
	_, err := db.ExecContext(f.Context(), "CREATE TABLE sales (n integer)")
	f.must(err)
	wantSales := func(want int) {
		f.Helper()
		var n int
		f.must(db.QueryRowContext(f.Context(), "SELECT count(*) FROM sales").Scan(&n))
		f.equal("the application's rows", n, want)
	}
	const sell = "INSERT INTO sales VALUES (1)"
	f.stock()

	tx := begin()
	f.must(errors.Join(tx.exec(sell), tx.join(f.addCars)))
	f.wantCars(false)
	f.must(tx.rollback())
	f.wantCars(false)
	wantSales(0)

	tx = begin()
	f.must(tx.exec(sell))
	err = tx.join(func(tx *xvi.Tx) error { return errors.Join(f.addCars(tx), errGiveUp) })
	f.equal("the application's error", errors.Is(err, errGiveUp), true)
	f.must(errors.Join(tx.exec(sell), tx.commit()))
	f.wantCars(false)
	wantSales(2)

	tx = begin()
	f.must(errors.Join(tx.join(f.addCars), tx.exec(sell)))
	f.must(tx.join(func(tx *xvi.Tx) error {
		f.within(tx).wantCars(true)
		return nil
	}))
	f.must(tx.commit())
	f.wantCars(true)
	wantSales(3)
}

func joinSQL(f *fixture, db *sql.DB) func() outer {
	return func() outer {
		tx, err := db.BeginTx(f.Context(), nil)
		f.must(err)
		return outer{
			exec:   func(sql string) error { _, err := tx.ExecContext(f.Context(), sql); return err },
			join:   func(work func(*xvi.Tx) error) error { return f.store.JoinSQL(f.Context(), tx, work) },
			commit: tx.Commit, rollback: tx.Rollback,
		}
	}
}

func TestJoiningAnSQLTransaction(t *testing.T) {
	onBoth(t, func(f *fixture) {
		db := openSQL(f.TB, f.url)
		testJoining(f, db, joinSQL(f, db))
	})
}

func TestAdoptingAnSQLPool(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		db := openSQL(t, url)
		t.Cleanup(func() {
			if err := db.Ping(); err != nil || db.Stats().InUse > 0 {
				t.Errorf("after Close the pool has %d connections in use, and gives %v", db.Stats().InUse, err)
			}
		})
		store, err := xvi.OpenDB(t.Context(), db, xvi.Options{})
		if err != nil {
			t.Fatal(err)
		}
		f := newFixture(t, url, store)
		testJoining(f, db, joinSQL(f, db))
		f.work()
	})
}

func adoptPgx(t *testing.T) (*fixture, *pgxpool.Pool) {
	url := testdb.Postgres(t)
	pool, err := pgxpool.New(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pool.Close)
	store, err := xvi.OpenPool(t.Context(), pool, xvi.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return newFixture(t, url, store), pool
}

func TestAdoptingAPgxPool(t *testing.T) {
	f, pool := adoptPgx(t)
	ctx := t.Context()
	testJoining(f, openSQL(t, f.url), func() outer {
		tx, err := pool.Begin(ctx)
		f.must(err)
		return outer{
			exec:     func(sql string) error { _, err := tx.Exec(ctx, sql); return err },
			join:     func(work func(*xvi.Tx) error) error { return f.store.JoinPgx(ctx, tx, work) },
			commit:   func() error { return tx.Commit(ctx) },
			rollback: func() error { return tx.Rollback(ctx) },
		}
	})
	f.work()

	other, err := xvi.OpenPool(ctx, pool, xvi.Options{})
	f.must(err)
	f.must(errors.Join(other.Close(), pool.Ping(ctx)))
}

func TestJoiningNeedsReadCommitted(t *testing.T) {
	f, pool := adoptPgx(t)
	f.must(pgx.BeginTxFunc(t.Context(), pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) error {
		f.fault(f.store.JoinPgx(t.Context(), tx, func(*xvi.Tx) error { return errGiveUp }), "XVID_UNSUPPORTED")
		_, err := tx.Exec(t.Context(), "SELECT 1")
		return err
	}))
}

// work uses the statements that small cases never reach: long lists of values and of ranges.
func (f *fixture) work() {
	f.load("big.xml", "<big/>")
	f.view("odd", "/big/i[@n mod 2 = 1]")
	f.update(`insert nodes (1 to 3000) ! <i n="{.}"><v>{.}</v></i> into /big`)
	f.update(`delete nodes /big/i[@n > 2000]`)
	f.wantQuery("sum(/big/i[@n > 1000]/v)", "1.5005E6")
	r, err := f.store.ReadView(f.Context(), "odd", xvi.ReadOptions{})
	_, err = written(r, err)
	f.must(err)
	f.equal("the view's total", r.Total, int64(1000))
}

func TestConcurrentUpdatesLoseNothing(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r n="0"/>`)
		f.view("count", "count(/r/*)")
		second := openFixture(f.TB, f.url, xvi.Options{})
		var wg sync.WaitGroup
		for i := range 4 {
			wg.Go(func() {
				for range 10 {
					err := []*fixture{f, second}[i%2].tryUpdate(fmt.Sprintf("replace value of node /r/@n with /r/@n + 1, insert node <by%d/> into /r", i))
					if err != nil {
						f.Error(err)
					}
				}
			})
		}
		wg.Wait()
		f.wantQuery("string(/r/@n)", "40")
		second.wantView("count", "40")
	})
}
