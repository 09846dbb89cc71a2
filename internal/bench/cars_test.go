package bench

import (
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/usedcars"
)

var largest = flag.Int("largest", 100_000, "the largest market, in kB")

// market generates the market that comes nearest to a size.
func market(b *testing.B, kB int) string {
	const sample = 1000
	size, err := usedcars.Market{Dealers: sample}.WriteTo(io.Discard)
	must(b, err)
	return generate(b, usedcars.Market{Dealers: int((int64(kB)*1000*sample + size/2) / size)})
}

func sizeName(kB int) string {
	if kB >= 1000 {
		return fmt.Sprint(kB/1000, " MB")
	}
	return fmt.Sprint(kB, " kB")
}

// BenchmarkReading repeats the experiment of Park, Kim and Kang: the cars of the dealers in LA, computed
// again against read through their index.
func BenchmarkReading(b *testing.B) {
	var sizes []int
	files, results, times := map[int]string{}, map[int]string{}, &series{}
	for _, kB := range []int{10, 40, 70, 100, 1000, 10_000, 100_000} {
		if kB <= *largest {
			sizes, files[kB] = append(sizes, kB), market(b, kB)
		}
	}
	var xpath []time.Duration
	onEach(b, func(b *testing.B, database, url string) {
		cold, warm := open(b, url, noCache), open(b, url, 0)
		heading("Reading on "+database+", in ms", "Document", "Query", "Index", "Gain", "Cache", "Creating the index", "Index over result")
		for _, kB := range sizes {
			cold.reset(files[kB])
			info := cold.view("la", usedcars.Query)
			results[kB] = cold.agreed("la", usedcars.Query)
			warm.agreed("la", usedcars.Query)
			query := typical(func() { cold.query(usedcars.Query, io.Discard) })
			index := typical(func() { cold.read("la", io.Discard) })
			cache := typical(func() { warm.read("la", io.Discard) })
			create := typical(func() { cold.view("la", usedcars.Query) })
			row(sizeName(kB), ms(query), ms(index), fmt.Sprintf("%.1f", float64(query)/float64(index)), ms(cache), ms(create),
				fmt.Sprintf("%.0f%%", 100*float64(info.Bytes)/float64(len(results[kB]))))
			if database == "SQLite" {
				times.add("xvid, query", kB, query)
				times.add("xvid, view index", kB, index)
				times.add("xvid, cached view", kB, cache)
			} else {
				xpath = append(xpath, timeXPath(b, url, files[kB], strings.Count(results[kB], "<CAR ")))
			}
		}
	})
	heading("The same query elsewhere, in ms", "Document", "BaseX", "Saxon", "PostgreSQL's `xpath()`")
	for i, kB := range sizes {
		cars, cells := strings.Count(results[kB], "<CAR "), []any{sizeName(kB)}
		peers := []time.Duration{timeBaseX(b, files[kB], cars), timeSaxon(b, files[kB], cars), 0}
		if i < len(xpath) {
			peers[2] = xpath[i]
		}
		for j, name := range []string{"BaseX", "Saxon", "PostgreSQL xpath()"} {
			times.add(name, kB, peers[j])
			cells = append(cells, ms(peers[j]))
		}
		row(cells...)
	}
	if *chartFile != "" {
		chart, err := times.chart()
		must(b, err)
		must(b, os.WriteFile(*chartFile, chart, 0o644))
	}
}

// BenchmarkManyViews times the paper's two updates on 100 kB. Its views are all the same, which is the
// worst case: each has to change. Views of different cities are the usual one.
func BenchmarkManyViews(b *testing.B) {
	const (
		dealer = `//DEALER[@id = "d1"]`
		car    = `<CAR id="new"><MAKE>Ford</MAKE><MODEL>Focus</MODEL><YEAR>2019</YEAR><MILEAGE>9</MILEAGE><PRICE>9</PRICE><SPEC>` +
			`<COLOR>red</COLOR><FUEL>petrol</FUEL><GEARBOX>manual</GEARBOX><DOORS>5</DOORS><SEATS>5</SEATS><POWER>99</POWER><OWNERS>1</OWNERS></SPEC></CAR>`
	)
	file := market(b, 100)
	onEach(b, func(b *testing.B, database, url string) {
		s, counts := open(b, url, noCache), []int{0, 1, 10, 100, 1000}
		heading("Updates on "+database+", in ms", "Update", "Views", "0", "1", "10", "100", "1,000")
		for _, kind := range []string{"each of another city", "all of this city"} {
			s.reset(file)
			inserts, modifications, views := []any{"Insert or delete a car", kind}, []any{"Change a city", kind}, 0
			for _, count := range counts {
				for ; views < count; views++ {
					query := usedcars.Query
					if views > 0 && kind != "all of this city" {
						query = strings.Replace(query, `"LA"`, fmt.Sprintf(`"City %d"`, views), 1)
					}
					s.view(fmt.Sprint(views), query)
				}
				inserts = append(inserts, ms(s.inTurn("insert node "+car+" into "+dealer, `delete node `+dealer+`/CAR[@id = "new"]`)))
				modifications = append(modifications, ms(s.inTurn(setValue(dealer+"/ADDRESS/CITY", "Reno", "LA")...)))
			}
			s.agreed("0", usedcars.Query)
			row(inserts...)
			row(modifications...)
		}
	})
}

func setValue(target string, values ...string) (updates []string) {
	for _, value := range values {
		updates = append(updates, fmt.Sprintf(`replace value of node %s with %q`, target, value))
	}
	return updates
}
