package migrations

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/golang-migrate/migrate/v4/database"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// driver runs golang-migrate within one transaction of ours. Its own drivers commit the version apart
// from the migration, so that a crash leaves a store dirty; they also lock by session or not at all, and
// close the pool that they are given.
type driver struct {
	ctx     context.Context
	tx      sqldb.Tx
	dialect sqldb.Dialect
}

func (*driver) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
func (*driver) Drop() error                          { return errors.ErrUnsupported }
func (*driver) Close() error                         { return nil }
func (*driver) Unlock() error                        { return nil }

func (d *driver) Lock() error { return d.run(d.dialect.Lock(sqldb.MigrationLock)...) }

func (d *driver) run(statements ...string) error {
	if err := sqldb.ExecAll(d.ctx, d.tx, statements); err != nil {
		return err
	}
	return d.tx.Flush(d.ctx)
}

// Run takes a semicolon at the end of a line as the end of a statement.
func (d *driver) Run(migration io.Reader) error {
	text, err := io.ReadAll(migration)
	if err != nil {
		return err
	}
	for statement := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r", ""), ";\n") {
		if statement = strings.TrimSpace(statement); statement != "" {
			if err := d.run(statement); err != nil {
				return err
			}
		}
	}
	return nil
}

// SetVersion ignores dirty: nobody sees the version before the migration has committed with it.
func (d *driver) SetVersion(version int, _ bool) error {
	if err := d.run("CREATE TABLE IF NOT EXISTS xvid_migrations (version bigint PRIMARY KEY)", "DELETE FROM xvid_migrations"); err != nil {
		return err
	}
	return d.tx.Exec(d.ctx, sqldb.SQL("INSERT INTO xvid_migrations VALUES (?)", int64(version)))
}

func (d *driver) Version() (version int, dirty bool, err error) {
	version, exists := database.NilVersion, false
	err = d.tx.Query(d.ctx, d.dialect.HasTable("xvid_migrations"), func(sqldb.Row) error { exists = true; return nil })
	if exists && err == nil {
		err = d.tx.Query(d.ctx, sqldb.SQL("SELECT version FROM xvid_migrations"), func(r sqldb.Row) error {
			version = int(r.Int(0))
			return nil
		})
	}
	return version, false, err
}
