package shred_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/shred"
)

// describe gives each notification as its parent's path, its own paths and its values.
func (f *fixture) describe() string {
	var lines []string
	for _, c := range f.tx.Changes {
		line := "document:"
		if c.Parent != nil {
			line = c.Parent.String() + ":"
		}
		for _, id := range slices.SortedFunc(slices.Values(c.Paths), func(a, b paths.ID) int {
			return strings.Compare(f.tx.Dict.Get(a).String(), f.tx.Dict.Get(b).String())
		}) {
			line += " " + f.tx.Dict.Get(id).String()
		}
		if c.HasValues {
			line += fmt.Sprintf(" %q>%q", c.Old, c.New)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func TestNotificationsAreNarrow(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		for _, c := range []struct{ update, want string }{
			{`insert node <n k="1"/> into /r/a`, "/r/a: /r/a/n /r/a/n/@k"},
			{`delete node /r/a`, "/r: /r/a /r/a/@i /r/a/text()"},
			{`replace node /r/a with <n/>`, "/r: /r/a /r/a/@i /r/a/text() /r/n"},
			{`rename node /r/b as "c"`, "/r: /r/b /r/c"},
			{`replace value of node /r/a/@i with "2"`, `/r/a: /r/a/@i "1">"2"`},
			{`replace value of node /r/a with "w"`, `/r: /r/a/text() "v">"w"`},
			{`replace value of node /r/b with "w"`, `/r: /r/b/text() "">"w"`},
			{`delete node /r/b`, "/r: /r/b; /r: /r/text(); /r: /r/text()"},
			{`replace value of node /r/a with "v", rename node /r/b as "b", insert nodes () into /r`, ""},
		} {
			f := begin(t, s)
			f.load("d", `<r><a i="1">v</a>x<b/>y</r>`)
			version := f.doc("d").Version
			if f.update("d", c.update); f.describe() != c.want {
				t.Errorf("%s\n got %s\nwant %s", c.update, f.describe(), c.want)
			}
			if same := f.doc("d").Version == version; same != (c.want == "") {
				t.Errorf("%s: the version stayed: %v", c.update, same)
			}
			f.tx.Rollback()
		}
	})
}

func TestADocumentKeepsOneRoot(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("d", "<r/>")
		for update, want := range map[string]string{
			"delete node /r":                        "no root element",
			"insert node <s/> after /r":             "2 root elements",
			"insert node 'x' into /":                "text outside",
			"replace node /r with (<a/>, <b/>)":     "2 root elements",
			"put(document {<a/>, <b/>}, 'other')":   "2 root elements",
			"put(document {'text', <b/>}, 'other')": "text outside",
		} {
			if err := f.try("d", update); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", update, err)
			}
		}
		if f.update("d", "delete node /r, insert node <s/> after /r"); f.get("d") != "<s/>" {
			t.Errorf("got %s", f.get("d"))
		}
		f.check()
	})
}

func TestPutStoresANodeAsTheUpdatesLeaveIt(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("d", `<r xmlns:p="urn:p"><a>1</a><p:b>2</p:b></r>`)
		f.update("d", `put(/r/a, "a"), insert node <n/> into /r/a, put(/r/*:b, "b"), delete node /r/*:b, put(<new/>, "d")`)
		for name, want := range map[string]string{"a": `<a xmlns:p="urn:p">1<n/></a>`, "b": `<p:b xmlns:p="urn:p">2</p:b>`, "d": "<new/>"} {
			if got := f.get(name); got != want {
				t.Errorf("%s is %s, want %s", name, got, want)
			}
		}
		f.check()
	})
}

func TestInsertsInTheMiddleMeetALimitThatCompactionLifts(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		const depth = 1990 // uses up most of an Eid, so that the limit comes soon
		f := begin(t, s)
		f.load("d", strings.Repeat("<d>", depth)+`<list><n i="-1"/><n i="-2"/></list>`+strings.Repeat("</d>", depth))
		insert := func(i int) error {
			return f.try("d", fmt.Sprintf(`insert node <n i="%d"/> %s //n[@i = "%d"]`, i, []string{"after", "before"}[i%2], i-1))
		}
		var err error
		i := 0
		for ; i < 5000; i++ {
			if err = insert(i); err != nil {
				break
			}
		}
		if fault, ok := errors.AsType[*xerr.Error](err); !ok || fault.Code != xerr.Limit || !strings.Contains(fault.Hint, "xvid compact") {
			t.Fatalf("after %d inserts: %v", i, err)
		}
		t.Logf("%d inserts", i)
		f.check()
		xml := f.get("d")
		if changed, err := shred.Compact(f.ctx, f.tx); err != nil || !changed || f.get("d") != xml {
			t.Fatalf("changed = %v, %v", changed, err)
		}
		must(t, insert(i))
		f.check()
	})
}

func records(n int, price func(i int) string) string {
	var b strings.Builder
	b.WriteString("<feed>\n")
	for i := range n {
		if p := price(i); p != "" {
			fmt.Fprintf(&b, "<item id=\"i%d\"><name>Item %d</name><price>%s</price></item>\n", i, i, p)
		}
	}
	return b.String() + "</feed>"
}

func ten(int) string { return "10" }

func TestAnUpdateReadsWhatItChanges(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("d", records(5000, ten))
		for _, c := range []struct {
			update        string
			queries, rows int
		}{
			{`replace value of node //item[@id = "i900"]/price with 1`, 2, 3},
			{`insert node <item/> as last into /feed`, 2, 3},
			{`insert node <item/> as first into /feed`, 2, 3},
			{`insert node <item/> after //item[@id = "i1900"]`, 2, 3},
			{`delete node //item[@id = "i2900"]`, 2, 3},
			{`for $p in //price return replace value of node $p with 2`, 4, 200},
		} {
			updates, err := f.pending("d", compile(t, c.update))
			must(t, err)
			cost := f.cost(func() { must(t, shred.Apply(f.ctx, f.tx, updates)) })
			if cost.queries > c.queries || cost.rows > c.rows {
				t.Errorf("%s: %d queries for %d blocks", c.update, cost.queries, cost.rows)
			}
		}
		f.check()
	})
}

func TestDeletionsLeaveNoCrumbs(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("d", records(1000, ten))
		for keep := 40; keep > 1; keep-- {
			f.update("d", fmt.Sprintf("delete nodes //item[substring(@id, 2) ! xs:integer(.) mod 40 = %d]/(., following-sibling::node()[1])", keep-1))
		}
		must(t, f.tx.Query(f.ctx, sqldb.SQL("SELECT count(*) FROM elem_content"), func(r sqldb.Row) error {
			if r.Int(0) > 3 {
				t.Errorf("25 items take %d blocks", r.Int(0))
			}
			return nil
		}))
	})
}

func TestCompactionDropsDeadPathsAndThenHasNothingToDo(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("gone", "<gone><x/></gone>")
		f.load("d", "<!--a--><!DOCTYPE r><!--b--><r><old/><a/></r>")
		f.load("same", "<r><a/></r>")
		must(t, shred.Remove(f.ctx, f.tx, f.doc("gone")))
		f.update("d", "delete node //old, insert node <!--0--> as first into /")
		xml, before, same := f.get("d"), f.doc("d"), f.doc("same")
		for _, want := range []bool{true, false} {
			if changed, err := shred.Compact(f.ctx, f.tx); err != nil || changed != want {
				t.Fatalf("changed = %v, %v", changed, err)
			}
		}
		if after := f.doc("d"); f.get("d") != xml || after.Version == before.Version || !after.Modified.Equal(before.Modified) || *f.doc("same") != *same {
			t.Errorf("%s became %s, and %+v became %+v", xml, f.get("d"), before, after)
		}
		if f.tx.Dict.Len() != 3 {
			t.Errorf("%d paths are left, want comment(), r and a", f.tx.Dict.Len())
		}
		f.update("d", "insert node <old/> into /r")
		f.check()
	})
}
