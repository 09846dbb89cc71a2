package xvi

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
)

// calls holds the methods that Store and Tx share. They differ only in snapshot and write.
type calls struct {
	store *Store
	tx    *Tx // nil on a Store
}

// Tx is a transaction, for one goroutine at a time. It sees its own writes, in views too. A call that
// fails changes nothing, and the transaction can go on.
type Tx struct {
	calls

	inner  *store.Tx
	writes int   // a Result is good while this stays the same
	err    error // why the transaction cannot go on
}

// maxTries bounds the runs of a transaction that keeps meeting others.
const maxTries = 10

// Transact runs work in one transaction, and commits unless work fails or panics. work must use tx and
// not the Store, whose writes may wait for tx. If the database ends the transaction to break a deadlock,
// work runs again from the start.
func (s *Store) Transact(ctx context.Context, work func(tx *Tx) error) error {
	return export(s.retry(ctx, nil, func(tx *store.Tx) error { return s.lend(tx, work) }))
}

// JoinPgx runs work within the application's transaction, which must be READ COMMITTED and on the store's
// database. If work fails, what it did is undone and outer can go on. Otherwise its changes, and those to
// views, commit or roll back with outer.
func (s *Store) JoinPgx(ctx context.Context, outer pgx.Tx, work func(tx *Tx) error) error {
	dialect, ok := s.db.DB.Dialect().(postgres.Dialect)
	if !ok {
		return export(xerr.New(xerr.Invalid, "a store in SQLite cannot join a PostgreSQL transaction"))
	}
	nested, err := postgres.Join(ctx, outer, dialect)
	if err != nil {
		return export(err)
	}
	return s.join(ctx, nested, work)
}

// JoinSQL is [Store.JoinPgx] for database/sql, on either database.
func (s *Store) JoinSQL(ctx context.Context, outer *sql.Tx, work func(tx *Tx) error) error {
	nested, err := sqldb.JoinStandard(ctx, outer, s.db.DB.Dialect())
	if dialect, ok := s.db.DB.Dialect().(postgres.Dialect); ok && err == nil {
		nested, err = postgres.Settle(ctx, dialect, nested)
	}
	if err != nil {
		return export(err)
	}
	return s.join(ctx, nested, work)
}

func (s *Store) join(ctx context.Context, nested sqldb.Tx, work func(*Tx) error) error {
	tx, err := s.db.Adopt(ctx, nested)
	if err != nil {
		return export(fmt.Errorf("read the store through the application's transaction: %w", err))
	}
	return export(s.commitAfter(ctx, tx, func(tx *store.Tx) error { return s.lend(tx, work) }))
}

// lend lets the caller's function use a transaction until it returns. Its panic is its own, and goes on.
func (s *Store) lend(inner *store.Tx, work func(*Tx) error) error {
	tx := &Tx{inner: inner}
	tx.calls = calls{s, tx}
	defer func() { tx.err = xerr.New(xerr.Invalid, "the transaction has ended") }()
	if err := work(tx); err != nil {
		return err
	}
	return tx.err
}

func (s *Store) begin(ctx context.Context, mode sqldb.Mode) (*store.Tx, error) {
	if s.life.Err() != nil {
		return nil, errClosed
	}
	return s.db.Begin(ctx, mode)
}

// commitAfter runs work, refreshes the views and ends the transaction.
func (s *Store) commitAfter(ctx context.Context, tx *store.Tx, work func(*store.Tx) error) error {
	defer tx.Rollback()
	if err := work(tx); err != nil {
		return err
	}
	if err := guarded(func() error { return s.settle(ctx, tx) }); err != nil {
		return err
	}
	if err := tx.Commit(ctx); err != nil {
		return err
	}
	s.committed(tx)
	return nil
}

// retry runs work in a new transaction until it meets no other. rewind, if not nil, prepares another run
// and reports whether there can be one.
func (s *Store) retry(ctx context.Context, rewind func() bool, work func(*store.Tx) error) error {
	for try := 1; ; try++ {
		tx, err := s.begin(ctx, sqldb.Write)
		if err == nil {
			err = s.commitAfter(ctx, tx, work)
		}
		if err == nil || !s.db.DB.Dialect().Retryable(err) {
			return err
		}
		if try == maxTries || rewind != nil && !rewind() {
			return errors.Join(xerr.New(xerr.Conflict, "other writers kept the transaction from committing").WithHint("try again"), err)
		}
		select {
		case <-time.After(rand.N(time.Millisecond << try)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// write runs work atomically: in a transaction of its own, maybe more than once, or within the Tx.
func (c calls) write(ctx context.Context, work func(*store.Tx) error) error {
	return c.writeFrom(ctx, nil, work)
}

// writeFrom is write for work that uses up its input. See retry for rewind.
func (c calls) writeFrom(ctx context.Context, rewind func() bool, work func(*store.Tx) error) error {
	if c.tx == nil {
		return c.store.retry(ctx, rewind, work)
	}
	tx, _, err := c.snapshot(ctx)
	if err != nil {
		return err
	}
	c.tx.writes++
	err = tx.Attempt(ctx, func() error { return guarded(func() error { return work(tx) }) })
	if errors.Is(err, store.ErrBroken) || err != nil && tx.Dialect.Retryable(err) {
		c.tx.err = err
	}
	return err
}

// snapshot returns a transaction to read in, and the function that gives it back.
func (c calls) snapshot(ctx context.Context) (tx *store.Tx, release func(), err error) {
	if c.tx == nil {
		if tx, err = c.store.begin(ctx, sqldb.Read); err != nil {
			return nil, nil, err
		}
		return tx, tx.Rollback, nil
	}
	if tx, err = c.tx.inner, c.tx.err; err == nil {
		err = ctx.Err()
	}
	if err == nil && tx.Dialect.SideBySide() {
		err = tx.Sync(ctx)
	}
	return tx, func() {}, err
}

// read runs work in a snapshot.
func (c calls) read(ctx context.Context, work func(*store.Tx) error) error {
	tx, release, err := c.snapshot(ctx)
	if err != nil {
		return err
	}
	defer release()
	return work(tx)
}
