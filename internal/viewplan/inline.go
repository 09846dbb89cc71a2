package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// nameRoots writes each leading slash that stands for the whole store as collection().
func nameRoots(e syntax.Expr) syntax.Expr {
	if _, ok := e.(*syntax.Root); ok {
		return call(e.Position(), "collection")
	}
	return syntax.MapChildren(e, func(child syntax.Expr, ownFocus bool) syntax.Expr {
		if ownFocus {
			return child
		}
		return nameRoots(child)
	})
}

// maxInlined bounds the nodes that inlining adds to a query.
const maxInlined = 5000

// inliner puts the expressions that start at the store where they are used, because a use says what
// keys and what mode their relation needs.
type inliner struct {
	budget  int
	busy    map[*syntax.Var]bool
	grouped varSet // the variables that hold a group's members
}

func (n *inliner) afford(e syntax.Expr, copies int) bool {
	size := 0
	syntax.Walk(e, func(syntax.Expr) bool { size++; return true })
	if size*copies > n.budget {
		return false
	}
	n.budget -= size * copies
	return true
}

func (n *inliner) expr(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case *syntax.VarRef:
		return n.global(e)
	case *syntax.FLWOR:
		return n.flwor(e)
	}
	e = syntax.MapChildren(e, func(child syntax.Expr, _ bool) syntax.Expr { return n.expr(child) })
	if c, ok := e.(*syntax.Call); ok && c.Func != nil {
		return n.call(c)
	}
	return e
}

func (n *inliner) global(e *syntax.VarRef) syntax.Expr {
	g := e.Var.Global
	if g == nil || g.External || n.busy[e.Var] || syntax.UsesFocus(g.Value) != 0 {
		return e
	}
	n.busy[e.Var] = true
	defer delete(n.busy, e.Var)
	_, isLiteral := g.Value.(*syntax.Literal)
	if t := traitsOf(g.Value); (isLiteral || t&opens != 0 && t&constructs == 0) && n.afford(g.Value, 1) {
		if value := n.expr(syntax.Clone(g.Value, nil)); isLiteral || n.startsAtStore(value) || isAggregate(value) {
			return matched(value, e.Var.Type)
		}
	}
	return e
}

func isAggregate(e syntax.Expr) bool {
	name, _ := builtin(e)
	return slices.Contains([]string{"count", "sum", "avg", "min", "max"}, name)
}

func (n *inliner) call(e *syntax.Call) syntax.Expr {
	f, recursive := e.Func, false
	footprint.Visit(f.Body, func(e syntax.Expr) {
		c, ok := e.(*syntax.Call)
		recursive = recursive || ok && c.Func == f
	})
	wanted := traitsOf(f.Body)&(opens|climbs|parameterized) != 0 || slices.ContainsFunc(e.Args, n.startsAtStore)
	if !wanted || recursive || syntax.UsesFocus(f.Body) != 0 || !n.afford(f.Body, 1) {
		return e
	}
	var lets []syntax.Clause
	params := map[*syntax.Var]syntax.Expr{}
	for i, param := range f.Params {
		v := &syntax.Var{Pos: param.Pos, Name: param.Name}
		lets, params[param] = append(lets, &syntax.Let{Pos: e.Pos, Var: v, Value: coerced(e.Args[i], param.Type)}), ref(v)
	}
	return coerced(n.expr(flwor(syntax.Clone(f.Body, params), lets...)), f.Result)
}

// satisfies reports whether e is known to have a type.
func satisfies(e syntax.Expr, t *syntax.SequenceType) bool {
	if t == nil {
		return true
	}
	k, test := newPlanner().kindOf(e, kind{}), t.Item.Node
	anyNode, anyElement := test == syntax.KindTest{}, test == syntax.KindTest{Test: xdm.NodeTest{Kind: xdm.ElementNode}}
	return t.Occurs == syntax.ZeroOrMore &&
		(t.Item.Kind == syntax.AnyItemType || t.Item.Kind == syntax.NodeType && (anyNode && k.nodes || anyElement && k.elements || endsIn(e, test)))
}

// endsIn reports whether the items of e come from a step with a test.
func endsIn(e syntax.Expr, test syntax.KindTest) bool {
	switch e := e.(type) {
	case *syntax.Step:
		return e.KindTest == test
	case *syntax.Path:
		return endsIn(e.Right, test)
	case *syntax.Filter:
		return endsIn(e.Base, test)
	case *syntax.FLWOR:
		r, _ := e.Return.(*syntax.VarRef)
		for _, c := range e.Clauses {
			if loop, ok := c.(*syntax.For); ok && r != nil && loop.Var == r.Var {
				return endsIn(loop.In, test)
			}
		}
		return endsIn(e.Return, test)
	}
	return false
}

// checkedNodes returns what e gives, if e only checks that those are nodes of some type. Otherwise it returns e.
func checkedNodes(e syntax.Expr) syntax.Expr {
	if c, ok := e.(*syntax.DynamicCall); ok && len(c.Args) == 1 && c.Args[0] != nil {
		if f, ok := c.Func.(*syntax.InlineFunction); ok && len(f.Params) == 1 && f.Params[0].Type == nil && f.Result != nil && f.Result.Item.Kind == syntax.NodeType {
			if r, ok := f.Body.(*syntax.VarRef); ok && r.Var == f.Params[0] {
				return c.Args[0]
			}
		}
	}
	return e
}

func matched(e syntax.Expr, t *syntax.SequenceType) syntax.Expr {
	if satisfies(e, t) {
		return e
	}
	return &syntax.Treat{Pos: e.Position(), Operand: e, Type: t}
}

// coerced converts a value as a call does.
func coerced(e syntax.Expr, t *syntax.SequenceType) syntax.Expr {
	if satisfies(e, t) {
		return e
	}
	v := newVar(e.Position(), "value")
	identity := &syntax.InlineFunction{Pos: e.Position(), Params: []*syntax.Var{v}, Result: t, Body: ref(v)}
	return &syntax.DynamicCall{Pos: e.Position(), Func: identity, Args: []syntax.Expr{e}}
}

// startsAtStore reports whether e draws its items one by one from documents, or from a group.
func (n *inliner) startsAtStore(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.VarRef:
		return n.grouped[e.Var]
	case *syntax.Path:
		return n.startsAtStore(e.Left)
	case *syntax.SimpleMap:
		return n.startsAtStore(e.Left)
	case *syntax.Filter:
		return n.startsAtStore(e.Base)
	case *syntax.Binary:
		return e.Op >= syntax.Union && n.startsAtStore(e.Left) && n.startsAtStore(e.Right)
	case *syntax.Sequence:
		return len(e.Items) > 0 && !slices.ContainsFunc(e.Items, func(e syntax.Expr) bool { return !n.startsAtStore(e) })
	case *syntax.FLWOR:
		first, ok := e.Clauses[0].(*syntax.For)
		return ok && n.startsAtStore(first.In)
	}
	if name, args := builtin(e); len(args) == 1 && (name == "data" || name == "distinct-values") {
		return n.startsAtStore(args[0])
	}
	_, ok := documentsOf(e)
	return ok
}

func (n *inliner) flwor(e *syntax.FLWOR) syntax.Expr {
	var kept []syntax.Clause
	values := map[*syntax.Var]syntax.Expr{}
	rewrite := func(e syntax.Expr) syntax.Expr {
		return n.expr(syntax.Rewrite(e, func(e syntax.Expr) syntax.Expr {
			if r, ok := e.(*syntax.VarRef); ok && values[r.Var] != nil {
				return syntax.Clone(values[r.Var], nil)
			}
			return e
		}))
	}
	for i, c := range e.Clauses {
		switch c := syntax.MapClause(c, rewrite).(type) {
		case *syntax.Let:
			if n.inlines(c, &syntax.FLWOR{Clauses: e.Clauses[i+1:], Return: e.Return}) {
				values[c.Var] = c.Value
				continue
			}
			kept = append(kept, c)
		case *syntax.GroupBy:
			for _, o := range c.Others {
				n.grouped[o.Var] = true
			}
			kept = append(kept, c)
		default:
			kept = append(kept, c)
		}
	}
	if len(kept) > 0 && !startsTuples(kept[0]) {
		kept = slices.Insert(kept, 0, syntax.Clause(&syntax.Let{Pos: e.Pos, Var: newVar(e.Pos, "none"), Value: &syntax.Sequence{Pos: e.Pos}}))
	}
	return flwor(rewrite(e.Return), kept...)
}

func startsTuples(c syntax.Clause) bool {
	switch c.(type) {
	case *syntax.For, *syntax.Let, *syntax.Window:
		return true
	}
	return false
}

func (n *inliner) inlines(let *syntax.Let, rest *syntax.FLWOR) bool {
	_, isLiteral := let.Value.(*syntax.Literal)
	if !isLiteral && !isExtreme(let.Value) && !n.startsAtStore(let.Value) || syntax.UsesFocus(let.Value) != 0 || !satisfies(let.Value, let.Var.Type) {
		return false
	}
	uses := countUses(rest, let.Var)
	// Nodes that are made twice can be told apart.
	return (traitsOf(let.Value)&constructs == 0 || uses == 1 && !usedInLoop(rest, let.Var)) && n.afford(let.Value, max(uses-1, 0))
}

func countUses(e syntax.Expr, v *syntax.Var) (uses int) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		if r, ok := e.(*syntax.VarRef); ok && r.Var == v {
			uses++
		}
		return true
	})
	return uses
}

func usedInLoop(e syntax.Expr, v *syntax.Var) (found bool) {
	switch e := e.(type) {
	case *syntax.Quantified:
		return usedInLoop(e.In, v) || countUses(e.Satisfies, v) > 0
	case *syntax.FLWOR:
		for i, c := range e.Clauses {
			children, _ := syntax.ClauseParts(c)
			found = found || slices.ContainsFunc(children, func(child syntax.Expr) bool { return usedInLoop(child, v) })
			switch c.(type) {
			case *syntax.For:
				return found || countUses(&syntax.FLWOR{Clauses: e.Clauses[i+1:], Return: e.Return}, v) > 0
			case *syntax.Window:
				return countUses(e, v) > 0
			}
		}
		return found || usedInLoop(e.Return, v)
	}
	syntax.EachChild(e, func(child syntax.Expr, ownFocus bool) {
		found = found || ownFocus && countUses(child, v) > 0 || usedInLoop(child, v)
	})
	return found
}
