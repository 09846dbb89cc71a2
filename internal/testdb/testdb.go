package testdb

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/sqlite"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/migrations"
)

// Each runs test as the subtests "sqlite" and "postgres", with the path or URL of an empty database.
// If XVID_TEST_CITUS_URL is set, the subtest "citus" follows, with an empty store that has been distributed.
func Each(t *testing.T, test func(t *testing.T, url string)) {
	t.Helper()
	EachEmpty(t, test)
	if os.Getenv(citusVariable) != "" {
		t.Run("citus", func(t *testing.T) { test(t, Citus(t)) })
	}
}

// EachEmpty is Each for a test that needs a database without a store, and so cannot run on Citus.
func EachEmpty(t *testing.T, test func(t *testing.T, url string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
}

// EachStore is Each with a migrated store.
func EachStore(t *testing.T, test func(t *testing.T, s *store.Store)) {
	t.Helper()
	Each(t, func(t *testing.T, url string) { test(t, Open(t, url)) })
}

// Open opens and migrates the store at a path or URL, until the test ends.
func Open(t testing.TB, url string) *store.Store {
	t.Helper()
	var db sqldb.DB
	var err error
	if postgres.IsURL(url) {
		db, err = postgres.Open(t.Context(), url)
	} else {
		db, err = sqlite.Open(t.Context(), url, sqlite.Options{Relaxed: true})
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	if err := migrations.Up(t.Context(), db); err != nil {
		t.Fatal(err)
	}
	return &store.Store{DB: db}
}

// SQLite returns the path of a file that does not exist yet.
func SQLite(t testing.TB) string { return filepath.Join(t.TempDir(), "xvid.db") }

var server = sync.OnceValues(func() (string, error) {
	if url := os.Getenv("XVID_TEST_POSTGRES_URL"); url != "" {
		return url, nil
	}
	c, err := newCluster()
	if err != nil {
		return "", err
	}
	shared = c
	return c.URL, nil
})

// shared keeps the cluster's pipes from the garbage collector, whose closing them would end it.
var shared *Cluster //nolint:unused // only held

// Postgres returns a URL whose search path is an empty schema, which is dropped when the test ends.
func Postgres(t testing.TB) string {
	t.Helper()
	url, err := server()
	need(t, err)
	if url = inSchema(t, url); os.Getenv("XVID_TEST_PGBOUNCER") != "" {
		return PgBouncer(t, url)
	}
	return url
}

func inSchema(t testing.TB, url string) string {
	t.Helper()
	schema := "xvid_test_" + strings.ToLower(rand.Text())
	execute(t, url, "CREATE SCHEMA "+schema)
	t.Cleanup(func() { execute(t, url, "SET lock_timeout = '20s'; DROP SCHEMA "+schema+" CASCADE") })
	if strings.Contains(url, "?") {
		return url + "&search_path=" + schema
	}
	return url + "?search_path=" + schema
}

func need(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, errNotInstalled) && os.Getenv("XVID_TEST_REQUIRE_POSTGRES") == "" {
		t.Skipf("skipped: %v; install it, or set XVID_TEST_POSTGRES_URL (docker-compose.yml has a server)", err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func execute(t testing.TB, url, sql string) {
	t.Helper()
	ctx := context.Background() // the test's own has ended before its cleanups run
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, sql); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
}
