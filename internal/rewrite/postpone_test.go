package rewrite_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/sqldb"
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

func TestOnlyACheapQueryWaitsForItsView(t *testing.T) {
	const gold = `//item[ends-with(note, "gold")]`
	for items, waits := range map[int]bool{200: true, 4000: false} {
		ctx, url := t.Context(), testdb.SQLite(t)
		s := must(xvi.Open(ctx, url, xvi.Options{}))
		defer s.Close()
		document := fmt.Sprintf("<r><item><note>gold</note></item>%s</r>", strings.Repeat("<item><note>tin</note></item>", items))
		must(s.Load(ctx, "d.xml", strings.NewReader(document), xvi.LoadOptions{}))
		must(s.CreateView(ctx, "gold", gold, xvi.ViewOptions{}))

		db := testdb.Open(t, url)
		defer db.DB.Close()
		tx := must(db.Begin(ctx, sqldb.Read))
		defer tx.Rollback()
		engine := rewrite.NewEngine(view.NewEngine(db, view.Options{}), 0)
		request := rewrite.Request{Module: must(eval.Parse(gold+"/note", syntax.Options{})), Memory: new(rewrite.Memory)}
		var used []bool
		for range 16 {
			used = append(used, must(engine.Route(ctx, tx, stored.NewSession(ctx, tx), request)).Views != nil)
		}
		if used[0] == waits || !used[len(used)-1] {
			t.Errorf("on %d items the runs used the view as follows: %v", items, used)
		}
	}
}
