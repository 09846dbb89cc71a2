package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgxlisten"
)

// Listen calls wake after each commit that ran Dialect.Wake, and each time it has connected, because what
// was announced before that is lost. It reconnects until ctx ends, and then returns ctx's error.
//
// A standby and a pooler in transaction mode deliver nothing, so wake can only shorten a wait that the
// caller bounds itself. wake must not block.
func (db *DB) Listen(ctx context.Context, wake func()) error {
	listener := pgxlisten.Listener{
		// The connection is made by the pool, with the application's hooks, and then leaves it.
		Connect: func(ctx context.Context) (*pgx.Conn, error) {
			conn, err := db.pool.Acquire(ctx)
			if err != nil {
				return nil, err
			}
			return conn.Hijack(), nil
		},
		ReconnectDelay: time.Second,
	}
	listener.Handle(Channel, waker(wake))
	return listener.Listen(ctx)
}

type waker func()

func (w waker) HandleNotification(context.Context, *pgconn.Notification, *pgx.Conn) error {
	w()
	return nil
}

func (w waker) HandleBacklog(context.Context, string, *pgx.Conn) error {
	w()
	return nil
}
