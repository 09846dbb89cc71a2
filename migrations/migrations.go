package migrations

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/source/iofs"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

//go:embed sqlite/*.sql postgres/*.sql
var files embed.FS

// Up creates or upgrades the store's tables in one transaction, and refuses a store from a newer xvid.
// It writes nothing to a store that is up to date.
func Up(ctx context.Context, db sqldb.DB) error {
	d := db.Dialect()
	entries, err := files.ReadDir(d.Migrations())
	if err != nil {
		return err
	}
	if current, err := isCurrent(ctx, db, len(entries)); current || err != nil {
		return err
	}
	source, err := iofs.New(files, d.Migrations())
	if err != nil {
		return err
	}
	tx, err := db.Begin(ctx, sqldb.Write)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	m, err := migrate.NewWithInstance("embedded", source, d.Migrations(), &driver{ctx, tx, d})
	if err != nil {
		return err
	}
	if err := m.Up(); err != nil && !errors.Is(err, migrate.ErrNoChange) {
		return fmt.Errorf("create or upgrade the store's tables: %w", err)
	}
	return tx.Commit(ctx)
}

func isCurrent(ctx context.Context, db sqldb.DB, latest int) (bool, error) {
	tx, err := db.Begin(ctx, sqldb.Glance)
	if err != nil {
		return false, err
	}
	defer tx.Rollback()
	version, _, err := (&driver{ctx, tx, db.Dialect()}).Version()
	if version > latest {
		return false, xerr.New(xerr.Unsupported, "the store has format %d, and this xvid knows formats up to %d", version, latest).
			WithHint("upgrade xvid")
	}
	return version == latest, err
}
