package migrations

import (
	"context"
	"embed"
	"fmt"
	"io/fs"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/source/iofs"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

//go:embed sqlite/*.sql postgres/*.sql
var files embed.FS

// Up creates or upgrades the store's tables in one transaction, and refuses a store from a newer xvid.
// It writes nothing to a store that is up to date, and waits for another process that is upgrading it.
func Up(ctx context.Context, db sqldb.DB) error { return up(ctx, db, files) }

// up takes the migrations from a folder for each dialect, in which they are numbered from 1.
func up(ctx context.Context, db sqldb.DB, all fs.FS) error {
	d := db.Dialect()
	entries, err := fs.ReadDir(all, d.Migrations())
	if err != nil {
		return err
	}
	latest := len(entries)
	glance, err := db.Begin(ctx, sqldb.Glance)
	if err != nil {
		return err
	}
	version, err := formatOf(ctx, d, glance, latest)
	if glance.Rollback(); version == latest || err != nil {
		return err
	}

	tx, err := db.Begin(ctx, sqldb.Write)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := run(ctx, tx, d.Lock(sqldb.MigrationLock)...); err != nil {
		return err
	}
	if version, err = formatOf(ctx, d, tx, latest); version == latest || err != nil {
		return err
	}
	if err := upgrade(ctx, tx, all, d.Migrations(), version); err != nil {
		return fmt.Errorf("create or upgrade the store's tables: %w", err)
	}
	return tx.Commit(ctx)
}

// formatOf returns the number of a store's last migration, and refuses one above the latest.
func formatOf(ctx context.Context, d sqldb.Dialect, tx sqldb.Tx, latest int) (int, error) {
	version, exists := database.NilVersion, false
	err := tx.Query(ctx, d.HasTable("xvid_migrations"), func(sqldb.Row) error { exists = true; return nil })
	if exists && err == nil {
		err = tx.Query(ctx, sqldb.SQL("SELECT version FROM xvid_migrations"), func(r sqldb.Row) error {
			version = int(r.Int(0))
			return nil
		})
	}
	if version > latest {
		err = xerr.New(xerr.Unsupported, "the store has format %d, and this xvid knows formats up to %d", version, latest).
			WithHint("upgrade xvid")
	}
	return version, err
}

func upgrade(ctx context.Context, tx sqldb.Tx, all fs.FS, folder string, from int) error {
	source, err := iofs.New(all, folder)
	if err != nil {
		return err
	}
	s := &script{version: from}
	m, err := migrate.NewWithInstance("embedded", source, folder, s)
	if err != nil {
		return err
	}
	if err := m.Up(); err != nil {
		return err
	}
	return run(ctx, tx, append(s.statements, "CREATE TABLE IF NOT EXISTS xvid_migrations (version bigint PRIMARY KEY)",
		"DELETE FROM xvid_migrations", fmt.Sprintf("INSERT INTO xvid_migrations VALUES (%d)", s.version))...)
}

// run sends each statement by itself, since one may need what the one before has made.
func run(ctx context.Context, tx sqldb.Tx, statements ...string) error {
	for _, statement := range statements {
		if err := tx.Exec(ctx, sqldb.SQL(statement)); err != nil {
			return err
		}
		if err := tx.Flush(ctx); err != nil {
			return err
		}
	}
	return nil
}
