//go:build unix

package bench

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	xmarkFile  = flag.String("xmark", "", "an XMark document for BenchmarkRewriting, in the place of a generated one")
	sigmodFile = flag.String("sigmod", "", "SigmodRecord.xml for BenchmarkRewriting, in the place of a generated one")
	dblpFile   = flag.String("dblp", "", "a DBLP document for BenchmarkRewriting, in the place of a generated one")
)

// template generates a document from "top". In a form, {name} is another form, {name?20} is one in 20% of the
// cases, {name*5} is 1 to 5 of them and {name=5} is 5. # is the form's serial number, and ~ a number below 1,000.
type template map[string]string

var slot = regexp.MustCompile(`\{(\w+)([?*=]?)(\d*)\}|[#~]`)

func (t template) file(b *testing.B, given string) string {
	if given != "" {
		return given
	}
	r, serials := rand.New(rand.NewPCG(1, 0)), map[string]int{}
	var expand func(name string) string
	expand = func(name string) string {
		serial := serials[name]
		serials[name]++
		return slot.ReplaceAllStringFunc(t[name], func(match string) string {
			parts := slot.FindStringSubmatch(match)
			n, _ := strconv.Atoi(parts[3])
			switch {
			case match == "#":
				return strconv.Itoa(serial)
			case match == "~":
				return strconv.Itoa(r.IntN(1000))
			case parts[2] == "":
				n = 1
			case parts[2] == "?":
				n = (n + r.IntN(100)) / 100
			case parts[2] == "*":
				n = 1 + r.IntN(n)
			}
			var out strings.Builder
			for range n {
				out.WriteString(expand(parts[1]))
			}
			return out.String()
		})
	}
	return generate(b, strings.NewReader(expand("top")))
}

var sigmodLike = template{
	"top":     "<SigmodRecord>{issue=67}</SigmodRecord>",
	"issue":   "<issue><volume>~</volume><number>~</number><articles>{article*44}</articles></issue>",
	"article": "<article><title>Paper #</title><initPage>~</initPage><endPage>~</endPage><authors>{author*4}</authors></article>",
	"author":  `<author position="~">Author ~</author>`,
}

var dblpLike = template{
	"top":           "<dblp>{records=3000}</dblp>",
	"records":       "{article*12}{inproceedings*20}{incollection?20}{book?15}{phdthesis?3}{mastersthesis?1}",
	"common":        "{author*4}<title>On ~ {i?2}{sub?1}{sup?1}</title><year>1~</year>",
	"article":       `<article key="a#">{common}<journal>Journal ~</journal>{month?5}{url}{ee?40}</article>`,
	"inproceedings": `<inproceedings key="i#">{common}<booktitle>Conference ~</booktitle>{month?1}{url}{ee?30}</inproceedings>`,
	"incollection":  `<incollection key="c#">{common}<booktitle>Book ~</booktitle>{url}{ee?10}</incollection>`,
	"book":          `<book key="b#">{common}{series?50}{ee?5}</book>`,
	"phdthesis":     `<phdthesis key="p#">{common}{series?30}{number?30}</phdthesis>`,
	"mastersthesis": `<mastersthesis key="m#">{common}</mastersthesis>`,
	"author":        "<author>Author ~</author>", "i": "<i>~</i>", "sub": "<sub>~</sub>", "sup": "<sup>~</sup>", "month": "<month>May</month>",
	"url": "<url>db/#</url>", "ee": "<ee>doi/#</ee>", "series": "<series>Series ~</series>", "number": "<number>~</number>",
}

var xmarkLike = template{
	"top": "<site><regions><europe>{item=2500}</europe><asia>{item=2500}</asia></regions><people>{person=6000}</people>" +
		"<open_auctions>{open=3000}</open_auctions><closed_auctions>{closed=2300}</closed_auctions></site>",
	"item": `<item id="item#"><location>Place ~</location><quantity>~</quantity><name>Item #</name>{description}` +
		"<mailbox>{mail?60}{mail?40}</mailbox></item>",
	"description": "<description>{text}{parlist?30}</description>",
	"parlist":     "<parlist>{listitem*3}</parlist>",
	"listitem":    "<listitem>{text}{parlist?20}</listitem>",
	"text":        "<text>{words*8}{bold?40}{keyword?40}{emph?40}{gold?1}</text>",
	"words":       "a fine old piece number ~ in a plain box ", "gold": " with a gold crown",
	"bold": "<bold>rare {keyword?5}</bold>", "keyword": "<keyword>word ~</keyword>", "emph": "<emph>new {keyword?5}</emph>",
	"mail":       "<mail><from>Person ~</from><date>~</date>{text}</mail>",
	"person":     `<person id="person#"><name>Person #</name>{creditcard?50}{profile?50}{watches?50}</person>`,
	"creditcard": "<creditcard>~ ~</creditcard>", "education": "<education>School ~</education>",
	"profile": `<profile income="~00">{education?50}<business>Yes</business></profile>`,
	"watches": "<watches>{watch*6}</watches>", "watch": `<watch open_auction="open_auction~"/>`,
	"open": `<open_auction id="open_auction#"><initial>{price}</initial>{bidder*9}<current>~</current>{annotation}` +
		"<interval><start>~</start><end>~</end></interval></open_auction>",
	"price": "{hundreds?2}1", "hundreds": "~0",
	"bidder":     `<bidder><date>~</date><personref person="person~"/><increase>~</increase></bidder>`,
	"annotation": `<annotation><author person="person~"/>{description}</annotation>`,
	"closed":     `<closed_auction><seller person="person~"/><buyer person="person~"/><price>~</price>{annotation}</closed_auction>`,
}
