//go:build cgo

package sqlite

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Vacuum implements sqldb.Vacuumer. It leaves a file that has other tables as it is, since VACUUM may
// change their rowids; the free pages are then used again.
func (d *db) Vacuum(ctx context.Context) error {
	t, err := d.begin(ctx, sqldb.Write, nil)
	if err != nil {
		return err
	}
	defer t.Rollback()
	shared := false
	err = t.conn.query(ctx, sqldb.SQL("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"), func(r sqldb.Row) error {
		shared = shared || !slices.Contains(sqldb.Tables, r.String(0))
		return nil
	})
	if err != nil || shared {
		return err
	}
	if err := whileBusy(ctx, func() error { return t.conn.query(ctx, sqldb.SQL("VACUUM"), nil) }); err != nil {
		return err
	}
	return t.control("PRAGMA wal_checkpoint(TRUNCATE)")
}
