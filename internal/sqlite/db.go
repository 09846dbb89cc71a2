//go:build cgo

package sqlite

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/mattn/go-sqlite3"

	"github.com/xvid-db/xvid/internal/sqldb"
)

const (
	idleReaders = 16
	// busyPause is how long SQLite waits for a lock before we look at the context again.
	busyPause = 100 * time.Millisecond
	// largeLog is the size at which the write-ahead log is given back to the disk after a commit.
	largeLog = 16 << 20
)

var errClosed = errors.New("the store is closed")

type db struct {
	path    string
	options Options
	turn    chan struct{} // holds a token while somebody writes

	mu     sync.Mutex
	idle   [2][]*conn // by sqldb.Mode
	closed bool
}

// Open opens a database file, and creates it if need be.
func Open(ctx context.Context, path string, options Options) (sqldb.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	d := &db{path: path, options: options, turn: make(chan struct{}, 1)}
	c, err := d.connect(ctx, sqldb.Read)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	d.release(c, sqldb.Read)
	return d, nil
}

func (d *db) Dialect() sqldb.Dialect { return Dialect }

func (d *db) connect(ctx context.Context, mode sqldb.Mode) (*conn, error) {
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(d.path), OmitHost: true,
		RawQuery: fmt.Sprintf("_mutex=no&_busy_timeout=%d", busyPause.Milliseconds())}
	// fullfsync matters on macOS alone, where a plain sync stops at the drive's cache.
	pragmas := "PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
	if d.options.Relaxed {
		pragmas += "PRAGMA synchronous = NORMAL;"
	}
	if mode == sqldb.Write {
		pragmas += "PRAGMA cache_size = -32000; PRAGMA threads = 2; PRAGMA wal_autocheckpoint = 500;"
	} else {
		pragmas += "PRAGMA mmap_size = 2000000000; PRAGMA temp_store = MEMORY;" + Dialect.Materialization()[0]
	}
	c := &conn{prepared: map[string]*sqlite3.SQLiteStmt{}}
	err := whileBusy(ctx, func() error {
		raw, err := (&sqlite3.SQLiteDriver{}).Open(name.String())
		if err != nil {
			return err
		}
		c.raw = raw.(*sqlite3.SQLiteConn)
		if _, err = c.raw.Exec(pragmas, nil); err != nil {
			_ = c.close()
		}
		return err
	})
	return c, err
}

func isBusy(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && e.Code == sqlite3.ErrBusy
}

// whileBusy tries again for as long as another process holds the lock and the context allows.
func whileBusy(ctx context.Context, try func() error) error {
	for {
		if err := try(); !isBusy(err) {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for another writer: %w", ctx.Err())
		case <-time.After(time.Millisecond):
		}
	}
}

func (d *db) acquire(ctx context.Context, mode sqldb.Mode) (*conn, error) {
	d.mu.Lock()
	idle, closed := d.idle[mode], d.closed
	if n := len(idle) - 1; n >= 0 {
		c := idle[n]
		d.idle[mode] = idle[:n]
		d.mu.Unlock()
		return c, nil
	}
	d.mu.Unlock()
	if closed {
		return nil, errClosed
	}
	return d.connect(ctx, mode)
}

func (d *db) release(c *conn, mode sqldb.Mode) {
	d.mu.Lock()
	keep := !d.closed && len(d.idle[mode]) < idleReaders && c.raw.AutoCommit()
	if keep {
		d.idle[mode] = append(d.idle[mode], c)
	}
	d.mu.Unlock()
	if !keep {
		_ = c.close() // rolls back whatever is still open
	}
}

func (d *db) Begin(ctx context.Context, mode sqldb.Mode) (sqldb.Tx, error) {
	t, err := d.begin(ctx, mode, Dialect.Begin(mode))
	if err != nil {
		return nil, err
	}
	return t, nil
}

// begin takes a connection, and for a writer the turn, and runs statements on it.
func (d *db) begin(ctx context.Context, mode sqldb.Mode, begin []string) (*tx, error) {
	if mode != sqldb.Write {
		mode = sqldb.Read
	} else {
		select {
		case d.turn <- struct{}{}:
		case <-ctx.Done():
			return nil, fmt.Errorf("waiting for another writer: %w", ctx.Err())
		}
	}
	t := &tx{db: d, mode: mode}
	c, err := d.acquire(ctx, mode)
	if err != nil {
		t.leave()
		return nil, err
	}
	t.conn = c
	for _, statement := range begin {
		if err := whileBusy(ctx, func() error { return t.control(statement) }); err != nil {
			t.Rollback()
			return nil, err
		}
	}
	return t, nil
}

func (d *db) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	var err error
	for _, c := range append(d.idle[sqldb.Read], d.idle[sqldb.Write]...) {
		err = errors.Join(err, c.close())
	}
	d.idle, d.closed = [2][]*conn{}, true
	return err
}

type tx struct {
	db   *db
	conn *conn // nil once the transaction has ended
	mode sqldb.Mode
}

var errEnded = errors.New("the transaction has ended")

// usable guards against running outside the transaction: SQLite rolls one back by itself after some
// errors, such as a full disk or an interrupted write.
func (t *tx) usable() error {
	if t.conn == nil || t.mode == sqldb.Write && t.conn.raw.AutoCommit() {
		return errEnded
	}
	return nil
}

func (t *tx) control(text string) error {
	return t.conn.query(context.Background(), sqldb.SQL(text), nil)
}

func (t *tx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	if err := t.usable(); err != nil {
		return err
	}
	return t.conn.query(ctx, s, each)
}

func (t *tx) Exec(ctx context.Context, s sqldb.Statement) error { return t.Query(ctx, s, nil) }
func (*tx) Flush(context.Context) error                         { return nil }

func (t *tx) Insert(ctx context.Context, table string, rows *sqldb.List) error {
	if err := t.usable(); err != nil {
		return err
	}
	return t.conn.insert(ctx, table, rows)
}

func (t *tx) Commit(ctx context.Context) error {
	defer t.Rollback()
	if err := errors.Join(ctx.Err(), t.usable()); err != nil {
		return err
	}
	if err := t.control("COMMIT"); err != nil || t.mode == sqldb.Read {
		return err
	}
	if info, err := os.Stat(t.db.path + "-wal"); err == nil && info.Size() > largeLog {
		_ = t.control("PRAGMA wal_checkpoint(TRUNCATE)") // the commit stands; a later one tries again
	}
	return nil
}

func (t *tx) Rollback() {
	if t.conn == nil {
		return
	}
	if !t.conn.raw.AutoCommit() {
		_ = t.control("ROLLBACK") // release closes a connection on which this fails
	}
	t.db.release(t.conn, t.mode)
	t.conn = nil
	t.leave()
}

func (t *tx) leave() {
	if t.mode == sqldb.Write {
		<-t.db.turn
	}
}
