package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// reach describes an expression whose items are all among the nodes that steps reach from the subject.
type reach struct {
	steps   []xdm.Step
	implied *condition // holds for the subject when the expression is not empty
}

func (r *reach) exists() *condition {
	if r == nil {
		return nil
	}
	if len(r.steps) == 0 {
		return r.implied
	}
	return all(&condition{op: xdm.Exists, steps: r.steps}, r.implied)
}

// deriver finds the conditions that a subject must meet for an expression to be true. The subject is
// an item of the sequence that is being filtered or looped over.
type deriver struct {
	p     *planner
	focus *reach // of the context item, or nil
	// refocused says that the focus is not the one under which the sequence is evaluated.
	refocused bool
	// later holds the variables that are bound after the sequence is evaluated, the subject among
	// them. One that is not known to lie below the subject has nil.
	later map[*syntax.Var]*reach
}

func (p *planner) ofFocus() deriver {
	return deriver{p: p, focus: &reach{}, refocused: true, later: map[*syntax.Var]*reach{}}
}

func (p *planner) ofVariable(v *syntax.Var) deriver {
	return deriver{p: p, later: map[*syntax.Var]*reach{v: {}}}
}

func (d deriver) within(r *reach) deriver {
	d.focus, d.refocused = &reach{steps: r.steps}, true
	return d
}

// reach returns nil when e may give anything else than nodes below the subject.
func (d deriver) reach(e syntax.Expr) *reach {
	switch e := e.(type) {
	case *syntax.VarRef:
		return d.later[e.Var]
	case *syntax.ContextItem:
		return d.focus
	case *syntax.Step:
		if d.focus != nil && e.Axis.Downward() {
			return &reach{steps: concat(d.focus.steps, xdm.Step{Axis: e.Axis, Test: e.Test})}
		}
	case *syntax.Path:
		if left := d.reach(e.Left); left != nil {
			if right := d.within(left).reach(e.Right); right != nil {
				return &reach{right.steps, all(left.implied, right.implied)}
			}
		}
	case *syntax.Filter:
		if base := d.reach(e.Base); base != nil {
			return &reach{base.steps, all(base.implied, d.within(base).truth(e.Predicate))}
		}
	case *syntax.Extension:
		if _, ok := e.Impl.(siblings); ok {
			return d.reach(e.Operands[0].Expr)
		}
	case *syntax.Call:
		switch name, args := builtin(e); name {
		case "zero-or-one", "exactly-one", "one-or-more", "head":
			return d.reach(args[0])
		}
	}
	return nil
}

// truth returns a condition that holds when the effective boolean value of e is true.
func (d deriver) truth(e syntax.Expr) *condition {
	switch e := e.(type) {
	case *syntax.Binary:
		switch {
		case e.Op == syntax.And:
			return all(d.truth(e.Left), d.truth(e.Right))
		case e.Op == syntax.Or, e.Op == syntax.Union:
			return either(d.truth(e.Left), d.truth(e.Right))
		case comparison(e) != nil:
			op := relationOf(e.Op)
			return all(d.compare(e.Left, op, e.Right, e.Op.IsGeneral()), d.compare(e.Right, mirrored[op], e.Left, e.Op.IsGeneral()))
		}
	case *syntax.Quantified:
		if !e.Every {
			d.later[e.Var] = d.reach(e.In)
			return all(d.later[e.Var].exists(), d.truth(e.Satisfies))
		}
	case *syntax.Call:
		return d.callTruth(e)
	}
	return d.reach(e).exists()
}

func (d deriver) callTruth(e *syntax.Call) *condition {
	switch name, args := builtin(e); name {
	case "boolean":
		return d.truth(args[0])
	case "exists":
		return d.reach(args[0]).exists()
	case "not":
		if empty := syntax.Builtin(args[0], "empty"); empty != nil {
			return d.reach(empty.Args[0]).exists()
		}
	case "contains", "starts-with":
		r, how := d.value(args[0])
		if r == nil || how == asNumber || len(args) > 2 || !byCodepoint(e.Pos) || !d.independent(args[1]) {
			return nil
		}
		c := &condition{op: xdm.Contains, steps: r.steps, operand: args[1], reading: asTextOrEmpty}
		if name == "starts-with" {
			c.op = xdm.StartsWith
		}
		return c
	}
	return d.reach(e).exists()
}

// value returns the nodes whose values e gives, and how it reads them.
func (d deriver) value(e syntax.Expr) (*reach, reading) {
	switch e := e.(type) {
	case *syntax.Cast:
		if !e.Castable && e.Type == "double" {
			return d.reach(e.Operand), asNumber
		}
		if !e.Castable && e.Type == "string" {
			return d.reach(e.Operand), asText
		}
	case *syntax.Path:
		if _, call := e.Right.(*syntax.Call); call {
			if left := d.reach(e.Left); left != nil {
				return d.within(left).value(e.Right)
			}
		}
	case *syntax.Call:
		name, args := builtin(e)
		if how, reads := readings[name]; reads && len(args) == 0 {
			return d.focus, how
		} else if reads {
			return d.reach(args[0]), how
		}
	}
	return d.reach(e), asUntyped
}

var readings = map[string]reading{"data": asUntyped, "string": asTextOrEmpty, "number": asNumber}

func (d deriver) compare(side syntax.Expr, op xdm.CompareOp, operand syntax.Expr, general bool) *condition {
	r, how := d.value(side)
	if r == nil || how == asNumber && op == xdm.OpNe { // the number of nothing is NaN, which differs from all
		return nil
	}
	var needs *condition
	if how != asTextOrEmpty {
		needs = r.exists()
	}
	if !d.independent(operand) {
		return needs
	}
	if how == asUntyped && !general {
		how = asText
	}
	return all(&condition{op: xdm.Equal + xdm.FilterOp(op), steps: r.steps, operand: operand, reading: how}, needs)
}

// independent reports whether e can be evaluated beside the sequence, before any of its items is known.
func (d deriver) independent(e syntax.Expr) bool {
	f := d.p.facts(e)
	return f.copyable() && (f.focus == 0 || !d.refocused) && !slices.ContainsFunc(f.free, func(v *syntax.Var) bool {
		_, later := d.later[v]
		return later
	})
}

// survival returns a condition that holds when a tuple gets through the clauses and adds to the result.
func (d deriver) survival(clauses []syntax.Clause, result syntax.Expr) (c *condition) {
	for _, clause := range clauses {
		switch clause := clause.(type) {
		case *syntax.For:
			r := d.reach(clause.In)
			if d.later[clause.Var], d.later[clause.At] = r, nil; !clause.AllowingEmpty {
				c = all(c, r.exists())
			}
		case *syntax.Let:
			d.later[clause.Var] = d.reach(clause.Value)
		case *syntax.Where:
			c = all(c, d.truth(clause.Cond))
		case *syntax.OrderBy:
		default: // from here on, a tuple may change what becomes of the others
			return c
		}
	}
	if inner, ok := result.(*syntax.FLWOR); ok {
		return all(c, d.survival(inner.Clauses, inner.Return))
	}
	return all(c, d.truth(guard(result)))
}
