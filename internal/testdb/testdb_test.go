package testdb

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

func TestEveryStoreStartsEmpty(t *testing.T) {
	for range 2 {
		EachStore(t, func(t *testing.T, s *store.Store) {
			tx, err := s.Begin(t.Context(), sqldb.Write)
			if err != nil {
				t.Fatal(err)
			}
			defer tx.Rollback()
			if _, created, err := tx.Claim(t.Context(), "a.xml"); err != nil || !created {
				t.Fatalf("created = %v, %v", created, err)
			}
			if err := tx.Commit(t.Context()); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestClusterKeepsItsDataOverACrash(t *testing.T) {
	c := NewCluster(t)
	execute(t, c.URL, "CREATE TABLE kept (n int)")
	c.Crash(t)
	if _, err := pgx.Connect(t.Context(), c.URL); err == nil {
		t.Fatal("a stopped server took a connection")
	}
	c.Start(t)
	execute(t, c.URL, "SELECT n FROM kept")
}
