package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	// connectTimeout is how long a silent host of a URL is waited for before the next is tried.
	connectTimeout = 10 * time.Second
	// pingTimeout is the same for an idle connection. The pool would otherwise wait for as long as TCP
	// does on a host that has vanished.
	pingTimeout = 2 * time.Second
)

// parse reads a URL. Of several hosts it takes the first that passes role, unless the URL says otherwise.
func parse(url string, role pgconn.ValidateConnectFunc) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// pgx's message quotes the URL, and cannot find the password in one that it cannot parse.
		return nil, xerr.New(xerr.Invalid, "the PostgreSQL URL cannot be parsed").
			WithHint("write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded")
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = max(config.MaxConns, 16)
	}
	config.PingTimeout = cmp.Or(config.PingTimeout, pingTimeout)
	c := config.ConnConfig
	c.RuntimeParams["client_encoding"] = "UTF8"
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, connectTimeout)
	otherHost := func(f *pgconn.FallbackConfig) bool { return f.Host != c.Host || f.Port != c.Port }
	if c.ValidateConnect == nil && !strings.Contains(url, "target_session_attrs") && slices.ContainsFunc(c.Fallbacks, otherHost) {
		c.ValidateConnect = role
	}
	return config, nil
}

// checkEncoding refuses a database that cannot hold every name. SQL_ASCII can, since it takes any bytes.
func checkEncoding(ctx context.Context, tx sqldb.Tx) error {
	return tx.Query(ctx, sqldb.SQL("SELECT current_setting('server_encoding')"), func(r sqldb.Row) error {
		if encoding := r.String(0); encoding != "UTF8" && encoding != "SQL_ASCII" {
			return xerr.New(xerr.Unsupported, "the database's encoding is %s, which cannot hold every name in XML", encoding).
				WithHint("use a database that was created with ENCODING 'UTF8'")
		}
		return nil
	})
}

// checkSchema refuses a search path that leads nowhere.
func checkSchema(ctx context.Context, tx sqldb.Tx) error {
	return tx.Query(ctx, sqldb.SQL("SELECT current_setting('search_path') WHERE current_schema() IS NULL"), func(r sqldb.Row) error {
		return xerr.New(xerr.Invalid, "the search path %s has no schema that exists and that this user may use", r.String(0)).
			WithHint("create the schema with CREATE SCHEMA, or name another with ?search_path= in the URL")
	})
}

// pooled reports whether a connection leads to a pooler such as PgBouncer, which makes up the process
// number that it gives a client. Each transaction may then get another session.
func pooled(ctx context.Context, conn *pgx.Conn) (bool, error) {
	var pid uint32
	err := conn.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeSimpleProtocol).Scan(&pid)
	return pid != conn.PgConn().PID(), err
}

// newPool makes a pool. It prepares no named statement, which would outlive its transaction, unless the
// first connection shows that no pooler is in the way or the URL chooses a mode.
func newPool(ctx context.Context, config *pgxpool.Config) (*pgxpool.Pool, error) {
	if !strings.Contains(config.ConnString(), "default_query_exec_mode") {
		var known, shared atomic.Bool
		config.BeforeConnect = func(ctx context.Context, c *pgx.ConnConfig) error {
			if !known.Load() {
				conn, err := pgx.ConnectConfig(ctx, c)
				if err != nil {
					return err
				}
				defer conn.Close(ctx)
				found, err := pooled(ctx, conn)
				if err != nil {
					return err
				}
				shared.Store(found)
				known.Store(true)
			}
			if shared.Load() {
				c.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
			}
			return nil
		}
	}
	return pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
}

// acquire takes a connection from a pool.
func acquire(ctx context.Context, pool *pgxpool.Pool) (*pgxpool.Conn, error) {
	conn, err := pool.Acquire(ctx)
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w: %w", sqldb.ErrUnavailable, connectError{err})
	}
	return conn, err
}

// connectError says once what went wrong with each host. pgx reports each attempt, and by default makes
// one with TLS and one without.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

func (e connectError) Error() string {
	lines := slices.Compact(strings.Split(e.error.Error(), "\n\t"))
	for i := len(lines) - 2; i > 0; i-- {
		if host, found := strings.CutSuffix(lines[i], "tls error: server refused TLS connection"); found && strings.HasPrefix(lines[i+1], host) {
			lines = slices.Delete(lines, i, i+1)
		}
	}
	return strings.Join(lines, "\n\t")
}

// explain marks the error of a server that has gone, or has lost its role. The pool's other connections
// most likely lead to the same one, so they go too.
func (t *tx) explain(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || t.pool == nil {
		return err
	}
	var code string
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		code = e.Code
	}
	switch {
	case t.onStandby && (code == "40001" || code == "40P01"): // cancelled for being in the way of replay
	case t.conn.IsClosed():
		t.pool.Reset()
	case code == "25006": // a write in a read-only transaction
		t.pool.Reset()
		err = fmt.Errorf("it takes no writes, and may be a standby: %w", err)
	default:
		return err
	}
	return fmt.Errorf("%w: %w", sqldb.ErrUnavailable, err)
}
