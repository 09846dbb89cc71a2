package eval

import (
	"math"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

func (c *compiler) binary(e *syntax.Binary) *Code {
	left, right := c.expr(e.Left), c.expr(e.Right)
	switch op := e.Op; {
	case op == syntax.Or:
		a, b := left.Test, right.Test
		return &Code{Test: func(f *Frame) bool { return a(f) || b(f) }}
	case op == syntax.And:
		a, b := left.Test, right.Test
		return &Code{Test: func(f *Frame) bool { return a(f) && b(f) }}
	case op.IsGeneral() || op.IsValue():
		return comparison(e, left, right)
	case op == syntax.Is || op == syntax.Precedes || op == syntax.Follows:
		return nodeComparison(e, left, right)
	case op == syntax.Concat:
		return concatenation(left, right)
	case op == syntax.Range:
		return rangeOf(e.Pos, left, right)
	case op >= syntax.Union:
		return setOperation(e, left, right)
	}
	return arithmetic(e, left, right)
}

func arithmetic(e *syntax.Binary, left, right *Code) *Code {
	op, role := xdm.ArithOp(e.Op-syntax.Add), "an operand of "+e.Op.String()
	return &Code{Eval: func(f *Frame) Value {
		x, y := left.Eval(f), right.Eval(f)
		if result := quickArithmetic(op, x.item, y.item); result != nil {
			return Value{item: result}
		}
		a, b := atom(left.at, x, role), atom(right.at, y, role)
		if a == nil || b == nil {
			return Value{}
		}
		result, err := xdm.Arith(op, a, b, utc)
		Check(e.Pos, err)
		f.Charge(xdm.ExtraBytes(result))
		return One(result)
	}}
}

// quickArithmetic serves integers so small that nothing overflows, and otherwise returns nil.
func quickArithmetic(op xdm.ArithOp, x, y xdm.Item) xdm.Item {
	a, ok1 := x.(xdm.Integer)
	b, ok2 := y.(xdm.Integer)
	if !ok1 || !ok2 || a != xdm.Integer(int32(a)) || b != xdm.Integer(int32(b)) {
		return nil
	}
	switch {
	case op == xdm.OpAdd:
		return a + b
	case op == xdm.OpSub:
		return a - b
	case op == xdm.OpMul:
		return a * b
	case op == xdm.OpIDiv && b != 0:
		return a / b
	case op == xdm.OpMod && b != 0:
		return a % b
	}
	return nil
}

func (c *compiler) unary(e *syntax.Unary) *Code {
	operand, apply := c.expr(e.Operand), xdm.UnaryPlus
	if e.Minus {
		apply = xdm.Negate
	}
	return &Code{Eval: func(f *Frame) Value {
		a := atom(operand.at, operand.Eval(f), "the operand of a sign")
		if a == nil {
			return Value{}
		}
		result, err := apply(a)
		Check(e.Pos, err)
		f.Charge(xdm.ExtraBytes(result))
		return One(result)
	}}
}

func concatenation(left, right *Code) *Code {
	text := func(f *Frame, operand *Code) string {
		if a := atom(operand.at, operand.Eval(f), "an operand of ||"); a != nil {
			return a.String()
		}
		return ""
	}
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		a, b := text(f, left), text(f, right)
		f.Charge(len(a) + len(b))
		return One(xdm.String(a + b))
	}}
}

// joined atomizes a value and joins its strings by spaces.
func (f *Frame) joined(at syntax.Pos, v Value) string {
	if node, ok := v.item.(xdm.Node); ok {
		return node.StringValue()
	}
	if v = f.atomize(at, v); v.item != nil {
		return v.item.(xdm.Atomic).String()
	}
	var b strings.Builder
	for i, item := range v.slice() {
		if i > 0 {
			b.WriteByte(' ')
		}
		text := item.(xdm.Atomic).String()
		f.Charge(len(text) + 1)
		b.WriteString(text)
	}
	return b.String()
}

// template concatenates the joined values of parts.
func (f *Frame) template(parts []*Code) string {
	if len(parts) == 1 {
		return f.joined(parts[0].at, parts[0].Eval(f))
	}
	var b strings.Builder
	for _, part := range parts {
		text := f.joined(part.at, part.Eval(f))
		f.Charge(len(text))
		b.WriteString(text)
	}
	return b.String()
}

func (c *compiler) stringConstructor(e *syntax.StringConstructor) *Code {
	parts := c.exprs(e.Parts)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value { return One(xdm.String(f.template(parts))) }}
}

// span is a range of integers that is not materialized.
type span struct {
	first, count int64
	base         xdm.Atomic // added to each, when a bound does not fit 64 bits
}

func (s span) at(i int64) xdm.Item {
	if s.base == nil {
		return xdm.Integer(s.first + i)
	}
	// The sum lies between the bounds, so it is within every limit.
	sum, _ := xdm.Arith(xdm.OpAdd, s.base, xdm.Integer(s.first+i), utc)
	return sum
}

// slice returns the items with an index from lo up to hi.
func (s span) slice(lo, hi int64) span {
	if lo, hi = max(lo, 0), min(hi, s.count); lo >= hi {
		return span{}
	}
	return span{s.first + lo, hi - lo, s.base}
}

func tooLong(at syntax.Pos) {
	fail(at, "XPDY0130", "a sequence can't have more than %d items", int64(math.MaxInt64))
}

func rangeOf(at syntax.Pos, left, right *Code) *Code {
	bound := func(f *Frame, operand *Code) xdm.Atomic {
		a := atom(operand.at, operand.Eval(f), "a bound of a range")
		if _, ok := a.(xdm.Integer); ok || a == nil {
			return a
		}
		a, err := xdm.Coerce(a, xdm.TypeInteger)
		Check(operand.at, err)
		return xdm.Plain(a)
	}
	return spanCode(at, func(f *Frame) span {
		from, to := bound(f, left), bound(f, right)
		if from == nil || to == nil {
			return span{}
		}
		first, small := xdm.ToInt64(from)
		last, alsoSmall := xdm.ToInt64(to)
		if small && alsoSmall && first <= last && last-first+1 > 0 {
			return span{first: first, count: last - first + 1}
		}
		distance, err := xdm.Arith(xdm.OpSub, to, from, utc)
		Check(at, err)
		n, _ := xdm.ToInt64(distance)
		if n == math.MaxInt64 {
			tooLong(at)
		}
		return span{count: max(n, -1) + 1, base: from}
	})
}

func spanCode(at syntax.Pos, get func(*Frame) span) *Code {
	return &Code{
		span:  get,
		Count: func(f *Frame) int64 { return get(f).count },
		Eval:  func(f *Frame) Value { return f.materialize(at, get(f)) },
		Each:  func(f *Frame, yield func(xdm.Item) bool) bool { return get(f).each(f, yield) },
	}
}

func (s span) each(f *Frame, yield func(xdm.Item) bool) bool {
	for i := range s.count {
		if f.Tick(); !yield(s.at(i)) {
			return false
		}
	}
	return true
}

func (f *Frame) materialize(at syntax.Pos, s span) Value {
	if s.count == 1 {
		return One(s.at(0))
	}
	if s.count > maxLength {
		Raise(at, overLength())
	}
	Check(at, f.run.charge(itemBytes*int(s.count)))
	seq := make(xdm.Sequence, s.count)
	for i := range seq {
		f.Tick()
		if seq[i] = s.at(int64(i)); s.base != nil {
			f.Charge(xdm.ExtraBytes(s.base))
		}
	}
	return Of(seq)
}
