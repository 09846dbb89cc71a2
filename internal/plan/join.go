package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// join is a comparison between a key of each item of a sequence that a loop does not change, and a
// probe that the loop does change.
type join struct {
	test       *syntax.Binary
	key, probe syntax.Expr
	swapped    bool        // the key is the right operand
	item       *syntax.Var // through which the key reads the item; nil for the focus
	// exact says that the join replaces the test. Otherwise it only narrows the sequence, and must
	// raise no error, since the query might never have got to the test.
	exact bool
}

func (j *join) relation() xdm.CompareOp {
	if j.swapped {
		return mirrored[relationOf(j.test.Op)]
	}
	return relationOf(j.test.Op)
}

// inputs returns what the sequence and its keys depend on.
func (p *planner) inputs(base syntax.Expr, j *join) *facts {
	f := &facts{}
	if j != nil {
		f.add(p.facts(j.key))
		if f.without(j.item); j.item == nil {
			f.focus = 0
		}
	}
	f.add(p.facts(base))
	return f
}

// varies reports whether e may change while the inputs stay the same. Of a function's parameters,
// any may change without the others.
func (p *planner) varies(e syntax.Expr, inputs *facts, at site) bool {
	f, level := p.facts(e), p.level(inputs, at)
	if own := p.level(f, at); own != level || level != at.entry || level == 0 {
		return own > level
	}
	return slices.ContainsFunc(f.free, func(v *syntax.Var) bool { return p.levels[v] == level && !slices.Contains(inputs.free, v) })
}

// bestJoin chooses among the tests on the items of base, and prefers an equality. The tests read an
// item through a variable, or with nil, through the focus.
func (p *planner) bestJoin(base syntax.Expr, item *syntax.Var, tests []syntax.Expr, at site) (best *join) {
	if !p.facts(base).movable() {
		return nil
	}
	readsItem := func(e syntax.Expr) bool {
		if item == nil {
			return p.facts(e).focus != 0
		}
		return slices.Contains(p.facts(e).free, item)
	}
	for _, test := range tests {
		b := comparison(test)
		if b == nil || relationOf(b.Op) == xdm.OpNe || !p.facts(b).copyable() || readsItem(b.Left) == readsItem(b.Right) {
			continue
		}
		j := &join{test: b, key: b.Left, probe: b.Right, item: item}
		if readsItem(b.Right) {
			j.key, j.probe, j.swapped = b.Right, b.Left, true
		}
		if !p.varies(j.probe, p.inputs(base, j), at) {
			continue
		}
		if j.relation() == xdm.OpEq {
			return j
		}
		if best == nil {
			best = j
		}
	}
	return best
}

// membership plans a general comparison with a side that stays the same and may be long as a join
// on the items of that side. It returns nil for any other expression.
func (p *planner) membership(e *syntax.Binary, at site) syntax.Expr {
	if comparison(e) == nil || !e.Op.IsGeneral() || e.Op == syntax.GeneralNe {
		return nil
	}
	j := &join{test: e, key: &syntax.ContextItem{Pos: e.Pos}, probe: e.Left, swapped: true, exact: true}
	base := e.Right
	if p.level(p.facts(e.Left), at) < p.level(p.facts(e.Right), at) {
		base, j.probe, j.swapped = e.Left, e.Right, false
	}
	f := p.facts(base)
	if !f.movable() || p.short(base) || !p.facts(j.probe).copyable() || p.level(f, at) >= p.level(p.facts(j.probe), at) ||
		p.facts(j.probe).focus&syntax.FocusPosition != 0 {
		return nil
	}
	var w want
	if f.traits&navigates != 0 {
		w.cond = &condition{op: xdm.Equal + xdm.FilterOp(j.relation()), operand: j.probe, reading: asUntyped}
	}
	return builtinCall(e.Pos, "exists", p.reuse(base, at, w, j))
}

// short reports whether e has too few items, by its form, to be worth an index.
func (p *planner) short(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.VarRef:
		t := e.Var.Type
		return p.singles[e.Var] || e.Var.Global != nil && e.Var.Global.External || t != nil && t.Occurs <= syntax.ZeroOrOne
	case *syntax.Path:
		s, ok := downward(e.Right)
		return ok && s.Axis == xdm.Attribute && p.short(e.Left)
	case *syntax.Sequence:
		return len(e.Items) < minIndexed && !slices.ContainsFunc(e.Items, func(item syntax.Expr) bool { return !p.short(item) })
	case *syntax.Binary:
		return e.Op < syntax.Union
	case *syntax.Call:
		switch name, _ := builtin(e); name {
		case "string", "number", "concat", "count", "sum", "avg", "min", "max", "last", "name", "local-name":
			return true
		}
	case *syntax.Literal, *syntax.Cast, *syntax.Unary, *syntax.ContextItem:
		return true
	}
	return false
}

// searched plans a sequence whose items are then tested, by a join when j is not nil.
func (p *planner) searched(base syntax.Expr, at site, w want, j *join) syntax.Expr {
	if j == nil {
		return p.expr(base, at, w)
	}
	return p.reuse(base, at, w, j)
}

// reuse plans an expression whose value is kept while its inputs stay the same, with an index on it
// when j is not nil.
//
// A hint that changes from turn to turn would spoil the kept value. Such hints go behind a gate, which
// is open only for the first few turns: a single lookup then uses the store's index, and a long loop
// fetches everything once.
func (p *planner) reuse(base syntax.Expr, at site, w want, j *join) syntax.Expr {
	pos, inputs := base.Position(), p.inputs(base, j)
	own, inner := p.inputs(base, j), at
	w.lazy = false
	inner.depth = p.level(inputs, at)
	gate := &syntax.Var{Pos: pos, Name: xdm.Name{Local: "probing"}}
	w.cond = w.cond.mapLeaves(func(leaf *condition) *condition {
		switch {
		case leaf.operand == nil:
		case leaf.gate == nil && !p.varies(leaf.operand, own, at):
			inputs.add(p.facts(leaf.operand))
		case leaf.gate != nil || inner.depth > at.entry:
			return nil
		default:
			leaf.gate = gate
		}
		return leaf
	})
	var value syntax.Expr
	if j != nil && p.level(p.facts(base), at) < inner.depth {
		value = p.expr(base, inner, w)
	} else {
		value = p.inPlace(base, inner, w)
	}
	gated := w.cond != nil && slices.Contains(syntax.FreeVars(value), gate)
	var planned *syntax.Extension
	if j == nil && !gated {
		planned = extension(pos, "once", memo{inputs.focus}, value)
	} else {
		impl := &lookup{focus: inputs.focus, gated: gated}
		planned = extension(pos, "lookup", impl, value)
		planned.Vars = []*syntax.Var{gate}
		if j != nil {
			p.addJoin(planned, impl, j, at)
		}
	}
	planned.Focus = inputs.focus
	for _, v := range inputs.free {
		planned.Operands = append(planned.Operands, syntax.Operand{Expr: &syntax.VarRef{Pos: pos, Var: v}})
	}
	return planned
}

func (p *planner) addJoin(planned *syntax.Extension, impl *lookup, j *join, at site) {
	impl.test, impl.relation, impl.swapped, impl.exact = eval.NewComparison(j.test), j.relation(), j.swapped, j.exact
	if planned.Name = "sort-join"; impl.relation == xdm.OpEq {
		planned.Name = "hash-join"
	}
	key := syntax.Operand{OwnFocus: j.item == nil}
	if j.item == nil {
		key.Expr = p.expr(j.key, at.focused(), want{})
	} else {
		item := &syntax.Var{Pos: j.item.Pos, Name: j.item.Name}
		p.bind(at.depth+1, item)
		planned.Vars = append(planned.Vars, item)
		own := syntax.Clone(j.key, map[*syntax.Var]syntax.Expr{j.item: &syntax.VarRef{Pos: item.Pos, Var: item}})
		key.Expr = p.expr(own, at.loop(), want{})
	}
	planned.Operands = append(planned.Operands, key, syntax.Operand{Expr: p.expr(j.probe, at, want{})})
}
