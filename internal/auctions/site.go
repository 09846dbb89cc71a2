package auctions

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
)

// Site is the size and the seed of a site. Equal values give equal documents.
type Site struct {
	// Items is also the number of people. Half as many auctions are open, and half closed. Each item,
	// with its share of the rest, takes about 1.7 kB.
	Items int
	Seed  uint64
}

var (
	regions   = []string{"africa", "asia", "australia", "europe", "namerica", "samerica"}
	countries = []string{"United States", "United States", "Germany", "Kenya", "Peru", "Japan", "India", "Chile"}
	words     = strings.Fields("gold silver tin oak glass crown cup ring lamp chair clock map worn fine rare old small heavy with and of a")
)

type generator struct {
	*rand.Rand
	Site
	out     *bufio.Writer
	written int64
}

// WriteTo streams the site as XML.
func (s Site) WriteTo(w io.Writer) (int64, error) {
	g := &generator{Rand: rand.New(rand.NewPCG(s.Seed, 0)), Site: s, out: bufio.NewWriter(w)}
	g.printf("<site>\n<regions>\n")
	for i, region := range regions {
		g.list(region, i*s.Items/len(regions), (i+1)*s.Items/len(regions), g.item)
	}
	g.printf("</regions>\n")
	g.list("people", 0, s.Items, g.person)
	g.list("open_auctions", 0, s.Items/2, g.openAuction)
	g.list("closed_auctions", 0, s.Items/2, g.closedAuction)
	g.printf("</site>\n")
	err := g.out.Flush()
	return g.written - int64(g.out.Buffered()), err
}

func (g *generator) printf(format string, args ...any) {
	n, _ := fmt.Fprintf(g.out, format, args...) // Flush reports the error
	g.written += int64(n)
}

func (g *generator) list(name string, from, to int, record func(int)) {
	g.printf("<%s>\n", name)
	for i := from; i < to; i++ {
		record(i)
	}
	g.printf("</%s>\n", name)
}

func (g *generator) text(n int) string {
	text := make([]string, n)
	for i := range text {
		text[i] = words[g.IntN(len(words))]
	}
	return strings.Join(text, " ")
}

func (g *generator) price() float64 { return 120 * g.ExpFloat64() }

func (g *generator) item(i int) {
	g.printf(`<item id="item%d"><location>%s</location><quantity>%d</quantity><name>%s</name>
<description><text>%s <keyword>%s</keyword> %s</text></description>
<mailbox>`, i, countries[g.IntN(len(countries))], 1+g.IntN(12)/10, g.text(3), g.text(40), g.text(2), g.text(40))
	for range g.IntN(3) {
		g.printf("<mail><from>person%d</from><text>%s</text></mail>\n", g.IntN(g.Items), g.text(60))
	}
	g.printf("</mailbox></item>\n")
}

func (g *generator) person(i int) {
	g.printf(`<person id="person%d"><name>Customer %[1]d</name><emailaddress>customer%[1]d@example.com</emailaddress>`, i)
	if i%2 == 1 {
		g.printf(`<profile income="%.2f"><interest category="category%d"/><age>%d</age></profile>`, 400*g.price(), g.IntN(30), 18+g.IntN(60))
	}
	g.printf("</person>\n")
}

func (g *generator) openAuction(i int) {
	current := g.price()
	g.printf(`<open_auction id="open_auction%d"><initial>%.2f</initial>`+"\n", i, current)
	for range 1 + g.IntN(9) {
		increase := 1.5 * float64(1+g.IntN(16))
		current += increase
		g.printf(`<bidder><personref person="person%d"/><increase>%.2f</increase></bidder>`+"\n", g.IntN(g.Items), increase)
	}
	g.printf(`<current>%.2f</current><itemref item="item%d"/></open_auction>`+"\n", current, 2*i)
}

func (g *generator) closedAuction(i int) {
	g.printf(`<closed_auction><seller person="person%d"/><buyer person="person%d"/><itemref item="item%d"/><price>%.2f</price>
<annotation><description><text>%s</text></description></annotation></closed_auction>
`, g.IntN(g.Items), g.IntN(g.Items), 2*i+1, g.price(), g.text(40))
}
