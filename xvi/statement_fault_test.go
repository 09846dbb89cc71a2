package xvi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/testdb"
)

// faultyDB lets one statement of those to come fail.
type faultyDB struct {
	sqldb.DB
	left   atomic.Int64       // the statements before the one that fails
	cancel context.CancelFunc // if set, the fault is that the context ends
	open   atomic.Int64       // transactions
	failed string
}

// overflow fails when it runs, so that the database itself ends up as after a real failure.
var overflow = sqldb.SQL("SELECT abs(-9223372036854775807 - 1)")

func (db *faultyDB) Close() error { return nil }

func (db *faultyDB) strikes(what string) bool {
	if db.left.Add(-1) != -1 {
		return false
	}
	if db.failed = what; db.cancel != nil {
		db.cancel()
	}
	return db.cancel == nil
}

func (db *faultyDB) Begin(ctx context.Context, mode sqldb.Mode) (sqldb.Tx, error) {
	if db.strikes("BEGIN") {
		return nil, errors.New("no connection")
	}
	tx, err := db.DB.Begin(ctx, mode)
	if err != nil {
		return nil, err
	}
	db.open.Add(1)
	return &faultyTx{Tx: tx, db: db}, nil
}

type faultyTx struct {
	sqldb.Tx
	db    *faultyDB
	ended bool
}

func (t *faultyTx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	if t.db.strikes(s.SQL) {
		s = overflow
	}
	return t.Tx.Query(ctx, s, each)
}

func (t *faultyTx) Exec(ctx context.Context, s sqldb.Statement) error {
	if t.db.strikes(s.SQL) {
		s = overflow
	}
	return t.Tx.Exec(ctx, s)
}

func (t *faultyTx) Insert(ctx context.Context, table string, rows *sqldb.List) error {
	if t.db.strikes("INSERT INTO " + table) {
		return t.Tx.Exec(ctx, overflow)
	}
	return t.Tx.Insert(ctx, table, rows)
}

func (t *faultyTx) Commit(ctx context.Context) error {
	defer t.Rollback()
	if t.db.strikes("COMMIT") {
		if err := t.Tx.Exec(ctx, overflow); err != nil {
			return err
		}
	}
	return t.Tx.Commit(ctx)
}

func (t *faultyTx) Rollback() {
	if t.Tx.Rollback(); !t.ended {
		t.ended = true
		t.db.open.Add(-1)
	}
}

// allRows returns every row of the store, or "" if it has no tables.
func allRows(t *testing.T, db sqldb.DB) string {
	t.Helper()
	tx, err := db.Begin(t.Context(), sqldb.Read)
	noError(t, err)
	defer tx.Rollback()
	var b strings.Builder
	for _, table := range sqldb.Tables {
		exists := false
		noError(t, tx.Query(t.Context(), db.Dialect().HasTable(table), func(sqldb.Row) error { exists = true; return nil }))
		columns, listed := map[string]string{
			"elem_content": "did, eid, data", "elem_count": "path, did, n", "elem_info": "path, eid, val", "elem_path": "path, parent, local",
			"xvid_change": "vid, version, delta", "xvid_doc": "did, name, version", "xvid_entry": "vid, sort, payload",
			"xvid_migrations": "version, 0, 0", "xvid_module": "uri, body, 0", "xvid_state": "name, value, 0",
			"xvid_total": "vid, bucket, n", "xvid_view": "name, version, fault",
		}[table]
		if !listed {
			columns = "count(*), 0, 0"
		}
		if exists {
			fmt.Fprintln(&b, table)
			noError(t, tx.Query(t.Context(), sqldb.SQL("SELECT "+columns+" FROM "+table+" ORDER BY 1, 2, 3"), func(r sqldb.Row) error {
				_, err := fmt.Fprintf(&b, "%d %x %d %x %d %x\n", r.Int(0), r.Bytes(0), r.Int(1), r.Bytes(1), r.Int(2), r.Bytes(2))
				return err
			}))
		}
	}
	return b.String()
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type operation struct {
	name string
	run  func(ctx context.Context, s *Store) error
}

func loading(name, xml string) func(context.Context, *Store) error {
	return func(ctx context.Context, s *Store) error {
		_, err := s.Load(ctx, name, strings.NewReader(xml), LoadOptions{})
		return err
	}
}

func updating(query string) func(context.Context, *Store) error {
	return func(ctx context.Context, s *Store) error {
		_, err := s.Update(ctx, query, QueryOptions{})
		return err
	}
}

func defining(name, query string) func(context.Context, *Store) error {
	return func(ctx context.Context, s *Store) error {
		_, err := s.CreateView(ctx, name, query, ViewOptions{})
		return err
	}
}

func reading(start func(context.Context, *Store) (*Result, error)) func(context.Context, *Store) error {
	return func(ctx context.Context, s *Store) error {
		r, err := start(ctx, s)
		if err == nil {
			_, err = r.WriteTo(io.Discard)
		}
		return err
	}
}

func operations(t *testing.T) []operation {
	const cars = `<cars><car at="LA"><price>5</price></car><car at="NY"><price>7</price></car></cars>`
	source, err := Open(t.Context(), testdb.SQLite(t), Options{RelaxedSync: true})
	noError(t, err)
	defer source.Close()
	var archive bytes.Buffer
	noError(t, errors.Join(loading("cars", cars)(t.Context(), source), defining("sum", "sum(//price)")(t.Context(), source), source.Backup(t.Context(), &archive)))
	return []operation{
		{"restore", func(ctx context.Context, s *Store) error { return s.Restore(ctx, bytes.NewReader(archive.Bytes())) }},
		{"define", defining("join", `for $c in //car, $p in //place where $c/@at = $p/@id return <r>{$c/price, $p/name}</r>`)},
		{"load", loading("places", `<places><place id="LA"><name>Los Angeles</name></place></places>`)},
		{"update", updating(`insert node <car at="LA"><price>1</price><new/></car> into /cars, delete node //car[2], rename node /places as "p"`)},
		{"replace", loading("cars", strings.Replace(cars, "5", "6", 1))},
		{"put", updating(`put(//car[1], "copy")`)},
		{"module", func(ctx context.Context, s *Store) error {
			_, err := s.PutModule(ctx, `module namespace m = "urn:m"; declare variable $m:one := 1;`)
			return err
		}},
		{"get", reading(func(ctx context.Context, s *Store) (*Result, error) { return s.Get(ctx, "cars", GetOptions{}) })},
		{"query", reading(func(ctx context.Context, s *Store) (*Result, error) {
			return s.Query(ctx, "try { //car[price > 1] } catch * { 'hidden' }", QueryOptions{})
		})},
		{"read", reading(func(ctx context.Context, s *Store) (*Result, error) { return s.ReadView(ctx, "join", ReadOptions{}) })},
		{"backup", func(ctx context.Context, s *Store) error { return s.Backup(ctx, io.Discard) }},
		{"remove", func(ctx context.Context, s *Store) error { return s.Remove(ctx, "copy", RemoveOptions{}) }},
		{"compact", func(ctx context.Context, s *Store) error { return s.Compact(ctx) }},
		{"drop", func(ctx context.Context, s *Store) error { return s.DropView(ctx, "join") }},
		{"repair", func(ctx context.Context, s *Store) error {
			_, err := s.Check(ctx, CheckOptions{Repair: true})
			return err
		}},
	}
}

// failEach runs work with its first statement failing, then its second, and so on until it gets through.
func failEach(t *testing.T, db *faultyDB, name string, cancel bool, work func(context.Context) error) {
	t.Helper()
	before := allRows(t, db.DB)
	for n := int64(0); ; n++ {
		ctx, stop := context.WithCancel(t.Context())
		if db.failed, db.cancel = "", nil; cancel {
			db.cancel = stop
		}
		db.left.Store(n)
		err := work(ctx)
		stop()
		switch db.left.Store(-1); {
		case !cancel && db.open.Load() != 0: // an ended context gives a result's snapshot back on another goroutine
			t.Fatalf("%s left a transaction open when this failed: %s", name, db.failed)
		case db.failed == "" && (err != nil || n == 0):
			t.Fatalf("%s ran %d statements: %v", name, n, err)
		case db.failed == "", err == nil && cancel:
			return
		case err == nil || strings.Contains(err.Error(), "internal error"):
			t.Fatalf("%s gave %v when this failed: %s", name, err, db.failed)
		case allRows(t, db.DB) != before:
			t.Fatalf("%s left a trace when this failed: %s", name, db.failed)
		}
	}
}

func TestEachStatementOfEachOperationFailsInTurn(t *testing.T) {
	all := operations(t)
	for name, cancel := range map[string]bool{"error": false, "cancel": true} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, url string) {
				inner, err := connect(t.Context(), url, Options{RelaxedSync: true})
				noError(t, err)
				defer inner.Close()
				db := &faultyDB{DB: inner}
				var lasting *Store // goes through every failure too, and must remember nothing of them
				failEach(t, db, "migrate", cancel, func(ctx context.Context) (err error) {
					lasting, err = open(ctx, db, Options{})
					return err
				})
				defer lasting.Close()
				for i, op := range all {
					failEach(t, db, op.name, cancel, func(ctx context.Context) error {
						if i%2 == 1 == cancel {
							return op.run(ctx, lasting)
						}
						left := db.left.Swap(-1) // a new Store has cached nothing, and so runs all statements
						s, err := open(ctx, db, Options{})
						noError(t, err)
						defer s.Close()
						db.left.Store(left)
						return op.run(ctx, s)
					})
					if problems, err := lasting.Check(t.Context(), CheckOptions{}); err != nil || len(problems) > 0 {
						t.Fatalf("after %s: %+v, %v", op.name, problems, err)
					}
				}
			})
		})
	}
}

// A call that fails within a transaction is undone alone, or else the transaction cannot commit.
func TestEachStatementWithinATransactionFailsInTurn(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		inner, err := connect(t.Context(), url, Options{RelaxedSync: true})
		noError(t, err)
		defer inner.Close()
		db, ctx := &faultyDB{DB: inner}, t.Context()
		db.left.Store(-1)
		s, err := open(ctx, db, Options{})
		noError(t, err)
		defer s.Close()
		noError(t, errors.Join(loading("d", "<r/>")(ctx, s), defining("names", "/r/*/name()")(ctx, s)))
		for n := int64(0); n == 0 || db.failed != ""; n++ {
			noError(t, updating("delete node /r/*")(ctx, s))
			db.failed = ""
			db.left.Store(n)
			var done []string
			if err := s.Transact(ctx, func(tx *Tx) error {
				for i := range 3 {
					name := fmt.Sprintf("n%d-%d", n, i) // a new path
					_, _ = tx.Load(ctx, name, strings.NewReader("<waits>1</waits>"), LoadOptions{})
					if r, err := tx.Query(ctx, "//waits[. = 1]", QueryOptions{}); err == nil && i == 1 { // writes the rows that wait
						_, _ = r.WriteTo(io.Discard)
					}
					if _, err := tx.Update(ctx, "insert node <"+name+"/> into /r", QueryOptions{}); err == nil {
						done = append(done, name)
					}
				}
				return nil
			}); err != nil {
				done = nil
			}
			db.left.Store(-1)
			var got strings.Builder
			r, err := s.ReadView(ctx, "names", ReadOptions{})
			noError(t, err)
			_, err = r.WriteTo(&got)
			noError(t, err)
			if problems, err := s.Check(ctx, CheckOptions{}); err != nil || len(problems) > 0 || got.String() != strings.Join(done, "\n") {
				t.Fatalf("when this failed: %s\nthe view has %q, want %q; check: %+v, %v", db.failed, got.String(), done, problems, err)
			}
		}
	})
}
