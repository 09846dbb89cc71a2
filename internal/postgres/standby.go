package postgres

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// standby is a hot standby that takes the reads for which it is fresh enough.
//
// A read asks the connection that it is about to use how far its server has replayed, and only then takes
// its snapshot. That must reach the floor, a position that the primary had no more than maxLag ago and
// after this process's last commit, and the position that the read's context asks for.
type standby struct {
	pool   *pgxpool.Pool
	maxLag time.Duration

	mu             sync.Mutex
	floor          sqldb.Position
	sampled, wrote time.Time // when the primary was asked for the floor, and when this process last committed
	// After a failure, one read tries the standby again at this time.
	retry  time.Time
	behind bool // the last read found it behind the floor
}

const (
	// answerTime is how long a read waits to hear a position, from either server.
	answerTime = time.Second
	// rest is how long a standby that has failed is left alone.
	rest = 2 * time.Second
	// catchUps is how many times a read gives a standby another millisecond to replay.
	catchUps = 4
)

// identity tells apart the stores that two URLs could name. A standby has its primary's.
const identity = "SELECT concat_ws(' ', system_identifier, current_database(), current_setting('search_path')) FROM pg_control_system()"

var errStranger = xerr.New(xerr.Invalid, "the database for reads is not a standby of the store's own").
	WithHint("name a physical standby, with the same database and search_path")

// UseStandby sends reads to the hot standby at a URL from now on. It must be called before the DB is
// shared. A standby that cannot be reached is no error.
func (db *DB) UseStandby(ctx context.Context, url string, maxLag time.Duration) error {
	config, err := parse(url, pgconn.ValidateConnectTargetSessionAttrsStandby)
	if err != nil {
		return err
	}
	var ours string
	if err := db.pool.QueryRow(ctx, identity).Scan(&ours); err != nil {
		return err
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		var theirs string
		if err := conn.QueryRow(ctx, identity).Scan(&theirs); err != nil || theirs == ours {
			return err
		}
		return errStranger
	}
	pool, err := newPool(ctx, config)
	if err != nil {
		return err
	}
	// What the server itself refuses, such as a password, will not mend with time.
	err = pool.Ping(ctx)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); errors.Is(err, errStranger) || ok && (strings.HasPrefix(refusal.Code, "28") || refusal.Code == "3D000") {
		pool.Close()
		return err
	}
	db.standby, db.dialect.NoTemp = &standby{pool: pool, maxLag: maxLag}, true
	return nil
}

// Position returns a position at or after every commit so far, or 0 without a standby.
func (db *DB) Position(ctx context.Context) (p sqldb.Position, err error) {
	if db.standby == nil {
		return 0, nil
	}
	// A standby gets what has been flushed, which lacks the commits that did not wait for that.
	const current = `SELECT (CASE current_setting('synchronous_commit') WHEN 'off' THEN pg_current_wal_insert_lsn()
		ELSE pg_current_wal_flush_lsn() END - '0/0')::bigint`
	err = db.pool.QueryRow(ctx, current).Scan(&p)
	if err != nil && ctx.Err() == nil { // the pool may still lead to a primary that has been replaced
		db.pool.Reset()
		err = db.pool.QueryRow(ctx, current).Scan(&p)
	}
	return p, err
}

// committed makes the next read take a new floor.
func (s *standby) committed() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wrote = time.Now()
}

// least returns the floor, or Latest when the standby is not to be tried. While the primary gives no
// answer the old floor stays, since nothing newer can be read anyway, unless it lacks a commit of this
// process or no lag is allowed.
func (s *standby) least(ctx context.Context, primary *DB) sqldb.Position {
	s.mu.Lock()
	now := time.Now()
	floor, resting, outrun := s.floor, now.Before(s.retry), !s.sampled.After(s.wrote)
	fresh := !outrun && now.Sub(s.sampled) < s.maxLag
	if !resting && !s.retry.IsZero() {
		s.retry = now.Add(rest)
	}
	s.mu.Unlock()
	if resting {
		return sqldb.Latest
	}
	if fresh {
		return floor
	}
	asking, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	current, err := primary.Position(asking)
	switch {
	case err == nil:
		floor = current
	case outrun || s.maxLag <= 0 || ctx.Err() != nil:
		return sqldb.Latest
	default:
		now = time.Now()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if now.After(s.sampled) {
		s.floor, s.sampled = floor, now
	}
	return floor
}

// acquire returns a connection that is fresh enough for a read, or nil.
func (s *standby) acquire(ctx context.Context, primary *DB) *pgxpool.Conn {
	needed := sqldb.Needed(ctx)
	if needed == sqldb.Latest {
		return nil
	}
	floor := s.least(ctx, primary)
	if floor == sqldb.Latest {
		return nil
	}
	asking, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	conn, err := s.pool.Acquire(asking)
	var replayed sqldb.Position
	if err == nil {
		if replayed, err = s.await(asking, conn, max(floor, needed)); err == nil && replayed >= max(floor, needed) {
			s.report(false, false)
			return conn
		}
		conn.Release()
	}
	if ctx.Err() == nil {
		s.report(err != nil, replayed < floor)
	}
	return nil
}

// await returns how far a server has replayed, after a moment's wait if it usually keeps up. One that has
// been promoted gives an error, for its log is no longer the primary's, unless it is the primary.
func (s *standby) await(ctx context.Context, conn *pgxpool.Conn, needed sqldb.Position) (replayed sqldb.Position, err error) {
	s.mu.Lock()
	behind := s.behind
	s.mu.Unlock()
	for try := 0; ; try++ {
		err = conn.QueryRow(ctx, "SELECT (pg_last_wal_replay_lsn() - '0/0')::bigint WHERE pg_is_in_recovery()").Scan(&replayed)
		if err != nil || replayed >= needed || behind || try == catchUps {
			return replayed, err
		}
		time.Sleep(time.Millisecond)
	}
}

func (s *standby) report(failed, behind bool) {
	s.mu.Lock()
	if s.retry, s.behind = (time.Time{}), behind; failed {
		s.retry = time.Now().Add(rest)
	}
	s.mu.Unlock()
	if failed {
		s.pool.Reset()
	}
}
