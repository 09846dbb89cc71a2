// Package projects generates the project, researcher and paper data of section 7.2.2 of Chen's thesis on view
// processing in XBase, and has the four views of its Figure 7.9. Only tests import it.
package projects

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
)

// PerMegabyte is the thesis's density: 2,400 projects in 20 MB.
const PerMegabyte = 120

// Document is that many projects. As in the thesis, a project has 5 researchers and a researcher 10 papers on
// average, and there are twice as many elements of each as distinct keys. Who goes with whom is random.
type Document int

// WriteTo writes the same bytes each time.
func (d Document) WriteTo(w io.Writer) (int64, error) {
	r, out, size := rand.New(rand.NewPCG(7, 2)), bufio.NewWriter(w), 0
	line := func(format string, args ...any) {
		n, _ := fmt.Fprintf(out, format+"\n", args...) // Flush reports a failure
		size += n
	}
	researchers, papers := deal(r, int(d)*5/2), deal(r, int(d)*25)
	line("<root>")
	for _, project := range r.Perm(int(d)) {
		line(`  <Project J_Name="j%d">`, project)
		for range 3 + r.IntN(5) {
			line(`    <Researcher R_Name="r%d">`, researchers())
			line(`      <Position>%s</Position>`, []string{"Leader", "Staff", "Student"}[r.IntN(3)])
			for range 5 + r.IntN(11) {
				paper := papers()
				line(`      <Paper P_Name="p%d">`, paper)
				line(`        <Title>On views and their upkeep in semistructured data, part %d</Title>`, paper)
				line(`        <Date>%d-%02d-%02d</Date>`, 1990+paper%15, 1+paper%12, 1+paper%28)
				line(`      </Paper>`)
			}
			line(`    </Researcher>`)
		}
		line(`  </Project>`)
	}
	line("</root>")
	return int64(size), out.Flush()
}

// deal returns a function that gives the numbers below n in random order, over and over.
func deal(r *rand.Rand, n int) func() int {
	var deck []int
	return func() (card int) {
		if len(deck) == 0 {
			deck = r.Perm(n)
		}
		card, deck = deck[0], deck[1:]
		return card
	}
}

// View is a restructuring view, and queries that give the same result. Engines differ in which is fastest.
type View struct {
	Name, Definition string
	Queries          []string
}

const (
	project    = `<object name="Project" key="@J_Name"`
	paper      = `<object name="Paper" key="@P_Name"`
	researcher = `<object name="Researcher" key="@R_Name"`
	byProject  = `for $j in /root/Project group by $k := string($j/@J_Name) order by $k return <Project J_Name="{$k}">{`
	papersOf   = `for $p in sort(distinct-values($j/Researcher/Paper/@P_Name)) return <Paper P_Name="{$p}"`
	people     = ` return <Researcher R_Name="{$r}"/>}</Paper>}</Project>}</root>`
)

// Views are Figure 7.9 a to d.
var Views = []View{
	{"Project–Paper", `<view root="root">` + project + `>` + paper + `/></object></view>`, []string{
		`<root>{` + byProject + papersOf + `/>}</Project>}</root>`,
	}},
	{"Paper–Researcher", `<view root="root">` + paper + `>` + researcher + `/></object></view>`, []string{
		`<root>{for $x in /root/Project/Researcher, $r in string($x/@R_Name), $p in $x/Paper/@P_Name group by $k := string($p) order by $k
		return <Paper P_Name="{$k}">{for $r in sort(distinct-values($r)) return <Researcher R_Name="{$r}"/>}</Paper>}</root>`,
	}},
	{"Project–Paper–Researcher, binary", `<view root="root">` + project + `>` + paper + `>` + researcher + `/></object></object></view>`, []string{
		`declare namespace map = "http://www.w3.org/2005/xpath-functions/map";
		let $authors := map:merge(for $x in /root/Project/Researcher, $r in string($x/@R_Name), $p in $x/Paper/@P_Name
		group by $k := string($p) return map:entry($k, sort(distinct-values($r))))
		return <root>{` + byProject + papersOf + `>{for $r in $authors(string($p))` + people,
	}},
	{"Project–Paper–Researcher, ternary", `<view root="root">` + project + `>` + paper + `>` + researcher + ` degree="3"/></object></object></view>`, []string{
		`<root>{` + byProject + `for $x in $j/Researcher, $r in string($x/@R_Name), $p in $x/Paper/@P_Name group by $n := string($p) order by $n
		return <Paper P_Name="{$n}">{for $r in sort(distinct-values($r))` + people,
	}},
}
