package orass_test

import (
	"context"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/projects"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/xvi"
)

const everything = `<view root="root"><object name="Paper" key="Title" where="Date > '1992'"><attribute select="Date"/>
	<object name="Researcher" key="@R_Name" required="true"><attribute select="Paper"/>
	<object name="Project" key="@J_Name" degree="3" required="true" where="@J_Name != 'j1'"><attribute select="Position" of="relationship"/></object>
	<object name="Position" key="."/></object></object></view>`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a store with project data, both as its users and as the engine see it.
type site struct {
	*testing.T
	outside *xvi.Store
	inside  *store.Store
}

func openSite(t *testing.T, url string, size int) site {
	outside, err := xvi.Open(t.Context(), url, xvi.Options{RelaxedSync: true})
	must(t, err)
	t.Cleanup(func() { must(t, outside.Close()) })
	var document strings.Builder
	_, err = projects.Document(size).WriteTo(&document)
	must(t, err)
	_, err = outside.Load(t.Context(), "projects.xml", strings.NewReader(document.String()), xvi.LoadOptions{})
	must(t, err)
	return site{t, outside, testdb.Open(t, url)}
}

func (s site) write(work func(tx *store.Tx)) {
	tx, err := s.inside.Begin(s.Context(), sqldb.Write)
	must(s.T, err)
	defer tx.Rollback()
	work(tx)
	must(s.T, tx.Commit(s.Context()))
}

func (s site) read(x *orass.Index) string {
	page, err := x.Page(0, 0)
	var all strings.Builder
	for more := true; more; {
		must(s.T, err)
		objects, err := page.Next()
		must(s.T, err)
		for _, o := range objects {
			all.WriteString(o.Payload)
		}
		more = len(objects) > 0
	}
	return "<root>" + all.String() + "</root>"
}

func (s site) query(query string) string {
	var text strings.Builder
	result, err := s.outside.Query(s.Context(), query, xvi.QueryOptions{})
	must(s.T, err)
	_, err = result.WriteTo(&text)
	must(s.T, err)
	return text.String()
}

func TestWorkInSmallPiecesGivesTheSameIndex(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		s := openSite(t, url, 6)
		for _, update := range []string{
			"()",
			`for $p in //Paper[position() mod 2 = 0] return replace value of node $p/@P_Name with "p" || count($p/preceding-sibling::*)`,
			`delete node //Project[1], delete node //Researcher[2]/Position, replace value of node //Project[2]/@J_Name with "j1"`,
			"delete node /root/*",
		} {
			_, err := s.outside.Update(t.Context(), update, xvi.QueryOptions{})
			must(t, err)
			for vid, v := range append([]projects.View{{Definition: everything}}, projects.Views...) {
				shape, err := orass.Compile(v.Definition)
				must(t, err)
				s.write(func(tx *store.Tx) {
					_, err := shape.OpenSmall(t.Context(), tx, int64(vid)).Follow(&viewop.Scope{All: true})
					must(t, err)
					whole := shape.Open(t.Context(), tx, int64(vid), eval.Limits{})
					if problem, _, err := whole.Verify(); problem != "" || err != nil {
						t.Fatalf("view %d after %s: %s %v", vid, update, problem, err)
					}
					want := s.read(whole)
					if len(v.Queries) > 0 {
						want = strings.Replace(s.query(v.Queries[0]), "<root/>", "<root></root>", 1)
					}
					if got := s.read(shape.OpenSmall(t.Context(), tx, int64(vid))); got != want {
						t.Fatalf("view %d after %s:\n got %.300s\nwant %.300s", vid, update, got, want)
					}
				})
			}
		}
	})
}

// counting counts the statements that read, and their rows.
type counting struct {
	sqldb.Tx
	statements, rows int
}

func (c *counting) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	c.statements++
	return c.Tx.Query(ctx, s, func(r sqldb.Row) error {
		c.rows++
		return each(r)
	})
}

// firstPaper returns the anchor of a change to the first paper.
func (s site) firstPaper(tx *store.Tx) (a viewop.Anchor) {
	const first = "SELECT n.path, n.did, n.eid FROM elem_info n, elem_path p WHERE n.path = p.path AND p.local = 'Paper' ORDER BY n.eid LIMIT 1"
	must(s.T, tx.Query(s.Context(), sqldb.SQL(first), func(r sqldb.Row) error {
		a = viewop.Anchor{Place: viewop.Place{Did: r.Int(1), Eid: r.String(2)}, Path: tx.Dict.Get(paths.ID(r.Int(0))), Point: true}
		return nil
	}))
	return a
}

func TestARefreshAndAPageReadLittleOfTheIndex(t *testing.T) {
	s := openSite(t, testdb.SQLite(t), 200)
	shape, err := orass.Compile(projects.Views[2].Definition)
	must(t, err)
	s.write(func(tx *store.Tx) { must(t, shape.Open(t.Context(), tx, 1, eval.Limits{}).Build()) })
	_, err = s.outside.Update(t.Context(), `replace value of node (//Paper)[1]/@P_Name with "p7"`, xvi.QueryOptions{})
	must(t, err)
	cost := func(what string, statements, rows int, work func(*store.Tx, *orass.Index)) {
		s.write(func(tx *store.Tx) {
			count := &counting{Tx: tx.Tx}
			tx.Tx = count
			if work(tx, shape.Open(t.Context(), tx, 1, eval.Limits{})); count.statements > statements || count.rows > rows {
				t.Errorf("%s took %d statements and %d rows", what, count.statements, count.rows)
			}
		})
	}
	cost("a refresh", 25, 30, func(tx *store.Tx, x *orass.Index) {
		outcome, err := x.Follow(&viewop.Scope{Anchors: viewop.Anchors{s.firstPaper(tx)}})
		if must(t, err); len(outcome.Edits) == 0 || len(outcome.Edits) > 4 {
			t.Errorf("the outcome is %+v", outcome)
		}
	})
	cost("a page", 10, 70, func(_ *store.Tx, x *orass.Index) {
		page, err := x.Page(100, 1)
		must(t, err)
		_, err = page.Next()
		must(t, err)
	})
	cost("the whole result", 30, 400, func(_ *store.Tx, x *orass.Index) {
		if got := s.read(x); got != s.query(projects.Views[2].Queries[0]) {
			t.Errorf("the result is %.300s", got)
		}
	})
}
