package eval_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// store is a Source that has only a collection, or only a fault.
type store struct {
	xdm.Source
	docs  xdm.Sequence
	fault error
}

func (s store) Collection(string) xdm.Sequence {
	if s.fault != nil {
		xdm.Abort(s.fault)
	}
	return s.docs
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func document(xml string) *tree.Node {
	return must(tree.Parse(strings.NewReader(xml), xmlparse.Options{}))
}

func TestOptions(t *testing.T) {
	two := eval.Options{Source: store{docs: xdm.Sequence{document("<a>1</a>"), document("<a>2</a>")}}}
	given := eval.Options{Variables: map[xdm.Name]xdm.Sequence{{Local: "n"}: {xdm.Untyped("04")}}}
	for _, c := range []struct {
		query   string
		options eval.Options
		want    string
	}{
		{"/a, count(/)", two, "= <a>1</a> | <a>2</a> | 2"},
		{"declare variable $a := //a; sum($a)", two, "= 3"},
		{"/a[/a = 2]", two, "= <a>2</a>"},
		{"declare function local:f() { /a }; local:f()", two, "! XPDY0002"},
		{"a", two, "! XPDY0002"},
		{"//a", eval.Options{}, "="},
		{"/a", eval.Options{Source: two.Source, Item: document("<a>3</a>")}, "= <a>3</a>"},
		{"declare variable $n as xs:integer external := 1; $n", given, "= 4"},
		{"declare variable $n external; $n", given, "= 04"},
		{"declare variable $n as xs:date external; $n", given, "! FORG0001"},
		{"declare variable $m external; $m", given, "! XPDY0002"},
	} {
		if got := answer(t.Context(), t, c.query, c.options); got != c.want {
			t.Errorf("%s: got %s, want %s", c.query, got, c.want)
		}
	}
}

func TestLimits(t *testing.T) {
	small := eval.Options{Limits: eval.Limits{Memory: 8 << 20, Depth: 100}}
	const endless = "declare function local:f($n) { 1 + local:f($n) };"
	for _, c := range []struct {
		query   string
		options eval.Options
		want    string
	}{
		{endless + "try { local:f(1) } catch * { 0 }", small, "! XVID_LIMIT"},
		{endless + "local:f(1)", eval.Options{Limits: eval.Limits{Depth: 1 << 30}}, "! XVID_LIMIT"},
		{"declare function local:f($n) { for-each($n, local:f#1) }; local:f(1)", eval.Options{}, "! XVID_LIMIT"},
		{"fold-left(1 to 200, abs#1, function($f, $i) { $f(?) })(1)", small, "! XVID_LIMIT"},
		{"let $all := 1 to 100000000 return $all[last()]", small, "! XVID_LIMIT"},
		{"for $i in 1 to 100000000 order by -$i return $i", small, "! XVID_LIMIT"},
		{"for $i in 1 to 100000000 return <a>{$i}</a>", small, "! XVID_LIMIT"},
		{"fold-left(1 to 99, 'x', function($s, $i) { $s || $s })", small, "! XVID_LIMIT"},
		{"fold-left(1 to 99, <a/>, function($a, $i) { <a>{$a, $a}</a> })", small, "! XVID_LIMIT"},
		{"fold-left(1 to 20000, <a/>, function($a, $i) { <a>{$a}</a> })", eval.Options{}, "! XVID_LIMIT"},
		{"count(for $i in 1 to 200000 where <a>{$i || 'x'}</a> = '7x' return $i)", small, "= 1"},
	} {
		if got := answer(t.Context(), t, c.query, c.options); got != c.want {
			t.Errorf("%s: got %.80s, want %s", c.query, got, c.want)
		}
	}
}

func TestStopping(t *testing.T) {
	p := must(compile(`try { count(/) + count((trace(1), 1 to 1000000000000)[. < 0]) } catch * { 0 }`))
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := p.Eval(ctx, eval.Options{Trace: func(string, xdm.Sequence) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
	ctx, cancel = context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := p.Eval(ctx, eval.Options{}); xerr.CodeOf(err) != xerr.Timeout {
		t.Errorf("past the deadline: got %v", err)
	}
	fault := errors.New("disk failed")
	if _, err := p.Eval(t.Context(), eval.Options{Source: store{fault: fault}}); !errors.Is(err, fault) {
		t.Errorf("with a failing store: got %v", err)
	}
}

func TestErrorPlace(t *testing.T) {
	_, err := must(compile("for $i in (1, 0)\nreturn 2 + abs('x')")).Eval(t.Context(), eval.Options{})
	e, ok := errors.AsType[*xerr.Error](err)
	if !ok || e.Code != "XPTY0004" || e.Line != 2 || e.Column != 16 || !strings.Contains(e.Detail, "argument 1 of fn:abs") {
		t.Errorf("got %v", err)
	}
}

// stored hides a node's implementation, as a stored node does.
type stored struct{ xdm.Node }

func TestPendingUpdates(t *testing.T) {
	node := stored{document("<a/>").Axis(nil, xdm.Child, xdm.NodeTest{})[0].(xdm.Node)}
	update := func(query string) ([]xdm.Update, error) {
		return must(compile(query)).Update(t.Context(), eval.Options{Item: node})
	}
	list, err := update(`let $n := <n><m/></n> return
		(delete node (., .), insert node (attribute b {1}, "x") into ., delete node $n/m, put($n, "n.xml"))`)
	want := []xdm.UpdateOp{xdm.Delete, xdm.InsertAttributes, xdm.InsertInto, xdm.Put}
	if err != nil || len(list) != len(want) {
		t.Fatalf("got %v, %v", list, err)
	}
	for i, u := range list {
		if u.Op != want[i] {
			t.Errorf("update %d is %v, want %v", i, u.Op, want[i])
		}
	}
	if got := show(t, xdm.Sequence{list[3].Target}); got != "<n/>" || list[3].Value != "n.xml" {
		t.Errorf("put stores %s as %s", got, list[3].Value)
	}
	for query, code := range map[string]string{
		`put(<a/>, "x"), put(<b/>, "x")`:             "XUDY0031",
		`put(text {1}, "x")`:                         "FOUP0001",
		`rename node . as "b", rename node . as "c"`: "XUDY0015",
	} {
		if _, err := update(query); xerr.CodeOf(err) != code {
			t.Errorf("%s: got %v, want %s", query, err, code)
		}
	}
}

func TestParts(t *testing.T) {
	m := must(eval.Parse("declare variable $g := <g/>; for $x in () return ($g, 6 idiv $x + .)", syntax.Options{}))
	flwor := m.Body.(*syntax.FLWOR)
	p := must(eval.CompileParts(m, []eval.Part{{Expr: flwor.Return, Params: []*syntax.Var{flwor.Clauses[0].(*syntax.For).Var}}}))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			run, focus := p.Start(t.Context(), eval.Options{}), eval.Focus{Item: xdm.Integer(10), Position: 1, Size: 1}
			first := must(run.Part(0, focus, xdm.Sequence{xdm.Integer(2)}))
			if _, err := run.Part(0, focus, xdm.Sequence{xdm.Integer(0)}); xerr.CodeOf(err) != "FOAR0001" {
				t.Errorf("got %v", err)
			}
			second := must(run.Part(0, focus, xdm.Sequence{xdm.Integer(3)}))
			if first[0] != second[0] || first[1] != xdm.Integer(13) || second[1] != xdm.Integer(12) {
				t.Errorf("got %v and %v", first, second)
			}
		})
	}
	group.Wait()
}

// turn is an operator that binds its variable to how often it has run.
type turn struct{}

func (turn) Compile(site *eval.Site) *eval.Code {
	state, slot, body := site.NewState(), site.Vars[0], site.Operands[0]
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		n, _ := (*f.State(state)).(xdm.Integer)
		*f.State(state) = n + 1
		f.Set(slot, eval.One(n+1))
		return body.Eval(f)
	}}
}

func TestExtension(t *testing.T) {
	m := must(eval.Parse("(10, 20) ! (let $n := 0 return . + $n)", syntax.Options{}))
	outer := m.Body.(*syntax.SimpleMap)
	let := outer.Right.(*syntax.FLWOR)
	outer.Right = &syntax.Extension{
		Pos: let.Pos, Impl: turn{}, Vars: []*syntax.Var{let.Clauses[0].(*syntax.Let).Var},
		Operands: []syntax.Operand{{Expr: let.Return}},
	}
	p := must(eval.Compile(m))
	for range 2 {
		if got := show(t, must(p.Eval(t.Context(), eval.Options{}))); got != "11 | 22" {
			t.Errorf("got %s", got)
		}
	}
}

func TestModules(t *testing.T) {
	const library = `module namespace m = "m"; declare variable $m:k := 3;
		declare function m:times($n) { $n * $m:k };`
	options := syntax.Options{Resolve: func(uri string) (string, bool, error) { return library, uri == "m", nil }}
	p := must(eval.Compile(must(eval.Parse(`import module namespace m = "m"; m:times($m:k), m:times("x")[1]`, options))))
	_, err := p.Eval(t.Context(), eval.Options{})
	if e, ok := errors.AsType[*xerr.Error](err); !ok || e.Source != "m" || e.Line != 2 {
		t.Errorf("got %v", err)
	}
	p = must(eval.Compile(must(eval.Parse(`import module namespace m = "m"; m:times($m:k)`, options))))
	if first := must(p.Eval(t.Context(), eval.Options{}))[0]; first != xdm.Integer(9) {
		t.Errorf("got %v", first)
	}
}

func BenchmarkQueries(b *testing.B) {
	doc := document("<r>" + strings.Repeat(`<p id="7"><n>name</n><v>12.5</v></p>`, 10_000) + "</r>")
	for name, query := range map[string]string{
		"loop":      "count(for $i in 1 to 10000 where $i mod 7 = 3 return $i)",
		"calls":     "declare function local:f($n as xs:integer) { if ($n < 2) then $n else local:f($n - 1) + local:f($n - 2) }; local:f(18)",
		"construct": `<all>{for $p in /r/p return <q id="{$p/@id}"><name>{$p/n/text()}</name>{$p/v}</q>}</all>`,
		"filter":    `count(/r/p[v > 12 and contains(n, "am")])`,
		"sort":      "for $i in 1 to 10000 order by $i * 7919 mod 10007 return $i",
	} {
		p := must(compile(query))
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(p.Eval(b.Context(), eval.Options{Item: doc}))
			}
		})
	}
}
