package integration_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/xvid-db/xvid/xvi"
)

func TestFormats(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r k="a&amp;b"><e>1 &lt; 2</e></r>`)
		const query = `/r/e, /r/@k, "x<y", 1.5, true()`
		for format, want := range map[string]string{
			"":     "<e>1 &lt; 2</e>\nk=\"a&amp;b\"\nx&lt;y\n1.5\ntrue",
			"text": "1 < 2\na&b\nx<y\n1.5\ntrue",
			"json": `{"items":["<e>1 &lt; 2</e>","k=\"a&amp;b\"","x<y",1.5,true]}`,
		} {
			got, err := written(f.store.Query(f.Context(), query, xvi.QueryOptions{Format: format}))
			f.must(err)
			f.equal("the format "+format, got, want)
		}
		got, err := written(f.store.Query(f.Context(), "/r", xvi.QueryOptions{Indent: true}))
		f.must(err)
		f.equal("indented", got, "<r k=\"a&amp;b\">\n  <e>1 &lt; 2</e>\n</r>")
		_, err = f.tryQuery("1", xvi.QueryOptions{Format: "yaml"})
		f.fault(err, "XVID_INVALID")
	})
}

func TestAVariableIsOnlyAValue(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><i n="9">a</i><i n="10">b</i></r>`)
		for _, value := range []string{`" or "1"="1`, `' OR 1=1 --`, `<x/>{1}`, `$1 ? %`} {
			vars := xvi.QueryOptions{Vars: map[string]string{"v": value}, Format: "text"}
			_, err := f.store.Update(f.Context(), `replace value of node //i[@n = 9] with $v`, vars)
			f.must(err)
			got, err := f.tryQuery(`//i[. = $v]/(@n, .)`, vars)
			f.must(err)
			f.equal("found by "+value, got, value+" | 9")
		}
		const typed = `declare variable $n as xs:integer external; //i[@n > $n]/string()`
		got, err := f.tryQuery(typed, xvi.QueryOptions{Vars: map[string]string{"n": "9"}})
		f.must(err)
		f.equal("cast to its type", got, "b")
		_, err = f.tryQuery(typed, xvi.QueryOptions{Vars: map[string]string{"n": "nine"}})
		f.fault(err, "FORG0001")
		_, err = f.tryQuery(typed, xvi.QueryOptions{})
		f.fault(err, "XPDY0002")
	})
}

func TestWrongQueriesArePlaced(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><v>9kg</v></r>")
		for _, c := range []struct{ query, code, place, excerpt, hint string }{
			{"for $v in //v\nreturn $v +", "XPST0003", "2:12", "return $v +\n           ^", ""},
			{"for $item in //v return $itme", "XPST0008", "1:25", "for $item in //v return $itme\n" + strings.Repeat(" ", 24) + "^", "$item"},
			{"1,\n  cuont(//v)", "XPST0017", "2:3", "  cuont(//v)\n  ^", "count"},
			{"//x:v", "XPST0081", "1:3", "//x:v\n  ^", "declare namespace x"},
			{"1,\nxs:integer(//v)", "FORG0001", "2:1", "xs:integer(//v)\n^", ""},
		} {
			_, err := f.tryQuery(c.query, xvi.QueryOptions{})
			e := f.fault(err, c.code)
			f.equal("the place in "+c.query, fmt.Sprint(e.Line, ":", e.Column), c.place)
			f.equal("the excerpt", e.Excerpt, c.excerpt)
			if !strings.Contains(e.Hint, c.hint) {
				f.Errorf("%s has the hint %q, which does not say %s", c.query, e.Hint, c.hint)
			}
		}
		_, err := f.tryQuery("FOR $v IN //v RETURN $v", xvi.QueryOptions{})
		if hint := f.fault(err, "XPST0003").Hint; !strings.Contains(hint, "lower") {
			f.Errorf("upper-case keywords get the hint %q", hint)
		}
		_, err = f.tryQuery("delete node //v", xvi.QueryOptions{})
		f.fault(err, "XUST0001")
		f.fault(f.tryUpdate("//v"), "XUST0002")
		f.wantQuery("/r", "<r><v>9kg</v></r>")
	})
}

func TestFindingNothingHintsAtTheNamespace(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("feed.xml", `<feed xmlns="urn:atom"><entry/></feed>`)
		f.load("plain.xml", `<plain/>`)
		const declaration = `declare default element namespace "urn:atom";`
		for query, hinted := range map[string]bool{
			"//entry": true, "count(/feed/entry)": true, "//*:entry": false, "//nowhere": false, "/plain/plain": false, declaration + "//entry": false,
		} {
			r, err := f.store.Query(f.Context(), query, xvi.QueryOptions{})
			_, err = written(r, err)
			f.must(err)
			f.equal("a hint for "+query, strings.HasSuffix(r.Hint, declaration), hinted)
		}
		info, err := f.store.Update(f.Context(), "delete nodes //entry", xvi.QueryOptions{})
		f.must(err)
		f.equal("a hint for an update", strings.HasSuffix(info.Hint, declaration), true)
	})
}

func TestAResultKeepsItsSnapshot(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><i>1</i><i>2</i></r>")
		r, err := f.store.Query(f.Context(), "//i", xvi.QueryOptions{})
		f.must(err)
		f.update("delete nodes //i")
		got, err := parted(r, nil)
		f.must(err)
		f.equal("the earlier result", got, "<i>1</i> | <i>2</i>")
		_, err = parted(r, nil)
		f.fault(err, "XVID_INVALID")
	})
}

func TestResultsThatAreGivenUpFreeTheirConnections(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><i/><i/></r>")
		for i := range 120 { // more than a pool holds
			ctx, cancel := context.WithCancel(f.Context())
			f.Cleanup(cancel)
			r, err := f.store.Query(ctx, "//i", xvi.QueryOptions{})
			f.must(err)
			switch i % 3 {
			case 0:
				f.must(r.Close())
			case 1:
				cancel()
			default:
				r.All()(func(xvi.Item, error) bool { return false })
			}
		}
		f.wantQuery("count(//i)", "2")
	})
}

func TestQueriesMeetTheirLimits(t *testing.T) {
	onBothWith(t, xvi.Options{Limits: xvi.Limits{QueryMemory: 1 << 20, CallDepth: 50}}, func(f *fixture) {
		for _, query := range []string{
			`string-length(string-join((1 to 1000000) ! string()))`,
			`declare function local:f($n) { if ($n = 0) then 0 else 1 + local:f($n - 1) }; local:f(100)`,
		} {
			if _, err := f.tryQuery(query, xvi.QueryOptions{}); !errors.Is(err, xvi.ErrLimit) {
				f.Errorf("%s gave %v, want ErrLimit", query, err)
			}
		}
		ctx, cancel := context.WithTimeout(f.Context(), 20*time.Millisecond)
		defer cancel()
		if _, err := written(f.store.Query(ctx, `some $i in 1 to 100000000000 satisfies $i mod 7 = 9`, xvi.QueryOptions{})); !errors.Is(err, context.DeadlineExceeded) {
			f.Errorf("an endless query gave %v", err)
		}
	})
}

func TestAPreparedQueryIsSharedAndFollowsItsModules(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><price>10</price></r>")
		const query = `import module namespace p = "urn:p"; declare variable $n external; p:gross(//price) + $n`
		_, err := f.store.Prepare(f.Context(), query)
		f.fault(err, "XQST0059")

		var prepared *xvi.Prepared
		for _, factor := range []int{2, 3} {
			_, err := f.store.PutModule(f.Context(), fmt.Sprintf(`module namespace p = "urn:p"; declare function p:gross($x) { $x * %d };`, factor))
			f.must(err)
			if prepared == nil {
				prepared, err = f.store.Prepare(f.Context(), query)
				f.must(err)
			}
			var wg sync.WaitGroup
			for n := range 8 {
				wg.Go(func() {
					got, err := parted(prepared.Query(f.Context(), xvi.QueryOptions{Vars: map[string]string{"n": strconv.Itoa(n)}}))
					f.equal("the result", fmt.Sprint(got, err), fmt.Sprint(strconv.Itoa(10*factor+n), nil))
				})
			}
			wg.Wait()
		}
		f.must(f.store.RemoveModule(f.Context(), "urn:p"))
		_, err = prepared.Query(f.Context(), xvi.QueryOptions{})
		f.fault(err, "XQST0059")
	})
}

func TestExplainMeasuresAndChangesNothing(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r>"+strings.Repeat(`<i k="hay"/>`, 500)+`<i k="needle"/></r>`)
		plan, err := f.store.Explain(f.Context(), `delete node //i[@k = "needle"]`, xvi.QueryOptions{}, true)
		f.must(err)
		if len(plan.SQL) == 0 || plan.Statements == 0 || plan.Rows > 10 || strings.Contains(strings.Join(plan.SQL, " "), "needle") {
			f.Errorf("want SQL with a bound value that fetches few rows, got %+v", plan)
		}
		f.wantQuery("count(//i)", "501")
	})
}
