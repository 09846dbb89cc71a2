package postgres

import (
	"context"
	"database/sql"
	"slices"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Citus has no snapshot across servers: a commit shows first on the coordinator, and then on each worker.
// The empty table xvid_fence closes that gap. A writer locks it from just before its commit until the
// workers have committed too. A reader holds a conflicting lock for the moment that it takes to begin a
// snapshot on every server. Writers share their lock, and readers theirs.
const enterCommit = "LOCK TABLE xvid_fence IN ROW EXCLUSIVE MODE"

// betweenCommits returns statements that run others while no commit is half done.
func betweenCommits(statements ...string) []string {
	return slices.Concat([]string{"SAVEPOINT xvid_fence", "LOCK TABLE xvid_fence IN SHARE MODE"}, statements,
		[]string{"ROLLBACK TO SAVEPOINT xvid_fence", "RELEASE SAVEPOINT xvid_fence"})
}

// fencedTx is a writer under Citus. What it has read on the coordinator may come from a commit that the
// workers do not show yet, so it waits for such commits before it turns to the shards.
type fencedTx struct {
	sqldb.Tx
	nested bool // the application commits, and a trigger takes the lock then
	ahead  bool
}

func (t *fencedTx) before(ctx context.Context, text string) error {
	if !t.ahead || !shardedTable.MatchString(text) {
		return nil
	}
	t.ahead = false
	return sqldb.ExecAll(ctx, t.Tx, betweenCommits())
}

func (t *fencedTx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	if err := t.before(ctx, s.SQL); err != nil {
		return err
	}
	t.ahead = !shardedTable.MatchString(s.SQL)
	return t.Tx.Query(ctx, s, each)
}

func (t *fencedTx) Exec(ctx context.Context, s sqldb.Statement) error {
	if err := t.before(ctx, s.SQL); err != nil {
		return err
	}
	return t.Tx.Exec(ctx, s)
}

func (t *fencedTx) Insert(ctx context.Context, table string, rows *sqldb.List) error {
	if err := t.before(ctx, table); err != nil {
		return err
	}
	return t.Tx.Insert(ctx, table, rows)
}

func (t *fencedTx) Commit(ctx context.Context) error {
	if !t.nested {
		if err := t.Tx.Exec(ctx, sqldb.SQL(enterCommit)); err != nil {
			t.Rollback()
			return err
		}
	}
	return t.Tx.Commit(ctx)
}

// Standard adopts an application's database/sql pool.
func Standard(pool *sql.DB, d Dialect) sqldb.DB {
	if d.Distributed {
		return fencedDB{sqldb.Standard(pool, d)}
	}
	return sqldb.Standard(pool, d)
}

type fencedDB struct{ sqldb.DB }

func (db fencedDB) Begin(ctx context.Context, mode sqldb.Mode) (sqldb.Tx, error) {
	tx, err := db.DB.Begin(ctx, mode)
	if err == nil && mode == sqldb.Write {
		tx = &fencedTx{Tx: tx}
	}
	return tx, err
}
