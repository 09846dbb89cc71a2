package syntax

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// fewBuiltins maps the local names of some functions to their one arity.
type fewBuiltins map[string]int

func (b fewBuiltins) Has(name xdm.Name, arity int) bool {
	n, ok := b[name.Local]
	return ok && n == arity && name.Space == FnNamespace
}

func (b fewBuiltins) Names() (names []xdm.Name) {
	for local := range b {
		names = append(names, xdm.Name{Space: FnNamespace, Local: local})
	}
	return names
}

var libraries = map[string]string{
	"lib": `module namespace l = "lib"; import module namespace o = "other";
		declare %private variable $l:hidden := 1; declare function l:f() { o:g() + $l:hidden };`,
	"other":  `module namespace o = "other"; import module namespace l = "lib"; declare function o:g() { l:f() };`,
	"broken": "module namespace b = 'broken';\ndeclare variable $b:x := $y;",
}

var testOptions = Options{
	Builtins: fewBuiltins{"count": 1, "string": 0, "concat": 2, "upper-case": 1, "data": 1},
	Resolve: func(uri string) (string, bool, error) {
		text, found := libraries[uri]
		return text, found, nil
	},
}

func lines(t testing.TB, file string) []string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(data)), "\n")[1:]
}

func mustParse(t *testing.T, query string, opts Options) *Module {
	t.Helper()
	m, err := Parse(query, opts)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return m
}

func failure(t *testing.T, query string) *xerr.Error {
	t.Helper()
	_, err := Parse(query, testOptions)
	e, ok := errors.AsType[*xerr.Error](err)
	if !ok {
		t.Fatalf("%.80s: got %v, want a static error", query, err)
	}
	return e
}

func TestFormat(t *testing.T) {
	for _, line := range lines(t, "format.txt") {
		query, want, differs := strings.Cut(line, " ==> ")
		if !differs {
			want = query
		}
		for _, text := range []string{query, want} {
			if got := Format(Clone(mustParse(t, text, testOptions).Body, nil)); got != want {
				t.Errorf("%s\n got %s\nwant %s", text, got, want)
			}
		}
	}
}

func TestStaticErrors(t *testing.T) {
	for _, line := range lines(t, "errors.txt") {
		fields := strings.SplitN(line, " ", 3)
		e := failure(t, fields[2])
		if got := fmt.Sprintf("%s %d:%d", e.Code, e.Line, e.Column); got != fields[0]+" "+fields[1] {
			t.Errorf("%s: got %s (%s)", line, got, e.Detail)
		}
	}
}

func TestHints(t *testing.T) {
	for query, want := range map[string]string{
		"cuont(1)":                              "did you mean count()?",
		"count()":                               "count() takes 1 argument, not 0",
		`document("a.xml")`:                     "did you mean doc()?",
		"declare function local:f() {1}; f()":   "did you mean local:f()?",
		"for $person in 1 return $persn":        "did you mean $person?",
		"1 cast as integer":                     "did you mean xs:integer?",
		`FOR $b IN doc("bib.xml") RETURN $b`:    "keywords are lower case",
		`import module namespace b="broken"; 1`: "broken: line 2, column 26",
	} {
		if got := failure(t, query).Error(); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want it to hold %q", query, got, want)
		}
	}
}

func TestNestingLimit(t *testing.T) {
	for _, unit := range []string{"(", "-", "1+", "a/", "<a>", `<a b="{`, "a[", "let $x := 1 ", "[", "a!", "count("} {
		if e := failure(t, strings.Repeat(unit, 100_000)); e.Code != xerr.Limit {
			t.Errorf("%q repeated: got %v", unit, e.Detail)
		}
	}
	const deep = 300 // would take 2^300 steps if each level of start tags were read twice
	mustParse(t, strings.Repeat(`<a b="{`, deep)+strings.Repeat(`}"/>`, deep), testOptions)
}

func TestModules(t *testing.T) {
	m := mustParse(t, `import module namespace l = "lib"; l:f()`, testOptions)
	if !slices.Equal(m.Imports, []string{"lib", "other"}) || len(m.Functions) != 2 || len(m.Globals) != 1 {
		t.Fatalf("imports %v, %d functions, %d globals", m.Imports, len(m.Functions), len(m.Globals))
	}
	if f := m.Body.(*Call).Func; f != m.Functions[0] || m.Functions[1].Body.(*Call).Func != f {
		t.Error("the calls of l:f do not point at its declaration")
	}
	broken := errors.New("the store is away")
	_, err := Parse(`import module "lib"; 1`, Options{Resolve: func(string) (string, bool, error) { return "", false, broken }})
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want the resolver's error", err)
	}
}

func TestUpdating(t *testing.T) {
	for query, want := range map[string]bool{
		"()": false, "copy $c := a modify delete node $c/b return $c": false,
		"for $x in a return if ($x) then delete node $x else error()": true,
		"declare updating function local:f() {()}; local:f()":         true,
	} {
		if m := mustParse(t, query, Options{}); m.Updating != want || IsUpdating(m.Body) != want {
			t.Errorf("%s: updating is not %v", query, want)
		}
	}
}

func TestUsesFocus(t *testing.T) {
	for query, want := range map[string]Focus{
		"1": 0, "a": FocusItem, "/a[last()]": FocusRoot, "position() < last()": FocusPosition | FocusSize,
		"1 ! position()": 0, "function() {.}": 0, "name#0": FocusItem, "name(1)": 0, "lang('en')": FocusItem,
	} {
		if got := UsesFocus(mustParse(t, query, Options{}).Body); got != want {
			t.Errorf("%s: got %b, want %b", query, got, want)
		}
	}
}

func TestCloneAndRewrite(t *testing.T) {
	const query = "for $x in $in return $x + $in"
	m := mustParse(t, query, Options{Variables: []xdm.Name{{Local: "in"}, {Local: "unused"}}})
	free := FreeVars(m.Body)
	if len(free) != 1 || len(m.Globals) != 1 || free[0] != m.Globals[0].Var {
		t.Fatalf("free variables %v, globals %v", free, m.Globals)
	}
	clone := Clone(m.Body, map[*Var]Expr{free[0]: &Literal{Kind: IntegerLiteral, Text: "7"}})
	if got := Format(clone); got != "for $x in 7 return $x + 7" || Binds(clone)[0] == Binds(m.Body)[0] {
		t.Errorf("the clone is %s, or shares its variable", got)
	}
	product := Rewrite(m.Body, func(e Expr) Expr {
		if b, ok := e.(*Binary); ok {
			b.Op = Multiply
		}
		return e
	})
	if Format(product) != "for $x in $in return $x * $in" || Format(m.Body) != query {
		t.Errorf("rewritten to %s, leaving %s", Format(product), Format(m.Body))
	}
}

// FuzzParse checks that any text gives a tree or a placed error, and that a tree's text parses again.
func FuzzParse(f *testing.F) {
	for _, line := range lines(f, "format.txt") {
		query, _, _ := strings.Cut(line, " ==> ")
		f.Add(query)
	}
	for _, line := range lines(f, "errors.txt") {
		f.Add(strings.SplitN(line, " ", 3)[2])
	}
	f.Fuzz(func(t *testing.T, query string) {
		m, err := Parse(query, testOptions)
		if err != nil {
			if e, ok := errors.AsType[*xerr.Error](err); !ok || e.Line == 0 {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		if m.Body == nil {
			return
		}
		text := Format(m.Body)
		if _, err := Parse(text, testOptions); xerr.CodeOf(err) == "XPST0003" {
			t.Fatalf("%s: %v", text, err)
		}
	})
}
