package orass

import (
	"errors"
	"strings"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// predicate is a where attribute. It keeps the elements that name[where] would.
type predicate struct {
	text   string
	module *syntax.Module
	names  []xdm.Name
	// program takes elements, and gives those that pass. It may give their siblings too.
	program *eval.Program
}

func newPredicate(text string, names []xdm.Name, scope []xdm.Namespace) (*predicate, error) {
	p := &predicate{text: text, names: names}
	var err error
	// The second parse refuses declarations, and the first a text that closes the parenthesis.
	if p.module, err = eval.Parse(prolog(scope)+text, syntax.Options{}); err == nil {
		_, err = eval.Parse(prolog(scope)+"("+text+"\n)", syntax.Options{})
	}
	if err != nil {
		return nil, p.explain(err)
	}
	if p.module.Updating {
		return nil, p.explain(xerr.New("XUST0001", "a view cannot change documents"))
	}
	if def := p.calls(fn.Nondeterministic); def != nil {
		return nil, p.explain(invalid("a view cannot call %s, whose result may change though no document does", def.Name))
	}
	at := p.module.Body.Position()
	elements := &syntax.Var{Pos: at, Name: xdm.Name{Local: "elements"}}
	part := eval.Part{Expr: p.filter(&syntax.VarRef{Pos: at, Var: elements}), Params: []*syntax.Var{elements}}
	p.program, err = plan.CompileParts(p.module, []eval.Part{part}, plan.Options{})
	return p, p.explain(err)
}

var literal = strings.NewReplacer(`"`, "&quot;", "&", "&amp;")

// prolog declares the namespaces that are in scope.
func prolog(scope []xdm.Namespace) string {
	var b strings.Builder
	seen := map[string]bool{"xml": true}
	for _, ns := range scope {
		if seen[ns.Prefix] {
			continue
		}
		if seen[ns.Prefix] = true; ns.Prefix == "" {
			b.WriteString("declare default element namespace ")
		} else {
			b.WriteString("declare namespace " + ns.Prefix + " = ")
		}
		b.WriteString(`"` + literal.Replace(xdm.LookupPrefix(scope, ns.Prefix)) + "\";\n")
	}
	return b.String()
}

// explain takes from an error its place in the predicate, which is none in the definition, and quotes that instead.
func (p *predicate) explain(err error) error {
	e, ok := errors.AsType[*xerr.Error](err)
	if !ok {
		return err
	}
	return &xerr.Error{Code: e.Code, Space: e.Space, Hint: e.Hint, Detail: "in where=" + xdm.Quote(p.text) + ": " + e.Detail}
}

// calls returns a function with a flag that the predicate calls or names, or nil.
func (p *predicate) calls(flag fn.Flags) (found *fn.Def) {
	syntax.Walk(p.module.Body, func(e syntax.Expr) bool {
		var def *fn.Def
		switch e := e.(type) {
		case *syntax.Call:
			def = fn.Lookup(e.Name, len(e.Args))
		case *syntax.FunctionRef:
			def = fn.Lookup(e.Name, e.Arity)
		}
		if def != nil && def.Flags&flag != 0 {
			found = def
		}
		return found == nil
	})
	return found
}

// filter applies the predicate to elements. One that counts positions is applied to all their siblings of the class.
func (p *predicate) filter(elements syntax.Expr) syntax.Expr {
	body := p.module.Body
	at := body.Position()
	if !plan.Positional(body) {
		return &syntax.Filter{Pos: at, Base: elements, Predicate: body}
	}
	var siblings syntax.Expr
	for _, name := range p.names {
		step := &syntax.Step{Pos: at, Axis: xdm.Child, KindTest: syntax.KindTest{Test: xdm.NameTest(xdm.ElementNode, name)}}
		if siblings == nil {
			siblings = step
		} else {
			siblings = &syntax.Binary{Pos: at, Op: syntax.Union, Left: siblings, Right: step}
		}
	}
	parents := &syntax.Path{Pos: at, Left: elements, Right: &syntax.Step{Pos: at, Axis: xdm.Parent}}
	return &syntax.Path{Pos: at, Left: parents, Right: &syntax.Filter{Pos: at, Base: siblings, Predicate: body}}
}

// Footprint implements footprint.Operator. It stands for the elements of the class, and notes what is read of them.
func (c *class) Footprint(a *footprint.Analysis, _ []footprint.Value) (elements footprint.Value) {
	for _, name := range c.names {
		elements = append(elements, a.Step(a.Documents(), xdm.Step{Axis: xdm.Descendant, Test: xdm.NameTest(xdm.ElementNode, name)})...)
	}
	elements = a.Bind(elements, true)
	for _, s := range c.selectors() {
		if s.kind == xdm.AnyKind {
			a.Atomize(elements)
		} else {
			a.Deep(a.Step(elements, s.step()))
		}
	}
	return elements
}

// selectors returns all that is read of an occurrence: its key, and then its fields.
func (c *class) selectors() []selector {
	all := []selector{c.key}
	for _, f := range c.fields {
		all = append(all, f.selector)
	}
	return all
}

// analyse finds what the view reads.
func (v *View) analyse() {
	v.Documents = []viewop.Documents{v.from}
	predicates := &syntax.Sequence{}
	for _, c := range v.classes {
		if c.where != nil {
			predicates.Items = append(predicates.Items, c.where.module.Body)
		}
	}
	v.Footprint = footprint.New(&syntax.Module{Body: predicates})
	for _, c := range v.classes {
		var e syntax.Expr = &syntax.Extension{Name: "occurrences", Impl: c}
		if c.where != nil {
			e = c.where.filter(e)
		}
		v.Footprint.Follow(0, e)
		far, inStore := v.Footprint.Far()
		if inStore || c.where != nil && c.where.calls(fn.ReadsStore) != nil {
			v.Documents = []viewop.Documents{{}}
		}
		if far != nil && v.Reason == "" {
			v.Reason = "where=" + xdm.Quote(c.where.text) + " reads far from its element, by " + syntax.Format(far)
		}
	}
}
