package bench

import (
	"fmt"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/auctions"
)

const (
	person  = `/site/people/person[@id = "person1"]`
	auction = `/site/open_auctions/open_auction[@id = "open_auction1"]`
	item    = `/site/regions/africa/item[@id = "item1"]`
)

// auctionViews each come with two updates that take turns, and of which each changes the view.
var auctionViews = []struct {
	name, query string
	updates     []string
}{
	{"large", "/site/people/person[profile]", []string{"delete node " + person + "/profile", `insert node <profile income="1"/> into ` + person}},
	{"twig", "//item[quantity = 2][mailbox/mail]/name", setValue(item+"/quantity", "2", "1")},
	{
		"flwr", "<root>{for $a in //open_auction, $b in $a/bidder where $a/initial > 400 return $b}</root>",
		setValue(auction+"/initial", "900", "1"),
	},
	{
		"text", `for $i in //item where contains($i/description, "gold crown") return $i/name`,
		setValue(item+"/description", "a gold crown", "a tin cup"),
	},
	{
		"join", `for $c in /site/closed_auctions/closed_auction, $p in /site/people/person
		where $c/buyer/@person = $p/@id and $c/price > 300 return <sale>{$p/name, $c/price}</sale>`,
		setValue("/site/closed_auctions/closed_auction[1]/price", "999", "1"),
	},
	{
		"group", `for $i in //item group by $l := string($i/location) order by $l return <place name="{$l}" items="{count($i)}"/>`,
		setValue(item+"/location", "Germany", "Peru"),
	},
	{
		"top", "(for $a in //open_auction stable order by number($a/current) descending return <a>{$a/@id, $a/current}</a>)[position() <= 10]",
		setValue(auction+"/current", "9999", "1"),
	},
}

// BenchmarkGrowth shows that the cost of an update follows the change, and not the data.
func BenchmarkGrowth(b *testing.B) {
	const items = 6000
	files := []string{generate(b, auctions.Site{Items: items}), generate(b, auctions.Site{Items: 10 * items})}
	onEach(b, func(b *testing.B, database, url string) {
		s, times := open(b, url, noCache), map[string][]time.Duration{}
		for _, file := range files {
			s.reset(file)
			s.update("insert node <mail/> into " + item + "/mailbox")
			for _, v := range auctionViews {
				s.view(v.name, v.query)
			}
			for _, v := range auctionViews {
				times[v.name] = append(times[v.name], s.inTurn(v.updates...))
				before := s.agreed(v.name, v.query)
				if s.update(v.updates[0]); s.agreed(v.name, v.query) == before {
					b.Fatalf("%s does not change the view", v.updates[0])
				}
				s.update(v.updates[1])
			}
		}
		heading("An update under seven views on "+database+", in ms", "View that it changes", "10 MB", "100 MB", "Ratio")
		for _, v := range auctionViews {
			t := times[v.name]
			row(v.name, ms(t[0]), ms(t[1]), fmt.Sprintf("%.2f", float64(t[1])/float64(t[0])))
		}
	})
}
