package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// spine chooses the owner: the last variable that a chain of for clauses reaches from the first by
// downward steps, before any probe. It returns the clauses up to the owner's, with that chain scoped.
func (p *planner) spine(clauses []syntax.Clause) ([]syntax.Clause, *syntax.Var) {
	places, last := map[*syntax.Var]int{}, -1
	for i, clause := range clauses {
		loop, isLoop := clause.(*syntax.For)
		if children, _ := syntax.ClauseParts(clause); last >= 0 && mayProbe(children[0]) {
			break
		}
		if !isLoop {
			continue
		}
		base, steps := flatten(loop.In)
		_, below := places[p.variable(base)]
		if last < 0 || below && loop.At == nil && !loop.AllowingEmpty && len(steps) > 0 && p.spineLength(steps) == len(steps) {
			places[loop.Var], last = i, i
		}
	}
	clauses = slices.Clone(clauses[:last+1])
	for i, more := last, true; more; {
		loop := *clauses[i].(*syntax.For)
		base, steps := flatten(loop.In)
		loop.In = p.scoped(base, steps, i == last)
		clauses[i] = &loop
		i, more = places[p.variable(base)]
	}
	return clauses, clauses[last].(*syntax.For).Var
}

// scoped returns a path that leaves out the nodes which lead to no owner in the scope.
func (p *planner) scoped(base syntax.Expr, steps []syntax.Expr, owner bool) syntax.Expr {
	at := base.Position()
	docs, fromStore := documentsOf(base)
	var pending []xdm.Step
	flush := func(owner bool) {
		op := &viewop.Scoped{From: docs, Selector: &xdm.Selector{Steps: pending}, Owner: owner}
		if fromStore {
			base = extension(at, "scoped", op)
		} else {
			base = extension(at, "scoped", op, base)
		}
		fromStore, pending = false, nil
	}
	for i, e := range steps {
		step, owner := e.(*syntax.Step), owner && i == len(steps)-1
		switch {
		case !slices.ContainsFunc(step.Predicates, p.positional):
			if pending = append(pending, xdm.Step{Axis: step.Axis, Test: step.Test}); len(step.Predicates) > 0 {
				flush(owner)
			}
			for _, predicate := range step.Predicates {
				base = &syntax.Filter{Pos: step.Pos, Base: base, Predicate: predicate}
			}
			continue
		case (step.Axis == xdm.Child || step.Axis == xdm.Attribute) && i > 0 && !hasRows(steps[i-1].(*syntax.Step)):
			// No index lists the nodes that the step starts from. It is taken again, unscoped, from the
			// parents of the nodes in the scope.
			pending = append(pending, xdm.Step{Axis: step.Axis, Test: step.Test})
			flush(false)
			base = join(base, &syntax.Step{Pos: step.Pos, Axis: xdm.Parent})
		case fromStore || len(pending) > 0:
			flush(false)
		}
		base = extension(step.Pos, "keep", &viewop.Keep{Owner: owner}, join(base, step))
	}
	if fromStore || len(pending) > 0 {
		flush(owner)
	}
	return base
}
