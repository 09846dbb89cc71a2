package pattern

import (
	"slices"

	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
)

// Normalize returns a plain module's body with its patterns laid bare. Documents are named by calls, each
// test of a step is a filter of its own, and a test of one for variable stands on that variable's path.
// The result gives what the body gives, or raises an error that the body might have been spared. doc names
// the document that is the context item, if one is.
func Normalize(m *syntax.Module, doc string) syntax.Expr {
	return newNormalizer(m, doc, false).expr(m.Body, true)
}

type normalizer struct {
	context Source
	aliases map[*syntax.Var]Source
	nodes   totality
	// asSet moves tests whatever errors that hides or adds, and loose says that it may have.
	asSet, loose bool
}

func newNormalizer(m *syntax.Module, doc string, asSet bool) *normalizer {
	n := &normalizer{context: Source{doc, doc != ""}, aliases: map[*syntax.Var]Source{}, nodes: totality{}, asSet: asSet}
	for _, g := range m.Globals {
		switch g.Value.(type) {
		case *syntax.Root, *syntax.Call:
			if !g.External && g.Value.Position().Static == m.Static {
				n.alias(g.Var, n.expr(g.Value, true))
			}
		}
	}
	return n
}

func (n *normalizer) alias(v *syntax.Var, value syntax.Expr) {
	if source, ok := SourceOf(value); ok && v.Type == nil {
		n.aliases[v] = source
	}
}

// expr normalizes e. With top, the focus is the query's own.
func (n *normalizer) expr(e syntax.Expr, top bool) syntax.Expr {
	switch e := e.(type) {
	case *syntax.Try, *syntax.InlineFunction, *syntax.Transform:
		return e
	case *syntax.Root:
		if top {
			return n.context.Expr(e.Pos)
		}
	case *syntax.ContextItem:
		if top && n.context.One {
			return n.context.Expr(e.Pos)
		}
	case *syntax.VarRef:
		if source, ok := n.aliases[e.Var]; ok {
			return source.Expr(e.Pos)
		}
	case *syntax.Step:
		if top && n.context.One {
			return n.step(n.context.Expr(e.Pos), e)
		}
	case *syntax.Path:
		if step, ok := e.Right.(*syntax.Step); ok && top {
			return n.step(n.expr(e.Left, top), step)
		}
	case *syntax.Filter:
		if !plan.Positional(e.Predicate) {
			return filter(n.expr(e.Base, top), n.expr(e.Predicate, false))
		}
	case *syntax.FLWOR:
		return n.flwor(e, top)
	}
	return syntax.MapChildren(e, func(child syntax.Expr, ownFocus bool) syntax.Expr { return n.expr(child, top && !ownFocus) })
}

func (n *normalizer) step(left syntax.Expr, s *syntax.Step) syntax.Expr {
	s = n.expr(s, false).(*syntax.Step)
	if slices.ContainsFunc(s.Predicates, plan.Positional) {
		return &syntax.Path{Pos: s.Pos, Left: left, Right: s}
	}
	var e syntax.Expr = &syntax.Path{Pos: s.Pos, Left: left, Right: &syntax.Step{Pos: s.Pos, Axis: s.Axis, KindTest: s.KindTest}}
	for _, predicate := range s.Predicates {
		e = filter(e, predicate)
	}
	return e
}

func filter(base, predicate syntax.Expr) syntax.Expr {
	for _, test := range Conjuncts(predicate) {
		base = &syntax.Filter{Pos: test.Position(), Base: base, Predicate: test}
	}
	return base
}

func plainLoop(c syntax.Clause) *syntax.For {
	if loop, ok := c.(*syntax.For); ok && loop.At == nil && !loop.AllowingEmpty && loop.Var.Type == nil {
		return loop
	}
	return nil
}

func (n *normalizer) flwor(e *syntax.FLWOR, top bool) syntax.Expr {
	f := &syntax.FLWOR{Pos: e.Pos}
	for _, c := range e.Clauses {
		switch c := syntax.MapClause(c, func(child syntax.Expr) syntax.Expr { return n.expr(child, top) }).(type) {
		case *syntax.Where:
			for _, test := range Conjuncts(c.Cond) {
				if !n.move(f.Clauses, test) {
					f.Clauses = append(f.Clauses, &syntax.Where{Pos: c.Pos, Cond: test})
				}
			}
		case *syntax.Let:
			n.alias(c.Var, c.Value)
			f.Clauses = append(f.Clauses, c)
		case *syntax.For:
			n.nodes[c.Var] = plainLoop(c) != nil && n.givesNodes(c.In)
			f.Clauses = append(f.Clauses, c)
		default:
			f.Clauses = append(f.Clauses, c)
		}
	}
	f.Return = n.expr(e.Return, top)
	return simplified(f)
}

func simplified(f *syntax.FLWOR) syntax.Expr {
	if loop := plainLoop(f.Clauses[0]); loop != nil && len(f.Clauses) == 1 {
		if ref, ok := f.Return.(*syntax.VarRef); ok && ref.Var == loop.Var {
			return loop.In
		}
	}
	return f
}

// givesNodes reports whether all that e gives is stored nodes.
func (n *normalizer) givesNodes(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Filter:
		return n.givesNodes(e.Base)
	case *syntax.Path:
		_, step := e.Right.(*syntax.Step)
		return step && n.givesNodes(e.Left)
	case *syntax.VarRef:
		return n.nodes[e.Var]
	}
	_, ok := SourceOf(e)
	return ok
}

// move makes a test of one variable a predicate in its for clause, if no clause after that one could fail.
func (n *normalizer) move(clauses []syntax.Clause, test syntax.Expr) bool {
	vars := Locals(test)
	if len(vars) != 1 || !n.nodes[vars[0]] || syntax.UsesFocus(test) != 0 {
		return false
	}
	predicate, ok := onFocus(test, vars[0])
	jumped := false
	for i := len(clauses) - 1; ok && i >= 0; i-- {
		var total bool
		switch c := clauses[i].(type) {
		case *syntax.For:
			if c.Var == vars[0] {
				n.loose = n.loose || jumped && !n.nodes.test(test)
				c.In = filter(c.In, predicate)
				return true
			}
			total = c.Var.Type == nil && syntax.UsesFocus(c.In) == 0 && n.nodes.nodes(c.In)
		case *syntax.Let:
			total = c.Var.Type == nil && syntax.UsesFocus(c.Value) == 0 && n.nodes.nodes(c.Value)
		case *syntax.Where:
			total = syntax.UsesFocus(c.Cond) == 0 && n.nodes.test(c.Cond)
		default:
			return false
		}
		jumped, ok, n.loose = true, total || n.asSet, n.loose || !total
	}
	return false
}

// onFocus writes an expression with the context item for a variable, unless it reads that under another focus.
func onFocus(e syntax.Expr, v *syntax.Var) (_ syntax.Expr, ok bool) {
	switch x := e.(type) {
	case *syntax.VarRef:
		if x.Var == v {
			return &syntax.ContextItem{Pos: x.Pos}, true
		}
	case *syntax.Path:
		_, step := x.Right.(*syntax.Step)
		if ref, isRef := x.Left.(*syntax.VarRef); isRef && step && ref.Var == v && !syntax.IsDoubleSlash(x.Right) {
			return x.Right, !slices.Contains(Locals(x.Right), v)
		}
	}
	ok = true
	return syntax.MapChildren(e, func(child syntax.Expr, ownFocus bool) syntax.Expr {
		if ownFocus {
			ok = ok && !slices.Contains(Locals(child), v)
			return child
		}
		child, fits := onFocus(child, v)
		ok = ok && fits
		return child
	}), ok
}
