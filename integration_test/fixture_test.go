package integration_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/mattn/go-sqlite3"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// calls is what a Store and a Tx share.
type calls interface {
	Load(ctx context.Context, name string, r io.Reader, o xvi.LoadOptions) (xvi.DocInfo, error)
	Get(ctx context.Context, name string, o xvi.GetOptions) (*xvi.Result, error)
	Remove(ctx context.Context, name string, o xvi.RemoveOptions) error
	Docs(ctx context.Context, o xvi.ListOptions) ([]xvi.DocInfo, error)
	Query(ctx context.Context, query string, o xvi.QueryOptions) (*xvi.Result, error)
	Update(ctx context.Context, query string, o xvi.QueryOptions) (xvi.UpdateInfo, error)
	CreateView(ctx context.Context, name, query string, o xvi.ViewOptions) (xvi.ViewInfo, error)
	ReadView(ctx context.Context, name string, o xvi.ReadOptions) (*xvi.Result, error)
}

// fixture is a test and its store. Its helpers end the test at an error, and write a sequence with " | "
// between the items.
type fixture struct {
	testing.TB
	store *xvi.Store
	url   string
	on    calls // what the helpers call: the store, or a transaction
}

// onBoth runs a test on an empty store in each database.
func onBoth(t *testing.T, test func(f *fixture)) {
	t.Helper()
	onBothWith(t, xvi.Options{}, test)
}

func onBothWith(t *testing.T, o xvi.Options, test func(f *fixture)) {
	t.Helper()
	testdb.Each(t, func(t *testing.T, url string) { test(openFixture(t, url, o)) })
}

func openFixture(t testing.TB, url string, o xvi.Options) *fixture {
	t.Helper()
	o.RelaxedSync = true
	store, err := xvi.Open(t.Context(), url, o)
	if err != nil {
		t.Fatal(err)
	}
	return newFixture(t, url, store)
}

// newFixture checks and closes the store when the test ends.
func newFixture(t testing.TB, url string, store *xvi.Store) *fixture {
	t.Cleanup(func() {
		if problems, err := store.Check(context.Background(), xvi.CheckOptions{}); err != nil || len(problems) > 0 {
			t.Errorf("check after the test: %+v, %v", problems, err)
		}
		if err := store.Close(); err != nil {
			t.Errorf("close: %v", err)
		}
	})
	return &fixture{t, store, url, store}
}

// within returns a fixture whose helpers use a transaction.
func (f *fixture) within(tx *xvi.Tx) *fixture { return &fixture{f.TB, f.store, f.url, tx} }

// openSQL connects to a database as the application beside xvid would.
func openSQL(t testing.TB, url string) *sql.DB {
	t.Helper()
	driver := "pgx"
	if !postgres.IsURL(url) {
		driver, url = "sqlite3", url+"?_txlock=immediate&_journal_mode=WAL&_busy_timeout=60000"
	}
	db, err := sql.Open(driver, url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) equal(what string, got, want any) {
	f.Helper()
	if got != want {
		f.Errorf("%s\n got: %.400s\nwant: %.400s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// fault returns an error as an *xvi.Error, which must have the code.
func (f *fixture) fault(err error, code string) *xvi.Error {
	f.Helper()
	e, ok := errors.AsType[*xvi.Error](err)
	if !ok || e.Code != code {
		f.Fatalf("got the error %v, want one with the code %s", err, code)
	}
	return e
}

func (f *fixture) tryLoad(name, xml string, o xvi.LoadOptions) (xvi.DocInfo, error) {
	return f.on.Load(f.Context(), name, strings.NewReader(xml), o)
}

func (f *fixture) load(name, xml string) xvi.DocInfo {
	f.Helper()
	info, err := f.tryLoad(name, xml, xvi.LoadOptions{})
	f.must(err)
	return info
}

func (f *fixture) tryUpdate(query string) error {
	_, err := f.on.Update(f.Context(), query, xvi.QueryOptions{})
	return err
}

func (f *fixture) update(query string) {
	f.Helper()
	f.must(f.tryUpdate(query))
}

func (f *fixture) view(name, query string) xvi.ViewInfo {
	f.Helper()
	info, err := f.on.CreateView(f.Context(), name, query, xvi.ViewOptions{})
	f.must(err)
	return info
}

func (f *fixture) get(name string) string {
	f.Helper()
	text, err := written(f.on.Get(f.Context(), name, xvi.GetOptions{}))
	f.must(err)
	return text
}

func (f *fixture) tryQuery(query string, o xvi.QueryOptions) (string, error) {
	return parted(f.on.Query(f.Context(), query, o))
}

func (f *fixture) wantQuery(query, want string) {
	f.Helper()
	got, err := f.tryQuery(query, xvi.QueryOptions{})
	f.must(err)
	f.equal(query, got, want)
}

func (f *fixture) wantView(name, want string) {
	f.Helper()
	got, err := parted(f.on.ReadView(f.Context(), name, xvi.ReadOptions{}))
	f.must(err)
	f.equal("the view "+name, got, want)
}

func (f *fixture) wantDocs(o xvi.ListOptions, want string) {
	f.Helper()
	docs, err := f.on.Docs(f.Context(), o)
	f.must(err)
	var names []string
	for _, doc := range docs {
		names = append(names, doc.Name)
	}
	f.equal("the documents", strings.Join(names, " | "), want)
}

// written reads a result as bytes.
func written(r *xvi.Result, err error) (string, error) {
	var b strings.Builder
	if err == nil {
		_, err = r.WriteTo(&b)
	}
	return b.String(), err
}

// parted reads a result item by item.
func parted(r *xvi.Result, err error) (string, error) {
	if err != nil {
		return "", err
	}
	var items []string
	for item, err := range r.All() {
		if err != nil {
			return "", err
		}
		items = append(items, item.String())
	}
	return strings.Join(items, " | "), nil
}
