package pattern

import (
	"math"
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// maxSize bounds the syntax of a pattern, and so the work of matching it.
const maxSize = 400

// Parse returns a normalized expression as a pattern, or nil.
func Parse(e syntax.Expr) *Pattern {
	start := e
	for length := 0; ; length++ {
		if path, ok := start.(*syntax.Path); ok && length < maxSize {
			start = path.Left
		} else if filter, ok := start.(*syntax.Filter); ok && length < maxSize {
			start = filter.Base
		} else {
			break
		}
	}
	source, ok := SourceOf(start)
	if !ok || Size(e, maxSize) > maxSize {
		return nil
	}
	if spine := steps(e, start); spine != nil {
		return &Pattern{Source: source, Spine: spine}
	}
	return nil
}

// Size counts the nodes of an expression, up to a little more than limit.
func Size(e syntax.Expr, limit int) (n int) {
	syntax.Walk(e, func(syntax.Expr) bool { n++; return n <= limit })
	return n
}

// SourceOf returns the documents that an expression names.
func SourceOf(e syntax.Expr) (Source, bool) {
	name, args := builtin(e)
	if name == "collection" && len(args) == 0 {
		return Source{}, true
	}
	if name == "collection" || name == "doc" {
		if l, ok := args[0].(*syntax.Literal); ok && l.Kind == syntax.StringLiteral {
			return Source{l.Text, name == "doc"}, true
		}
	}
	return Source{}, false
}

// stepReader collects the steps of a path.
type stepReader struct {
	start syntax.Expr // nil for the context node
	nodes []*Node
	deep  bool // a double slash waits for its step
}

// steps returns the steps that e takes from start, or nil.
func steps(e, start syntax.Expr) []*Node {
	r := stepReader{start: start}
	if !r.path(e) || r.deep {
		return nil
	}
	return r.nodes
}

func (r *stepReader) path(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Path:
		step, ok := e.Right.(*syntax.Step)
		return ok && r.path(e.Left) && r.step(step)
	case *syntax.Filter:
		return r.path(e.Base) && r.predicate(e.Predicate)
	case *syntax.Step:
		return r.start == nil && r.step(e)
	case *syntax.ContextItem:
		return r.start == nil
	}
	return e == r.start
}

func (r *stepReader) step(s *syntax.Step) bool {
	if syntax.IsDoubleSlash(s) {
		r.deep = true
		return true
	}
	kind := s.Test.Kind
	switch {
	case s.Annotation != "" || s.Element != nil:
		return false
	case s.Axis == xdm.Attribute && kind == xdm.AttributeNode:
	case (s.Axis == xdm.Child || s.Axis == xdm.Descendant) && (kind == xdm.ElementNode || kind == xdm.TextNode):
	default:
		return false
	}
	r.nodes, r.deep = append(r.nodes, &Node{At: s.Pos, Deep: r.deep || s.Axis == xdm.Descendant, Test: s.Test}), false
	return !slices.ContainsFunc(s.Predicates, func(e syntax.Expr) bool { return !r.predicate(e) })
}

func (r *stepReader) predicate(e syntax.Expr) bool {
	if len(r.nodes) == 0 || r.deep || plan.Positional(e) || len(Locals(e)) > 0 {
		return false
	}
	last := r.nodes[len(r.nodes)-1]
	last.Conds = append(last.Conds, conds(e)...)
	return true
}

// Locals returns the local variables that an expression reads but does not bind.
func Locals(e syntax.Expr) []*syntax.Var {
	return slices.DeleteFunc(syntax.FreeVars(e), func(v *syntax.Var) bool { return v.Global != nil })
}

// operands returns the operands of a chain of and, or of or, each as a predicate that is no position.
func operands(op syntax.Op, e syntax.Expr) []syntax.Expr {
	if b, ok := e.(*syntax.Binary); ok && b.Op == op {
		return append(operands(op, b.Left), operands(op, b.Right)...)
	}
	if plan.Positional(e) {
		e = call(e.Position(), "boolean", e)
	}
	return []syntax.Expr{e}
}

// Conjuncts returns the tests that must all hold for e to be true.
func Conjuncts(e syntax.Expr) []syntax.Expr { return operands(syntax.And, e) }

func conds(e syntax.Expr) (all []*Cond) {
	for _, test := range Conjuncts(e) {
		c := cond(test)
		if c.Expr, c.key = test, Key(test); c.Branch == nil && c.Any == nil && (c.Compare == nil || c.Compare.Subject != "") {
			c.Hint = hint(test)
		}
		all = append(all, c)
	}
	return all
}

func worst(conds []*Cond) (r Risk) {
	for _, c := range conds {
		r = max(r, c.Risk)
	}
	return r
}

func cond(e syntax.Expr) *Cond {
	path := e
	if name, args := builtin(e); name == "exists" || name == "boolean" {
		path = args[0]
	}
	if way := steps(path, nil); way != nil {
		return branch(way)
	}
	if b, ok := e.(*syntax.Binary); ok && b.Op == syntax.Or {
		c := &Cond{}
		for _, alternative := range operands(syntax.Or, b) {
			c.Any = append(c.Any, conds(alternative))
			c.Risk = max(c.Risk, worst(c.Any[len(c.Any)-1]))
		}
		return c
	} else if ok && (b.Op.IsGeneral() || b.Op.IsValue()) {
		op := xdm.CompareOp(b.Op - syntax.GeneralEq)
		if b.Op.IsValue() {
			op = xdm.CompareOp(b.Op - syntax.ValueEq)
		}
		if c := comparison(b, b.Left, op, b.Right); c != nil {
			return c
		}
		if c := comparison(b, b.Right, mirrored[op], b.Left); c != nil {
			return c
		}
	}
	if (totality{}).test(e) {
		return &Cond{}
	}
	return &Cond{Risk: Fallible}
}

// hint reads a search for a substring, or a comparison of a path that a function has converted.
func hint(e syntax.Expr) *Cond {
	b, _ := e.(*syntax.Binary)
	name, args := builtin(e)
	if name == "contains" || name == "starts-with" {
		b = &syntax.Binary{Op: syntax.GeneralNe, Left: args[0], Right: args[1]}
	}
	if b == nil || !b.Op.IsGeneral() && !b.Op.IsValue() {
		return nil
	}
	general, subject := *b, b.Left
	if b.Op.IsValue() {
		general.Op -= syntax.ValueEq - syntax.GeneralEq
	}
	if cast, ok := subject.(*syntax.Cast); ok && (cast.Type == "double" || cast.Type == "string") {
		subject = cast.Operand
	} else if name, args := builtin(subject); name == "number" || name == "string" || name == "data" {
		if subject = (&syntax.ContextItem{}); len(args) > 0 {
			subject = args[0]
		}
	}
	if (totality{}).number(subject) {
		return nil
	}
	c := comparison(&general, subject, xdm.CompareOp(general.Op-syntax.GeneralEq), b.Right)
	if c != nil && name != "" {
		c.Comparisons(nil, func(c *Compare, _ []*Node) { c.Within = c.Within || c.Op == xdm.OpNe })
	}
	return c
}

var mirrored = [...]xdm.CompareOp{xdm.OpEq, xdm.OpNe, xdm.OpGt, xdm.OpGe, xdm.OpLt, xdm.OpLe}

// branch nests steps, each as the last condition of the one before.
func branch(way []*Node) *Cond {
	n := way[0]
	if len(way) > 1 {
		n.Conds = append(n.Conds, branch(way[1:]))
	}
	return &Cond{Expr: Filtered(n.From(nil), n.Conds), Risk: worst(n.Conds), Branch: n}
}

func comparison(b *syntax.Binary, subject syntax.Expr, op xdm.CompareOp, operand syntax.Expr) *Cond {
	compare, risk := constants(operand)
	if compare == nil {
		return nil
	}
	compare.Op = op
	if t := (totality{}); t.number(subject) {
		// Beyond 15 digits, two decimals may be one double.
		if risk != Numeric || len(compare.Texts) > 1 || len(compare.Texts[0]) > 15 {
			return nil
		}
		compare.Subject = Key(subject)
		return &Cond{Compare: compare}
	}
	way := steps(subject, nil)
	_, self := subject.(*syntax.ContextItem)
	single := self || len(way) == 1 && (totality{}).oneNode(subject)
	if way == nil && !self || b.Op.IsValue() && (!single || risk != Total || len(compare.Texts) > 1) {
		return nil
	}
	own := &syntax.Binary{Pos: b.Pos, Op: syntax.GeneralEq + syntax.Op(op), Left: &syntax.ContextItem{Pos: b.Pos}, Right: operand, Namespaces: b.Namespaces}
	c := &Cond{Expr: own, Risk: risk, Compare: compare}
	if !self {
		leaf := way[len(way)-1]
		if risk == Numeric && !leaf.HasRows() {
			c.Risk = Fallible
		}
		leaf.Conds = append(leaf.Conds, c)
		c = branch(way)
	}
	if risk != Total && (totality{}).nodes(subject) {
		c.operand, c.single, c.against = Key(subject), single, compare
	}
	return c
}

// constants reads the operand of a comparison with a node: strings, numbers, or an external variable.
func constants(e syntax.Expr) (*Compare, Risk) {
	if ref, ok := e.(*syntax.VarRef); ok && ref.Var.Global != nil && ref.Var.Global.External {
		switch typeOf(ref.Var) {
		case "string":
			return &Compare{Var: ref.Var}, Total
		case "integer", "decimal", "double":
			return &Compare{Var: ref.Var}, Fallible
		}
	}
	items := []syntax.Expr{e}
	if s, ok := e.(*syntax.Sequence); ok && len(s.Items) > 0 {
		items = s.Items
	}
	c := &Compare{}
	for _, item := range items {
		sign := ""
		if u, ok := item.(*syntax.Unary); ok && u.Minus {
			sign, item = "-", u.Operand
		}
		l, ok := item.(*syntax.Literal)
		if !ok || l.Kind == syntax.StringLiteral && sign != "" {
			return nil, Fallible
		}
		if c.Texts = append(c.Texts, sign+l.Text); l.Kind != syntax.StringLiteral {
			n, err := strconv.ParseFloat(sign+l.Text, 64)
			if err != nil || math.IsInf(n, 0) {
				return nil, Fallible
			}
			c.Numbers = append(c.Numbers, n)
		}
	}
	switch len(c.Numbers) {
	case 0:
		return c, Total
	case len(c.Texts):
		return c, Numeric
	}
	return nil, Fallible
}

// typeOf returns the atomic type that an external variable's value compares in, or "".
func typeOf(v *syntax.Var) string {
	switch t := v.Type; {
	case t == nil:
		return "string"
	case t.Item.Kind == syntax.AtomicType && t.Occurs != syntax.Zero:
		return t.Item.Atomic
	}
	return ""
}
