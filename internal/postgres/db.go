package postgres

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// DB is a pool of connections to PostgreSQL.
type DB struct {
	pool    *pgxpool.Pool
	dialect Dialect
	own     bool
	standby *standby // nil without one
}

// IsURL reports whether a store's name is a PostgreSQL URL.
func IsURL(name string) bool {
	return strings.HasPrefix(name, "postgres://") || strings.HasPrefix(name, "postgresql://")
}

// Open connects to a URL.
func Open(ctx context.Context, url string) (*DB, error) {
	config, err := parse(url, pgconn.ValidateConnectTargetSessionAttrsReadWrite)
	if err != nil {
		return nil, err
	}
	pool, err := newPool(ctx, config)
	if err != nil {
		return nil, err
	}
	db, err := Adopt(ctx, pool)
	if err != nil {
		pool.Close()
		return nil, err
	}
	db.own = true
	return db, nil
}

// Adopt uses an application's pool. Closing the result leaves the pool open.
func Adopt(ctx context.Context, pool *pgxpool.Pool) (*DB, error) {
	db := &DB{pool: pool}
	var err error
	db.dialect, err = Probe(ctx, db)
	return db, err
}

// Probe asks a server what it can do.
func Probe(ctx context.Context, db sqldb.DB) (Dialect, error) {
	tx, err := db.Begin(ctx, sqldb.Read)
	if err != nil {
		return Dialect{}, err
	}
	defer tx.Rollback()
	if err := checkEncoding(ctx, tx); err != nil {
		return Dialect{}, err
	}
	if err := checkSchema(ctx, tx); err != nil {
		return Dialect{}, err
	}
	var d Dialect
	err = tx.Query(ctx, sqldb.SQL(`SELECT 1 WHERE current_setting('transaction_read_only')::bool
		OR NOT has_database_privilege(current_database(), 'TEMP') OR EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')`),
		func(sqldb.Row) error { d.NoTemp = true; return nil })
	if err == nil && d.NoTemp {
		err = tx.Query(ctx, sqldb.SQL(isSharded), func(sqldb.Row) error { d.Distributed = true; return nil })
	}
	return d, err
}

// Dialect implements sqldb.DB.
func (db *DB) Dialect() sqldb.Dialect { return db.dialect }

// Close implements sqldb.DB.
func (db *DB) Close() error {
	if db.standby != nil {
		db.standby.pool.Close()
	}
	if db.own {
		db.pool.Close()
	}
	return nil
}

// Vacuum implements sqldb.Vacuumer. Unlike VACUUM FULL, it keeps nobody waiting.
func (db *DB) Vacuum(ctx context.Context) error {
	_, err := db.pool.Exec(ctx, "VACUUM (ANALYZE) "+strings.Join(sqldb.Tables, ", "))
	return err
}

// Begin implements sqldb.DB. Nothing is sent before the first query.
func (db *DB) Begin(ctx context.Context, mode sqldb.Mode) (sqldb.Tx, error) {
	t := &tx{pool: db.pool, dialect: db.dialect, commit: "COMMIT", rollback: "ROLLBACK"}
	var conn *pgxpool.Conn
	if s := db.standby; s != nil && mode == sqldb.Write {
		t.committed = s.committed
	} else if s != nil {
		if conn = s.acquire(ctx, db); conn != nil {
			t.pool, t.onStandby = s.pool, true
		}
	}
	if conn == nil {
		var err error
		if conn, err = acquire(ctx, db.pool); err != nil {
			return nil, err
		}
	}
	// The pool closes a connection that comes back within a transaction.
	t.conn, t.release = conn.Conn(), conn.Release
	if err := sqldb.ExecAll(ctx, t, db.dialect.Begin(mode)); err != nil {
		t.Rollback()
		return nil, err
	}
	if db.dialect.Distributed && mode == sqldb.Write {
		return &fencedTx{Tx: t}, nil
	}
	return t, nil
}

// Join nests a transaction within the application's own, which goes on after it.
func Join(ctx context.Context, outer pgx.Tx, d Dialect) (sqldb.Tx, error) {
	if _, err := outer.Exec(ctx, sqldb.Nest); err != nil {
		return nil, err
	}
	return Settle(ctx, d, &tx{
		conn: outer.Conn(), dialect: d, release: func() {},
		commit: sqldb.NestCommit, rollback: sqldb.NestRollback + "; " + sqldb.NestCommit,
	})
}

// Settle puts our settings in force in a nested transaction, and the application's back when it ends.
func Settle(ctx context.Context, d Dialect, nested sqldb.Tx) (sqldb.Tx, error) {
	if d.Distributed {
		nested = &fencedTx{Tx: nested, nested: true}
	}
	t, settings := &settledTx{Tx: nested}, d.settings()
	reads := []string{"current_setting('transaction_isolation')"}
	for _, s := range settings {
		reads = append(reads, "current_setting('"+s[0]+"')")
	}
	err := nested.Query(ctx, sqldb.SQL("SELECT "+strings.Join(reads, ", ")), func(r sqldb.Row) error {
		if level := r.String(0); level != "read committed" {
			return xerr.New(xerr.Unsupported, "the transaction is %s, in which a refresh would miss what other writers commit", level).
				WithHint("begin it as READ COMMITTED")
		}
		for i, s := range settings {
			t.restore = append(t.restore, sqldb.SQL("SELECT set_config(?, ?, true)", s[0], r.String(i+1)))
		}
		return nil
	})
	if err = errors.Join(err, nested.Exec(ctx, sqldb.SQL(configuring(settings)))); err != nil {
		nested.Rollback()
		return nil, err
	}
	return t, nil
}

type settledTx struct {
	sqldb.Tx
	restore []sqldb.Statement
}

func (t *settledTx) Commit(ctx context.Context) error {
	for _, s := range t.restore {
		if err := t.Exec(ctx, s); err != nil {
			t.Rollback()
			return err
		}
	}
	return t.Tx.Commit(ctx)
}
