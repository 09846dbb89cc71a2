package xvi

import (
	"context"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Distribute shards the store at the URL of a Citus coordinator by document, and creates it if need be.
// It does nothing to a store that is sharded already. A [Store] that was open before must be opened again.
func Distribute(ctx context.Context, url string) (err error) {
	defer edge(&err)
	if !postgres.IsURL(url) {
		return xerr.New(xerr.Unsupported, "only a store in PostgreSQL with Citus can be distributed").WithHint("give the postgres:// URL of the coordinator")
	}
	s, err := Open(ctx, url, Options{})
	if err != nil {
		return err
	}
	defer s.Close()
	return s.db.DB.(*postgres.DB).Distribute(ctx)
}
