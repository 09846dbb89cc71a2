package pattern

import (
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
)

func module(t *testing.T, query string) *syntax.Module {
	t.Helper()
	m, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func parse(t *testing.T, query string) *Pattern {
	t.Helper()
	p := Parse(Normalize(module(t, query), ""))
	if p == nil {
		t.Fatalf("%s is no pattern", query)
	}
	return p
}

func TestContainment(t *testing.T) {
	for _, line := range []string{
		`//a ⊃ /r/a`, `//* ⊃ //a`, `//a//b ⊃ //a/c/b`, `//*/b ⊃ //a/b`, `//a[b] ⊃ //a[b/c]`, `//a[.//c] ⊃ //a[b/c]`, `//a[b]//c ⊃ //a/b//c`,
		`//a[.//@k] ⊃ //a[@k]`, `//a[b or c] ⊃ //a[c]`, `//a[b] ⊃ //a[b/c or b/d]`, `//a ⊃ doc("x")//a`, `collection("f")//a ⊃ doc("f/x")//a`,
		`//a[@n > 1] ⊃ //a[@n >= 2]`, `//a[@n >= 1] ⊃ //a[@n > 1]`, `//a[@n != 1] ⊃ //a[@n < 1]`, `//a[@n = (1, 2)] ⊃ //a[@n = 2]`,
		`//a[@k < "m"] ⊃ //a[@k = "c"]`, `//a[count(b) > 1] ⊃ //a[count(b) = 3]`, `//a[b] ⊃ //a[b = "x"]`,
		`//a[b][c] = //a[c and b]`, `//a[@n > 1] = //a[1 < @n]`, `//a[@n = 1] = //a[@n = 1.0e0]`, `//a[@k eq "x"] = //a[@k = "x"]`,
		`//a[b = "x"] = //a[b[. = "x"]]`, `//a[exists(b)] = /descendant::a[./b]`, `//a[not(b)] = for $x in //a where not($x/b) return $x`,
		`//a[some $x in b satisfies $x/c] = //a[some $y in b satisfies $y/c]`,
		`//a[@n > 1] ≠ //a[@n > "1"]`, `//a[b != "x"] ≠ //a[not(b = "x")]`, `//a[b]/c ≠ //a[c]/b`, `//a/@k ≠ //a/k`, `//a[@n >= 1] ≠ //a[@n != 1]`,
		`//a[b > 1][b < 3] ⊃ //a[b[. > 1 and . < 3]]`, `//a[b/c][b/d] ⊃ //a[b[c][d]]`, `doc("x")//a ≠ doc("xy")//a`, `//a[count(b) > 1] ≠ //a[count(c) > 2]`,
	} {
		for relation, want := range map[string][2]bool{" ⊃ ": {true, false}, "] = ": {true, true}, " ≠ ": {false, false}} {
			at := strings.Index(line, relation)
			if at < 0 {
				continue
			}
			a, b := parse(t, line[:at+1]), parse(t, line[at+len(relation):])
			if got := [2]bool{a.Contains(b), b.Contains(a)}; got != want {
				t.Errorf("%s: got %v, want %v", line, got, want)
			}
		}
	}
}

func TestRisks(t *testing.T) {
	for want, predicates := range map[Risk][]string{
		Total:    {`b`, `b = "x"`, `b = c/@k`, `contains(., "x")`, `starts-with(@k, "x")`, `number(.) > 1`, `not(b[1])`, `every $b in b satisfies $b/@k`},
		Numeric:  {`b > 1`, `b[@n = 1]`, `b or . < 2`},
		Fallible: {`contains(b, "x")`, `b eq "x"`, `@n eq 1`, `not(b > 1)`, `text() > 1`, `number(b) > 1`, `starts-with(@*, "x")`, `doc("x")/a`, `b = true()`},
	} {
		for _, predicate := range predicates {
			if got := parse(t, "//a["+predicate+"]").Last().Conds[0].Risk; got != want {
				t.Errorf("[%s] has the risk %d, want %d", predicate, got, want)
			}
		}
	}
}

func TestKeysTellMeaningsApart(t *testing.T) {
	seen := map[string]string{}
	for _, query := range []string{
		`declare function local:f($x) {$x/a}; local:f(/r)`, `declare function local:f($x) {$x/b}; local:f(/r)`,
		`declare variable $v := 1; //a[$v]`, `declare variable $v := 2; //a[$v]`, `declare variable $v external := 2; //a[$v]`,
		`declare namespace p = "u"; element p:a {1}`, `declare namespace q = "u"; element q:a {1}`,
		`declare namespace p = "u"; xs:QName(string(/r))`, `declare namespace p = "v"; xs:QName(string(/r))`,
		`<a> </a>`, `declare boundary-space preserve; <a> </a>`, `for $a in //a, $b in //a return $a`, `for $a in //a, $b in //a return $b`,
	} {
		key := Key(Normalize(module(t, query), ""))
		if other, taken := seen[key]; taken {
			t.Errorf("%s and %s have one key", query, other)
		}
		seen[key] = query
	}
}

func TestCommon(t *testing.T) {
	got := Common(parse(t, `/r/a[@n > 5][b][c]/d`), parse(t, `/r//a[b/e][@n > 2]/f`))
	if want := `/r//a[b][@n > 2]`; got.String() != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := Common(parse(t, `//a[b]`), parse(t, `//a[c]`)); got != nil {
		t.Errorf("got %s for two patterns that share only a path", got)
	}
}
