package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"math"
)

// Values is a Row of the values that a database/sql driver gives.
type Values []driver.Value

// Int implements Row.
func (v Values) Int(i int) int64 {
	n, _ := v[i].(int64)
	return n
}

// Float implements Row.
func (v Values) Float(i int) float64 {
	switch n := v[i].(type) {
	case float64:
		return n
	case int64:
		return float64(n)
	}
	return math.NaN()
}

// Bytes implements Row.
func (v Values) Bytes(i int) []byte {
	if s, ok := v[i].(string); ok {
		return []byte(s)
	}
	b, _ := v[i].([]byte)
	return b
}

// String implements Row.
func (v Values) String(i int) string {
	if b, ok := v[i].([]byte); ok {
		return string(b)
	}
	s, _ := v[i].(string)
	return s
}

// Standard adopts an application's pool. Closing the result leaves the pool open.
func Standard(pool *sql.DB, d Dialect) DB { return standardDB{pool, d} }

type standardDB struct {
	pool    *sql.DB
	dialect Dialect
}

func (db standardDB) Dialect() Dialect { return db.dialect }
func (standardDB) Close() error        { return nil }

// Begin starts the transaction by statement, since go-sqlite3 ignores the options of BeginTx.
func (db standardDB) Begin(ctx context.Context, mode Mode) (Tx, error) {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	tx := &standardTx{on: conn, dialect: db.dialect, commit: []string{"COMMIT"}, rollback: []string{"ROLLBACK"}}
	if mode == Glance {
		tx.rollback = nil
	}
	tx.release = func(broken bool) {
		if broken {
			_ = conn.Raw(func(any) error { return driver.ErrBadConn }) // makes the pool drop it
		}
		_ = conn.Close()
	}
	if err := ExecAll(ctx, tx, db.dialect.Begin(mode)); err != nil {
		tx.Rollback()
		return nil, err
	}
	return tx, nil
}

// The statements that nest a transaction within the application's own.
const (
	Nest         = "SAVEPOINT xvid"
	NestCommit   = "RELEASE SAVEPOINT xvid"
	NestRollback = "ROLLBACK TO SAVEPOINT xvid"
)

// JoinStandard nests a transaction within the application's own, which goes on after it.
func JoinStandard(ctx context.Context, outer *sql.Tx, d Dialect) (Tx, error) {
	tx := &standardTx{
		on: outer, dialect: d, release: func(bool) {},
		commit: []string{NestCommit}, rollback: []string{NestRollback, NestCommit},
	}
	return tx, tx.Exec(ctx, SQL(Nest))
}

type standardTx struct {
	on interface {
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	}
	dialect          Dialect
	commit, rollback []string
	release          func(broken bool) // nil once the transaction has ended
}

func (tx *standardTx) Query(ctx context.Context, s Statement, each func(Row) error) error {
	rows, err := tx.on.QueryContext(ctx, tx.dialect.Rebind(s.SQL), s.Args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	values, targets := make(Values, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = (*any)(&values[i])
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := each(values); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (tx *standardTx) Exec(ctx context.Context, s Statement) error {
	_, err := tx.on.ExecContext(ctx, tx.dialect.Rebind(s.SQL), s.Args...)
	return err
}

func (tx *standardTx) Insert(ctx context.Context, table string, rows *List) error {
	return InsertFromList(ctx, tx.dialect, tx, table, rows, "")
}

func (*standardTx) Flush(context.Context) error { return nil }

func (tx *standardTx) Commit(ctx context.Context) error {
	defer tx.Rollback()
	if err := ExecAll(ctx, tx, tx.commit); err != nil {
		return err
	}
	tx.release(false)
	tx.release = nil
	return nil
}

func (tx *standardTx) Rollback() {
	if tx.release != nil {
		tx.release(ExecAll(context.Background(), tx, tx.rollback) != nil)
		tx.release = nil
	}
}
