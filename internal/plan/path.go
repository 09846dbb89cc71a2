package plan

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// downward returns e as a step that a Selector can hold.
func downward(e syntax.Expr) (xdm.Step, bool) {
	s, ok := e.(*syntax.Step)
	if !ok || !s.Axis.Downward() || len(s.Predicates) > 0 || s.Annotation != "" || s.Element != nil {
		return xdm.Step{}, false
	}
	return xdm.Step{Axis: s.Axis, Test: s.Test}, true
}

// concat returns a new list of steps, with // folded into the step after it where an axis says the same.
func concat(steps []xdm.Step, more ...xdm.Step) []xdm.Step {
	steps = slices.Clone(steps)
	for _, s := range more {
		last := len(steps) - 1
		switch {
		case s == xdm.Step{Axis: xdm.Self}:
		case last < 0 || steps[last] != xdm.Step{Axis: xdm.DescendantOrSelf} || s.Axis == xdm.Attribute:
			steps = append(steps, s)
		case s.Axis == xdm.Child || s.Axis == xdm.Descendant:
			steps[last] = xdm.Step{Axis: xdm.Descendant, Test: s.Test}
		default:
			steps[last].Test = s.Test
		}
	}
	return steps
}

// trailingSteps splits e into the downward steps that it ends in and what they start from, which is
// nil for the context node.
func trailingSteps(e syntax.Expr) (start syntax.Expr, steps []xdm.Step) {
	for start = e; start != nil; {
		var left syntax.Expr
		right := start
		if path, ok := start.(*syntax.Path); ok {
			left, right = path.Left, path.Right
		}
		s, ok := downward(right)
		if !ok {
			break
		}
		start, steps = left, append(steps, s)
	}
	slices.Reverse(steps)
	return start, steps
}

func (p *planner) path(e syntax.Expr, at site, w want) syntax.Expr {
	start, steps := trailingSteps(e)
	if len(steps) == 0 {
		return p.children(e, at, want{})
	}
	steps = concat(nil, steps...)
	impl := &selection{fromFocus: start == nil}
	planned := extension(e.Position(), "select", impl)
	impl.streamed = w.stopsEarly(at) && filtersPath(start)
	above := want{cond: w.cond.below(steps).comparisons(), lazy: impl.streamed}
	if start == nil {
		planned.Focus = syntax.FocusItem
	} else {
		planned.Operands = []syntax.Operand{{Expr: p.start(start, at, above)}}
	}
	sel := &xdm.Selector{Steps: steps, First: w.first, Last: w.last}
	sel.Filter = w.cond.filter(func(c *condition) int {
		operand := p.expr(c.operand, at, want{})
		if c.gate != nil { // a closed gate is a boolean, which makes the operand unknown
			gate := &syntax.VarRef{Pos: planned.Pos, Var: c.gate}
			operand = &syntax.If{Pos: planned.Pos, Cond: gate, Then: operand, Else: new(*gate)}
		}
		planned.Operands = append(planned.Operands, syntax.Operand{Expr: operand})
		impl.operands = append(impl.operands, operandUse{c.op, c.reading, c.operand})
		return len(impl.operands) - 1
	})
	if impl.selector = p.intern(sel, impl.operands); w.stopsEarly(at) && !impl.streamed {
		impl.pages = pagesOf(impl.selector)
	}
	return planned
}

// filtersPath reports whether e is a path that ends in a downward step, under predicates. Its items are then
// nodes in document order.
func filtersPath(e syntax.Expr) bool {
	filter, ok := e.(*syntax.Filter)
	if !ok {
		return false
	}
	_, steps := trailingSteps(filter.Base)
	return len(steps) > 0 || filtersPath(filter.Base)
}

// intern shares equal selectors, so that the store fetches a path once however often the query spells it.
func (p *planner) intern(sel *xdm.Selector, operands []operandUse) *xdm.Selector {
	if len(operands) > 0 {
		return sel
	}
	key := fmt.Sprint(sel.Steps, describeFilter(sel.Filter, nil), sel.First, sel.Last)
	if p.selectors[key] == nil {
		p.selectors[key] = sel
	}
	return p.selectors[key]
}

// namesDocuments reports whether e may stand for many documents that need not be listed.
func namesDocuments(e syntax.Expr) bool {
	_, root := e.(*syntax.Root)
	return root || syntax.Builtin(e, "collection") != nil
}

// start plans what a selection starts from. Its value may be a documentSet.
func (p *planner) start(e syntax.Expr, at site, w want) syntax.Expr {
	switch e := e.(type) {
	case *syntax.VarRef:
		return e
	case *syntax.Root:
		planned := extension(e.Pos, "root", root{})
		planned.Focus = syntax.FocusRoot
		return planned
	case *syntax.Call:
		if namesDocuments(e) {
			planned := extension(e.Pos, "collection", collection{})
			for _, arg := range e.Args {
				planned.Operands = append(planned.Operands, syntax.Operand{Expr: p.expr(arg, at, want{})})
			}
			return planned
		}
	}
	return p.expr(e, at, w)
}

// gathered plans a filter, and outside loops, has the store go on with only the nodes that it keeps.
func (p *planner) gathered(e *syntax.Filter, at site, w want) syntax.Expr {
	planned := p.filter(e, at, w)
	if at.depth > 0 || w.stopsEarly(at) || w.counted || p.facts(e).traits&navigates == 0 || p.facts(e).traits&unbounded != 0 && !p.positional(e.Predicate) {
		return planned
	}
	return extension(e.Pos, "gather", gathering{}, planned)
}

func (p *planner) filter(e *syntax.Filter, at site, w want) syntax.Expr {
	planned := &syntax.Filter{Pos: e.Pos}
	if p.positional(e.Predicate) {
		planned.Base = p.expr(e.Base, at, positionWant(e.Predicate))
		planned.Predicate = p.expr(e.Predicate, at.focused(), want{})
		return planned
	}
	w = want{cond: all(p.ofFocus().truth(e.Predicate), w.cond), lazy: w.stopsEarly(at)}
	tests := conjuncts(e.Predicate)
	j := p.bestJoin(e.Base, nil, tests, at)
	if j != nil {
		j.exact = j.test == tests[0]
	}
	planned.Base = p.searched(e.Base, at, w, j)
	predicate := e.Predicate
	if j != nil && j.exact {
		if predicate = conjunction(tests[1:]); predicate == nil {
			return planned.Base
		}
	}
	planned.Predicate = p.expr(predicate, at.focused(), anyNode)
	return planned
}

func conjuncts(e syntax.Expr) []syntax.Expr {
	if b, ok := e.(*syntax.Binary); ok && b.Op == syntax.And {
		return append(conjuncts(b.Left), conjuncts(b.Right)...)
	}
	return []syntax.Expr{e}
}

// conjunction joins tests into an expression that is never a number, or returns nil for none.
func conjunction(tests []syntax.Expr) (e syntax.Expr) {
	for _, test := range tests {
		if e == nil {
			e = test
		} else {
			e = &syntax.Binary{Pos: test.Position(), Op: syntax.And, Left: e, Right: test}
		}
	}
	if e != nil && mayBeNumber(e) {
		return builtinCall(e.Position(), "boolean", e)
	}
	return e
}

// smallInteger returns the value of an integer literal, or 0.
func smallInteger(e syntax.Expr) int {
	if lit, ok := e.(*syntax.Literal); ok && lit.Kind == syntax.IntegerLiteral {
		if n, err := strconv.ParseInt(lit.Text, 10, 30); err == nil {
			return int(n)
		}
	}
	return 0
}

// fromEnd returns how many items lie from last() or last() - n to the end, or 0.
func fromEnd(e syntax.Expr) int {
	if syntax.Builtin(e, "last") != nil {
		return 1
	}
	if b, ok := e.(*syntax.Binary); ok && b.Op == syntax.Subtract && syntax.Builtin(b.Left, "last") != nil && smallInteger(b.Right) > 0 {
		return smallInteger(b.Right) + 1
	}
	return 0
}

// positionWant returns the end of a sequence beyond which a predicate keeps nothing, and within
// which it keeps the same when the rest is missing.
func positionWant(predicate syntax.Expr) want {
	b, ok := predicate.(*syntax.Binary)
	if !ok || !b.Op.IsGeneral() && !b.Op.IsValue() {
		return want{first: smallInteger(predicate), last: fromEnd(predicate)}
	}
	op, position, bound := relationOf(b.Op), b.Left, b.Right
	if syntax.Builtin(position, "position") == nil {
		op, position, bound = mirrored[op], bound, position
	}
	if syntax.Builtin(position, "position") == nil {
		return want{}
	}
	switch op {
	case xdm.OpEq:
		if span, ok := bound.(*syntax.Binary); ok && span.Op == syntax.Range && smallInteger(span.Left) > 0 {
			return want{first: smallInteger(span.Right)}
		}
		return want{first: smallInteger(bound), last: fromEnd(bound)}
	case xdm.OpLt:
		return want{first: max(smallInteger(bound)-1, 0)}
	case xdm.OpLe:
		return want{first: smallInteger(bound)}
	case xdm.OpGt, xdm.OpGe:
		return want{last: fromEnd(bound)}
	}
	return want{}
}

// argumentWant returns what a function needs of its first argument.
func argumentWant(e *syntax.Call) want {
	switch name, args := builtin(e); name {
	case "exists", "empty", "head", "boolean", "not":
		return anyNode
	case "count":
		return want{counted: true}
	case "subsequence":
		if len(args) == 3 && smallInteger(args[1]) > 0 && smallInteger(args[2]) > 0 {
			return want{first: smallInteger(args[1]) + smallInteger(args[2]) - 1}
		}
	}
	return want{}
}

func relationOf(op syntax.Op) xdm.CompareOp {
	if op.IsGeneral() {
		return xdm.CompareOp(op - syntax.GeneralEq)
	}
	return xdm.CompareOp(op - syntax.ValueEq)
}

// mirrored gives the relation with its operands swapped.
var mirrored = [...]xdm.CompareOp{xdm.OpEq, xdm.OpNe, xdm.OpGt, xdm.OpGe, xdm.OpLt, xdm.OpLe}

// comparison returns e as a general or a value comparison under the code point collation, or nil.
func comparison(e syntax.Expr) *syntax.Binary {
	if b, ok := e.(*syntax.Binary); ok && (b.Op.IsGeneral() || b.Op.IsValue()) && byCodepoint(b.Pos) {
		return b
	}
	return nil
}

func byCodepoint(pos syntax.Pos) bool {
	return pos.Static == nil || pos.Static.DefaultCollation == syntax.CodepointCollation
}
