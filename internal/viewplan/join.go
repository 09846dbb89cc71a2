package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
)

// This file tells which conditions tie a loop over the store to the clauses before it, and orders the
// loops so that each has some.

// narrow takes, from the clauses after a for clause, the conditions that its relation can apply: those on
// its variable alone, and the equalities with what is bound before it. It returns them and the clauses
// that are left.
func (p *planner) narrow(v *syntax.Var, later []syntax.Clause) (taken, left []syntax.Clause) {
	own, after := varSet{v: true}, boundBy(later)
	derived, derivation := varSet{v: true}, []syntax.Clause(nil)
	for i, clause := range later {
		children, vars := syntax.ClauseParts(clause)
		switch clause := clause.(type) {
		case *syntax.Where:
			for _, cond := range conjuncts(clause.Cond) {
				mentions, foreign := own.sides(cond)
				if early, _ := after.sides(cond); !early && mentions && (!foreign || p.equality(existential(cond), own) != nil) {
					taken = append(taken, where(cond))
					continue
				}
				// An equality on something below the variable still tells which of its values can match.
				if q := p.anyEquality(cond, derived); q != nil {
					values := flwor(q.inner, needed(derivation, q.inner)...)
					early, _ := after.sides(q.outer)
					if mentions, _ := own.sides(values); mentions && !early {
						taken = append(taken, where(&syntax.Binary{Pos: cond.Position(), Op: syntax.GeneralEq, Left: values, Right: q.outer}))
					}
				}
				left = append(left, where(cond))
			}
			continue
		case *syntax.For, *syntax.Let:
			if derived.closes(children[0]) && traitsOf(children[0])&opens == 0 {
				for _, bound := range vars {
					derived[bound] = true
				}
				derivation = append(derivation, clause)
			}
		case *syntax.OrderBy:
		default:
			return taken, append(left, later[i:]...)
		}
		left = append(left, clause)
	}
	return taken, left
}

// anyEquality returns an equality that holds whenever a condition does, or nil. For "a = x or b = y" that
// is "(a, b) = (x, y)".
func (p *planner) anyEquality(cond syntax.Expr, inner varSet) *equality {
	or, ok := cond.(*syntax.Binary)
	if !ok || or.Op != syntax.Or {
		return p.equality(cond, inner)
	}
	a, b := p.anyEquality(or.Left, inner), p.anyEquality(or.Right, inner)
	if a == nil || b == nil || a.column.As != b.column.As {
		return nil
	}
	both := func(x, y syntax.Expr) syntax.Expr { return &syntax.Sequence{Pos: or.Pos, Items: []syntax.Expr{x, y}} }
	q := p.equality(&syntax.Binary{Pos: or.Pos, Op: syntax.GeneralEq, Left: both(a.inner, b.inner), Right: both(a.outer, b.outer)}, inner)
	if q == nil || q.column.As != a.column.As {
		return nil
	}
	return q
}

// needed returns those of some clauses that bind what e reads, directly or not.
func needed(clauses []syntax.Clause, e syntax.Expr) (kept []syntax.Clause) {
	for _, c := range slices.Backward(clauses) {
		if reads, _ := boundBy([]syntax.Clause{c}).sides(flwor(e, kept...)); reads {
			kept = slices.Insert(kept, 0, c)
		}
	}
	return kept
}

// tiedFirst puts off each loop over the store that no equality ties to the clauses before it, while a later
// one is tied. It is for a comprehension, whose ranks keep the order of its tuples.
func (p *planner) tiedFirst(clauses []syntax.Clause) (ordered []syntax.Clause) {
	var waiting []syntax.Clause
	for _, c := range clauses {
		w, ok := c.(*syntax.Where)
		if !ok {
			waiting = append(waiting, c)
			continue
		}
		for _, cond := range conjuncts(w.Cond) {
			waiting = append(waiting, where(cond))
		}
	}
	for len(waiting) > 0 {
		next, unbound := 0, boundBy(waiting)
		for i, c := range waiting {
			children, _ := syntax.ClauseParts(c)
			others := slices.Delete(slices.Clone(waiting), i, i+1)
			if early, _ := unbound.sides(children[0]); !early && p.tied(c, others) {
				next = i
				break
			}
		}
		ordered = append(ordered, waiting[next])
		waiting = slices.Delete(waiting, next, next+1)
	}
	return ordered
}

// tied reports whether a clause is anything but a loop that pairs each tuple with all of a path's nodes.
func (p *planner) tied(c syntax.Clause, later []syntax.Clause) bool {
	loop, ok := c.(*syntax.For)
	if !ok || traitsOf(loop.In)&opens == 0 || !(varSet{}).closes(loop.In) {
		return true
	}
	taken, _ := p.narrow(loop.Var, later)
	return !varSet{loop.Var: true}.closes(flwor(ref(loop.Var), taken...))
}
