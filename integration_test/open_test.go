package integration_test

import (
	"bufio"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

func TestAStoreOutlastsItsProcess(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		t.Run("first", func(t *testing.T) { openFixture(t, url, xvi.Options{}).stock() })
		f := openFixture(t, url, xvi.Options{})
		f.wantView("cars", "Rio")
		f.update("insert node <car>Panda</car> into /cars")
		f.wantView("cars", "Rio | Panda")
		info, err := f.store.DescribeView(t.Context(), "cars")
		f.must(err)
		f.equal("recomputes", info.Recomputes, int64(0))
	})
}

// openerVariable makes TestProcessesOpenANewStoreAtOnce one of those processes, and names the store.
const openerVariable = "XVID_TEST_OPENER"

func TestProcessesOpenANewStoreAtOnce(t *testing.T) {
	if url := os.Getenv(openerVariable); url != "" {
		fmt.Println("ready")
		_, _ = io.ReadAll(os.Stdin) // its end is the signal to start
		openFixture(t, url, xvi.Options{}).load(fmt.Sprint(os.Getpid()), "<here/>")
		return
	}
	name := t.Name()
	testdb.Each(t, func(t *testing.T, url string) {
		const processes = 4
		var starts []io.Closer
		var waits []func()
		for range processes {
			cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+name+"$")
			cmd.Env, cmd.Stderr = append(os.Environ(), openerVariable+"="+url), os.Stderr
			start, err1 := cmd.StdinPipe()
			pipe, err2 := cmd.StdoutPipe()
			if err := errors.Join(err1, err2, cmd.Start()); err != nil {
				t.Fatal(err)
			}
			out := bufio.NewReader(pipe)
			if line, err := out.ReadString('\n'); line != "ready\n" {
				t.Fatalf("the process said %q, %v", line, err)
			}
			starts, waits = append(starts, start), append(waits, func() {
				said, _ := io.ReadAll(out)
				if err := cmd.Wait(); err != nil {
					t.Errorf("%v\n%s", err, said)
				}
			})
		}
		for _, start := range starts {
			_ = start.Close()
		}
		for _, wait := range waits {
			wait()
		}
		openFixture(t, url, xvi.Options{}).wantQuery("count(/here)", fmt.Sprint(processes))
	})
}

func TestANewerStoreIsRefused(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.stock()
		db := openSQL(f.TB, f.url)
		_, err := db.ExecContext(f.Context(), "UPDATE xvid_migrations SET version = version + 1")
		f.must(err)
		_, err = xvi.Open(f.Context(), f.url, xvi.Options{})
		f.equal("the hint", f.fault(err, "XVID_UNSUPPORTED").Hint, "upgrade xvid")

		_, err = db.ExecContext(f.Context(), "UPDATE xvid_migrations SET version = version - 1")
		f.must(err)
		openFixture(f.TB, f.url, xvi.Options{}).wantView("cars", "Rio")
	})
}

func TestTheApplicationsTablesAreLeftAlone(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		db := openSQL(t, url)
		// The application uses golang-migrate too, with its default names.
		_, err := db.ExecContext(t.Context(), `CREATE TABLE schema_migrations (version bigint, dirty boolean);
			CREATE UNIQUE INDEX version_unique ON schema_migrations (version);
			INSERT INTO schema_migrations VALUES (41, true)`)
		if err != nil {
			t.Fatal(err)
		}
		f := openFixture(t, url, xvi.Options{})
		f.stock()
		f.must(f.store.Compact(t.Context()))

		var kept string
		f.must(db.QueryRowContext(t.Context(), "SELECT count(*) || ' ' || max(version) FROM schema_migrations WHERE dirty").Scan(&kept))
		f.equal("the application's rows", kept, "1 41")
		list := "SELECT name FROM sqlite_master WHERE name NOT LIKE 'sqlite%'"
		if strings.HasPrefix(url, "postgres") {
			list = "SELECT relname AS name FROM pg_class WHERE relnamespace = current_schema()::regnamespace"
		}
		var others int
		f.must(db.QueryRowContext(t.Context(), "SELECT count(*) FROM ("+list+") l WHERE substr(name, 1, 5) NOT IN ('xvid_', 'elem_')").Scan(&others))
		f.equal("tables and indexes whose names are not xvid's", others, 2)
	})
}

func TestATableInTheWayStopsTheOpening(t *testing.T) {
	testdb.EachEmpty(t, func(t *testing.T, url string) {
		db := openSQL(t, url)
		if _, err := db.ExecContext(t.Context(), "CREATE TABLE elem_info (mine text)"); err != nil {
			t.Fatal(err)
		}
		if _, err := xvi.Open(t.Context(), url, xvi.Options{}); err == nil || !strings.Contains(err.Error(), "elem_info") {
			t.Fatalf("got %v, want an error that names the table", err)
		}
		if _, err := db.ExecContext(t.Context(), "ALTER TABLE elem_info RENAME TO mine"); err != nil {
			t.Fatal(err)
		}
		openFixture(t, url, xvi.Options{}).stock()
	})
}

func TestWhatIsNoStoreIsRefused(t *testing.T) {
	dir := t.TempDir()
	document := filepath.Join(dir, "cars.xml")
	xml := strings.Repeat("<cars/>", 200)
	if err := os.WriteFile(document, []byte(xml), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{
		"", ":memory:", "file:a.db", "sqlite:a.db", "a.db?_journal_mode=WAL", dir, document, filepath.Join(dir, "no", "folder.db"), "mysql://me:secret@/shop", "password=secret dbname=shop",
		"postgres://me:secret@/shop?host=" + dir,
	} {
		if _, err := xvi.Open(t.Context(), name, xvi.Options{}); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gave %v, want an error without the password", name, err)
		}
	}
	if after, err := os.ReadFile(document); err != nil || string(after) != xml {
		t.Errorf("the file that is no database was changed: %v", err)
	}
}

func TestSQLiteInMemoryNeedsOneConnection(t *testing.T) {
	db, err := sql.Open("sqlite3", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	_, refusal := xvi.OpenDB(t.Context(), db, xvi.Options{})
	db.SetMaxOpenConns(1)
	store, err := xvi.OpenDB(t.Context(), db, xvi.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f := newFixture(t, "", store)
	f.fault(refusal, "XVID_INVALID")
	f.work()
}

func TestPostgresEncodingsAndCollations(t *testing.T) {
	cluster := testdb.NewCluster(t)
	create := func(name, how string) string {
		if _, err := openSQL(t, cluster.URL).ExecContext(t.Context(), "CREATE DATABASE "+name+" TEMPLATE template0 "+how); err != nil {
			t.Skip("this server cannot make such a database:", err)
		}
		return strings.Replace(cluster.URL, "/postgres?", "/"+name+"?", 1)
	}
	_, err := xvi.Open(t.Context(), create("latin", "ENCODING 'LATIN1'"), xvi.Options{})
	if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "LATIN1") {
		t.Errorf("got %v, want an error that names the encoding", err)
	}
	for _, database := range [][2]string{{"ascii", "ENCODING 'SQL_ASCII'"}, {"english", "LOCALE_PROVIDER icu ICU_LOCALE 'en'"}} {
		f := openFixture(t, create(database[0], database[1]), xvi.Options{})
		for _, name := range []string{"表", "é", "a", "B"} {
			f.load(name, "<"+name+">😀</"+name+">")
		}
		f.wantDocs(xvi.ListOptions{}, "B | a | é | 表")
		f.wantQuery(`collection("表")/表[. = "😀"]`, "<表>😀</表>")
	}
}

func TestAStoreInAnOddFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "100% my #1 földer?mode=ro&x")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Skip("this file system has no such names:", err)
	}
	f := openFixture(t, filepath.Join(dir, "a%20b.db"), xvi.Options{})
	f.stock()
	_, err := os.Stat(f.url)
	f.must(err)
}

func TestAClosedStoreRefusesCalls(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.stock()
		store, err := xvi.Open(f.Context(), f.url, xvi.Options{})
		f.must(err)
		unread, err := store.Query(f.Context(), "//car", xvi.QueryOptions{})
		f.must(err)
		f.must(errors.Join(store.Close(), store.Close()))
		_, result := written(unread, nil)
		_, view := store.ReadView(f.Context(), "cars", xvi.ReadOptions{})
		_, update := store.Update(f.Context(), "delete nodes //car", xvi.QueryOptions{})
		for _, err := range []error{result, view, update, store.Ping(f.Context())} {
			if err == nil || !strings.Contains(err.Error(), "closed") {
				f.Errorf("got %v, want an error that says closed", err)
			}
		}
	})
}
