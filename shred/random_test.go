package shred_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
)

// random writes XML that is also a constructor, and updates.
type random struct{ *rand.Rand }

func newRandom(seed uint64) random { return random{rand.New(rand.NewPCG(seed, 0))} }

func (r random) of(choices ...string) string { return choices[r.IntN(len(choices))] }

// text is sometimes longer than a val, a block or a piece.
func (r random) text() string {
	switch n := r.IntN(1000); {
	case n == 0:
		return strings.Repeat("é.", block.MaxPiece/2)
	case n < 20:
		return strings.Repeat("long ", block.Size/4)
	case n < 200:
		return strings.Repeat("w", block.MaxVal-2+r.IntN(5))
	}
	return r.of("1", "2.5", "x", "y z", "&amp;", "&lt;é", fmt.Sprint(r.IntN(1000)))
}

func (r random) element(depth, width int) string {
	name := r.of("a", "b", "c", "a", "b", "p:d")
	var b strings.Builder
	b.WriteString("<" + name)
	if name == "p:d" || r.IntN(20) == 0 {
		b.WriteString(` xmlns:p="urn:p"`)
	}
	if r.IntN(20) == 0 {
		b.WriteString(r.of(` xmlns="urn:e"`, ` xmlns=""`))
	}
	for _, attribute := range []string{"i", "j", "k"} {
		if r.IntN(4) == 0 {
			fmt.Fprintf(&b, ` %s="%s"`, attribute, r.text())
		}
	}
	b.WriteString(">")
	for range width {
		switch n := r.IntN(10); {
		case n < 5 && depth > 0:
			b.WriteString(r.element(depth-1, r.IntN(5)))
		case n == 9:
			b.WriteString(r.of("<!--note-->", "<?pi go?>"))
		default:
			b.WriteString(r.text())
		}
	}
	return b.String() + "</" + name + ">"
}

func (r random) document() string {
	return r.of("", "<!--head-->") + r.element(3, []int{1, 4, 30, 200}[r.IntN(4)]) + r.of("", "<?tail?>")
}

func (r random) content(pick func(string) string) string {
	items := make([]string, r.IntN(4))
	for i := range items {
		items[i] = r.of(r.element(2, r.IntN(4)), r.element(0, 1), `text {"`+r.text()+`"}`, "<!--new-->", pick("/*/*//node()"))
	}
	return "(" + strings.Join(items, ", ") + ")"
}

// updates returns a list whose targets are close together, or anywhere: as an update of the context
// document, and as a query that returns a changed copy.
func (r random) updates() (inPlace, onCopy string) {
	base, spread := r.IntN(1<<20), []int{3, 8, 1 << 20}[r.IntN(3)]
	pick := func(path string) string {
		return fmt.Sprintf("(let $all := $d%s return $all[%d mod max((count($all), 1)) + 1])", path, base+r.IntN(spread))
	}
	list := make([]string, 1+r.IntN(6))
	for i := range list {
		value, attribute := `"`+r.of(r.text(), r.text(), "")+`"`, r.of("i", "m", "n", "o", "q:r")
		var targets, update string
		switch r.IntN(12) {
		case 0, 1:
			targets, update = pick("/*//node()"), "insert nodes "+r.content(pick)+r.of(" before", " after")+" $n"
		case 2, 3:
			targets, update = pick("//*"), "insert nodes "+r.content(pick)+r.of("", " as first", " as last")+" into $n"
		case 4:
			targets, update = pick("//*"), "insert node attribute "+attribute+" {"+value+"} into $n"
		case 5:
			targets, update = pick(r.of("/*//node()", "//@*", "/*/*", "/comment()")), "delete node $n"
		case 6:
			targets, update = pick("/*//node()"), "replace node $n with "+r.content(pick)
		case 7:
			targets, update = pick("//@*"), "replace node $n with "+r.of("()", "attribute "+attribute+" {1}", "(attribute u {1}, attribute v {2})")
		case 8:
			targets, update = pick(r.of("/*//*", "//@*", "//text()", "//comment()")), "replace value of node $n with "+value
		case 9:
			targets, update = pick(r.of("//*", "//@*")), "rename node $n as "+r.of(`"a"`, `"z"`, `"q:z"`)
		case 10:
			targets = fmt.Sprintf("($d%s)[position() mod %d = 0]", r.of("/*/*", "/*//*", "/*//node()"), 2+r.IntN(20))
			update = r.of("delete node $n", `insert node "t" before $n`, "insert node <e>1</e> after $n", `replace node $n with "t"`)
		default:
			targets, update = "$d/*", r.of("insert node <!--top--> before $n", "insert node <?end?> after $n", "replace node $n with <r>{$n/*}</r>")
		}
		list[i] = "for $n in " + targets + " return " + update
	}
	const prolog = "declare namespace q = 'urn:q'; "
	all := "(" + strings.Join(list, ",\n") + ")"
	return prolog + "let $d := . return " + all, prolog + "copy $d := . modify " + all + " return $d"
}
