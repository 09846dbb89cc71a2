package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// equality is a condition that equates something of a comprehension's with something outside it.
type equality struct {
	column       viewop.Column
	inner, outer syntax.Expr
}

// equality returns a condition as such, or nil. inner holds the comprehension's variables.
func (p *planner) equality(cond syntax.Expr, inner varSet) *equality {
	b, ok := cond.(*syntax.Binary)
	if !ok || b.Op != syntax.GeneralEq && b.Op != syntax.ValueEq || !footprint.ByCodePoint(b) {
		return nil
	}
	for _, q := range []equality{{inner: b.Left, outer: b.Right}, {inner: b.Right, outer: b.Left}} {
		own, foreign := inner.sides(q.inner)
		mixed, varies := inner.sides(q.outer)
		if own && !foreign && !mixed && (varies || isExtreme(q.outer)) {
			if q.column, ok = keyColumn(p.kindOf(q.inner, kind{}).value, p.kindOf(q.outer, kind{}).value, b.Op == syntax.GeneralEq); ok {
				return &q
			}
		}
	}
	return nil
}

// isExtreme reports whether e is the least or the greatest of some stored values. As a key it chooses a
// bucket, where as a condition it would have every binding evaluated again when it changes.
func isExtreme(e syntax.Expr) bool {
	name, _ := builtin(e)
	return (name == "min" || name == "max") && traitsOf(e)&opens != 0
}

// extractKeys turns a comprehension's equalities with the outside into keys.
func (p *planner) extractKeys(c *comp) {
	inner := boundBy(c.clauses)
	var kept []syntax.Clause
	for _, clause := range c.clauses {
		w, ok := clause.(*syntax.Where)
		if !ok || inner.closes(w.Cond) && !mayProbe(w.Cond) {
			kept = append(kept, clause)
			continue
		}
		for _, cond := range conjuncts(w.Cond) {
			q := p.equality(existential(cond), inner)
			if q == nil || c.width >= entry.MaxColumns {
				kept = append(kept, where(cond))
				continue
			}
			c.keys, c.asked, c.width = append(c.keys, key{q.column, q.inner}), append(c.asked, key{q.column, q.outer}), c.width+1
		}
	}
	c.clauses = kept
}

// existential writes a search for a node that equals something outside, "a/b[c = $x]" or "some $b in a/b
// satisfies $b/c = $x", as the comparison of all those nodes. It returns any other condition as it is.
func existential(cond syntax.Expr) syntax.Expr {
	if name, args := builtin(cond); name == "exists" {
		if _, isPath := args[0].(*syntax.Path); isPath {
			cond = args[0]
		}
	}
	var v *syntax.Var
	var in, test syntax.Expr
	switch e := cond.(type) {
	case *syntax.Quantified:
		if e.Every {
			return cond
		}
		v, in, test = e.Var, e.In, existential(e.Satisfies)
	case *syntax.Path:
		step, ok := e.Right.(*syntax.Step)
		if !ok || len(step.Predicates) == 0 || countsFocus(step.Predicates[len(step.Predicates)-1]) {
			return cond
		}
		shorter, last := *step, len(step.Predicates)-1
		shorter.Predicates, v = step.Predicates[:last], newVar(e.Pos, "node")
		in, test = join(e.Left, &shorter), existential(withFocus(step.Predicates[last], v))
	default:
		return cond
	}
	b, ok := test.(*syntax.Binary)
	if !ok || b.Op != syntax.GeneralEq {
		return cond
	}
	all := *b
	if countUses(b.Left, v) == 0 {
		all.Left, all.Right = b.Right, b.Left
	}
	if countUses(all.Right, v) > 0 {
		return cond
	}
	all.Left = flwor(all.Left, &syntax.For{Pos: v.Pos, Var: v, In: in})
	return &all
}

// closed reports whether a comprehension depends on nothing but the store.
func closed(c *comp) bool {
	exprs := append([]syntax.Expr{c.item}, c.ranks...)
	for _, k := range c.keys {
		exprs = append(exprs, k.expr)
	}
	for _, k := range c.order {
		exprs = append(exprs, k.Key)
	}
	return varSet{}.closes(flwor(&syntax.Sequence{Items: exprs}, c.clauses...))
}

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
				if q := p.equality(cond, derived); q != nil {
					if early, _ := after.sides(q.outer); !early {
						values := flwor(q.inner, needed(derivation, q.inner)...)
						taken = append(taken, where(&syntax.Binary{Pos: cond.Position(), Op: syntax.GeneralEq, Left: values, Right: q.outer}))
					}
				}
				left = append(left, where(cond))
			}
			continue
		case *syntax.For, *syntax.Let:
			if derived.closes(children[0]) {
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

// needed returns those of some clauses that bind what e reads, directly or not.
func needed(clauses []syntax.Clause, e syntax.Expr) (kept []syntax.Clause) {
	for _, c := range slices.Backward(clauses) {
		if reads, _ := boundBy([]syntax.Clause{c}).sides(flwor(e, kept...)); reads {
			kept = slices.Insert(kept, 0, c)
		}
	}
	return kept
}
