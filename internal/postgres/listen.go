package postgres

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgxlisten"
)

// Listen calls wake after each commit that ran Dialect.Wake, and each time it has connected, because what
// was announced before that is lost. It reconnects until ctx ends, and then returns ctx's error.
//
// On a standby it hears nothing, and behind a pooler it gives up, so wake can only shorten a wait that the
// caller bounds itself. wake must not block.
func (db *DB) Listen(ctx context.Context, wake func()) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	listener := pgxlisten.Listener{
		// The connection is made by the pool, with the application's hooks, and then leaves it.
		Connect: func(ctx context.Context) (*pgx.Conn, error) {
			conn, err := db.pool.Acquire(ctx)
			if err != nil {
				return nil, err
			}
			// A pooler would leave a session listening for whoever gets it next.
			shared, err := pooled(ctx, conn.Conn())
			if shared || err != nil {
				if conn.Release(); err == nil {
					stop(errPooled)
					err = errPooled
				}
				return nil, err
			}
			return conn.Hijack(), nil
		},
		ReconnectDelay: time.Second,
	}
	listener.Handle(Channel, waker(wake))
	err := listener.Listen(ctx)
	return cmp.Or(context.Cause(ctx), err)
}

var errPooled = errors.New("LISTEN does not work through a pooler")

type waker func()

func (w waker) HandleNotification(context.Context, *pgconn.Notification, *pgx.Conn) error {
	w()
	return nil
}

func (w waker) HandleBacklog(context.Context, string, *pgx.Conn) error {
	w()
	return nil
}
