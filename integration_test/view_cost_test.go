package integration_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/xvid-db/xvid/xvi"
)

// PostgreSQL plans by statistics, which are missing or far off just after a view is built.
func TestARefreshReadsLittleWhateverTheStatistics(t *testing.T) {
	const records, most = 1000, 200
	market := func(n int) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, `<p id="p%d"><n>%d</n></p><o id="o%d" by="p%d"><l>1</l><l>2</l></o>`, i, i, i, i)
		}
		return "<r>" + b.String() + "</r>"
	}
	updates := []string{
		`for $id in ("o1", "o2") return delete node //o[@id = $id]`,
		`insert nodes (<o id="o1" by="p3"><l>3</l><l>4</l></o>, <o id="o2" by="p4"><l>5</l></o>) into /r`,
		`for $p in //p[@id = ("p3", "p4")] return replace value of node $p/n with $p/n + 1`,
	}
	for name, analyzed := range map[string]bool{"none": false, "of a small store": true} {
		t.Run(name, func(t *testing.T) {
			f, pool := adoptPgx(t)
			exec := func(sql string) {
				_, err := pool.Exec(t.Context(), sql)
				f.must(err)
			}
			exec("ALTER TABLE xvid_entry SET (autovacuum_enabled = off); ALTER TABLE xvid_total SET (autovacuum_enabled = off)")
			f.load("d.xml", market(6))
			f.view("sum", "sum(//l)")
			f.view("join", "for $p in //p, $o in //o where $o/@by = $p/@id return <s>{$p/n, $o/l}</s>")
			f.view("groups", "for $o in //o group by $by := string($o/@by) return sum($o/l)")
			f.view("last", "/r/o[last()]")
			if analyzed {
				exec("ANALYZE")
			}
			for _, update := range updates { // so that the plans are made, and kept
				f.update(update)
			}
			f.must(f.store.Remove(t.Context(), "d.xml", xvi.RemoveOptions{}))
			f.load("d.xml", market(records))
			for _, update := range updates {
				f.must(pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
					read := func() (n int) {
						f.must(tx.QueryRow(t.Context(), `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
							WHERE relnamespace = current_schema()::regnamespace AND relname LIKE 'xvid%'`).Scan(&n))
						return n
					}
					before := read()
					f.must(f.store.JoinPgx(t.Context(), tx, func(tx *xvi.Tx) error { return f.within(tx).tryUpdate(update) }))
					if n := read() - before; n == 0 || n > most {
						t.Errorf("%s read %d rows of the views' tables, want at most %d", update, n, most)
					}
					return nil
				}))
			}
		})
	}
}
