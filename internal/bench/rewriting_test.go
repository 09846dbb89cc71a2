//go:build unix

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xvi"
)

// BenchmarkRewriting prints the comparisons of three papers, each on its own kind of queries, and then what
// the planner makes of them.
func BenchmarkRewriting(b *testing.B) {
	onEach(b, func(b *testing.B, database, url string) {
		l := &lab{store: open(b, url, noCache), url: url, database: database}
		b.Run("schema", func(*testing.B) {
			l.schemaIndex("SigmodRecord", sigmodLike.file(b, *sigmodFile), sigmodTwigs)
			l.schemaIndex("DBLP", dblpLike.file(b, *dblpFile), dblpTwigs)
		})
		l.reset(xmarkLike.file(b, *xmarkFile))
		b.Run("one-view", func(*testing.B) { l.oneView() })
		b.Run("view-join", func(*testing.B) { l.viewJoin() })
		b.Run("auto", func(*testing.B) { l.auto() })
	})
}

type lab struct {
	store
	url, database string
}

// method is one way to answer a query. The zero method is the plan over the path index.
type method struct {
	rewrite.Trial
	cached bool
	// planned leaves the choice to the planner.
	planned bool
}

var planner = method{cached: true, planned: true}

func inMemory(t rewrite.Trial) method { return method{Trial: t, cached: true} }

func only(m rewrite.Method) method { return method{Trial: rewrite.Trial{Only: m}} }

var (
	cpuTime = flag.Bool("cpu-time", false, "have BenchmarkRewriting read the process's CPU time, which suits SQLite on a busy machine")
	epoch   = time.Now()
)

func clock() time.Duration {
	var usage syscall.Rusage
	if !*cpuTime || syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return time.Since(epoch)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// inRounds returns the median time of each of some functions. They take turns in random order, so that
// other work on the machine, and what each leaves in the processor's caches, slows them alike.
func inRounds(runs ...func()) (medians []time.Duration) {
	times := make([][]time.Duration, len(runs))
	for round, start := 0, time.Now(); round < 15 || time.Since(start) < *budget; round++ {
		for _, i := range rand.Perm(len(runs)) {
			before := clock()
			runs[i]()
			times[i] = append(times[i], clock()-before)
		}
	}
	for _, all := range times {
		medians = append(medians, slices.Sorted(slices.Values(all))[len(all)/2])
	}
	return medians
}

// compare prints a row with the time that each method takes to find a query's nodes, without writing them, and the
// nodes that it fetches or visits in memory. It returns the times.
func (l *lab) compare(name, query string, methods ...method) []time.Duration {
	b, ctx := l.b, l.b.Context()
	db := testdb.Open(b, l.url)
	defer db.DB.Close()
	m, err := eval.Parse(query, syntax.Options{})
	must(b, err)
	direct, err := plan.Compile(m, plan.Options{})
	must(b, err)
	answers, visited, runs := make([]xdm.Sequence, len(methods)), make([]int64, len(methods)), make([]func(), len(methods))
	for i, how := range methods {
		engine := rewrite.NewEngine(view.NewEngine(db, view.Options{}), map[bool]int64{true: 1 << 30}[how.cached])
		request := rewrite.Request{Module: m, Mode: rewrite.On, Trial: how.Trial}
		if how.planned {
			request.Mode = rewrite.Auto
		}
		runs[i] = func() {
			tx, err := db.Begin(ctx, sqldb.Read)
			must(b, err)
			defer tx.Rollback()
			session, route := stored.NewSession(ctx, tx), rewrite.Route{Program: direct, Host: new(rewrite.Run)}
			if how.Only != "" || how.planned {
				chosen, err := engine.Route(ctx, tx, session, request)
				if must(b, err); chosen.Program != nil {
					route = chosen
				} else if !how.planned {
					b.Fatalf("%s cannot answer %s", how.Only, query)
				}
			}
			answers[i], err = route.Program.Eval(ctx, eval.Options{Source: session, Host: route.Host})
			must(b, err)
			visited[i] = session.Rows + route.Host.Visited
		}
		runs[i]()
	}
	times := inRounds(runs...)
	cells := []any{name, len(answers[0])}
	for i, answer := range answers {
		if !slices.EqualFunc(answer, answers[0], func(a, b xdm.Item) bool { return xdm.CompareNodes(a.(xdm.Node), b.(xdm.Node)) == 0 }) {
			b.Fatalf("%+v gives other nodes for %s", methods[i], query)
		}
		cells = append(cells, fmt.Sprintf("%s (%d)", ms(times[i]), visited[i]))
	}
	row(cells...)
	return times
}

// means prints the geometric mean of each method's times.
func means(rows [][]time.Duration) {
	cells := []any{"Geometric mean", ""}
	for i := range rows[0] {
		sum := 0.0
		for _, times := range rows {
			sum += math.Log(float64(times[i]))
		}
		cells = append(cells, ms(time.Duration(math.Exp(sum/float64(len(rows))))))
	}
	row(cells...)
}

// Table IV of Alghamdi, Rahayu and Pardede, and one twig for each document that cannot match.
var (
	sigmodTwigs = []string{
		"QS1 /SigmodRecord/issue[volume][number]", "QS7 //articles[.//title][.//author]", "QS8 //issue[.//volume][.//author]",
		"QS12 /SigmodRecord/issue[volume][.//title]", "QS13 //article[title][.//authors]", "None //article[authors]/volume",
	}
	dblpTwigs = []string{
		"QD4 /dblp/mastersthesis[title]/author", "QD5 /dblp/book[ee]/year", "QD6 //phdthesis[year][series][number]",
		"QD9 //inproceedings//title[.//i][.//sub][.//sup]", "QD10 //inproceedings[.//month][.//url][.//ee]",
		"QD11 //inproceedings[.//month][.//url][.//ee]//title", "QD14 //inproceedings[.//title/i][.//year]",
		"QD15 /dblp/article[journal][.//sup]", "QD16 /dblp/incollection[booktitle][.//ee]", "QD17 //article/title[.//i][.//sub]",
		"None //inproceedings[ee]/journal",
	}
)

func (l *lab) schemaIndex(document, file string, twigs []string) {
	l.reset(file)
	heading(l.database+": twigs on "+document+", in ms (nodes)", "Query", "Results", "Path index", "TwigStack, all paths of a tag", "TwigStack, schema index", "Planner")
	var rows [][]time.Duration
	for _, line := range twigs {
		name, query, _ := strings.Cut(line, " ")
		rows = append(rows, l.compare(name, query, method{},
			method{Trial: rewrite.Trial{Only: rewrite.TwigStack, NoSchema: true}}, only(rewrite.TwigStack), planner))
	}
	means(rows[:len(rows)-1])
}

// with runs work while some views exist.
func (l *lab) with(views []string, work func()) {
	for i, query := range views {
		l.view(fmt.Sprint("v", i), query)
	}
	work()
	for i := range views {
		must(l.b, l.DropView(l.b.Context(), fmt.Sprint("v", i)))
	}
}

// Huang and Cho's Table 4, each query as its view and the rest. Their predicates that start with // are read as
// relative, and Q7 as going down.
var table4 = [][2]string{
	{`/site/open_auctions/open_auction[@id = "open_auction5"]`, "/initial"},
	{`/site/open_auctions/open_auction`, "[annotation/author]/bidder/date"},
	{`//site//open_auctions//open_auction[@id = "open_auction0"]`, "//current"},
	{`//person[@id = "person0"]`, "[creditcard]//watch"},
	{`/site/regions//item[@id = "item0"]`, "//mail"},
	{`//open_auction[@id = "open_auction0"]`, "/bidder/date"},
	{`/site/open_auctions/open_auction[@id = "open_auction0"]`, "//end"},
	{`/site/regions//item`, "[.//text/bold]//location"},
	{`//closed_auctions/closed_auction`, "[.//description/text]/seller"},
	{`//people/person[@id = "person0"]`, "[.//business]/name"},
}

func (l *lab) oneView() {
	heading(l.database+": going on from one view, in ms (nodes)", "Query", "Results", "Source", "Plain view", "Indexed view", "Planner")
	var rows [][]time.Duration
	for i, q := range table4 {
		l.with(q[:1], func() {
			rows = append(rows, l.compare(fmt.Sprint("Q", i+1), q[0]+q[1], method{},
				only(rewrite.ViewScan), inMemory(rewrite.Trial{Only: rewrite.TBitmap}), planner))
		})
	}
	means(rows)
}

// Queries, each followed by views that cover it: in segments, interleaved, and with a tag that repeats.
var covered = [][]string{
	{"//item//description//text//keyword", "//item//description", "//text//keyword"},
	{"//item//description//text//keyword", "//item//text", "//description//keyword"},
	{"//closed_auction//annotation//parlist//listitem//bold", "//closed_auction//annotation//parlist", "//listitem//bold"},
	{"//parlist//listitem//parlist//listitem//emph//keyword", "//parlist//listitem", "//emph//keyword"},
	{"//open_auction[.//bold//keyword]/bidder/increase", "//open_auction/bidder/increase", "//bold//keyword"},
	{"//person[profile/education]/watches/watch", "//person/watches/watch", "//profile/education"},
	{"//item[mailbox/mail//emph/keyword]/description//listitem", "//item/description//listitem", "//mailbox/mail", "//emph/keyword"},
}

func (l *lab) viewJoin() {
	heading(l.database+": joining views whose lists are in memory, in ms (nodes)",
		"Query", "Results", "Path index", "TwigStack", "ViewJoin, all pointers", "ViewJoin, partial", "Planner")
	var rows [][]time.Duration
	for i, q := range covered {
		l.with(q[1:], func() {
			rows = append(rows, l.compare(fmt.Sprint("J", i+1), q[0], method{}, inMemory(rewrite.Trial{Only: rewrite.ViewJoin, NoPointers: true}),
				inMemory(rewrite.Trial{Only: rewrite.ViewJoin, FullPointers: true}), inMemory(rewrite.Trial{Only: rewrite.ViewJoin}), planner))
		})
	}
	means(rows)
}

var (
	selective = []string{
		`//item[contains(description, "gold crown")]`, `//open_auction[initial > 400]`, `//open_auction[count(bidder) > 8][.//bold/keyword]`,
		`//item[.//emph/keyword][mailbox/mail//bold]`, `//person[profile/business = "Yes"][profile/@income > 95000]`,
	}
	wide = []string{"//person[profile]", "//item[name]", "//open_auction/bidder", "//text//keyword"}

	narrowing = []string{
		selective[0] + "/name", selective[0] + "[mailbox/mail]/location", `//open_auction[initial > 600]/current`,
		`for $a in //open_auction where $a/initial > 400 return count($a/bidder)`, selective[2] + "/bidder/increase",
		`//open_auction[.//bold/keyword][count(bidder) > 8]/@id`, selective[3] + "//from", "count(" + selective[3] + "[description/parlist])",
		`//person[profile/business = "Yes"][profile/@income > 98000]/name`,
	}
	// For these a view could be used, but mostly should not be.
	tempting = []string{
		`//person[profile][@id = "person1"]/name`, `//item[@id = "item7"]/name`, `//item[name][@id = "item#"]/location`, "count(//open_auction/bidder)",
		"(//open_auction/bidder)[1]", "//person[profile]/name", "//open_auction/bidder/increase", `//person[profile/@income > 99000]/name`,
		`//open_auction[@id = "open_auction3"]/bidder`, "count(//item//description//text//keyword)", `count(//open_auction/bidder[increase > 30])`,
		`for $p in //person[profile] where $p/@id = ("person1", "person3") return $p/name`, `//open_auction[initial > 400][@id = "open_auction#"]`,
		"exists(//person[profile])", "(//item[name])[5]/@id",
	}
)

// auto times whole queries through the API. A # in a query is another number in each run.
func (l *lab) auto() {
	cached := open(l.b, l.url, 0)
	l.with(slices.Concat(selective, wide), func() {
		heading(l.database+": the planner's choice, in ms", "Query", "Operator", "Off", "Auto", "Off / auto", "Auto with the cache", "Off / auto with it")
		for _, query := range slices.Concat(narrowing, tempting) {
			run := func(s store, views string) func() {
				n := map[string]int{"auto": 1}[views]
				return func() {
					n += 2
					result, err := s.Query(l.b.Context(), strings.Replace(query, "#", fmt.Sprint(n), 1), xvi.QueryOptions{Views: views})
					must(l.b, err)
					_, err = result.WriteTo(io.Discard)
					must(l.b, err)
				}
			}
			p, err := l.Explain(l.b.Context(), query, xvi.QueryOptions{}, false)
			must(l.b, err)
			operator := ""
			for _, m := range []rewrite.Method{rewrite.SameQuery, rewrite.ViewScan, rewrite.ViewJoin, rewrite.TwigStack} {
				if strings.Contains(p.Tree, string(m)) {
					operator = string(m)
				}
			}
			// Each store has its own connections, so each is held against itself.
			t := inRounds(run(l.store, "off"), run(l.store, "auto"), run(cached, "off"), run(cached, "auto"))
			ratio := func(off, auto time.Duration) string { return fmt.Sprintf("%.2f", float64(off)/float64(auto)) }
			row("`"+query+"`", cmp.Or(operator, "–"), ms(t[0]), ms(t[1]), ratio(t[0], t[1]), ms(t[3]), ratio(t[2], t[3]))
		}
	})
}
