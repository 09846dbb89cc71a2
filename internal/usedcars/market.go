package usedcars

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
)

// Query is the paper's query in today's syntax: the cars of the dealers in LA.
const Query = `<root>{
  for $u in //USED_CAR, $d in $u/DEALER, $a in $d/ADDRESS
  where $a/CITY = "LA"
  return $d/CAR
}</root>`

// Cities are where the dealers are, in turn. So the first, LA, has a fifth of the market.
var Cities = []string{"LA", "Reno", "Austin", "Boston", "Denver"}

var (
	models = [][2]string{
		{"Volvo", "240"}, {"Volvo", "V70"}, {"Kia", "Rio"}, {"Kia", "Sportage"}, {"Fiat", "Panda"}, {"Ford", "Focus"},
		{"Ford", "Mustang"}, {"Honda", "Civic"}, {"Toyota", "Corolla"}, {"Citroën", "C3"}, {"Škoda", "Octavia"},
	}
	colors  = []string{"red", "blue", "black", "white", "silver", "green"}
	fuels   = []string{"petrol", "diesel", "hybrid"}
	gears   = []string{"manual", "automatic"}
	streets = []string{"Oak Street", "Main Street", "Harbor Road", "Mill Lane", "Station Avenue"}
	trades  = []string{"Motors", "Autos", "Cars &amp; Vans", "Wheels"}
	brands  = []string{"Sunset", "Canyon", "Lakeside", "Summit", "Prairie", "Redwood"}
)

// Market is the size and the seed of a market. Equal values give equal documents.
type Market struct {
	// Dealers have the ids d1, d2 and so on. Each has 5 to 15 cars, and takes about 3 kB.
	Dealers int
	Seed    uint64
}

// WriteTo streams the market as XML.
func (m Market) WriteTo(w io.Writer) (int64, error) {
	g := &generator{out: bufio.NewWriter(w), random: rand.New(rand.NewPCG(m.Seed, 0))}
	g.printf("<MARKET>\n<USED_CAR>\n")
	for i := 0; i < m.Dealers && g.err == nil; i++ {
		g.dealer(i)
	}
	g.printf("</USED_CAR>\n</MARKET>\n")
	err := g.out.Flush()
	return g.written - int64(g.out.Buffered()), err
}

type generator struct {
	out     *bufio.Writer
	random  *rand.Rand
	cars    int
	written int64
	err     error
}

func (g *generator) printf(format string, args ...any) {
	n, err := fmt.Fprintf(g.out, format, args...)
	g.written, g.err = g.written+int64(n), err
}

func (g *generator) between(low, high int) int { return low + g.random.IntN(high-low+1) }

func pick[T any](g *generator, from []T) T { return from[g.random.IntN(len(from))] }

func (g *generator) dealer(i int) {
	g.printf(`  <DEALER id="d%d">
    <NAME>%s %s</NAME>
    <ADDRESS><STREET>%d %s</STREET><CITY>%s</CITY></ADDRESS>
`, i+1, pick(g, brands), pick(g, trades), g.between(1, 999), pick(g, streets), Cities[i%len(Cities)])
	for range g.between(5, 15) {
		g.car()
	}
	g.printf("  </DEALER>\n")
}

// car has six children, one of which has seven, as in the paper.
func (g *generator) car() {
	g.cars++
	model := pick(g, models)
	g.printf(`    <CAR id="c%d">
      <MAKE>%s</MAKE><MODEL>%s</MODEL><YEAR>%d</YEAR><MILEAGE>%d</MILEAGE><PRICE>%d</PRICE>
      <SPEC><COLOR>%s</COLOR><FUEL>%s</FUEL><GEARBOX>%s</GEARBOX><DOORS>%d</DOORS><SEATS>%d</SEATS><POWER>%d</POWER><OWNERS>%d</OWNERS></SPEC>
    </CAR>
`, g.cars, model[0], model[1], g.between(1990, 2024), g.between(1000, 250_000), 50*g.between(10, 800),
		pick(g, colors), pick(g, fuels), pick(g, gears), g.between(2, 5), g.between(2, 7), g.between(60, 400), g.between(1, 4))
}
