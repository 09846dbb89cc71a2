package xvi

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/maypok86/otter/v2"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/sqlite"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/migrations"
)

// Options say how a store is used by this process. None of them is kept in the database.
type Options struct {
	// CacheBytes bounds the cache of view results. 0 is the default, and a negative number turns it off.
	CacheBytes int64
	// AutoViewBytes, if positive, lets the Store create views for the queries that it runs often, and drop
	// them again, within that many bytes of index. Their names start with "auto-".
	AutoViewBytes int64
	Limits        Limits
	// RelaxedSync lets a commit to a SQLite file return before it is on the disk. A power cut may then
	// lose the last commits, but does not damage the store.
	RelaxedSync bool
	// OnRefresh, if set, is told of each refresh of a view. It must be quick and must not use the store.
	OnRefresh func(RefreshEvent)
	// ReadURL names a hot standby of a PostgreSQL store. It takes the reads, except while it is down, more
	// than MaxLag behind, or behind a write of this Store or the position given to [After].
	ReadURL string
	// MaxLag is 1 second by default. With a negative one, a read misses no commit.
	MaxLag time.Duration
}

// Limits bound what a document or a query may cost. A zero field takes its default, and passing a limit
// gives [ErrLimit]. Time is bounded by each call's context.
type Limits struct {
	// Depth bounds the nesting of elements, and that of entities: 2,000.
	Depth int
	// NameLength bounds a name or a namespace URI: 50,000 bytes.
	NameLength int
	// Attributes bounds the attributes and namespace declarations of one element: 10,000.
	Attributes int
	// EntityExpansion bounds what entities add to a document: 10 MB, plus ten times the bytes read so far.
	EntityExpansion int64
	// Paths bounds the store's distinct root-to-node paths: 1,000,000.
	Paths int
	// QueryMemory bounds what one query holds at once: 1 GiB.
	QueryMemory int64
	// CallDepth bounds a query's function calls in progress: 25,000.
	CallDepth int
}

func (l Limits) check() error {
	if min(l.Depth, l.NameLength, l.Attributes, l.Paths, l.CallDepth) < 0 || min(l.EntityExpansion, l.QueryMemory) < 0 {
		return xerr.New(xerr.Invalid, "a limit cannot be negative")
	}
	return nil
}

// Store is an open store. It is safe across goroutines, and other processes may use the same database.
type Store struct {
	calls

	db       *store.Store
	options  Options
	programs *otter.Cache[programKey, *compiled]
	views    viewState

	life    context.Context // ends at Close
	end     context.CancelFunc
	closing sync.Once
}

// Open opens the store in a SQLite file or at a postgres:// URL. It creates the file and the tables if
// they are missing, and refuses a store that a newer xvid has written.
func Open(ctx context.Context, pathOrURL string, o Options) (_ *Store, err error) {
	defer edge(&err)
	db, err := connect(ctx, pathOrURL, o)
	if err != nil {
		return nil, err
	}
	return open(ctx, db, o)
}

// foreignName matches what was meant for some database server, and so may hold a password.
var foreignName = regexp.MustCompile(`(?i)^\s*[a-z][a-z0-9+:-]+://|^\s*postgres(ql)?:|(^|[\s;])(password|dbname|host)\s*=`)

// sqliteURI matches what other programs take for a URI or for options, and would here become an odd file name.
var sqliteURI = regexp.MustCompile(`(?i)^(file|sqlite3?):|^:memory:$|\?(_\w+|mode|cache)=[^/\\]*$`)

func connect(ctx context.Context, name string, o Options) (sqldb.DB, error) {
	switch {
	case postgres.IsURL(name):
		db, err := postgres.Open(ctx, name)
		if err != nil {
			return nil, withoutPassword(err, name)
		}
		return db, nil
	case sqliteURI.MatchString(name):
		return nil, xerr.New(xerr.Invalid, "a SQLite store is named by the plain path of its file, without a scheme or options").
			WithHint("for a store that need not last, use a file in a temporary folder")
	case name == "" || foreignName.MatchString(name):
		return nil, xerr.New(xerr.Invalid, "a store is named by the path of a SQLite file or by a postgres:// URL")
	}
	return sqlite.Open(ctx, name, sqlite.Options{Relaxed: o.RelaxedSync})
}

// withoutPassword drops an error that may quote a part of the password. pgx never prints what it took for
// one, but a password with a bare @, /, ? or # spills into the host or the database's name.
func withoutPassword(err error, url string) error {
	_, rest, _ := strings.Cut(url, "://")
	at := strings.LastIndexByte(rest, '@')
	if at < 0 || !strings.Contains(rest[:at], ":") || !strings.ContainsAny(rest[:at], "@/?#") {
		return err
	}
	return xerr.New(xerr.Invalid, "cannot connect with this PostgreSQL URL, in which the end of the password is unclear").
		WithHint("percent-encode special characters: @ is %%40, / is %%2F, ? is %%3F and # is %%23")
}

// OpenPool is [Open] on the application's own pool, which [Store.Close] leaves open.
func OpenPool(ctx context.Context, pool *pgxpool.Pool, o Options) (_ *Store, err error) {
	defer edge(&err)
	db, err := postgres.Adopt(ctx, pool)
	if err != nil {
		return nil, err
	}
	return open(ctx, db, o)
}

// OpenDB is [Open] on the application's own pool, which [Store.Close] leaves open. Its driver must be
// mattn/go-sqlite3 or pgx's stdlib.
func OpenDB(ctx context.Context, pool *sql.DB, o Options) (_ *Store, err error) {
	defer edge(&err)
	if err := pool.PingContext(ctx); err != nil {
		return nil, err
	}
	var version string
	if pool.QueryRowContext(ctx, "SELECT version()").Scan(&version) == nil && strings.HasPrefix(version, "PostgreSQL") {
		dialect, err := postgres.Probe(ctx, sqldb.Standard(pool, postgres.Dialect{}))
		if err != nil {
			return nil, err
		}
		return open(ctx, postgres.Standard(pool, dialect), o)
	}
	var file string
	if err := pool.QueryRowContext(ctx, "SELECT file FROM pragma_database_list WHERE name = 'main'").Scan(&file); err != nil {
		return nil, errors.Join(xerr.New(xerr.Unsupported, "the database is neither SQLite nor PostgreSQL"), err)
	}
	if file == "" && pool.Stats().MaxOpenConnections != 1 {
		return nil, xerr.New(xerr.Invalid, "a SQLite database in memory cannot be shared by the connections of a pool").
			WithHint("use a file, or call SetMaxOpenConns(1)")
	}
	return open(ctx, sqldb.Standard(pool, sqlite.Dialect), o)
}

func open(ctx context.Context, db sqldb.DB, o Options) (*Store, error) {
	s := &Store{db: &store.Store{DB: db, MaxPaths: o.Limits.Paths}, options: o, programs: newProgramCache()}
	s.calls = calls{store: s}
	s.life, s.end = context.WithCancel(context.Background())
	err := o.Limits.check()
	if err == nil {
		err = migrations.Up(ctx, db)
	}
	if err == nil {
		err = useStandby(ctx, db, o)
	}
	if err != nil {
		s.end()
		return nil, errors.Join(err, db.Close())
	}
	s.openViews()
	s.startTuner()
	return s, nil
}

// Ping reports whether the store can be read.
func (s *Store) Ping(ctx context.Context) (err error) {
	defer edge(&err)
	return s.read(ctx, func(*store.Tx) error { return nil })
}

// Close ends the watches and the results that nobody is reading, and closes the connections.
func (s *Store) Close() (err error) {
	s.closing.Do(func() {
		s.end()
		s.views.tuning.Wait()
		err = s.db.DB.Close()
	})
	return err
}
