package bench

import (
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

var budget = flag.Duration("budget", 300*time.Millisecond, "how long each measurement repeats")

// typical returns the median of the later half of the runs that fit the budget, of which there are at least four.
func typical(run func()) time.Duration {
	var times []time.Duration
	for start := time.Now(); len(times) < 4 || time.Since(start) < *budget; {
		before := time.Now()
		run()
		times = append(times, time.Since(before))
	}
	later := times[len(times)/2:]
	slices.Sort(later)
	return later[len(later)/2]
}

// ms writes a time to about three digits, and no time as a dash.
func ms(d time.Duration) string {
	if d == 0 {
		return "–"
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", d.Seconds()*1000), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func heading(title string, columns ...any) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// onEach runs a benchmark once for each database. Commits are durable on both.
func onEach(b *testing.B, run func(b *testing.B, database, url string)) {
	b.Run("sqlite", func(b *testing.B) { run(b, "SQLite", testdb.SQLite(b)) })
	b.Run("postgres", func(b *testing.B) {
		if os.Getenv("XVID_TEST_POSTGRES_URL") != "" {
			run(b, "PostgreSQL", testdb.Postgres(b))
			return
		}
		run(b, "PostgreSQL", testdb.NewCluster(b, "fsync = on", "synchronous_commit = on", "full_page_writes = on", "shared_buffers = 512MB").URL)
	})
}

// store is a store whose methods end the benchmark at an error.
type store struct {
	*xvi.Store
	b *testing.B
}

const noCache = -1

func open(b *testing.B, url string, cacheBytes int64) store {
	s, err := xvi.Open(b.Context(), url, xvi.Options{CacheBytes: cacheBytes})
	must(b, err)
	b.Cleanup(func() { must(b, s.Close()) })
	return store{s, b}
}

// generate writes a document to a file, and returns that.
func generate(b *testing.B, document io.WriterTo) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "document.xml"))
	must(b, err)
	_, err = document.WriteTo(file)
	must(b, err)
	must(b, file.Close())
	return file.Name()
}

// reset leaves the store with one document, and no view.
func (s store) reset(path string) {
	views, err := s.Views(s.b.Context(), xvi.ListOptions{})
	must(s.b, err)
	for _, v := range views {
		must(s.b, s.DropView(s.b.Context(), v.Name))
	}
	docs, err := s.Docs(s.b.Context(), xvi.ListOptions{})
	must(s.b, err)
	for _, d := range docs {
		must(s.b, s.Remove(s.b.Context(), d.Name, xvi.RemoveOptions{}))
	}
	file, err := os.Open(path)
	must(s.b, err)
	defer file.Close()
	_, err = s.Load(s.b.Context(), "document.xml", file, xvi.LoadOptions{})
	must(s.b, err)
}

func (s store) view(name, query string) xvi.ViewInfo {
	info, err := s.CreateView(s.b.Context(), name, query, xvi.ViewOptions{})
	must(s.b, err)
	return info
}

func (s store) update(query string) {
	info, err := s.Update(s.b.Context(), query, xvi.QueryOptions{})
	if must(s.b, err); info.Changes == 0 {
		s.b.Fatalf("%s changes nothing", query)
	}
}

func (s store) query(query string, w io.Writer) {
	result, err := s.Query(s.b.Context(), query, xvi.QueryOptions{Views: "off"})
	must(s.b, err)
	_, err = result.WriteTo(w)
	must(s.b, err)
}

func (s store) read(name string, w io.Writer) {
	result, err := s.ReadView(s.b.Context(), name, xvi.ReadOptions{})
	must(s.b, err)
	_, err = result.WriteTo(w)
	must(s.b, err)
}

// agreed returns a view's result, which must be its query's.
func (s store) agreed(name, query string) string {
	var got, want strings.Builder
	s.read(name, &got)
	if s.query(query, &want); got.String() != want.String() {
		s.b.Fatalf("the view differs from its query, %s", query)
	}
	return got.String()
}

// inTurn returns the typical time of one of some updates that take turns.
func (s store) inTurn(updates ...string) time.Duration {
	return typical(func() {
		for _, u := range updates {
			s.update(u)
		}
	}) / time.Duration(len(updates))
}
