package postgres

import (
	"context"
	"errors"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

var distribute = []string{
	"SET LOCAL citus.multi_shard_modify_mode = 'sequential'", "SET LOCAL plan_cache_mode = auto",
	"SELECT create_distributed_table('elem_info', 'did', colocate_with => 'none')",
	"SELECT create_distributed_table('elem_content', 'did', colocate_with => 'elem_info')",
	"SELECT create_distributed_table('elem_count', 'did', colocate_with => 'elem_info')",
	"SET LOCAL citus.enable_ddl_propagation = off",
	"CREATE TABLE xvid_fence ()",
	"CREATE FUNCTION xvid_enter_commit() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS 'BEGIN " + enterCommit + "; RETURN NULL; END'",
	`CREATE CONSTRAINT TRIGGER xvid_enter_commit AFTER INSERT OR UPDATE OR DELETE ON xvid_doc
		DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION xvid_enter_commit()`,
}

// Distribute shards a store's tables of nodes, with what they hold, unless that has been done. A DB that
// was opened before must not be used afterwards.
func (db *DB) Distribute(ctx context.Context) error {
	tx, err := db.Begin(ctx, sqldb.Write)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var installed, done bool
	err = errors.Join(
		sqldb.ExecAll(ctx, tx, db.dialect.Lock(sqldb.MigrationLock)),
		tx.Query(ctx, sqldb.SQL("SELECT 1 FROM pg_extension WHERE extname = 'citus'"), func(sqldb.Row) error { installed = true; return nil }),
		tx.Query(ctx, sqldb.SQL(isSharded), func(sqldb.Row) error { done = true; return nil }))
	switch {
	case err != nil || done:
		return err
	case !installed:
		return xerr.New(xerr.Unsupported, "this database does not have Citus").WithHint("run CREATE EXTENSION citus on the coordinator and the workers")
	}
	if err := sqldb.ExecAll(ctx, tx, distribute); err != nil {
		return err
	}
	if err := tx.Commit(ctx); err != nil {
		return err
	}
	// Citus has copied the rows, and left the originals where no query sees them.
	_, err = db.pool.Exec(ctx, "SELECT truncate_local_data_after_distributing_table(t) FROM unnest('{elem_info,elem_content,elem_count}'::regclass[]) t")
	return err
}
