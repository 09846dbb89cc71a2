package plan_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/xerr"
)

const books, loans = 6000, 200

// library returns a long list of records, and many small documents that refer to them. Book i is of the
// year 1950 + i mod 50 and cites book 7i mod 6000, every tenth has a note, and a page starts at every
// hundredth. Loan i is of book 30i.
func library() []document {
	var b strings.Builder
	b.WriteString(`<!DOCTYPE lib [<!ATTLIST book cites IDREF #IMPLIED>]><lib>`)
	for i := range books {
		if i%100 == 0 {
			fmt.Fprintf(&b, `<page n="%d"/>`, i/100)
		}
		fmt.Fprintf(&b, `<book xml:id="b%d" cites="b%d"><title>t%d</title><year>%d</year>`, i, 7*i%books, i, 1950+i%50)
		if i%10 == 0 {
			fmt.Fprintf(&b, `<note>n%d<i>x</i>end</note>`, i)
		}
		b.WriteString("</book>")
	}
	all := []document{{"lib.xml", b.String() + "</lib>"}}
	for i := range loans {
		all = append(all, document{fmt.Sprintf("loans/%03d.xml", i), fmt.Sprintf(`<loan book="b%d"><days>%d</days><by>p%d</by></loan>`, 30*i, i, i%2)})
	}
	return all
}

// planCases give a query's answer with spaces for line feeds, a part of its plan, and the most statements
// and fetched nodes that it may take.
var planCases = []struct {
	query, answer, plan string
	statements, rows    int64
}{
	// The path dictionary and its counts.
	{`//book/missing`, ``, `no SQL`, 0, 0},
	{`//book[missing][year]`, ``, `no SQL`, 0, 0},
	{`count(//title)`, `6000`, `elem_count`, 1, 0},
	{`count(//*[local-name() = "note"])`, `600`, `select /descendant::*:note`, 1, 0},
	{`count(//*[name() = "page"])`, `60`, `select /descendant::*:page`, 1, 60},
	{`for $l in /lib return count($l//i)`, `600`, `select $l/descendant::i`, 2, 1},

	// Predicates and positions.
	{`//book[title = "t77"]/year/string()`, `1977`, `where title = "t77"`, 3, 3},
	{`for $b in //book where $b/title = "t77" return $b/year/text()`, `1977`, `where title = "t77"`, 3, 3},
	{`count(//book[year >= 1999][note or year = 1999])`, `120`, `where year >= 1999`, 10, 500},
	{`//title[starts-with(., "t599")][ends-with(., "3")]/text()`, `t5993`, `where starts-with(., "t599")`, 1, 11},
	{`//text()[. = "n70"]/../../title/text()`, `t70`, `where . = "n70"`, 5, 60_000},
	{`(//book)[3]/title/text()`, `t2`, `first 3`, 2, 4},
	{`/lib/book[last()]/title/text()`, `t5999`, `last 1`, 3, 3},
	{`(/loan)[2]/days/text()`, `1`, `first 2`, 2, 3},
	{`(/loan)[last()]/days/text()`, `199`, `last 1`, 2, 2},
	{`(//book)[5000]/title/text()`, `t4999`, `first 5000`, 2, 5001},

	// Consumers that stop early.
	{`exists(//book[year > 1960])`, `true`, `where year > 1960`, 2, 64},
	{`(//book[year > 1960]/title)[2]/text()`, `t12`, `where year > 1960`, 4, 100},
	{`(for $b in //book where $b/year mod 7 = 0 return $b/title/text())[position() < 3]`, `t3 t10`, `for $b in select`, 4, 100},
	{`(//book[ends-with(title, "90")])[2]/year/text()`, `1990`, `select`, 8, 1100},
	{`(//book[title = "t900"])[1]/year/text()`, `1950`, `where title = "t900"`, 3, 3},
	{`(//book[year = 1999])[20]/title/text()`, `t999`, `where year = 1999`, 12, 1400},
	{`(//book[ends-with(title, "5990")])[1]/year/text()`, `1990`, `select`, 14, 14_000},
	{`some $l in /loan satisfies $l/days > 2`, `true`, `where days > 2`, 2, 64},

	// Joins.
	{`count(for $a in //book, $b in //book where $a/@cites = $b/@xml:id return $b)`, `6000`, `hash-join`, 40, 31_000},
	{`sum(for $l in /loan return count(//book[year < $l/days + 1752]))`, `120`, `sort-join`, 30, 13_000},
	{`for $l in (/loan)[position() < 8] return //book[@xml:id = $l/@book]/title/text()`, `t0 t30 t60 t90 t120 t150 t180`, `hash-join`, 25, 40},
	{`count(//book[not(@xml:id = collection("loans/")/loan/@book)])`, `5800`, `hash-join`, 20, 13_000},

	// Sideways axes.
	{`//book[title = "t150"]/preceding::page[1]/@n/string()`, `1`, `preceding::page[1]`, 4, 10},
	{`//book[title = "t150"]/following-sibling::*[2]/title/text()`, `t152`, `following-sibling::*[2]`, 4, 100},
	{`//book[title = "t150"]/following::text()[3]`, `t152`, `following::text()[3]`, 3, 25_000},
	{`//book[title = "t150"]/following-sibling::book[40]/title/text()`, `t190`, `following-sibling::book[40]`, 5, 6100},
	{`count(//book[preceding-sibling::*[1][self::page]])`, `60`, `preceding-sibling::*[1]`, 2, 12_100},
	{`count(//note/following::note), count(//note/preceding::note), count(//page/preceding-sibling::page)`, `599 599 59`, `select`, 9, 2000},
	{`sum(//page/count(preceding::book))`, `177000`, `select`, 2, 6100},

	// IDs.
	{`doc("lib.xml")/id("b77 b3")/title/text()`, `t3 t77`, `select`, 5, 10},
	{`doc("lib.xml")/idref("b49")/../title/text()`, `t7`, `select`, 5, 200},
	{`count(//book/id(@cites))`, `6000`, `select`, 30, 19_000},
	{`count(//book/idref(@xml:id))`, `6000`, `select`, 60, 25_000},

	// Loops, also over documents.
	{`sum(for $b in //book return count($b/*))`, `12600`, `select $b/*`, 5, 19_000},
	{`(for $b in //book order by $b/@cites descending return $b)[position() < 3]/title/text()`, `t1857 t2714`, `order by`, 7, 12_100},
	{`sum(for $d in collection("loans/") return $d/loan/days)`, `19900`, `select $d/loan/days`, 3, 400},
	{`count(//days[/loan/by = "p1"])`, `100`, `select`, 24, 420},
	{`sum(for $i in 0 to 199 return doc("loans/" || format-number($i, "000") || ".xml")/loan/days)`, `19900`, `select`, 45, 450},
}

func TestPlans(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := load(t, s, library()...)
		for _, c := range planCases {
			program, session := compile(t, c.query, plan.Options{}), f.session()
			got, err := f.run(program, session)
			if got = strings.ReplaceAll(got, "\n", " "); err != nil || got != c.answer {
				t.Errorf("%s\n got %.200s (%v)\nwant %s", c.query, got, err, c.answer)
			}
			if session.Statements > c.statements || session.Rows > c.rows {
				t.Errorf("%s\ntook %d statements and %d rows, more than %d and %d", c.query, session.Statements, session.Rows, c.statements, c.rows)
			}
			if tree := plan.Explain(program.Module(), session, nil).Tree; !strings.Contains(tree, c.plan) {
				t.Errorf("%s\nhas no %q in its plan:\n%s", c.query, c.plan, tree)
			}
		}
	})
}

func TestRecursiveDataIsReadFromBlocks(t *testing.T) {
	var nest func(depth int) string
	nest = func(depth int) string {
		if depth == 0 {
			return "<w>x</w>"
		}
		return "<a>" + nest(depth-1) + "</a><b>" + nest(depth-1) + "</b>"
	}
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := load(t, s, document{"tree.xml", "<r>" + nest(10) + "</r>"})
		// At each of the ten levels, half of the 1,024 leaves lie below an a.
		answer, session := f.agree(`sum(for $a in //a return count($a//w))`)
		if answer != "5120" || session.Statements > 12 {
			t.Errorf("got %s in %d statements", answer, session.Statements)
		}
	})
}

func TestLongTextsAreFilteredWhole(t *testing.T) {
	text := strings.Repeat("x", 600_000)
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := load(t, s, document{"long.xml", "<r><!--c--><a/>" + text + "y<b/>y<c/>z</r>"})
		answer, _ := f.agree(`/r/node()[contains(., "y")]/string-length(), //a/following::text()[1]/string-length()`)
		if answer != "600001\n1\n600001" {
			t.Errorf("got %s", answer)
		}
	})
}

func TestFetchedNodesCountAsMemory(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := load(t, s, library()[0])
		for _, query := range []string{`//*`, `//node()`} {
			_, err := compile(t, query, plan.Options{}).Eval(t.Context(), eval.Options{Source: f.session(), Limits: eval.Limits{Memory: 512 << 10}})
			if xerr.CodeOf(err) != xerr.Limit {
				t.Errorf("%s gave %v", query, err)
			}
		}
	})
}

func TestAnEndedContextStopsARunningStatement(t *testing.T) {
	const endless = "WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT 1 - i FROM n) SELECT count(*) FROM n"
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := load(t, s)
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if err := stored.NewSession(ctx, f.tx).Query(sqldb.SQL(endless), func(sqldb.Row) error { return nil }); err == nil {
			t.Error("an endless statement ended well")
		}
	})
}
