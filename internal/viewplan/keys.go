package viewplan

import (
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
	loop, tests := search(cond)
	clauses, open := []syntax.Clause{loop}, []syntax.Expr(nil)
	for _, test := range tests {
		if (varSet{loop.Var: true}).closes(test) && !mayProbe(test) {
			clauses = append(clauses, where(test))
		} else {
			open = append(open, test)
		}
	}
	if len(open) != 1 {
		return cond
	}
	b, ok := existential(open[0]).(*syntax.Binary)
	if !ok || b.Op != syntax.GeneralEq {
		return cond
	}
	all := *b
	if countUses(b.Left, loop.Var) == 0 {
		all.Left, all.Right = b.Right, b.Left
	}
	if countUses(all.Right, loop.Var) > 0 {
		return cond
	}
	all.Left = flwor(all.Left, clauses...)
	return &all
}

// search returns the loop of a condition which holds when some item passes all of some tests, and those tests.
func search(cond syntax.Expr) (loop *syntax.For, tests []syntax.Expr) {
	if name, args := builtin(cond); name == "exists" {
		if _, isPath := args[0].(*syntax.Path); isPath {
			cond = args[0]
		}
	}
	switch e := cond.(type) {
	case *syntax.Quantified:
		if !e.Every {
			return &syntax.For{Pos: e.Pos, Var: e.Var, In: e.In}, conjuncts(e.Satisfies)
		}
	case *syntax.Path:
		in, predicates := newPlanner().splitPredicates(e)
		loop = &syntax.For{Pos: e.Pos, Var: newVar(e.Pos, "node"), In: in}
		for _, predicate := range predicates {
			tests = append(tests, conjuncts(withFocus(predicate, loop.Var))...)
		}
	}
	return loop, tests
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
