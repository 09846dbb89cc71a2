package integration_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

func TestDistributingKeepsWhatAStoreHolds(t *testing.T) {
	url := testdb.CitusSchema(t)
	t.Run("before", func(t *testing.T) { openFixture(t, url, xvi.Options{}).fillAsOld() })
	for range 2 {
		if err := xvi.Distribute(t.Context(), url); err != nil {
			t.Fatal(err)
		}
	}
	f := openFixture(t, url, xvi.Options{})
	var sharded int
	f.must(openSQL(t, url).QueryRowContext(t.Context(),
		"SELECT count(*) FROM pg_dist_partition JOIN pg_class c ON c.oid = logicalrelid WHERE relnamespace = current_schema()::regnamespace").Scan(&sharded))
	f.equal("the sharded tables", sharded, 3)
	f.wantAsOld()
}

func TestDistributingNeedsCitus(t *testing.T) {
	for _, url := range []string{testdb.SQLite(t), testdb.NewCluster(t).URL} {
		if err := xvi.Distribute(t.Context(), url); !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "Citus") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

// Under Citus the documents lie on several servers, which commit one after another.
func TestAReaderNeverSeesHalfACommit(t *testing.T) {
	const documents, updates = 8, 25
	onBothWith(t, xvi.Options{CacheBytes: -1}, func(f *fixture) {
		for i := range documents {
			f.load(fmt.Sprint(i), "<n>0</n>")
		}
		f.view("all", "/n")
		done := make(chan struct{})
		var readers sync.WaitGroup
		defer readers.Wait()
		defer close(done)
		for _, read := range []func() (*xvi.Result, error){
			func() (*xvi.Result, error) { return f.store.Query(f.Context(), "/n", xvi.QueryOptions{Views: "off"}) },
			func() (*xvi.Result, error) { return f.store.ReadView(f.Context(), "all", xvi.ReadOptions{}) },
		} {
			readers.Go(func() {
				for {
					got, err := written(read())
					if first, _, _ := strings.Cut(got, "\n"); err != nil || strings.Count(got, first) != documents {
						f.Errorf("read %q, %v", got, err)
						return
					}
					select {
					case <-done:
						return
					default:
					}
				}
			})
		}
		for range updates {
			f.update("for $n in /n return replace value of node $n with $n + 1")
		}
		f.wantQuery("sum(/n)", fmt.Sprint(documents*updates))
	})
}
