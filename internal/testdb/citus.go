package testdb

import (
	"os"
	"testing"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/migrations"
)

const citusVariable = "XVID_TEST_CITUS_URL"

// CitusSchema returns the URL of an empty schema on a Citus coordinator, or skips the test.
func CitusSchema(t testing.TB) string {
	t.Helper()
	if os.Getenv(citusVariable) == "" {
		t.Skipf("skipped: %s is not set", citusVariable)
	}
	return inSchema(t, os.Getenv(citusVariable))
}

// Citus is CitusSchema with an empty store that has been distributed.
func Citus(t testing.TB) string {
	t.Helper()
	url := CitusSchema(t)
	db, err := postgres.Open(t.Context(), url)
	need(t, err)
	defer db.Close()
	need(t, migrations.Up(t.Context(), db))
	need(t, db.Distribute(t.Context()))
	return url
}
