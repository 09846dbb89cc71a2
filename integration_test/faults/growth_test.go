package faults

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/postgres"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

func bytesOf(t *testing.T, url string) int64 {
	t.Helper()
	if postgres.IsURL(url) {
		return ask(t, url, "SELECT sum(pg_total_relation_size(name::regclass))::bigint FROM unnest('{"+strings.Join(sqldb.Tables, ",")+"}'::text[]) name")
	}
	wantNoTransaction(t, url)
	file, err := os.Stat(url)
	must(t, err)
	return file.Size()
}

func TestUpdatesDoNotGrowAStore(t *testing.T) {
	updates := size("XVID_TEST_UPDATES", 1200)
	testdb.Each(t, func(t *testing.T, url string) {
		s, ctx := open(t, url, xvi.Options{RelaxedSync: true}), t.Context()
		must(t, load(ctx, s, "queue.xml", "<queue>"+strings.Repeat(`<job n="0"/>`, 20)+"</queue>"))
		for name, query := range map[string]string{"jobs": "//job", "groups": "for $j in //job group by $n := $j/@n return count($j)"} {
			_, err := s.CreateView(ctx, name, query, xvi.ViewOptions{})
			must(t, err)
		}
		var early int64
		for i := 1; i <= updates; i++ {
			_, err := s.Update(ctx, `declare variable $n external; insert node <job n="{$n}"/> into /queue, delete node /queue/job[1]`,
				xvi.QueryOptions{Vars: map[string]string{"n": fmt.Sprint(i)}})
			if must(t, err); i%200 == 0 && postgres.IsURL(url) { // autovacuum's job, which it does by the clock
				ask(t, url, "VACUUM (INDEX_CLEANUP ON) "+strings.Join(sqldb.Tables, ", "))
			}
			if i == 600 {
				early = bytesOf(t, url)
			}
		}
		late, logged := bytesOf(t, url), ask(t, url, "SELECT count(*) FROM xvid_change")
		if t.Logf("%d bytes after 600 updates, and %d after %d", early, late, updates); late > early*3/2 || logged > 600 {
			t.Errorf("the store has grown, and its log of changes has %d rows", logged)
		}
	})
}

func TestCompactionShrinksASQLiteFileUnlessItIsShared(t *testing.T) {
	for _, shared := range []bool{false, true} {
		url := testdb.SQLite(t)
		s := open(t, url, xvi.Options{RelaxedSync: true})
		if shared {
			ask(t, url, "CREATE TABLE orders (item)")
		}
		must(t, load(t.Context(), s, "large.xml", feed(1, 10_000)))
		must(t, s.Remove(t.Context(), "large.xml", xvi.RemoveOptions{}))
		before := bytesOf(t, url)
		must(t, s.Compact(t.Context()))
		if after := bytesOf(t, url); after < before/4 == shared {
			t.Errorf("with other tables %v, the file went from %d to %d bytes", shared, before, after)
		}
	}
}
