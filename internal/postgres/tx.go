package postgres

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/xvid-db/xvid/internal/sqldb"
)

const (
	maxHeld  = 64  // statements held back before they are sent anyway
	copyFrom = 128 // rows from which COPY pays for its own round trip
)

var errEnded = errors.New("the transaction has ended")

type tx struct {
	conn             *pgx.Conn // nil once the transaction has ended
	dialect          sqldb.Dialect
	held             pgx.Batch
	release          func()
	commit, rollback string

	pool      *pgxpool.Pool // nil within the application's transaction
	onStandby bool
	committed func() // if set, follows a commit that may have succeeded
}

func (t *tx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	t.held.Queue(t.dialect.Rebind(s.SQL), s.Args...).Query(func(rows pgx.Rows) error {
		r := &row{}
		for rows.Next() { // a statement that has failed has no fields to ask for
			r.fields, r.values = rows.FieldDescriptions(), rows.RawValues()
			if err := each(r); err != nil {
				return err
			}
		}
		return rows.Err()
	})
	return t.Flush(ctx)
}

func (t *tx) Exec(ctx context.Context, s sqldb.Statement) error {
	t.held.Queue(t.dialect.Rebind(s.SQL), s.Args...)
	// A batch is prepared before any of it runs, which fails on a table that it has yet to create, and
	// in the failed transaction that it has yet to roll back.
	if t.held.Len() >= maxHeld || strings.HasPrefix(s.SQL, "CREATE") || strings.HasPrefix(s.SQL, "ROLLBACK") {
		return t.Flush(ctx)
	}
	return nil
}

func (t *tx) Insert(ctx context.Context, table string, rows *sqldb.List) error {
	if rows.Len() < copyFrom {
		return sqldb.InsertFromList(ctx, t.dialect, t, table, rows, "")
	}
	if err := t.Flush(ctx); err != nil {
		return err
	}
	_, err := t.conn.PgConn().CopyFrom(ctx, copyData(rows), "COPY "+table+" ("+rows.Names()+") FROM STDIN (FORMAT binary)")
	return t.explain(ctx, err)
}

func (t *tx) Flush(ctx context.Context) error {
	if t.conn == nil {
		return errEnded
	}
	if t.held.Len() == 0 {
		return nil
	}
	batch := t.held
	t.held = pgx.Batch{}
	return t.explain(ctx, t.conn.SendBatch(ctx, &batch).Close())
}

func (t *tx) Commit(ctx context.Context) error {
	defer t.Rollback()
	if t.conn != nil && t.conn.PgConn().TxStatus() == 'E' { // COMMIT would roll back and report success
		return errEnded
	}
	if t.held.Queue(t.commit); t.committed != nil {
		defer t.committed()
	}
	if err := t.Flush(ctx); err != nil {
		return err
	}
	t.release()
	t.conn = nil
	return nil
}

func (t *tx) Rollback() {
	if t.conn == nil {
		return
	}
	if t.conn.PgConn().TxStatus() != 'I' {
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		_, _ = t.conn.Exec(ctx, t.rollback) // a connection on which this fails is closed, which rolls back too
	}
	t.release()
	t.conn = nil
}
