package eval

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Comparison is a general or a value comparison with its static context.
type Comparison struct {
	Op        xdm.CompareOp
	General   bool
	Collation xdm.Collation // nil for code points

	at         syntax.Pos
	namespaces *syntax.Scope
}

// NewComparison returns the comparison that e makes. It keeps neither operand.
func NewComparison(e *syntax.Binary) *Comparison {
	c := &Comparison{General: e.Op.IsGeneral(), Collation: defaultCollation(e.Pos), at: e.Pos, namespaces: e.Namespaces}
	if c.Op = xdm.CompareOp(e.Op - syntax.ValueEq); c.General {
		c.Op = xdm.CompareOp(e.Op - syntax.GeneralEq)
	}
	return c
}

func comparison(e *syntax.Binary, left, right *Code) *Code {
	c := NewComparison(e)
	code := &Code{NoNumber: true, position: newPositionTest(e, c, left, right)}
	switch {
	case c.General && right.span != nil:
		code.Test = func(f *Frame) bool { return c.inSpan(f, left.Eval(f), right.span(f), false) }
	case c.General && left.span != nil:
		code.Test = func(f *Frame) bool { return c.inSpan(f, right.Eval(f), left.span(f), true) }
	default:
		code.Test = func(f *Frame) bool { return c.Holds(f, left.Eval(f), right.Eval(f)) }
	}
	if !c.General {
		code.Eval = func(f *Frame) Value {
			if holds, known := c.values(left.Eval(f), right.Eval(f)); known {
				return boolean(holds)
			}
			return Value{}
		}
	}
	return code
}

// Holds returns the effective boolean value of the comparison of x with y.
func (c *Comparison) Holds(f *Frame, x, y Value) bool {
	if !c.General {
		holds, _ := c.values(x, y)
		return holds
	}
	if order, ok := c.quick(x.item, y.item); ok {
		return c.accepts(order)
	}
	if x.empty() || y.empty() {
		return false
	}
	y = f.atomize(c.at, y)
	if holds, ok := c.hashed(x, y); ok {
		return holds
	}
	for i := range x.Len() {
		atoms := Atomize(c.at, x.only(i))
		for j := range atoms.Len() {
			a := atoms.At(j).(xdm.Atomic)
			for k := range y.Len() {
				if f.Tick(); c.pair(a, y.At(k).(xdm.Atomic)) {
					return true
				}
			}
		}
	}
	return false
}

func (c *Comparison) values(x, y Value) (holds, known bool) {
	if order, ok := c.quick(x.item, y.item); ok {
		return c.accepts(order), true
	}
	const role = "an operand of a value comparison"
	a, b := atom(c.at, x, role), atom(c.at, y, role)
	if a == nil || b == nil {
		return false, false
	}
	holds, err := xdm.ValueCompare(c.Op, a, b, c.Collation, utc)
	Check(c.at, err)
	return holds, true
}

func (c *Comparison) accepts(order int) bool {
	switch c.Op {
	case xdm.OpEq:
		return order == 0
	case xdm.OpNe:
		return order != 0
	case xdm.OpLt:
		return order < 0
	case xdm.OpLe:
		return order <= 0
	case xdm.OpGt:
		return order > 0
	default:
		return order >= 0
	}
}

// quick orders the commonest pairs of items without atomizing them.
func (c *Comparison) quick(x, y xdm.Item) (order int, ok bool) {
	switch b := y.(type) {
	case nil:
		return 0, false
	case xdm.Integer:
		if a, ok := x.(xdm.Integer); ok {
			return cmp.Compare(a, b), true
		}
		return c.quickNumber(x, float64(b))
	case xdm.Double:
		return c.quickNumber(x, float64(b))
	}
	if c.Collation == nil && isPlainText(x) && isPlainText(y) {
		return strings.Compare(plainText(x), plainText(y)), true
	}
	return 0, false
}

func (c *Comparison) quickNumber(x xdm.Item, b float64) (order int, ok bool) {
	var a float64
	switch x := x.(type) {
	case xdm.Double:
		a, ok = float64(x), true
	case xdm.Node:
		if kind := x.Kind(); c.General && (kind == xdm.ElementNode || kind == xdm.AttributeNode || kind == xdm.TextNode) {
			a, ok = xdm.ParseDouble(x.StringValue())
		}
	}
	return cmp.Compare(a, b), ok && !math.IsNaN(a) && !math.IsNaN(b)
}

// isPlainText reports whether an item compares as a string with every other such item.
func isPlainText(item xdm.Item) bool {
	switch item.(type) {
	case xdm.String, xdm.Untyped, xdm.Node:
		return true
	}
	return false
}

func plainText(item xdm.Item) string {
	switch item := item.(type) {
	case xdm.String:
		return string(item)
	case xdm.Untyped:
		return string(item)
	}
	return item.(xdm.Node).StringValue()
}

// hashed answers = for two long sequences of text in linear time.
func (c *Comparison) hashed(x, y Value) (holds, ok bool) {
	const long = 12
	other := func(item xdm.Item) bool { return !isPlainText(item) }
	if c.Op != xdm.OpEq || c.Collation != nil || min(int(x.size), int(y.size)) < long ||
		slices.ContainsFunc(x.slice(), other) || slices.ContainsFunc(y.slice(), other) {
		return false, false
	}
	texts := make(map[string]bool, int(y.size))
	for _, item := range y.slice() {
		texts[plainText(item)] = true
	}
	return slices.ContainsFunc(x.slice(), func(item xdm.Item) bool { return texts[plainText(item)] }), true
}

func (c *Comparison) pair(a, b xdm.Atomic) bool {
	holds, err := xdm.GeneralCompare(c.Op, c.asQName(a, b), c.asQName(b, a), c.Collation, utc)
	Check(c.at, err)
	return holds
}

// asQName casts an untyped a when it meets a QName.
func (c *Comparison) asQName(a, other xdm.Atomic) xdm.Atomic {
	if _, ok := other.(xdm.QName); ok && a.Type() == xdm.TypeUntyped {
		name, err := xdm.CastQName(a, c.namespaces.Lookup)
		Check(c.at, err)
		return name
	}
	return a
}

// inSpan compares v with a range, which is the left operand when swapped. Only the ends of the range
// and the member nearest to a value can make a comparison hold.
func (c *Comparison) inSpan(f *Frame, v Value, s span, swapped bool) bool {
	if s.count == 0 {
		return false
	}
	v = f.atomize(c.at, v)
	for i := range v.Len() {
		f.Tick()
		a := v.At(i).(xdm.Atomic)
		for _, index := range [...]int64{0, s.count - 1, s.nearest(a)} {
			b := s.at(index).(xdm.Atomic)
			if swapped && c.pair(b, a) || !swapped && c.pair(a, b) {
				return true
			}
		}
	}
	return false
}

// nearest returns the index of the member that a may equal.
func (s span) nearest(a xdm.Atomic) int64 {
	if a.Type() == xdm.TypeUntyped {
		number, _ := xdm.ParseDouble(a.String())
		a = xdm.Double(number)
	}
	whole, err := xdm.Cast(a, xdm.TypeInteger)
	if err == nil {
		whole, err = xdm.Arith(xdm.OpSub, whole, s.at(0).(xdm.Atomic), utc)
	}
	if err != nil {
		return 0
	}
	index, _ := xdm.ToInt64(whole)
	return max(0, min(index, s.count-1))
}

func nodeComparison(e *syntax.Binary, left, right *Code) *Code {
	operand := func(f *Frame, code *Code) xdm.Node {
		v := code.Eval(f)
		node, ok := v.item.(xdm.Node)
		if !ok && !v.empty() {
			fail(code.at, "XPTY0004", "an operand of %s must be one node, not %s", e.Op, describe(v))
		}
		return node
	}
	wanted := map[syntax.Op]int{syntax.Is: 0, syntax.Precedes: -1, syntax.Follows: 1}[e.Op]
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		a, b := operand(f, left), operand(f, right)
		if a == nil || b == nil {
			return Value{}
		}
		return boolean(xdm.CompareNodes(a, b) == wanted)
	}}
}
