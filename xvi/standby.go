package xvi

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

const defaultMaxLag = time.Second

func useStandby(ctx context.Context, db sqldb.DB, o Options) error {
	if o.ReadURL == "" {
		return nil
	}
	primary, ok := db.(*postgres.DB)
	if !ok || !postgres.IsURL(o.ReadURL) {
		return xerr.New(xerr.Invalid, "a database for reads needs a postgres:// URL, and a store that was opened by one or on a pgx pool")
	}
	if err := primary.UseStandby(ctx, o.ReadURL, cmp.Or(o.MaxLag, defaultMaxLag)); err != nil {
		return withoutPassword(err, o.ReadURL)
	}
	return nil
}

// Position returns a text that stands for every commit so far, for [After] in any process. It is empty
// without [Options.ReadURL], since each read then sees them all.
func (s *Store) Position(ctx context.Context) (_ string, err error) {
	defer edge(&err)
	primary, ok := s.db.DB.(*postgres.DB)
	if !ok {
		return "", nil
	}
	p, err := primary.Position(ctx)
	if p == 0 || err != nil {
		return "", err
	}
	return strconv.FormatUint(uint64(p), 10), nil
}

// After returns a context whose reads see the commits that a [Store.Position] stands for, even when the
// standby lags. The position "latest" sends them to the primary, and an empty one asks for nothing.
func After(ctx context.Context, position string) (context.Context, error) {
	switch position {
	case "":
		return ctx, nil
	case "latest":
		return sqldb.After(ctx, sqldb.Latest), nil
	}
	p, err := strconv.ParseUint(position, 10, 64)
	if err != nil {
		return ctx, export(xerr.New(xerr.Invalid, "%.40q is not a position", position).WithHint(`pass what a write returned, or "latest"`))
	}
	return sqldb.After(ctx, sqldb.Position(p)), nil
}
