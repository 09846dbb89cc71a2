package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// This file makes and takes apart query trees.

func ref(v *syntax.Var) *syntax.VarRef { return &syntax.VarRef{Pos: v.Pos, Var: v} }

func newVar(at syntax.Pos, name string) *syntax.Var {
	return &syntax.Var{Pos: at, Name: xdm.Name{Local: name}}
}

func call(at syntax.Pos, local string, args ...syntax.Expr) *syntax.Call {
	return &syntax.Call{Pos: at, Name: xdm.Name{Space: syntax.FnNamespace, Local: local}, Args: args}
}

func integer(at syntax.Pos, text string) *syntax.Literal {
	return &syntax.Literal{Pos: at, Kind: syntax.IntegerLiteral, Text: text}
}

func extension(at syntax.Pos, name string, impl any, operands ...syntax.Expr) *syntax.Extension {
	e := &syntax.Extension{Pos: at, Name: name, Impl: impl}
	for _, o := range operands {
		e.Operands = append(e.Operands, syntax.Operand{Expr: o})
	}
	return e
}

func where(cond syntax.Expr) *syntax.Where { return &syntax.Where{Pos: cond.Position(), Cond: cond} }

func flwor(ret syntax.Expr, clauses ...syntax.Clause) syntax.Expr {
	if len(clauses) == 0 {
		return ret
	}
	return &syntax.FLWOR{Pos: clauses[0].Position(), Clauses: clauses, Return: ret}
}

func join(base syntax.Expr, steps ...syntax.Expr) syntax.Expr {
	for _, s := range steps {
		base = &syntax.Path{Pos: s.Position(), Left: base, Right: s}
	}
	return base
}

// flatten returns the start of a path and the right sides of its slashes.
func flatten(e syntax.Expr) (base syntax.Expr, steps []syntax.Expr) {
	path, ok := e.(*syntax.Path)
	if !ok {
		return e, nil
	}
	base, steps = flatten(path.Left)
	first, rest := flatten(path.Right)
	if !slices.ContainsFunc(append(rest, first), func(e syntax.Expr) bool { return !isStep(e) }) {
		return base, append(append(steps, first), rest...)
	}
	return base, append(steps, path.Right)
}

func isStep(e syntax.Expr) bool {
	_, ok := e.(*syntax.Step)
	return ok
}

func isEmpty(e syntax.Expr) bool {
	s, ok := e.(*syntax.Sequence)
	return ok && len(s.Items) == 0
}

// builtin returns the local name and the arguments of a call of a function in the fn namespace.
func builtin(e syntax.Expr) (string, []syntax.Expr) {
	if c, ok := e.(*syntax.Call); ok && c.Name.Space == syntax.FnNamespace {
		return c.Name.Local, c.Args
	}
	return "", nil
}

func conjuncts(e syntax.Expr) []syntax.Expr {
	if b, ok := e.(*syntax.Binary); ok && b.Op == syntax.And {
		return append(conjuncts(b.Left), conjuncts(b.Right)...)
	}
	return []syntax.Expr{e}
}

// withFocus returns a predicate that counts no positions as it reads with v for the context item.
func withFocus(e syntax.Expr, v *syntax.Var) syntax.Expr {
	switch e.(type) {
	case *syntax.ContextItem:
		return ref(v)
	case *syntax.Step, *syntax.Root:
		return join(ref(v), e)
	}
	if syntax.OwnFocus(e) != 0 {
		return &syntax.SimpleMap{Pos: e.Position(), Left: ref(v), Right: e}
	}
	return syntax.MapChildren(e, func(child syntax.Expr, ownFocus bool) syntax.Expr {
		if ownFocus {
			return child
		}
		return withFocus(child, v)
	})
}

// streams reports whether a clause takes one tuple at a time, and keeps their order.
func streams(c syntax.Clause) bool {
	switch c.(type) {
	case *syntax.For, *syntax.Let, *syntax.Where:
		return true
	}
	return false
}

func parts(exprs ...syntax.Expr) (all []eval.Part) {
	for _, e := range exprs {
		all = append(all, eval.Part{Expr: e})
	}
	return all
}
