package integration_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/randcase"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

var (
	firstRewriteSeed = flag.Uint64("rewrite-seed", 0, "the first seed of TestRewritesKeepAnswers")
	rewriteSeeds     = flag.Uint64("rewrite-seeds", 6, "how many seeds TestRewritesKeepAnswers runs")
)

// twigStep is a step of a random query. Each condition comes with a wider one that it implies.
type twigStep struct {
	slash, tag string
	conds      [][2]string
}

// twigMaker makes queries, and views that overlap them.
type twigMaker struct {
	randcase.Maker
	// risky allows conditions that fail on some data.
	risky bool
}

func (m twigMaker) cond() [2]string {
	forms := []string{
		"‹tag›", ".//‹tag›", "@k", "‹tag›/‹tag›§*", "‹tag›//‹tag›§*//*", `@k = "p"§@k`, `@k = "p"§@k != "q"`, `@k = "q"§@k = ("p", "q")`, `@k = "p"§@k = $key`,
		"@n > 2§@n > 1", "@n >= 2§@n > 1", "@n < 3§@n <= 3", "@n = 2§@n != 3", "a/@n > 2§.//@n >= 2", "count(*) > 1§count(*) >= 1",
		`b = "x"§b`, `.//c[@k] = "y"§.//c`, "a§a or b", "a or b§b or c or a", "a[b][c]§a[c]", `@k = $key§@k = $key`, "‹test›", "‹test›",
	}
	if m.risky && m.IntN(3) == 0 {
		forms = []string{"a > 9§a > 2", "b > 2", ". > 3§. > 2", `contains(a, "x")`, "xs:integer(@n) = 2", "*[. < 10]", "not(c > 5)"}
	}
	narrow, wide, differs := strings.Cut(m.Expand(m.Of(forms...)), "§")
	if !differs || m.IntN(2) == 0 {
		wide = narrow
	}
	return [2]string{narrow, wide}
}

func (m twigMaker) twig() (steps []twigStep) {
	if m.IntN(3) == 0 {
		steps = append(steps, twigStep{slash: "/", tag: "r"})
	}
	for range 1 + m.IntN(3) {
		s := twigStep{slash: m.Of("/", "//", "//"), tag: m.Expand(m.Of("‹tag›", "‹tag›", "‹tag›", "*"))}
		if steps == nil {
			s.slash = "//"
		}
		for m.IntN(5) < 2 {
			s.conds = append(s.conds, m.cond())
		}
		steps = append(steps, s)
	}
	if m.IntN(6) == 0 {
		steps = append(steps, twigStep{slash: m.Of("/", "//"), tag: m.Of("@k", "@n", "@*", "text()")})
	}
	return steps
}

// wider keeps some of a twig's steps and conditions. Now and then it adds what the twig lacks.
func (m twigMaker) wider(steps []twigStep) (kept []twigStep) {
	gap := false
	for i, s := range steps[:1+m.IntN(len(steps))] {
		if m.IntN(4) == 0 && i+1 < len(steps) {
			gap = true
			continue
		}
		conds := s.conds
		if s.conds = nil; gap || m.IntN(5) == 0 {
			s.slash, gap = m.Of("//", "//", "//", "//", "/"), false
		}
		for _, c := range conds {
			if m.IntN(4) > 0 {
				s.conds = slices.Insert(s.conds, len(s.conds)*min(1, m.IntN(5)), [2]string{c[1], c[1]})
			}
		}
		if len(s.tag) == 1 && m.IntN(12) == 0 {
			s.tag = "*"
		}
		if m.IntN(12) == 0 {
			s.conds = append(s.conds, m.cond())
		}
		kept = append(kept, s)
	}
	if kept == nil {
		return steps
	}
	return kept
}

func pathOf(steps []twigStep) string {
	var b strings.Builder
	for _, s := range steps {
		b.WriteString(s.slash + s.tag)
		for _, c := range s.conds {
			b.WriteString("[" + c[0] + "]")
		}
	}
	return b.String()
}

// write returns a twig as a path or a loop.
func (m twigMaker) write(steps []twigStep) string {
	source := m.Of("", "", "", "", "", `collection("o")`, `doc("one.xml")`)
	cut := 1 + m.IntN(len(steps))
	head, tail, last := source+pathOf(steps[:cut]), pathOf(steps[cut:]), steps[cut-1]
	switch form := m.IntN(8); {
	case form == 0:
		return "for $x in " + head + " return $x" + tail
	case form == 1 && tail != "":
		return "for $x in " + head + ", $y in $x" + tail + " return $y"
	case form <= 3 && last.conds != nil:
		bare := append(slices.Clone(steps[:cut-1]), twigStep{last.slash, last.tag, last.conds[1:]})
		test := "$x[" + last.conds[0][0] + "]"
		if c := last.conds[0][0]; c[0] == '@' && !strings.Contains(c, "/") && !strings.Contains(c, "(") {
			test = "$x/" + c
		}
		return "for $x in " + source + pathOf(bare) + ", $y in $x" + tail + " where " + test + " return $y"
	}
	return head + tail
}

func declared(query string) string {
	if strings.Contains(query, "$key") {
		return "declare variable $key external; " + query
	}
	return query
}

func (m twigMaker) view(steps []twigStep) string {
	form := m.Of("%s", "%s", "%s", "%s", "%s", "<o>{%s}</o>", "for $v in (%s) order by $v/@k return $v", "count(%s)")
	return declared(fmt.Sprintf(form, m.write(m.wider(steps))))
}

func (m twigMaker) query(steps []twigStep) string {
	steps = slices.Clone(steps)
	if at := m.IntN(2 * len(steps)); at < len(steps) {
		conds := slices.Clone(steps[at].conds)
		steps[at].conds = slices.Insert(conds, m.IntN(len(conds)+1), m.cond())
	}
	form := m.Expand(m.Of("%s", "%s", "%s", "%s", "count(%s)", "(%s)[‹at›]", "(%s)‹step›", "(%s)/..", "<o>{(%s)/name()}</o>",
		"for $o in //‹tag› return count((%s)[@k = $o/@k])", "try {%s} catch * {0}", "let $all := (%s) return ($all[1], count($all))"))
	return declared(fmt.Sprintf(form, m.write(steps)))
}

// outcome returns a query's result, or the code of its error.
func (f *fixture) outcome(query string, o xvi.QueryOptions) string {
	f.Helper()
	text, err := f.tryQuery(query, o)
	if e, ok := errors.AsType[*xvi.Error](err); ok && !strings.HasPrefix(e.Code, "XVID") && e.Code != "XPST0003" {
		return "error " + e.Code
	} else if err != nil {
		f.Fatalf("%s: %v", query, err)
	}
	return text
}

// TestRewritesKeepAnswers holds each mode against the query within a transaction, where nothing is rewritten.
func TestRewritesKeepAnswers(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		stores := []*fixture{openFixture(t, url, xvi.Options{}), openFixture(t, url, xvi.Options{CacheBytes: -1})}
		seen := map[string]int{}
		for seed := *firstRewriteSeed; seed < *firstRewriteSeed+*rewriteSeeds; seed++ {
			t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
				f := *stores[seed%3/2]
				f.TB = t
				f.rewriteHistory(twigMaker{randcase.New(seed), seed%2 == 1}, seen)
			})
		}
		t.Log(seen)
		if *rewriteSeeds < 6 {
			return
		}
		for _, what := range []string{"view-result", "view-scan", "t-bitmap", "view-join", "schema-index", "several views", "error"} {
			if seen[what] == 0 {
				t.Errorf("no query met %s", what)
			}
		}
		if seen["some nodes from views"] < seen["queries"]/5 {
			t.Errorf("only %d of %d queries found something through a view", seen["some nodes from views"], seen["queries"])
		}
	})
}

func (f *fixture) rewriteHistory(m twigMaker, seen map[string]int) {
	const twigs, viewsPerTwig, updates = 5, 3, 6
	var log, queries []string
	for _, name := range []string{"one.xml", "two.xml"} {
		log = append(log, randcase.Document(m.Records()))
		f.load(name, log[len(log)-1])
	}
	for i := range twigs {
		steps := m.twig()
		for j := range viewsPerTwig {
			name, view := fmt.Sprintf("v%d", i*viewsPerTwig+j), m.view(steps)
			f.view(name, view)
			if log, queries = append(log, name+": "+view), append(queries, m.query(steps)); j == 0 {
				queries = append(queries, view)
			}
		}
	}
	for range updates {
		for _, query := range queries {
			o := xvi.QueryOptions{Vars: map[string]string{"key": m.Of("p", "p", "q")}, Doc: m.Of("", "", "", "", "two.xml")}
			if f.holdRewrites(query, o, seen); f.Failed() {
				f.Fatalf("after\n%s", strings.Join(log, "\n"))
			}
		}
		log = append(log, m.Update())
		f.update(log[len(log)-1])
	}
}

func (f *fixture) holdRewrites(query string, o xvi.QueryOptions, seen map[string]int) {
	var want string
	f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
		want = f.within(tx).outcome(query, o)
		return nil
	}))
	o.Views = "on"
	plan, err := f.store.Explain(f.Context(), query, o, false)
	f.must(err)
	for _, o.Views = range []string{"on", "auto", "off"} {
		if got := f.outcome(query, o); got != want {
			f.Errorf("%s\nwith %+v\n got: %.300s\nwant: %.300s\n%s", query, o, got, want, plan.Tree)
			return
		}
	}
	for what, met := range map[string]bool{
		"queries": true, "error": strings.HasPrefix(want, "error "), "several views": len(plan.Views) > 1,
		"some nodes from views": len(plan.Views) > 0 && want != "" && want != "0", "schema-index": strings.Contains(plan.Tree, "schema-index no"),
	} {
		if met {
			seen[what]++
		}
	}
	for _, operator := range []string{"view-result", "view-scan", "t-bitmap", "view-join", "twig-stack"} {
		seen[operator] += min(1, strings.Count(plan.Tree, operator))
	}
}
