package plan_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of TestRandomQueries")
	seedCount = flag.Uint64("seeds", 8, "how many seeds TestRandomQueries tries")
)

func TestRandomQueries(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		answered, asked := 0, 0
		for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
				f := load(t, s, g.documents()...)
				for range 100 {
					query := g.query()
					answer, session := f.agree(query)
					if asked++; answer != "" {
						answered++
					}
					plan.Explain(compile(t, query, plan.Options{}).Module(), session, nil)
				}
			})
		}
		if answered < asked/3 {
			t.Errorf("only %d of %d queries had an answer to compare", answered, asked)
		}
	})
}

// generator makes documents and queries over a few names and values, so that they often meet.
type generator struct {
	*rand.Rand
	spaced bool     // the documents use namespaces
	flat   bool     // each name keeps to one level, so that some paths are leaves
	vars   []string // the variables in scope, each of which holds nodes
}

func (g *generator) of(choices ...string) string { return choices[g.IntN(len(choices))] }

var long = strings.Repeat("long é ", 12) // as many bytes as a row's value holds

func (g *generator) word() string {
	return g.of("x", "y", "xy", "x", "X", "x y", "é", "10", "9", "2.5", "1", "a&lt;&amp;", " ", long, long+"x", long+"y")
}

func (g *generator) number() string { return g.of("1", "2", "3", "10", "2.5", "-1", "1e1", "0") }

func (g *generator) documents() (all []document) {
	g.spaced, g.flat = g.IntN(4) == 0, g.IntN(3) == 0
	count, width := 1+g.IntN(3), 2+g.IntN(5)
	switch g.IntN(8) {
	case 0:
		count, width = 20, 1
	case 1:
		count, width = 1, 40
	}
	for i := range count {
		var b strings.Builder
		b.WriteString(g.of("", "", "<!--top-->", "<?go now?>") + "<r")
		if g.spaced {
			b.WriteString(` xmlns:p="urn:p"`)
		}
		b.WriteString(">")
		for range width {
			g.element(&b, 3)
			b.WriteString(g.of("", "\n"))
		}
		all = append(all, document{fmt.Sprintf("%s/%d.xml", []string{"in", "out"}[i%2], i), b.String() + "</r>"})
	}
	return all
}

func (g *generator) element(b *strings.Builder, depth int) {
	name, attributes := g.of("a", "b", "c", "d"), ""
	if g.flat {
		depth = min(depth, 2)
		name = [...]string{g.of("c", "d"), "b", "a"}[depth]
	}
	if g.spaced {
		name = g.of("", "", "", "p:") + name
		attributes = g.of("", "", "", "", ` xmlns="urn:p"`, ` xmlns=""`, ` xmlns:q="urn:q"`) + g.of("", "", ` p:k="p"`)
	}
	attributes += g.of("", ` k="`+g.of("p", "q", "r", "x", "", long+"x")+`"`) + g.of("", ` n="`+g.number()+`"`)
	if g.IntN(8) == 0 {
		attributes += ` xml:id="` + g.of("p", "q", "x") + `"`
	}
	b.WriteString("<" + name + attributes + ">")
	if depth == 0 || !g.flat && g.IntN(5) == 0 {
		if name == "d" {
			b.WriteString(g.number())
		} else {
			b.WriteString(g.of("", g.word(), g.word(), g.word(), g.word()))
		}
	} else {
		filler := func() string {
			return g.of("", "", "", "", "", "", "", "x", "y ", "<!--x-->", "<?pi y?>", strings.Repeat(long, 1+g.IntN(2)*g.IntN(2)*25))
		}
		for range 1 + g.IntN(3) {
			b.WriteString(filler())
			g.element(b, depth-1)
		}
		b.WriteString(filler())
	}
	b.WriteString("</" + name + ">")
}

func (g *generator) query() string {
	prolog := `declare namespace p = "urn:p"; `
	g.vars = nil
	if g.IntN(4) == 0 {
		prolog += g.expand("declare variable $g := %R; ", 1)
		g.vars = []string{"$g"}
	}
	if g.IntN(6) == 0 {
		body := g.of("%X", "%X", "$w[%T]", "$w[@k = $v/@k]/@n", "count($w[%T]), $v/%N ! local:f(., $w)")
		return prolog + g.expand("declare function local:f($v, $w) { %+v%+w"+body+" }; ", 1) +
			g.expand("let $all := %P for $x in %P return local:f($x, $all)", 1)
	}
	return prolog + g.expand("%X", 2)
}

// rules gives the forms of each symbol. The forms after "" are used only while some depth is left.
// %+v brings $v into scope for the rest of its form.
var rules = map[byte][]string{
	'N': {"a", "b", "c", "d", "a", "b", "c", "d", "*", "*", "p:a", "*:b"},
	'O': {"=", "=", "=", "!=", "<", "<=", ">", ">="},
	'/': {"/", "//"},
	// A leaf step, a position and an axis.
	'L': {"@k", "@k", "@n", "@*", "text()", "text()", "node()", "comment()", "processing-instruction()", "c", "d", "."},
	'I': {"1", "1", "2", "last()", "last() - 1", "position() < 3", "position() > 1", "position() = 2 to 3", "position() >= last() - 1"},
	'A': {
		"parent", "ancestor", "ancestor-or-self", "following-sibling", "preceding-sibling", "following", "preceding",
		"self", "descendant", "descendant-or-self",
	},
	// A step, a path from the documents, a path from anywhere, and a relative path.
	'S': {"%N", "", "%N", "%N[%T]", "%N[%T]", "%N[%I]", "%N[%T][%I]", "%N[%I][%T]", "%A::%N", "%A::%N[%I]", "%A::node()[%T][%I]", "(%N | %N)", ".."},
	'R': {"/r", "/r/%S", "//%S", "collection()//%S", "/r//%S", "collection('in/')//%S", "doc('in/0.xml')%/%S", "collection()/r", "(/)", "collection('in/')"},
	'P': {"%R", "%R", "%R%/%S", "%V%/%S", "%V%/%S", "", "%P%/%S", "(%P)[%I]", "(%P)[%T]", "(%P | %P)", "(%P except %P)", "(%P intersect %P)", "%P/root()"},
	'Q': {"%N", "%N", ".//%N", "%N/%N", "%L", "%N/%L", ".//%L", "", "%S", "%S/%L", "../%L"},
	// A test of the focus.
	'T': {
		"%Q", "%Q %O %W", "%Q = %W", "%W = %Q", "%Q = (%W, %W)", "@k = 'p'", "@k = ''", "@n %O %D", ".//@n %O %D", "d %O %D", "%D %O .//d",
		"number(.) %O %D", "string(@k) %O %W", "@k eq 'q'", "contains(., %W)", "starts-with(@k, %W)", "contains(c[1], %W)", "count(%Q) %O %D",
		"@k = %V/@k", "@n %O %V/@n", "number(@n) %O %V/@n", ". = %V/%L", "@k = %Q", "empty(%Q)", "exists(%Q)", "name() = 'a'",
		"local-name() = 'b'", "namespace-uri() = 'urn:p'", "%A::%N", "count(%A::%N) %O %D", "string-length() > 3",
		"", "not(%T)", "%T and %T", "%T or %T", "%Q[%T]", "@k = %P/@k", "some $s in %Q satisfies $s[%T]", "every $s in %Q satisfies $s[%T]",
	},
	// A condition on variables.
	'C': {
		"%V/@k = %V/@k", "%V/@k = %V/@k", "%V/@n %O %V/@n", "%V/@n %O 2 * %V[1]/@n", "%V/%Q %O %W", "%V//@n %O %D", "%V[%T]", "%V/c = %V//c",
		"%V[1] << %V[1]", "contains(%V[1], %W)", "", "%C and %C", "%C or %C", "not(%C)", "%V/@n = %P/@n", "some $s in %P satisfies %+s%C",
	},
	'X': {
		"%P", "%P", "%P%/%L", "count(%P)", "count(%P%/%L)", "%P/string()", "%P/name()", "sum(%P/@n)", "exists(%P)", "<o>{%P}</o>", "%V/%Q", "count(%V%/%Q)",
		"<o xmlns='urn:o'>{%V}</o>", "(<o>{%P}</o>)%/%S", "%P/id(@k)", "%P[self::*]/in-scope-prefixes(.) => sort()", "%P/path()", "distinct-values(%P/%L)",
		"subsequence(%P, 2, 2)", "head(%P)", "deep-equal(%P, %P)", "serialize(%P[self::*], map {'indent': true()})", "%P/has-children()",
		"(%P[%T]%/%N)[%I]", "(%P[%T])[40]", "count(%P/%A::%N)", "%P%/text()[%T]", "(for $x in %P where %+x%C return $x/%Q)[%I]",
		"", "for $x in %P return %+x(%X)", "for $x in %P where %+x%C return (%X)", "for $x in %P where %+x%C return $x",
		"for $x in %P, $y in %P where %+x%+y%C return <o>{$x/@n, name($y)}</o>",
		"for $x in %P, $y in %P where $x/@k = $y/@k %+x%+yand %C return name($y)",
		"for $x in %P let $y := for $z in %P where %+x%+z%C return $z return <o>{count($y)}</o>",
		"for $x in %P return <o>{%+xcount(%P[%T])}</o>", "for $x at $i in %P where %+x%C return $i",
		"for $x in %P, $y allowing empty in $x/%S where %+x%+y%C return count($y)",
		"for $x in %P let $y := $x%/%Q where %+x%+y%C return ($y, count($y))",
		"for $x in %P group by $k := string($x/@k) return <g k='{$k}'>{%+x%X}</g>",
		"for $x in %P order by number($x/@n) descending, string($x) count $c where %+x%C return ($c, $x/@k)",
		"(for $x in %P order by number($x/@n) %+xreturn $x/%Q)[%I]", "(for $x in %P order by string($x/@k) descending return $x)[%I]",
		"for $x in %P return if (%+x%C) then $x/%L else ()", "let $y := %R return %+y(%X, %X)", "let $y := %P return %+y(%X)",
		"for tumbling window $w in %P start $s when $s/@k return %+w%+s(%X)", "for-each(%P, function($x) { %+x$x%/%S })",
	},
}

func (g *generator) expand(form string, depth int) string {
	var b strings.Builder
	outer := g.vars
	for i := 0; i < len(form); i++ {
		if form[i] != '%' {
			b.WriteByte(form[i])
			continue
		}
		switch i++; form[i] {
		case '+':
			i++
			g.vars = append(g.vars[:len(g.vars):len(g.vars)], "$"+form[i:i+1])
		case 'W':
			b.WriteString(`"` + g.word() + `"`)
		case 'D':
			b.WriteString(g.number())
		case 'V':
			if len(g.vars) == 0 {
				b.WriteString("(/r/*)[2]")
			} else {
				b.WriteString(g.of(g.vars...))
			}
		default:
			b.WriteString(g.symbol(form[i], depth))
		}
	}
	g.vars = outer
	return b.String()
}

func (g *generator) symbol(symbol byte, depth int) string {
	forms := rules[symbol]
	for {
		i := g.IntN(len(forms))
		recursive := false
		for _, form := range forms[:i+1] {
			recursive = recursive || form == ""
		}
		switch {
		case !recursive:
			return g.expand(forms[i], depth)
		case depth > 0 && forms[i] != "" && (symbol == 'T' || symbol == 'C'):
			return "(" + g.expand(forms[i], depth-1) + ")"
		case depth > 0 && forms[i] != "":
			return g.expand(forms[i], depth-1)
		}
	}
}
