package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// site is the relation, or the top, whose expression is being lifted from.
type site struct {
	// owner is nil where no owner is bound.
	owner  *syntax.Var
	probes []*viewop.Probe
}

// lift returns e with a probe for each part of it that can be a relation.
func (p *planner) lift(e syntax.Expr, at *site) syntax.Expr {
	if !mayProbe(e) {
		return e
	}
	if probe := p.probe(e, at, viewop.All); probe != nil {
		return probe
	}
	var lifted syntax.Expr
	switch e := e.(type) {
	case *syntax.InlineFunction: // it may be called when another owner is being evaluated
		if !hasMembers(e) {
			return e
		}
	case *syntax.Call:
		lifted = p.liftCall(e, at)
	case *syntax.Binary:
		lifted = p.liftBinary(e, at)
	case *syntax.Quantified:
		lifted = p.liftQuantified(e, at)
	case *syntax.If:
		return &syntax.If{Pos: e.Pos, Cond: p.liftTest(e.Cond, at), Then: p.lift(e.Then, at), Else: p.lift(e.Else, at)}
	case *syntax.FLWOR:
		clauses := p.liftClauses(e.Clauses, at)
		return flwor(p.lift(e.Return, at), clauses...)
	case *syntax.Step:
		return syntax.MapChildren(e, func(predicate syntax.Expr, _ bool) syntax.Expr { return p.liftTest(predicate, at) })
	case *syntax.Filter, *syntax.Path:
		lifted = p.liftFiltered(e, at)
	}
	if lifted != nil {
		return lifted
	}
	return syntax.MapChildren(e, func(child syntax.Expr, _ bool) syntax.Expr { return p.lift(child, at) })
}

func hasMembers(e syntax.Expr) (found bool) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		found = found || membersOf(e) != nil
		return !found
	})
	return found
}

// liftTest lifts an expression of which, if it gives nodes, only the effective boolean value is read.
func (p *planner) liftTest(e syntax.Expr, at *site) syntax.Expr {
	if mayProbe(e) && p.kindOf(e, kind{}).nodes {
		if test := p.exists(e, at, true); test != nil {
			return test
		}
	}
	return p.lift(e, at)
}

func (p *planner) exists(e syntax.Expr, at *site, wanted bool) syntax.Expr {
	count := p.probe(e, at, viewop.Count)
	if count == nil {
		return nil
	}
	test := &syntax.Binary{Pos: e.Position(), Op: syntax.ValueGt, Left: count, Right: integer(e.Position(), "0")}
	if !wanted {
		test.Op = syntax.ValueEq
	}
	return test
}

func (p *planner) liftCall(e *syntax.Call, at *site) syntax.Expr {
	name, args := builtin(e)
	around := func(probe syntax.Expr) syntax.Expr {
		if probe == nil {
			return nil
		}
		outer := *e
		outer.Args = []syntax.Expr{probe}
		for _, arg := range args[1:] {
			outer.Args = append(outer.Args, p.lift(arg, at))
		}
		return &outer
	}
	switch name {
	case "count":
		return p.probe(args[0], at, viewop.Count)
	case "exists", "empty":
		return p.exists(args[0], at, name == "exists")
	case "not", "boolean":
		return around(p.liftTest(args[0], at))
	case "sum":
		return around(p.probe(args[0], at, viewop.Sum))
	case "avg":
		return p.probe(args[0], at, viewop.Average)
	case "min", "max":
		if len(args) == 1 && footprint.ByCodePoint(e) {
			return p.probe(extremeFirst(args[0], name == "max"), at, viewop.Extreme)
		}
	case "head":
		return around(p.probe(args[0], at, viewop.Leading, integer(e.Pos, "1")))
	case "subsequence":
		if len(args) == 3 && !slices.ContainsFunc(args[1:], mayProbe) {
			return around(p.probe(args[0], at, viewop.Leading, args[1:]...))
		}
	}
	return nil
}

// extremeFirst orders values so that the first is the one that fn:max or fn:min gives.
func extremeFirst(values syntax.Expr, greatest bool) syntax.Expr {
	at := values.Position()
	v := newVar(at, "value")
	key := syntax.OrderKey{
		Key: extension(at, "aggregated", &viewop.Aggregated{}, ref(v)), Descending: greatest, EmptyGreatest: greatest, Collation: syntax.CodepointCollation,
	}
	return flwor(ref(v), &syntax.For{Pos: at, Var: v, In: call(at, "data", values)}, &syntax.OrderBy{Pos: at, Keys: []syntax.OrderKey{key}})
}

// liftBinary makes a semi-join of a general comparison.
func (p *planner) liftBinary(e *syntax.Binary, at *site) syntax.Expr {
	if e.Op == syntax.And || e.Op == syntax.Or {
		return &syntax.Binary{Pos: e.Pos, Op: e.Op, Left: p.liftTest(e.Left, at), Right: p.liftTest(e.Right, at)}
	}
	if !e.Op.IsGeneral() {
		return nil
	}
	for _, right := range []bool{true, false} {
		test, v := *e, newVar(e.Pos, "value")
		side := &test.Left
		if right {
			side = &test.Right
		}
		loop := &syntax.For{Pos: e.Pos, Var: v, In: *side}
		if *side = ref(v); mayProbe(loop.In) {
			if lifted := p.exists(flwor(ref(v), loop, where(&test)), at, true); lifted != nil {
				return lifted
			}
		}
	}
	return nil
}

// liftQuantified counts the witnesses, or the exceptions.
func (p *planner) liftQuantified(e *syntax.Quantified, at *site) syntax.Expr {
	if !mayProbe(e.In) {
		return nil
	}
	cond, name := e.Satisfies, "exists"
	if e.Every {
		cond, name = negated(cond), "empty"
	}
	return p.lift(call(e.Pos, name, flwor(ref(e.Var), &syntax.For{Pos: e.Pos, Var: e.Var, In: e.In}, where(cond))), at)
}

func negated(cond syntax.Expr) syntax.Expr {
	if name, args := builtin(cond); name == "not" {
		return args[0]
	}
	return call(cond.Position(), "not", cond)
}

// liftFiltered lifts the part of a path or a filter that the predicates at its end leave closed.
func (p *planner) liftFiltered(e syntax.Expr, at *site) syntax.Expr {
	if in, predicates := p.splitPredicates(e); len(predicates) > 0 && p.liftable(in) != nil {
		v := newVar(e.Position(), "item")
		loop := &syntax.For{Pos: v.Pos, Var: v, In: e}
		p.learnClauses(loop)
		return flwor(ref(v), p.liftClauses([]syntax.Clause{loop}, at)...)
	}
	switch e := e.(type) {
	case *syntax.Path:
		if left, ok := e.Left.(*syntax.Path); ok && isAnyDescendant(left.Right) { // a relation of all nodes serves nothing
			return join(p.lift(left.Left, at), left.Right, p.lift(e.Right, at))
		}
	case *syntax.Filter:
		var base syntax.Expr
		if mode, limit := p.bounds(e.Predicate); mode != viewop.All {
			base = p.probe(e.Base, at, mode, limit...)
		}
		if base == nil {
			base = p.lift(e.Base, at)
		}
		return &syntax.Filter{Pos: e.Pos, Base: base, Predicate: p.liftTest(e.Predicate, at)}
	}
	return nil
}

// bounds returns the end of a sequence that is enough for a predicate, and how much of it.
func (p *planner) bounds(predicate syntax.Expr) (viewop.Mode, []syntax.Expr) {
	limit := predicate
	if b, ok := predicate.(*syntax.Binary); ok && syntax.Builtin(b.Left, "position") != nil {
		switch limit = b.Right; b.Op {
		case syntax.GeneralEq, syntax.ValueEq:
			if r, ok := limit.(*syntax.Binary); ok && r.Op == syntax.Range {
				limit = r.Right
			}
		case syntax.GeneralLt, syntax.GeneralLe, syntax.ValueLt, syntax.ValueLe:
			if syntax.UsesFocus(limit) != 0 {
				return viewop.All, nil
			}
		default:
			return viewop.All, nil
		}
		if limit != b.Right && syntax.UsesFocus(b.Right) != 0 {
			return viewop.All, nil
		}
	} else if k := p.kindOf(predicate, kind{}); !k.atomic || !k.value.IsNumeric() {
		return viewop.All, nil
	}
	switch {
	case syntax.Builtin(limit, "last") != nil:
		return viewop.Last, nil
	case syntax.UsesFocus(limit) != 0 || mayProbe(limit):
		return viewop.All, nil
	}
	return viewop.Leading, []syntax.Expr{limit}
}

// liftClauses gives each for clause over the store a relation of its bindings, narrowed by the conditions
// that follow it.
func (p *planner) liftClauses(clauses []syntax.Clause, at *site) (out []syntax.Clause) {
	for ; len(clauses) > 0; clauses = clauses[1:] {
		switch clause := clauses[0].(type) {
		case *syntax.Where:
			out = append(out, where(p.liftTest(clause.Cond, at)))
			continue
		case *syntax.For:
			if !mayProbe(clause.In) || clause.At != nil && clause.At.Name.Local != rankName || clause.AllowingEmpty {
				break
			}
			loop, conditions := p.splitFor(clause)
			taken, left := p.narrow(loop.Var, append(conditions, clauses[1:]...))
			if probe := p.probeLoop(loop, taken, at); probe != nil {
				out, clauses = append(out, &syntax.For{Pos: loop.Pos, Var: loop.Var, At: loop.At, In: probe}), append([]syntax.Clause{clause}, left...)
				continue
			}
		}
		out = append(out, syntax.MapClause(clauses[0], func(e syntax.Expr) syntax.Expr { return p.lift(e, at) }))
	}
	return out
}

// probeLoop returns what gives the bindings of a loop that meet some conditions, or nil. Each part of a
// sequence gets a relation of its own.
func (p *planner) probeLoop(loop *syntax.For, conditions []syntax.Clause, at *site) syntax.Expr {
	over := func(in syntax.Expr) *syntax.FLWOR {
		first := &syntax.For{Pos: loop.Pos, Var: loop.Var, In: in}
		return &syntax.FLWOR{Pos: loop.Pos, Clauses: append([]syntax.Clause{first}, conditions...), Return: ref(loop.Var)}
	}
	parts, ok := loop.In.(*syntax.Sequence)
	if !ok {
		return p.probe(over(loop.In), at, viewop.All)
	}
	lifted := &syntax.Sequence{Pos: parts.Pos}
	for _, part := range parts.Items {
		lifted.Items = append(lifted.Items, p.lift(p.rename(over(part), nil), at))
	}
	return lifted
}
