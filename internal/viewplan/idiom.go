package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// plainIdioms writes other ways to say "the first k", an order and a join as the ways that lifting knows.
func plainIdioms(e syntax.Expr) syntax.Expr {
	return syntax.Rewrite(e, func(e syntax.Expr) syntax.Expr {
		switch e := e.(type) {
		case *syntax.FLWOR:
			return partBranches(limitRanks(e))
		case *syntax.Call:
			return sortAsOrder(e)
		case *syntax.Binary:
			return eitherKey(e)
		case *syntax.Path:
			return positionsAmongMatches(e)
		case *syntax.Filter:
			return filterEachPart(e)
		}
		return e
	})
}

// limitRanks gives a predicate to the sequence whose numbers a where clause bounds: those of "at $n", or
// those of "count $n" after a single loop.
func limitRanks(e *syntax.FLWOR) *syntax.FLWOR {
	first, ok := e.Clauses[0].(*syntax.For)
	if !ok || first.AllowingEmpty || !mayProbe(first.In) {
		return e
	}
	if first.At != nil {
		if in := leading(first.In, first.At, e.Clauses[1:]); in != nil {
			e.Clauses = slices.Concat([]syntax.Clause{&syntax.For{Pos: first.Pos, Var: first.Var, At: first.At, In: in}}, e.Clauses[1:])
		}
		return e
	}
	var lets []syntax.Clause
	for i, clause := range e.Clauses[1:] {
		switch clause := clause.(type) {
		case *syntax.Let:
			lets = append(lets, clause)
		case *syntax.Where, *syntax.OrderBy:
		case *syntax.Count:
			rest := e.Clauses[i+2:]
			if in := leading(syntax.Clone(flwor(ref(first.Var), e.Clauses[:i+1]...), nil), clause.Var, rest); in != nil {
				e.Clauses = slices.Concat([]syntax.Clause{&syntax.For{Pos: first.Pos, Var: first.Var, At: clause.Var, In: in}}, lets, rest)
			}
			return e
		default:
			return e
		}
	}
	return e
}

// leading returns as many items as the first of some clauses lets pass by their rank, or nil.
func leading(items syntax.Expr, rank *syntax.Var, clauses []syntax.Clause) syntax.Expr {
	if len(clauses) == 0 {
		return nil
	}
	w, ok := clauses[0].(*syntax.Where)
	if !ok {
		return nil
	}
	for _, cond := range conjuncts(w.Cond) {
		b, ok := cond.(*syntax.Binary)
		if !ok || !slices.Contains([]syntax.Op{syntax.GeneralLt, syntax.GeneralLe, syntax.ValueLt, syntax.ValueLe}, b.Op) {
			continue
		}
		left, ok := b.Left.(*syntax.VarRef)
		limit, isVariable := b.Right.(*syntax.VarRef)
		if _, isLiteral := b.Right.(*syntax.Literal); ok && left.Var == rank && (isLiteral || isVariable && limit.Var.Global != nil) {
			return &syntax.Filter{Pos: b.Pos, Base: items, Predicate: &syntax.Binary{Pos: b.Pos, Op: b.Op, Left: call(b.Pos, "position"), Right: b.Right}}
		}
	}
	return nil
}

// sortAsOrder writes fn:sort as order by. That fails on a key of several values, and then the query answers.
func sortAsOrder(e *syntax.Call) syntax.Expr {
	name, args := builtin(e)
	if name != "sort" || slices.Contains(args, nil) || !mayProbe(args[0]) || len(args) > 1 && !isEmpty(args[1]) || !footprint.ByCodePoint(e) {
		return e
	}
	v := newVar(e.Pos, "item")
	key := syntax.OrderKey{Key: ref(v), Collation: syntax.CodepointCollation}
	if len(args) == 3 {
		f, ok := args[2].(*syntax.InlineFunction)
		if !ok || len(f.Params) != 1 || syntax.UsesFocus(f.Body) != 0 || f.Params[0].Type != nil || f.Result != nil {
			return e
		}
		key.Key = syntax.Clone(f.Body, map[*syntax.Var]syntax.Expr{f.Params[0]: ref(v)})
	}
	return flwor(ref(v), &syntax.For{Pos: e.Pos, Var: v, In: args[0]}, &syntax.OrderBy{Pos: e.Pos, Stable: true, Keys: []syntax.OrderKey{key}})
}

// eitherKey writes "a = $k or b = $k" as "(a, b) = $k".
func eitherKey(e *syntax.Binary) syntax.Expr {
	a, okA := e.Left.(*syntax.Binary)
	b, okB := e.Right.(*syntax.Binary)
	if e.Op != syntax.Or || !okA || !okB || a.Op != syntax.GeneralEq || b.Op != syntax.GeneralEq {
		return e
	}
	for _, x := range [][2]syntax.Expr{{a.Left, a.Right}, {a.Right, a.Left}} {
		for _, y := range [][2]syntax.Expr{{b.Left, b.Right}, {b.Right, b.Left}} {
			if free := syntax.FreeVars(x[1]); len(free) > 0 && slices.Equal(free, syntax.FreeVars(y[1])) && syntax.Format(x[1]) == syntax.Format(y[1]) {
				return &syntax.Binary{Pos: a.Pos, Op: a.Op, Left: &syntax.Sequence{Pos: a.Pos, Items: []syntax.Expr{x[0], y[0]}}, Right: x[1]}
			}
		}
	}
	return e
}

// positionsAmongMatches parts a step that joins and then counts, as in //b[@k = $k][1]. The matches become
// a path of their own, which can be keyed, and the positions are counted among those of each parent.
func positionsAmongMatches(e *syntax.Path) syntax.Expr {
	step, ok := e.Right.(*syntax.Step)
	if !ok || step.Axis != xdm.Child || !(&inliner{}).startsAtStore(e.Left) {
		return e
	}
	at := slices.IndexFunc(step.Predicates, newPlanner().positional)
	if at < 0 || !slices.ContainsFunc(step.Predicates[:at], func(e syntax.Expr) bool { return !isLocal(e) }) {
		return e
	}
	joining := *step
	joining.Predicates = step.Predicates[:at:at]
	matches, parent := newVar(e.Pos, "matches"), newVar(e.Pos, "parent")
	up := func() syntax.Expr { return &syntax.Step{Pos: e.Pos, Axis: xdm.Parent} }
	kept := &syntax.Filter{Pos: e.Pos, Base: ref(matches), Predicate: &syntax.Binary{Pos: e.Pos, Op: syntax.Is, Left: up(), Right: ref(parent)}}
	for _, predicate := range step.Predicates[at:] {
		kept = &syntax.Filter{Pos: e.Pos, Base: kept, Predicate: predicate}
	}
	ofParent := flwor(kept, &syntax.Let{Pos: e.Pos, Var: parent, Value: &syntax.ContextItem{Pos: e.Pos}})
	return flwor(join(ref(matches), up(), ofParent), &syntax.Let{Pos: e.Pos, Var: matches, Value: join(e.Left, &joining)})
}

// filterEachPart writes "(a, b)[c]" as "(a[c], b[c])", where a and b start at the store.
func filterEachPart(e *syntax.Filter) syntax.Expr {
	parts, ok := e.Base.(*syntax.Sequence)
	if !ok || !slices.ContainsFunc(parts.Items, (&inliner{}).startsAtStore) || isLocal(e.Predicate) || newPlanner().positional(e.Predicate) {
		return e
	}
	filtered := &syntax.Sequence{Pos: parts.Pos}
	for _, part := range parts.Items {
		filtered.Items = append(filtered.Items, &syntax.Filter{Pos: e.Pos, Base: part, Predicate: syntax.Clone(e.Predicate, nil)})
	}
	return filtered
}
