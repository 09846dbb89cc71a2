package store

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
)

// Store is a migrated database. It is safe across goroutines.
type Store struct {
	DB sqldb.DB
	// MaxPaths limits the distinct paths. Zero means DefaultMaxPaths.
	MaxPaths int

	mu    sync.Mutex
	dicts [3]stampedDict // newest first; older snapshots may still ask for the others
}

// Stamp returns a positive number that no other call will return, in any process, but by a chance of 2^-63.
func Stamp() int64 { return rand.Int64N(1<<63-2) + 1 }

// Tx is a transaction, for one goroutine at a time.
type Tx struct {
	sqldb.Tx
	Dialect sqldb.Dialect
	state
	// Changes are the notifications that no refresh has taken yet.
	Changes []Change

	store *Store
}

// state is what a failed attempt puts back.
type state struct {
	// Dict holds every path of the nodes that the transaction could see at its last Sync.
	Dict *paths.Dict
	// PathStamp changes with the dictionary, and CatalogStamp with the definitions of views and modules.
	PathStamp, CatalogStamp int64

	ownsDict bool     // the dictionary is locked, and Dict is a private clone
	saved    paths.ID // with ownsDict: the paths from here on are not in elem_path yet
	pending  pending
}

// Begin starts a transaction. It tries twice, since an idle connection may have outlived its server.
func (s *Store) Begin(ctx context.Context, mode sqldb.Mode) (*Tx, error) {
	tx, err := s.begin(ctx, mode)
	if errors.Is(err, sqldb.ErrUnavailable) {
		return s.begin(ctx, mode)
	}
	return tx, err
}

func (s *Store) begin(ctx context.Context, mode sqldb.Mode) (*Tx, error) {
	inner, err := s.DB.Begin(ctx, mode)
	if err != nil {
		return nil, err
	}
	return s.Adopt(ctx, inner)
}

// Adopt takes over a transaction that has begun, and rolls it back if that fails.
func (s *Store) Adopt(ctx context.Context, inner sqldb.Tx) (*Tx, error) {
	tx := &Tx{Tx: inner, Dialect: s.DB.Dialect(), store: s}
	if err := tx.Sync(ctx); err != nil {
		inner.Rollback()
		return nil, err
	}
	return tx, nil
}

// Sync catches up with the dictionary and the catalog's stamp as other writers have left them.
func (tx *Tx) Sync(ctx context.Context) error {
	pathStamp := tx.PathStamp
	err := tx.Query(ctx, sqldb.SQL("SELECT name, value FROM xvid_state WHERE name IN ('paths', 'catalog')"), func(r sqldb.Row) error {
		if r.String(0) == "paths" {
			pathStamp = r.Int(1)
		} else {
			tx.CatalogStamp = r.Int(1)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return tx.useDict(ctx, pathStamp)
}

// Lock takes a lock until the transaction ends, and then syncs.
func (tx *Tx) Lock(ctx context.Context, lock sqldb.Lock) error {
	if !tx.Dialect.SideBySide() {
		return nil
	}
	if err := sqldb.ExecAll(ctx, tx, tx.Dialect.Lock(lock)); err != nil {
		return err
	}
	return tx.Sync(ctx)
}

// LockAll keeps every other writer waiting until the transaction ends.
func (tx *Tx) LockAll(ctx context.Context) error {
	if err := tx.Lock(ctx, sqldb.AllDocuments); err != nil {
		return err
	}
	return tx.Lock(ctx, sqldb.CatalogExclusive)
}

// TouchCatalog records that a view or module was defined or dropped, under sqldb.CatalogExclusive.
func (tx *Tx) TouchCatalog(ctx context.Context) error {
	tx.CatalogStamp = Stamp()
	return tx.Exec(ctx, sqldb.SQL("UPDATE xvid_state SET value = ? WHERE name = 'catalog'", tx.CatalogStamp))
}

// ErrBroken says that a failure could not be undone within the transaction, which must be rolled back.
var ErrBroken = errors.New("the transaction cannot go on")

// Attempt runs work so that, if it fails, the transaction goes on as if it had never run.
func (tx *Tx) Attempt(ctx context.Context, work func() error) error {
	before, next, changes := tx.state, tx.Dict.Next(), tx.Changes
	if err := tx.Exec(ctx, sqldb.SQL("SAVEPOINT xvid_attempt")); err != nil {
		return errors.Join(err, ErrBroken)
	}
	if err := tx.Flush(ctx); err != nil {
		return errors.Join(err, ErrBroken)
	}
	const release = "RELEASE SAVEPOINT xvid_attempt"
	err := work()
	if err == nil {
		if err = tx.Exec(ctx, sqldb.SQL(release)); err == nil {
			if err = tx.Flush(ctx); err == nil {
				return nil
			}
		}
	}
	if tx.state, tx.Changes = before, changes; tx.ownsDict {
		tx.Dict.Truncate(next)
	}
	ctx = context.WithoutCancel(ctx)
	_ = tx.Flush(ctx) // whatever was held back is undone next, whether it runs or fails
	if undo := sqldb.ExecAll(ctx, tx, []string{"ROLLBACK TO SAVEPOINT xvid_attempt", release}); undo != nil {
		return errors.Join(err, ErrBroken)
	}
	return err
}

// Commit ends the transaction.
func (tx *Tx) Commit(ctx context.Context) error {
	if err := tx.insertPending(ctx); err != nil {
		tx.Rollback()
		return err
	}
	if tx.ownsDict {
		tx.ownsDict = false
		tx.store.remember(tx.PathStamp, tx.Dict)
	}
	return tx.Tx.Commit(ctx)
}
