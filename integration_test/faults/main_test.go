package faults

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/mattn/go-sqlite3"
	"go.uber.org/goleak"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/xvi"
)

func TestMain(m *testing.M) {
	if url := os.Getenv(victimStore); url != "" {
		fmt.Fprintln(os.Stderr, victim(url))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func size(variable string, otherwise int) int {
	if n, err := strconv.Atoi(os.Getenv(variable)); err == nil {
		return n
	}
	return otherwise
}

// open opens a store. When the test ends it is checked and closed, and no goroutine of it may be left.
func open(t *testing.T, url string, o xvi.Options) *xvi.Store {
	t.Helper()
	running := goleak.IgnoreCurrent()
	s, err := xvi.Open(t.Context(), url, o)
	must(t, err)
	t.Cleanup(func() {
		wantSound(t, s)
		must(t, s.Close())
		goleak.VerifyNone(t, running)
	})
	return s
}

func wantSound(t *testing.T, s *xvi.Store) {
	t.Helper()
	if problems, err := s.Check(context.Background(), xvi.CheckOptions{}); err != nil || len(problems) > 0 {
		t.Errorf("check: %+v, %v", problems, err)
	}
}

func text(r *xvi.Result, err error) (string, error) {
	var b strings.Builder
	if err == nil {
		_, err = r.WriteTo(&b)
	}
	return b.String(), err
}

// ask runs a statement on a connection of its own, and returns the number that it gives first, if any.
func ask(t *testing.T, url, query string) (n int64) {
	t.Helper()
	driver := "sqlite3"
	if postgres.IsURL(url) {
		driver = "pgx"
	}
	db, err := sql.Open(driver, url)
	must(t, err)
	defer db.Close()
	rows, err := db.Query(query)
	must(t, err)
	defer rows.Close()
	if rows.Next() {
		names, _ := rows.Columns()
		targets := []any{&n}
		for range names[1:] {
			targets = append(targets, new(any))
		}
		must(t, rows.Scan(targets...))
	}
	must(t, rows.Err())
	return n
}

// wantNoTransaction makes sure that the store holds no snapshot or lock.
func wantNoTransaction(t *testing.T, url string) {
	t.Helper()
	if postgres.IsURL(url) { // waits for those that are ending
		ask(t, url, "DO $$ BEGIN SET LOCAL lock_timeout = '60s'; LOCK TABLE xvid_state; END $$")
	} else if ask(t, url+"?_busy_timeout=60000", "PRAGMA wal_checkpoint(TRUNCATE)") != 0 {
		t.Error("a reader or a writer keeps the log from being emptied")
	}
}
