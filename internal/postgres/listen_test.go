package postgres_test

import (
	"context"
	"errors"
	"testing"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/testdb"
)

func TestListenSurvivesARestart(t *testing.T) {
	cluster := testdb.NewCluster(t)
	db, err := postgres.Open(t.Context(), cluster.URL+"&pool_max_conns=1")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	announce := func() {
		t.Helper()
		tx, err := db.Begin(t.Context(), sqldb.Write)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(sqldb.ExecAll(t.Context(), tx, db.Dialect().Wake()), tx.Commit(t.Context())); err != nil {
			t.Fatal(err)
		}
	}

	ctx, stop := context.WithCancel(t.Context())
	woken, ended := make(chan struct{}, 8), make(chan error)
	go func() { ended <- db.Listen(ctx, func() { woken <- struct{}{} }) }()
	<-woken // connected
	announce()
	<-woken
	cluster.Stop(t)
	cluster.Start(t)
	<-woken // connected again
	announce()
	<-woken
	stop()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("Listen returned %v, want the context's error", err)
	}
	if len(woken) > 0 {
		t.Errorf("woken %d more times than there were connections and commits", len(woken))
	}
}
