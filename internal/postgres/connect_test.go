package postgres_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/testdb"
)

func TestAFailedOpeningNamesItsCause(t *testing.T) {
	c := testdb.NewCluster(t)
	for option, want := range map[string]string{
		"search_path=absent": "the search path absent has no schema", "user=absent": `role "absent" does not exist`,
		"dbname=absent": `database "absent" does not exist`,
	} {
		if _, err := postgres.Open(t.Context(), c.URL+"&"+option); err == nil || strings.Count(err.Error(), want) != 1 {
			t.Errorf("with %s: %v", option, err)
		}
	}
	db, err := postgres.Open(t.Context(), c.URL+"&default_transaction_read_only=on")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	tx, err := db.Begin(t.Context(), sqldb.Write)
	if err == nil {
		defer tx.Rollback()
		err = tx.Exec(t.Context(), sqldb.SQL("CREATE TABLE t ()"))
	}
	if !errors.Is(err, sqldb.ErrUnavailable) || !strings.Contains(err.Error(), "may be a standby") {
		t.Errorf("a write to a server that takes none: %v", err)
	}
}
