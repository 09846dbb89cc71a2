package integration_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

func (f *fixture) info(name string) xvi.ViewInfo {
	f.Helper()
	info, err := f.store.DescribeView(f.Context(), name)
	f.must(err)
	return info
}

func (f *fixture) readView(name string, o xvi.ReadOptions) (string, *xvi.Result) {
	f.Helper()
	result, err := f.on.ReadView(f.Context(), name, o)
	text, err := written(result, err)
	f.must(err)
	return text, result
}

func TestViewsAreListedReplacedAndDropped(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a>1</a><b>2</b><b>3</b></r>")
		f.view("second", "//a")
		first := f.view("first", "//a")
		replaced := f.view("first", "//b")
		f.wantView("first", "<b>2</b> | <b>3</b>")
		f.equal("entries", replaced.Entries, int64(2))
		f.equal("the version goes on", replaced.Version, first.Version+1)

		views, err := f.store.Views(f.Context(), xvi.ListOptions{})
		f.must(err)
		f.equal("the views", fmt.Sprint(len(views), views[0].Name, views[0].Query, views[1].Name), fmt.Sprint(2, "first", "//b", "second"))

		f.must(f.store.DropView(f.Context(), "first"))
		_, readErr := f.store.ReadView(f.Context(), "first", xvi.ReadOptions{})
		_, infoErr := f.store.DescribeView(f.Context(), "first")
		for _, err := range []error{readErr, infoErr, f.store.DropView(f.Context(), "first")} {
			f.equal("a dropped view is not found", errors.Is(err, xvi.ErrNotFound), true)
		}
		f.equal("a view of that name starts above it", f.view("first", "1").Version > replaced.Version, true)
	})
}

func TestAWrongDefinitionLeavesTheViewAsItWas(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a/></r>")
		f.view("v", "//a")
		for query, code := range map[string]string{
			"//a[": "XPST0003", "$nothing": "XPST0008", "delete node //a": "XUST0001",
			"//a[@due < current-date()]": "XVID_INVALID", "random-number-generator()?number": "XVID_INVALID",
		} {
			_, err := f.store.CreateView(f.Context(), "v", query, xvi.ViewOptions{})
			f.fault(err, code)
		}
		_, err := f.store.CreateView(f.Context(), "v", "//b", xvi.ViewOptions{Lang: "sql"})
		f.fault(err, "XVID_INVALID")
		f.update("insert node <a/> into /r")
		f.wantView("v", "<a/> | <a/>")
	})
}

func TestAnIndexSurvivesARestart(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a>1</a></r>")
		before := f.view("v", "//a[. > 0]")
		again := openFixture(f.TB, f.url, xvi.Options{})
		f.equal("the version", again.info("v").Version, before.Version)
		again.update("insert node <a>2</a> into /r")
		again.wantView("v", "<a>1</a> | <a>2</a>")
		f.equal("recomputes", again.info("v").Recomputes, int64(0))
	})
}

func TestTheVersionMovesOnlyWhenTheResultMay(t *testing.T) {
	onBoth(t, func(f *fixture) {
		const market = `<r><d><city>LA</city><car>a</car></d><d><city>Reno</city><car>b</car></d><note/></r>`
		f.load("d.xml", market)
		version := f.view("v", `//d[city = "LA"]/car`).Version
		for _, step := range []struct {
			update string
			moves  int64
		}{
			{`insert node <x/> into //note`, 0},
			{`replace value of node //d[2]/city with "Austin"`, 0},
			{`replace value of node //d[2]/car with "c"`, 0},
			{`insert node <d><city>Reno</city><car/></d> into /r`, 0},
			{`replace value of node //d[1]/car with "a"`, 0},
			{`replace value of node //d[1]/car with "z"`, 1},
			{`replace value of node //d[2]/city with "LA", delete node //d[1]`, 1},
		} {
			f.update(step.update)
			version += step.moves
			f.equal(step.update, f.info("v").Version, version)
		}
		f.load("d.xml", strings.Replace(f.get("d.xml"), "<x/>", "<y/>", 1))
		f.load("other.xml", "<r><d><city>Reno</city><car/></d></r>")
		f.equal("after loads that change no result", f.info("v").Version, version)
	})
}

func TestAFailingViewBlocksNoWrite(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><n>1</n></r>")
		f.view("v", "sum(//n)")
		f.update("insert node <n>many</n> into /r")
		_, err := written(f.store.ReadView(f.Context(), "v", xvi.ReadOptions{}))
		f.fault(err, "FORG0001")
		f.equal("warnings", len(f.info("v").Warnings), 1)
		f.update(`replace value of node //n[2] with "2"`)
		f.wantView("v", "3")
		f.equal("warnings", len(f.info("v").Warnings), 0)

		f.equal("warnings", len(f.view("later", `doc("later.xml")/r/n`).Warnings), 1)
		f.load("later.xml", "<r><n/></r>")
		f.wantView("later", "<n/>")
	})
}

func TestAViewSaysWhyItIsEvaluatedAgain(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a/><b/></r>")
		info := f.view("v", "//a[following::b]")
		f.equal("refresh", info.Refresh, "recompute")
		f.equal(info.Reason, strings.HasPrefix(info.Reason, "the following axis at line 1, column 5"), true)
		f.update("delete node //b")
		f.wantView("v", "")
		f.equal("recomputes", f.info("v").Recomputes, int64(1))
	})
}

func TestAViewFollowsItsModules(t *testing.T) {
	onBoth(t, func(f *fixture) {
		put := func(limit string) {
			_, err := f.store.PutModule(f.Context(), `module namespace m = "urn:m"; declare function m:dear($n) { $n > `+limit+` };`)
			f.must(err)
		}
		f.load("d.xml", "<r><n>1</n><n>5</n></r>")
		put("0")
		f.view("v", `import module namespace m = "urn:m"; //n[m:dear(.)]/string()`)
		f.wantView("v", "1 | 5")
		put("2")
		f.wantView("v", "5")
		f.must(f.store.RemoveModule(f.Context(), "urn:m"))
		f.update("insert node <n>7</n> into /r")
		_, err := f.store.ReadView(f.Context(), "v", xvi.ReadOptions{})
		f.fault(err, "XQST0059")
		put("6")
		f.wantView("v", "7")
	})
}

func TestPagesAndFormatsOfAView(t *testing.T) {
	for _, cache := range []int64{0, -1} {
		onBothWith(t, xvi.Options{CacheBytes: cache}, func(f *fixture) {
			f.load("d.xml", `<r><c in="LA">3</c><c in="Reno">2</c><c in="LA">1</c><c in="LA">&lt;</c></r>`)
			f.view("v", `declare variable $city external; for $c in //c where $c/@in = $city order by string($c) return $c`)
			for _, c := range []struct {
				o    xvi.ReadOptions
				want string
			}{
				{xvi.ReadOptions{Offset: 1, Limit: 1}, `<c in="LA">3</c>`},
				{xvi.ReadOptions{Offset: 1, Format: "text"}, "3\n<"},
				{xvi.ReadOptions{Offset: 9}, ""},
				{xvi.ReadOptions{Limit: 1, Format: "json"}, `{"items":["<c in=\"LA\">1</c>"],"total":3,"version":1}`},
			} {
				c.o.Vars = map[string]string{"city": "LA"}
				got, result := f.readView("v", c.o)
				f.equal(fmt.Sprint(c.o), got, c.want)
				f.equal("the total", result.Total, int64(3))
			}
			got, _ := f.readView("v", xvi.ReadOptions{Vars: map[string]string{"city": `' or 1=1 --"`}})
			f.equal("a value is no query", got, "")
			_, err := written(f.store.ReadView(f.Context(), "v", xvi.ReadOptions{}))
			f.fault(err, "XPDY0002")
			_, err = f.store.ReadView(f.Context(), "v", xvi.ReadOptions{Offset: -1})
			f.fault(err, "XVID_INVALID")
		})
	}
}

func TestKeysLongerThanAnIndexRow(t *testing.T) {
	onBoth(t, func(f *fixture) {
		long := strings.Repeat("0123456789", 500)
		f.load("d.xml", fmt.Sprintf(`<r><i n="3">%[1]sc</i><i n="1">%[1]sa</i><i n="0">0</i><i n="2">%[1]sb</i></r>`, long))
		f.view("sorted", "for $i in //i order by string($i) return string($i/@n)")
		f.view("groups", "for $i in //i group by $k := string($i) order by $k return count($i)")
		f.update(fmt.Sprintf(`insert node <i n="4">%sb</i> into /r, delete node //i[@n = 1]`, long))
		f.wantView("sorted", "0 | 2 | 4 | 3")
		f.wantView("groups", "1 | 2 | 1")
		page, _ := f.readView("sorted", xvi.ReadOptions{Offset: 2, Limit: 1})
		f.equal("a page within keys that start alike", page, "4")
	})
}

func TestASumDoesNotDrift(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><n>0.1</n><n>0.2</n></r>")
		f.view("v", "sum(//n)")
		f.update("insert node <n>1e20</n> as first into /r")
		f.update("delete node //n[1]")
		f.wantView("v", "0.30000000000000004")
		f.equal("recomputes", f.info("v").Recomputes, int64(0))
	})
}

func TestViewsKeepNamespaces(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<feed xmlns="urn:atom" xmlns:m="urn:m"><entry m:k="1"><title>a</title></entry></feed>`)
		f.equal("a hint", len(f.view("none", "//entry").Warnings), 1)
		const query = `declare namespace a = "urn:atom"; for $e in //a:entry return <p:o xmlns:p="urn:p">{$e/@*, $e/a:title}<i/></p:o>`
		f.view("v", query)
		f.update(`declare default element namespace "urn:atom"; insert node <entry><title xmlns:x="urn:x">b</title></entry> into /feed`)
		want, err := f.tryQuery(query, xvi.QueryOptions{Views: "off"})
		f.must(err)
		f.wantView("v", want)
	})
}
