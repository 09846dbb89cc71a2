package randcase

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
)

// Maker is a source of cases. Equal seeds give equal cases.
type Maker struct{ *rand.Rand }

// New returns the Maker of a seed.
func New(seed uint64) Maker { return Maker{rand.New(rand.NewPCG(seed, 0))} }

// Of returns one of some choices.
func (m Maker) Of(choices ...string) string { return choices[m.IntN(len(choices))] }

// grammar gives the forms of each symbol. A form names another symbol in ‹angles›.
var grammar = map[string][]string{
	"tag":    {"a", "b", "c", "d"},
	"key":    {"p", "q", "r"},
	"word":   {"x", "y", "xy", "X", "x y", "é", "10", "9", "2.5"},
	"number": {"1", "2", "3", "10", "2.5", "-1", "0.1"},
	"op":     {"=", "!=", "<", ">="},
	"place":  {"as first into", "as last into", "before", "after"},
	"at":     {"1", "2", "last()", "position() < 3", "position() > 1", "last() - 1"},
	"near":   {"parent", "ancestor", "ancestor-or-self", "following-sibling", "preceding-sibling"},
	"simple": {
		"‹tag›", ".//‹tag›", "‹tag›/‹tag›", "@k", `@k = "‹key›"`, `@k != "‹key›"`, "@n ‹op› ‹number›", `‹tag› = "‹word›"`,
		`.//‹tag› = "‹word›"`, `. = "‹word›"`, `text() = "‹word›"`, `contains(., "‹word›")`, `starts-with(@k, "‹key›")`,
		"number(.) ‹op› ‹number›", "count(*) ‹op› ‹number›", "@k = ‹tag›/@k", "‹tag›[@n ‹op› ‹number›]", "comment()",
		"every $e in * satisfies $e/@k", `some $e in .//* satisfies $e/@n > 2`, "string-length() > 3", `name(*[1]) = "‹tag›"`,
	},
	"test":   {"‹simple›", "‹simple›", "‹simple›", "‹simple›", "not(‹simple›)", "(‹simple›) and (‹simple›)", "(‹simple›) or (‹simple›)"},
	"filter": {"", "", "", "[‹test›]", "[‹test›]"},
	"step":   {"/‹tag›‹filter›", "//‹tag›‹filter›", "//‹tag›‹filter›", "/*‹filter›", "//*‹filter›"},
	"path":   {"/r‹step›", "/r‹step›", "/r‹step›‹step›", "//‹tag›‹step›", "//‹tag›‹filter›", `collection("one")‹step›‹step›`},
	"one":    {"(//‹tag›)[‹nth›]"},
	"update": {
		"for $t in ‹one› return insert node ‹element› ‹place› $t",
		"for $t in ‹one› return insert node (‹element›, ‹element›) ‹place› $t",
		"for $t in /r return insert node ‹element› as last into $t",
		"for $t in /r return insert node ‹element› as first into $t",
		`for $t in ‹one› return insert node text {"‹word›"} ‹place› $t`,
		`for $t in ‹one› return insert node <!--note--> ‹place› $t`,
		"for $t in ‹one›, $s in ‹one› return insert node $s ‹place› $t",
		"for $t in ‹one›, $s in ‹one› return (insert node $s ‹place› $t, delete node $s)",
		"delete node ‹one›",
		"delete node //‹tag›[not(*)][‹test›]",
		"for $t in ‹one› return replace node $t with ‹element›",
		`for $t in ‹one› return replace value of node $t with "‹word›"`,
		`for $t in ‹one› return replace value of node $t with ""`,
		`for $t in //‹tag›[not(*)] return replace value of node $t with "‹word›"`,
		`for $t in ‹one› return rename node $t as "‹tag›"`,
		`for $t in ‹one› return rename node $t as "e"`,
		`for $t in //‹tag›[‹test›] return rename node $t as "‹tag›"`,
		`for $t in (//@k)[‹nth›] return replace value of node $t with "‹key›"`,
		`for $t in (//@n)[‹nth›] return replace value of node $t with "‹number›"`,
		`for $t in //‹tag›[not(*)]/@n return replace value of node $t with "‹number›"`,
		"delete node (//@k)[‹nth›]",
		"delete node (//@n)[‹nth›]",
		`for $t in (//*[not(@k)]/@n)[‹nth›] return rename node $t as "k"`,
		`for $t in (//‹tag›[not(@k)])[‹nth›] return insert node attribute k {"‹key›"} into $t`,
		"delete node (//‹tag›/text())[‹nth›]",
		"delete node (//comment())[‹nth›]",
		`for $t in (//‹tag›/text())[‹nth›] return replace value of node $t with "‹word›"`,
	},
}

var symbol = regexp.MustCompile("‹([a-z]+)›")

// Expand replaces each ‹symbol› in a form by a random instance. The symbols are tag, key, word, number,
// op, at (a positional predicate), near (an axis), test (a predicate), step, path, element and update.
func (m Maker) Expand(form string) string {
	return symbol.ReplaceAllStringFunc(form, func(match string) string {
		switch name := symbol.FindStringSubmatch(match)[1]; name {
		case "element":
			return m.Element(m.IntN(3))
		case "nth":
			return strconv.Itoa(1 + m.IntN(10))
		default:
			return m.Expand(m.Of(grammar[name]...))
		}
	})
}

// Element returns an element with up to depth levels below it.
func (m Maker) Element(depth int) string {
	name := m.Expand("‹tag›")
	var b strings.Builder
	b.WriteString("<" + name + m.Expand(m.Of("", ` k="‹key›"`, ` k="‹key›"`)+m.Of("", ` n="‹number›"`, ` n="‹number›"`)) + ">")
	if depth == 0 || m.IntN(5) == 0 {
		b.WriteString(m.Expand(m.Of("", "‹word›", "‹word›", "‹word›", "‹word›")))
	} else {
		filler := []string{"", "", "", "", "", "x", "y ", "<!--note-->"}
		for range 1 + m.IntN(3) {
			b.WriteString(m.Of(filler...) + m.Element(depth-1))
		}
		b.WriteString(m.Of(filler...))
	}
	return b.String() + "</" + name + ">"
}

// Records returns the children of a document's root.
func (m Maker) Records() (records []string) {
	for range 3 + m.IntN(4) {
		records = append(records, m.Element(3))
	}
	return records
}

// Document puts records under a root.
func Document(records []string) string { return "<r>" + strings.Join(records, "\n") + "</r>" }

// Update returns an update that never fails.
func (m Maker) Update() string { return m.Expand("‹update›") }
