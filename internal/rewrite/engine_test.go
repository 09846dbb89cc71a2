package rewrite_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/xvi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const gold = `//item[ends-with(note, "gold")]`

// stock is a store with one gold item among others and a view of that, and an engine beside it.
type stock struct {
	*testing.T
	outside *xvi.Store
	db      *store.Store
	engine  *rewrite.Engine
}

func newStock(t *testing.T, items int) *stock {
	url := testdb.SQLite(t)
	s := &stock{T: t, outside: must(xvi.Open(t.Context(), url, xvi.Options{})), db: testdb.Open(t, url)}
	t.Cleanup(func() { _, _ = s.outside.Close(), s.db.DB.Close() })
	document := fmt.Sprintf("<r><item><note>gold</note></item>%s</r>", strings.Repeat("<item><note>tin</note></item>", items))
	must(s.outside.Load(t.Context(), "d.xml", strings.NewReader(document), xvi.LoadOptions{}))
	must(s.outside.CreateView(t.Context(), "gold", gold, xvi.ViewOptions{}))
	s.engine = rewrite.NewEngine(view.NewEngine(s.db, view.Options{}), 1<<20)
	return s
}

func request(query string, mode rewrite.Mode) rewrite.Request {
	return rewrite.Request{Module: must(eval.Parse(query, syntax.Options{})), Mode: mode}
}

// run answers a request in a transaction of its own, and returns that and the views that it used.
func (s *stock) run(r rewrite.Request) (*store.Tx, []string) {
	tx := must(s.db.Begin(s.Context(), sqldb.Read))
	defer tx.Rollback()
	session := stored.NewSession(s.Context(), tx)
	route := must(s.engine.Route(s.Context(), tx, session, r))
	if route.Program != nil {
		must(route.Program.Eval(s.Context(), eval.Options{Source: session, Host: route.Host}))
	}
	return tx, route.Views
}

func TestOnlyACheapQueryWaitsForItsView(t *testing.T) {
	for items, waits := range map[int]bool{200: true, 4000: false} {
		s, r := newStock(t, items), request(gold+"/note", rewrite.Auto)
		var used []bool
		for range 16 {
			_, views := s.run(r)
			used = append(used, views != nil)
		}
		if used[0] == waits || !used[len(used)-1] {
			t.Errorf("on %d items the runs used the view as follows: %v", items, used)
		}
	}
}

func collected[T any](all ...weak.Pointer[T]) bool {
	runtime.GC()
	runtime.GC() // for what a sync.Pool held
	return !slices.ContainsFunc(all, func(p weak.Pointer[T]) bool { return p.Value() != nil })
}

func TestRankingsPinNoTransactionAndNoOldDictionary(t *testing.T) {
	s := newStock(t, 10)
	var requests []rewrite.Request
	var transactions []weak.Pointer[store.Tx]
	var dict weak.Pointer[paths.Dict]
	for _, query := range []string{gold, "count(" + gold + ")", gold + "/note", gold + "[note]/note", "//r[item]" + gold, "//note[item]/item"} {
		requests = append(requests, request(query, rewrite.On))
		tx, _ := s.run(requests[len(requests)-1])
		transactions, dict = append(transactions, weak.Make(tx)), weak.Make(tx.Dict)
	}
	if !collected(transactions...) {
		t.Error("a transaction is still referred to")
	}
	for i := range 4 { // the store itself keeps a few, for older snapshots
		must(s.outside.Update(t.Context(), fmt.Sprintf("insert node <new%d/> into /r", i), xvi.QueryOptions{}))
		s.run(request("1", rewrite.On))
	}
	if !collected(dict) {
		t.Error("the old dictionary is still referred to")
	}
	runtime.KeepAlive([]any{s, requests})
}

func TestRankingsOfQueriesThatAreGoneAreDropped(t *testing.T) {
	s := newStock(t, 10)
	first := request(gold, rewrite.On)
	s.run(first)
	module := weak.Make(first.Module)
	for i := range 40 {
		s.run(request(fmt.Sprintf("%d (: %s :)", i, strings.Repeat("x", 8<<10)), rewrite.On))
	}
	if !collected(module) {
		t.Error("the first query is still referred to")
	}
	runtime.KeepAlive(s)
}
