package integration_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

// loadStock stores 4,000 items, of which one in a hundred is gold and one in fifty silver.
func (f *fixture) loadStock() {
	var b strings.Builder
	for i := range 4000 {
		metal := map[int]string{0: "gold", 1: "silver", 2: "silver"}[i%100]
		fmt.Fprintf(&b, `<item id="i%d" price="%d"><note>made of %s</note><name>n%[1]d</name></item>`, i, i*7%1000, metal)
	}
	f.load("stock.xml", "<stock>"+b.String()+"</stock>")
}

const (
	goldItems   = `//item[ends-with(note, "gold")]`
	silverItems = `//item[ends-with(note, "silver")]`
)

func (f *fixture) analyze(query, views string) *xvi.Plan {
	f.Helper()
	plan, err := f.store.Explain(f.Context(), query, xvi.QueryOptions{Views: views}, true)
	f.must(err)
	return plan
}

func (f *fixture) wantPlan(query, views, operator, used string) *xvi.Plan {
	f.Helper()
	plan := f.analyze(query, views)
	if f.equal("the views of "+query, strings.Join(plan.Views, " "), used); !strings.Contains(plan.Tree, operator) {
		f.Errorf("%s has no %s in its plan:\n%s", query, operator, plan.Tree)
	}
	return plan
}

func (f *fixture) wantPassed(plan *xvi.Plan, start string) {
	f.Helper()
	if !slices.ContainsFunc(plan.Passed, func(line string) bool { return strings.HasPrefix(line, start) }) {
		f.Errorf("no line starts with %q in %q", start, plan.Passed)
	}
}

func TestAutoChoosesByCost(t *testing.T) {
	onBothWith(t, xvi.Options{CacheBytes: -1}, func(f *fixture) {
		f.loadStock()
		f.view("gold", goldItems)
		f.view("named", "//item[name]")
		f.view("deep", "//stock/stock/item")

		const narrow = goldItems + "[@price < 500]/name"
		with, without := f.wantPlan(narrow, "auto", "view-scan gold", "gold"), f.wantPlan(narrow, "off", "select", "")
		if with.Rows*10 > without.Rows {
			f.Errorf("%d rows with the view and %d without", with.Rows, without.Rows)
		}
		f.wantPassed(with, "named: ")

		const lookup = `//item[name][@id = "i7"]`
		plan := f.wantPlan(lookup, "auto", "select", "")
		f.wantPassed(plan, "named: it would cost about")
		f.wantPassed(plan, `gold: the query does not imply its condition item[ends-with(note, "gold")]`)
		f.wantPassed(plan, "deep: the query reaches item by more ways")
		f.wantPlan(lookup, "on", "named", "named")
		f.wantPassed(f.wantPlan(`//item[xs:integer(@price) = 7][name]`, "on", "select", ""),
			"named: [xs:integer(@price) = 7] could raise an error")
	})
}

// The path index gives the first few nodes by a page, which no view or join can match.
func TestAutoReckonsWithEarlyStops(t *testing.T) {
	onBothWith(t, xvi.Options{CacheBytes: -1}, func(f *fixture) {
		f.loadStock()
		f.view("gold", goldItems)
		f.view("named", "//item[name]")
		for _, form := range []string{
			"exists(%s)", "(%s)[5]/@id", "subsequence(%s, 2, 3)", "if (%s) then 1 else 2", "head(for $i in %s return $i/note)",
		} {
			for _, path := range []string{"//item[name]", "//item[note][name]"} {
				query := fmt.Sprintf(form, path)
				if plan := f.wantPlan(query, "auto", "select", ""); plan.Rows > 1000 { // of 4,000 items
					f.Errorf("%s fetched %d rows:\n%s", query, plan.Rows, plan.Tree)
				}
			}
		}
		for _, query := range []string{"(" + goldItems + ")[30]", "(" + goldItems + ")[last()]"} {
			f.wantPlan(query, "auto", "view-result gold", "gold")
		}
	})
}

// SQL starts from the first equality, however many nodes pass it, and the estimate must do the same.
func TestAutoReckonsWithTheComparisonThatDrives(t *testing.T) {
	onBothWith(t, xvi.Options{CacheBytes: -1}, func(f *fixture) {
		f.loadStock()
		const cheap = `//item[note = "made of "][@price < 20]`
		f.view("cheap", cheap)
		f.wantPlan(cheap+`[name = "n1000"]/@id`, "auto", "view-scan cheap", "cheap")
		f.wantPlan(`//item[name = "n1000"][note = "made of "][@price < 20]/@id`, "auto", "select", "")
	})
}

func TestRewritesFollowTheViewsState(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><a n="5"><b>1</b></a><a n="1"><b>2</b></a></r>`)
		f.view("big", "//a[@n > 2]")
		const query = `//a[@n > 3]/b[. = "1"]`
		on := xvi.QueryOptions{Views: "on"}
		f.wantPlan(query, "on", "t-bitmap big", "big")
		f.equal(query, f.outcome(query, on), "<b>1</b>")

		// Another process changes what the index holds.
		other := openFixture(f.TB, f.url, xvi.Options{})
		other.update(`insert node <b k="">1</b> into //a[1]`)
		f.equal(query, f.outcome(query, on), `<b>1</b> | <b k="">1</b>`)

		other.update(`replace value of node //a[2]/@n with "one"`)
		f.equal("with text for a number", f.outcome("//a[@n > 3]/b", on), "error FORG0001")
		plan, err := f.store.Explain(f.Context(), query, on, false)
		f.must(err)
		f.wantPassed(plan, "big: it has no index until the documents change")

		other.update(`replace value of node //a[2]/@n with "9", replace value of node //a[2]/b with "1"`)
		f.wantPlan("count("+query+")", "on", "big", "big")
		f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
			within := f.within(tx)
			within.update("delete node //a[1]")
			f.equal(query, within.outcome(query, on), "<b>1</b>")
			return nil
		}))
		f.must(other.store.DropView(f.Context(), "big"))
		f.equal(query, f.outcome(query, on), "<b>1</b>")
	})
}

// The rewritten query tests every a at once, and the query itself stops before the last.
func TestAFailedRewriteIsAnsweredDirectly(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><a k="">1</a><a k="">x</a></r>`)
		f.view("keyed", "//a[@k]")
		const query = `1 to 300, (for $a in //a[@k] where xs:integer($a) = 1 return string($a))[1]`
		f.wantPlan(query, "on", "keyed", "keyed")
		got := f.outcome(query, xvi.QueryOptions{Views: "on"})
		f.equal("the items", strings.Count(got, "|")+1, 301)
		f.equal("the last items", got[len(got)-len("300 | 1"):], "300 | 1")
	})
}

func TestTBitmapTakesAnyNumberOfTags(t *testing.T) {
	onBoth(t, func(f *fixture) {
		var b strings.Builder
		for i := range 300 {
			fmt.Fprintf(&b, `<a k="%d"><b><t%[1]d>%[1]d</t%[1]d><t%d/></b></a>`, i, (i+70)%300)
		}
		f.load("d.xml", "<r>"+b.String()+"</r>")
		f.view("keyed", "//a[@k]")
		for query, want := range map[string]string{
			"//a[@k][b/t299]/@k": `k="229" | k="299"`, "//a[@k][.//t0][b/t70]/@k": `k="0"`, `//a[@k]//t200[. = "200"]`: "<t200>200</t200>",
		} {
			f.wantPlan(query, "on", "t-bitmap", "keyed")
			f.equal(query, f.outcome(query, xvi.QueryOptions{Views: "on"}), want)
		}
	})
}

func TestSchemaIndexFollowsNewPaths(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><a><b/></a><c><a><d>1</d></a></c></r>")
		const query = "//a[b]/d"
		if plan := f.wantPlan(query, "off", "schema-index", ""); plan.Statements != 0 {
			f.Errorf("a twig that cannot match ran %d statements", plan.Statements)
		}
		f.wantQuery(query, "")
		f.update("insert node <b/> into /r/c/a")
		f.wantQuery(query, "<d>1</d>")
	})
}

func TestAdvice(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.loadStock()
		workload := []string{
			goldItems + "/name", goldItems + "/@price", goldItems + "[@price > 100]/note", silverItems, `//item[@id = "i5"]`, "count(//item)",
			`//item[@id = "i6"]/name`,
		}
		advice, err := f.store.Advise(f.Context(), workload, 0)
		f.must(err)
		if len(advice) != 2 {
			f.Fatalf("got %+v, want a view for gold and one for silver", advice)
		}
		f.equal("the merged view", advice[0].Query, goldItems)
		f.equal("what it serves", strings.Join(advice[0].Serves, " "), strings.Join(workload[:3], " "))

		few, err := f.store.Advise(f.Context(), workload, advice[0].Bytes)
		f.must(err)
		f.equal("the advice within one view's bytes", fmt.Sprint(few), fmt.Sprint(advice[:1]))

		for _, a := range advice {
			info := f.view(a.Name, a.Query)
			if f.equal("the entries", a.Entries, info.Entries); a.Bytes < info.Bytes || a.Bytes > 2*info.Bytes || a.Speedup < 2 {
				f.Errorf("%+v became %d bytes", a, info.Bytes)
			}
			for _, query := range a.Serves {
				f.wantPlan(query, "auto", a.Name, a.Name)
			}
		}
		advice, err = f.store.Advise(f.Context(), workload, 0)
		f.must(err)
		f.equal("the advice once it is taken", len(advice), 0)

		const totals = `for $i in //item group by $n := string($i/note) order by $n return <g>{$n, count($i)}</g>`
		f.outcome(totals, xvi.QueryOptions{})
		advice, err = f.store.Advise(f.Context(), nil, 0)
		if f.must(err); len(advice) != 1 || advice[0].Query != totals {
			f.Errorf("for the recent queries: %+v", advice)
		}
		_, err = f.store.Advise(f.Context(), []string{"//a["}, 0)
		f.fault(err, "XPST0003")
	})
}

func TestAutomaticViewsKeepToTheirBudget(t *testing.T) {
	const budget = 3000 // the gold items or the silver ones, but not both
	onBothWith(t, xvi.Options{AutoViewBytes: budget}, func(f *fixture) {
		f.loadStock()
		f.view("auto-mine", "//name[. = 'n1']")
		// Each query is the signal for more tuning.
		askUntilServed := func(query, want string) {
			for f.Context().Err() == nil && !f.Failed() {
				f.wantQuery("count("+query+")", want)
				views, err := f.store.Views(f.Context(), xvi.ListOptions{})
				if f.must(err); slices.ContainsFunc(views, func(v xvi.ViewInfo) bool { return v.Query == query }) {
					f.equal("the number of views", len(views), 2)
					return
				}
			}
		}
		askUntilServed(silverItems, "80")
		askUntilServed(goldItems, "40")
		if plan := f.analyze(goldItems, "auto"); len(plan.Views) != 1 {
			f.Errorf("the view is not used:\n%s", plan.Tree)
		}
	})
}
