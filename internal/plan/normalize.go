package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// normalizer is the first pass. After it a downward step has no predicates, and a let that is read
// once, in a place that can tell it what is wanted, stands in that place.
type normalizer struct {
	*planner
	uses   map[*syntax.Var]*usage
	inline map[*syntax.Var]syntax.Expr
}

func (p *planner) normalize(e syntax.Expr) syntax.Expr {
	n := normalizer{p, map[*syntax.Var]*usage{}, map[*syntax.Var]syntax.Expr{}}
	n.survey(e, nesting{}, elsewhere)
	return n.expr(e)
}

func (n *normalizer) expr(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case *syntax.VarRef:
		if value := n.inline[e.Var]; value != nil {
			return value
		}
		if g := n.globals[e.Var]; g != nil {
			return &syntax.VarRef{Pos: e.Pos, Var: g}
		}
		return e
	case *syntax.Step:
		return n.step(nil, e)
	case *syntax.Path:
		return n.slash(e.Pos, n.expr(e.Left), e.Right)
	case *syntax.FLWOR:
		return n.flwor(e)
	}
	e = syntax.MapChildren(e, func(child syntax.Expr, _ bool) syntax.Expr { return n.expr(child) })
	switch e := e.(type) {
	case *syntax.Call:
		e.Func = n.functions[e.Func]
	case *syntax.FunctionRef:
		e.Func = n.functions[e.Func]
	}
	return e
}

// slash returns left/right. Only left is normalized already.
func (n *normalizer) slash(pos syntax.Pos, left, right syntax.Expr) syntax.Expr {
	switch r := right.(type) {
	case *syntax.Step:
		return n.step(left, r)
	case *syntax.ContextItem:
		return n.step(left, &syntax.Step{Pos: r.Pos, Axis: xdm.Self})
	case *syntax.Path:
		if onlySteps(r) {
			return n.slash(r.Pos, n.slash(pos, left, r.Left), r.Right)
		}
	case *syntax.Binary:
		// Taking //(a|b) literally would fetch every node.
		if endsInDoubleSlash(left) && onlySteps(r) && n.facts(left).copyable() {
			union := *r
			union.Left, union.Right = n.slash(pos, left, r.Left), n.slash(pos, syntax.Clone(left, nil), r.Right)
			return &union
		}
	}
	return &syntax.Path{Pos: pos, Left: left, Right: n.expr(right)}
}

// onlySteps reports whether e is made of axis steps, slashes and unions.
func onlySteps(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Step:
		return true
	case *syntax.Path:
		return onlySteps(e.Left) && onlySteps(e.Right)
	case *syntax.Binary:
		return e.Op == syntax.Union && onlySteps(e.Left) && onlySteps(e.Right)
	}
	return false
}

func endsInDoubleSlash(e syntax.Expr) bool {
	path, ok := e.(*syntax.Path)
	return ok && syntax.IsDoubleSlash(path.Right)
}

// step returns left/s, or s when left is nil.
func (n *normalizer) step(left syntax.Expr, s *syntax.Step) syntax.Expr {
	from := func(right syntax.Expr) syntax.Expr {
		if left == nil {
			return right
		}
		return &syntax.Path{Pos: s.Pos, Left: left, Right: right}
	}
	predicates := make([]syntax.Expr, len(s.Predicates))
	for i, predicate := range s.Predicates {
		predicates[i] = n.expr(predicate)
	}
	bare := &syntax.Step{Pos: s.Pos, Axis: s.Axis, KindTest: s.KindTest}
	placed := slices.IndexFunc(predicates, n.positional)
	if placed < 0 {
		predicates = narrowByName(&bare.Test, predicates)
	} else {
		predicates = append(narrowByName(&bare.Test, predicates[:placed]), predicates[placed:]...)
		placed = slices.IndexFunc(predicates, n.positional)
	}
	_, fromVariable := left.(*syntax.VarRef)
	switch {
	case placed < 0 && (!s.Axis.Sideways() || left != nil && !fromVariable): // a step's own predicates end a walk early
		return filtered(from(bare), predicates)
	case !s.Axis.Downward():
		bare.Predicates = predicates
		return from(bare)
	case left == nil || s.Axis != xdm.Child && s.Axis != xdm.Attribute,
		placed == 0 && !endsInDoubleSlash(left) && positionWant(predicates[0]) != want{}:
		return from(filtered(bare, predicates))
	}
	e := extension(s.Pos, "among-siblings", siblings{}, filtered(from(bare), predicates[:placed]))
	for _, predicate := range predicates[placed:] {
		e.Operands = append(e.Operands, syntax.Operand{Expr: predicate, OwnFocus: true})
	}
	return e
}

func filtered(base syntax.Expr, predicates []syntax.Expr) syntax.Expr {
	for _, predicate := range predicates {
		base = &syntax.Filter{Pos: predicate.Position(), Base: base, Predicate: predicate}
	}
	return base
}

func (n *normalizer) flwor(e *syntax.FLWOR) syntax.Expr {
	f := &syntax.FLWOR{Pos: e.Pos}
	for _, c := range e.Clauses {
		c = syntax.MapClause(c, n.expr)
		if let, ok := c.(*syntax.Let); ok && n.inlines(let) {
			n.inline[let.Var] = let.Value
		} else {
			f.Clauses = append(f.Clauses, c)
		}
	}
	if f.Return = n.expr(e.Return); len(f.Clauses) == 0 {
		return f.Return
	}
	return f
}

func (n *normalizer) inlines(let *syntax.Let) bool {
	u, f := n.uses[let.Var], n.facts(let.Value)
	const deepest = 500 // a chain of lets must not become a tree too deep to compile
	switch {
	case u.count != 1 || u.role == elsewhere || let.Var.Type != nil || !f.movable() || f.size > deepest:
		return false
	case u.used.fences != u.bound.fences || f.focus != 0 && u.used.foci != u.bound.foci:
		return false
	}
	// Within a loop the second pass will keep the value, and may probe an index first.
	return u.used.loops == u.bound.loops || u.role == searched && f.traits&navigates != 0
}

// nesting counts what stands around a place: loops, changes of focus, and the try and function
// bodies that nothing may move into.
type nesting struct{ loops, foci, fences int }

// role is what the parent of a variable reference does with the value.
type role uint8

const (
	elsewhere role = iota
	measured       // counted, or tested for a first item
	searched       // looped over or filtered
)

type usage struct {
	bound, used nesting
	count       int
	role        role
}

// survey notes where each let variable is bound and read.
func (n *normalizer) survey(e syntax.Expr, at nesting, as role) {
	first := elsewhere
	switch e := e.(type) {
	case *syntax.VarRef:
		if u := n.uses[e.Var]; u != nil {
			u.used, u.role = at, as
			u.count++
		}
		return
	case *syntax.FLWOR:
		n.surveyClauses(e, at)
		return
	case *syntax.Quantified:
		n.survey(e.In, at, searched)
		at.loops++
		n.survey(e.Satisfies, at, elsewhere)
		return
	case *syntax.Try, *syntax.InlineFunction, *syntax.Transform, *syntax.Extension:
		at.fences++
	case *syntax.Filter:
		first = searched
	case *syntax.Call:
		if argumentWant(e) != (want{}) {
			first = measured
		}
	}
	syntax.EachChild(e, func(child syntax.Expr, ownFocus bool) {
		if ownFocus {
			n.survey(child, nesting{at.loops + 1, at.foci + 1, at.fences}, elsewhere)
		} else {
			n.survey(child, at, first)
		}
		first = elsewhere
	})
}

func (n *normalizer) surveyClauses(e *syntax.FLWOR, at nesting) {
	for _, c := range e.Clauses {
		switch c := c.(type) {
		case *syntax.For:
			n.survey(c.In, at, searched)
			at.loops++
			continue
		case *syntax.Let:
			n.uses[c.Var] = &usage{bound: at}
		case *syntax.Window:
			at.loops++
		}
		children, _ := syntax.ClauseParts(c)
		for _, child := range children {
			n.survey(child, at, elsewhere)
		}
	}
	n.survey(e.Return, at, elsewhere)
}
