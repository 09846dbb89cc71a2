package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// branch marks a variable at the start of a path that can be a relation, keyed by that variable's node.
// It gives its operand.
type branch struct {
	// from gives, among others, every node that the variable holds. They all lie at one depth.
	from  syntax.Expr
	depth int
}

// Footprint implements footprint.Operator.
func (*branch) Footprint(_ *footprint.Analysis, operands []footprint.Value) footprint.Value {
	return operands[0]
}

// Compile implements eval.Operator.
func (*branch) Compile(site *eval.Site) *eval.Code {
	return &eval.Code{NoNumber: true, Eval: site.Operands[0].Eval}
}

func branchOf(e syntax.Expr) (*branch, syntax.Expr) {
	if x, ok := e.(*syntax.Extension); ok {
		if b, ok := x.Impl.(*branch); ok {
			return b, x.Operands[0].Expr
		}
	}
	return nil, nil
}

// partBranches finds a join between two branches of a document, as in "for $s in /site, $p in $s/person,
// $o in $s/order". Left as it is, a change to either would reach all the bindings below $s.
func partBranches(e *syntax.FLWOR) *syntax.FLWOR {
	if len(e.Clauses) < 2 {
		return e
	}
	top, okTop := e.Clauses[0].(*syntax.For)
	next, okNext := e.Clauses[1].(*syntax.For)
	if !okTop || !okNext || top.AllowingEmpty {
		return e
	}
	b := topOfDocuments(top.In)
	startsAtTop := func(path syntax.Expr) bool {
		base, steps := flatten(path)
		r, ok := base.(*syntax.VarRef)
		return ok && r.Var == top.Var && len(steps) > 0
	}
	if b == nil || !startsAtTop(next.In) {
		return e
	}
	marked := func(path syntax.Expr) syntax.Expr {
		base, steps := flatten(path)
		return join(extension(base.Position(), "branch", b, base), steps...)
	}
	rest := syntax.Rewrite(&syntax.FLWOR{Pos: e.Pos, Clauses: e.Clauses[2:], Return: e.Return}, func(x syntax.Expr) syntax.Expr {
		switch x := x.(type) {
		case *syntax.Path:
			if step, ok := x.Right.(*syntax.Step); ok && startsAtTop(x) && !(varSet{}).closes(join(call(x.Pos, "collection"), step)) {
				return marked(x)
			}
		case *syntax.FLWOR:
			x.Clauses = slices.Clone(x.Clauses)
			for i, clause := range x.Clauses {
				if loop, ok := clause.(*syntax.For); ok && startsAtTop(loop.In) {
					loop = new(*loop)
					loop.In, x.Clauses[i] = marked(loop.In), loop
				}
			}
		}
		return x
	}).(*syntax.FLWOR)
	return &syntax.FLWOR{Pos: e.Pos, Clauses: slices.Concat(e.Clauses[:2], rest.Clauses), Return: rest.Return}
}

// topOfDocuments returns the branch for an expression that gives documents or their root elements, or nil.
func topOfDocuments(e syntax.Expr) *branch {
	base, steps := flatten(e)
	if _, ok := documentsOf(base); !ok || len(steps) > 1 {
		return nil
	}
	if len(steps) == 0 {
		return &branch{base, 0}
	}
	if step, ok := steps[0].(*syntax.Step); ok && step.Axis == xdm.Child && step.Test.Kind == xdm.ElementNode {
		return &branch{join(base, &syntax.Step{Pos: step.Pos, Axis: xdm.Child, KindTest: syntax.KindTest{Test: step.Test}}), 1}
	}
	return nil
}
