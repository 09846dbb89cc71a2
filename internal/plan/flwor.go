package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
)

// lookahead bounds the clauses that are searched for one for clause, so that planning stays linear.
const lookahead = 64

func (p *planner) flwor(e *syntax.FLWOR, at site, w want) syntax.Expr {
	planned, clauses := &syntax.FLWOR{Pos: e.Pos}, slices.Clone(e.Clauses)
	lazy := w.stopsEarly(at) && !slices.ContainsFunc(clauses, Collects)
	for i, c := range clauses {
		switch c := c.(type) {
		case nil: // a where clause that a join has taken over
			continue
		case *syntax.For:
			loop := *c
			loop.In = p.loopSource(c, clauses[i+1:], e.Return, at, lazy)
			at = at.loop()
			p.bind(at.depth, c.Var, c.At)
			p.singles[c.Var], p.singles[c.At] = true, true
			planned.Clauses = append(planned.Clauses, &loop)
		case *syntax.Let:
			planned.Clauses = append(planned.Clauses, p.let(c, at))
		case *syntax.Where:
			planned.Clauses = append(planned.Clauses, &syntax.Where{Pos: c.Pos, Cond: p.expr(c.Cond, at, anyNode)})
		default:
			if _, window := c.(*syntax.Window); window {
				at = at.loop()
			}
			_, vars := syntax.ClauseParts(c)
			p.bind(at.depth, vars...)
			planned.Clauses = append(planned.Clauses, syntax.MapClause(c, func(child syntax.Expr) syntax.Expr {
				return p.expr(child, at, want{})
			}))
		}
	}
	planned.Return = p.expr(e.Return, at, want{})
	// A loop that only hands its items on would hide a source that can count them.
	if loop, ok := planned.Clauses[0].(*syntax.For); ok && len(planned.Clauses) == 1 && plainLoop(loop) {
		if ref, ok := planned.Return.(*syntax.VarRef); ok && ref.Var == loop.Var {
			return loop.In
		}
	}
	return planned
}

// Collects reports whether a clause needs all the tuples before it gives one.
func Collects(c syntax.Clause) bool {
	switch c.(type) {
	case *syntax.OrderBy, *syntax.GroupBy:
		return true
	}
	return false
}

func (p *planner) let(c *syntax.Let, at site) *syntax.Let {
	planned := *c
	if p.handles[c.Var] = c.Var.Type == nil && namesDocuments(c.Value); p.handles[c.Var] {
		planned.Value = p.start(c.Value, at, want{})
	} else {
		planned.Value = p.expr(c.Value, at, want{})
	}
	if f := p.facts(c.Value); f.movable() {
		p.bind(p.level(f, at), c.Var)
	} else {
		p.bind(at.depth, c.Var)
	}
	return &planned
}

// plainLoop reports whether a for clause does nothing with an item but bind it.
func plainLoop(c *syntax.For) bool { return c.At == nil && !c.AllowingEmpty && c.Var.Type == nil }

// loopSource plans the sequence of a for clause, narrowed by the clauses after it. When a join
// answers a test in full, it takes the test out of rest.
func (p *planner) loopSource(c *syntax.For, rest []syntax.Clause, result syntax.Expr, at site, lazy bool) syntax.Expr {
	if c.At != nil || c.AllowingEmpty {
		return p.expr(c.In, at, want{lazy: lazy})
	}
	if len(rest) > lookahead {
		rest, result = rest[:lookahead], nil
	}
	w := want{cond: p.ofVariable(c.Var).survival(rest, result), lazy: lazy}
	j := p.bestJoin(c.In, c.Var, p.laterTests(rest, result), at)
	if j != nil && len(rest) > 0 && plainLoop(c) {
		if where, ok := rest[0].(*syntax.Where); ok {
			if tests := conjuncts(where.Cond); tests[0] == j.test {
				j.exact, rest[0] = true, nil
				if len(tests) > 1 {
					rest[0] = &syntax.Where{Pos: where.Pos, Cond: conjunction(tests[1:])}
				}
			}
		}
	}
	return p.searched(c.In, at, w, j)
}

// laterTests returns the tests that a tuple must pass in the clauses, written so that they read no
// variable which those clauses bind. A test that needs no change is returned as it is.
func (p *planner) laterTests(clauses []syntax.Clause, result syntax.Expr) (tests []syntax.Expr) {
	values := map[*syntax.Var]syntax.Expr{} // of the variables bound so far; nil when there is no one value
	expand := func(e syntax.Expr) syntax.Expr {
		f, changes := p.facts(e), false
		for _, v := range f.free {
			value, bound := values[v]
			if changes = changes || bound; bound && (value == nil || !f.copyable()) {
				return nil
			}
		}
		if !changes {
			return e
		}
		return syntax.Clone(e, values)
	}
	require := func(cond syntax.Expr) {
		for _, test := range conjuncts(cond) {
			if test = expand(test); test != nil {
				tests = append(tests, test)
			}
		}
	}
	for _, c := range clauses {
		switch c := c.(type) {
		case *syntax.For:
			values[c.Var], values[c.At] = nil, nil
		case *syntax.Let:
			if values[c.Var] = nil; p.facts(c.Value).copyable() && p.facts(c.Value).focus == 0 {
				values[c.Var] = expand(c.Value)
			}
		case *syntax.Where:
			require(c.Cond)
		case *syntax.OrderBy:
		default:
			return tests
		}
	}
	if cond := guard(result); cond != nil {
		require(cond)
	}
	return tests
}

// guard returns C of "if (C) then ... else ()", or nil.
func guard(e syntax.Expr) syntax.Expr {
	if choice, ok := e.(*syntax.If); ok {
		if otherwise, ok := choice.Else.(*syntax.Sequence); ok && len(otherwise.Items) == 0 {
			return choice.Cond
		}
	}
	return nil
}

func (p *planner) quantified(e *syntax.Quantified, at site) syntax.Expr {
	planned := *e
	if e.Every {
		planned.In = p.expr(e.In, at, want{})
	} else {
		w := want{cond: p.ofVariable(e.Var).truth(e.Satisfies), lazy: true}
		planned.In = p.searched(e.In, at, w, p.bestJoin(e.In, e.Var, conjuncts(e.Satisfies), at))
	}
	p.bind(at.depth+1, e.Var)
	p.singles[e.Var] = true
	planned.Satisfies = p.expr(e.Satisfies, at.loop(), anyNode)
	return &planned
}
