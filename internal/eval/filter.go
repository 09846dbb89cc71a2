package eval

import (
	"math"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// perItem is the part of the focus that changes from one item of a sequence to the next.
const perItem = syntax.FocusItem | syntax.FocusPosition | syntax.FocusRoot

// positionTest is a predicate that compares position() with a value which is the same for all items.
type positionTest struct {
	op    xdm.CompareOp
	bound *Code
	many  bool // the bound may be a range
}

func newPositionTest(e *syntax.Binary, c *Comparison, left, right *Code) *positionTest {
	isPosition := func(e syntax.Expr) bool {
		call, ok := e.(*syntax.Call)
		return ok && call.Func == nil && call.Name.Is(xdm.Name{Space: fn.Namespace, Local: "position"})
	}
	switch {
	case c.Op == xdm.OpNe:
	case isPosition(e.Left) && right.Focus&perItem == 0:
		return &positionTest{c.Op, right, c.General}
	case isPosition(e.Right) && left.Focus&perItem == 0:
		mirrored := [...]xdm.CompareOp{xdm.OpEq, xdm.OpNe, xdm.OpGt, xdm.OpGe, xdm.OpLt, xdm.OpLe}
		return &positionTest{mirrored[c.Op], left, c.General}
	}
	return nil
}

func (p *positionTest) window(f *Frame) (lo, hi int64, ok bool) {
	if p.bound.span != nil && p.many && p.op == xdm.OpEq {
		s := p.bound.span(f)
		return max(s.first, 1) - 1, s.first + s.count - 1, s.base == nil
	}
	bound, ok := p.bound.Eval(f).item.(xdm.Integer)
	n := max(int64(bound), 0)
	switch p.op {
	case xdm.OpLt:
		return 0, n - 1, ok
	case xdm.OpLe:
		return 0, n, ok
	case xdm.OpGt:
		return n, math.MaxInt64, ok
	case xdm.OpGe:
		return n - 1, math.MaxInt64, ok
	default:
		return n - 1, n, ok
	}
}

// Positional reports whether the code, as a predicate, may depend on an item's place among the others.
func (c *Code) Positional() bool {
	return !c.NoNumber || c.Focus&(syntax.FocusPosition|syntax.FocusSize) != 0
}

// window finds, for a predicate that need not look at each item, the indexes from lo up to hi that
// it keeps. First is the first item of size.
func (c *Code) window(f *Frame, first xdm.Item, size int64) (lo, hi int64, ok bool) {
	if c.position == nil && c.Focus&perItem != 0 {
		return 0, 0, false
	}
	outer := f.Focus()
	f.SetFocus(Focus{first, 1, int(size)})
	if c.position != nil {
		lo, hi, ok = c.position.window(f)
	} else if v := c.Eval(f); isNumber(v.item) {
		hi, ok = wholePosition(v.item.(xdm.Atomic)), true
		lo = hi - 1
	} else if ok = true; truth(c.at, v) {
		hi = math.MaxInt64
	}
	f.SetFocus(outer)
	lo, hi = max(lo, 0), max(min(hi, size), 0)
	return min(lo, hi), hi, ok
}

func isNumber(item xdm.Item) bool {
	a, ok := item.(xdm.Atomic)
	return ok && a.Type().IsNumeric()
}

// wholePosition returns the position that a number equals, or 0.
func wholePosition(number xdm.Atomic) int64 {
	if n, ok := number.(xdm.Integer); ok {
		return max(int64(n), 0)
	}
	whole, err := xdm.Cast(number, xdm.TypeInteger)
	if err != nil || !xdm.DeepEqual(whole, number, nil, utc) {
		return 0
	}
	if n, ok := xdm.ToInt64(whole); ok {
		return max(n, 0)
	}
	return 0
}

// Keeps reports whether the code, as a predicate, holds for the frame's focus.
func (c *Code) Keeps(f *Frame) bool {
	if c.NoNumber {
		return c.Test(f)
	}
	v := c.Eval(f)
	if isNumber(v.item) {
		return wholePosition(v.item.(xdm.Atomic)) == int64(f.call.Position)
	}
	return truth(c.at, v)
}

// Filter returns the items that the code keeps as a predicate. The result may share memory with items.
func (c *Code) Filter(f *Frame, items xdm.Sequence) xdm.Sequence { return c.filter(f, items, nil) }

// filter returns a part of items, or what it appended to room, which may be the start of items.
func (c *Code) filter(f *Frame, items, room xdm.Sequence) xdm.Sequence {
	if len(items) == 0 {
		return nil
	}
	if lo, hi, ok := c.window(f, items[0], int64(len(items))); ok {
		return items[lo:hi:hi]
	}
	outer := f.Focus()
	for i, item := range items {
		f.Tick()
		if f.SetFocus(Focus{item, i + 1, len(items)}); c.Keeps(f) {
			room = append(room, item)
		}
	}
	f.SetFocus(outer)
	f.Charge(itemBytes * len(room))
	return room
}

func (c *Code) keepsAt(f *Frame, focus Focus) bool {
	outer := f.Focus()
	f.SetFocus(focus)
	kept := c.Keeps(f)
	f.SetFocus(outer)
	return kept
}

func (c *compiler) filter(e *syntax.Filter) *Code {
	base, predicate := c.expr(e.Base), c.focused(e.Predicate)
	code := &Code{NoNumber: base.NoNumber}
	switch {
	case base.span != nil:
		code.Each = func(f *Frame, yield func(xdm.Item) bool) bool { return predicate.filterSpan(f, base.span(f), yield) }
	case base.Each != nil && predicate.Focus&syntax.FocusSize == 0:
		code.Each = func(f *Frame, yield func(xdm.Item) bool) bool { return predicate.filterStream(f, base.Each, yield) }
	default:
		code.Eval = func(f *Frame) Value {
			v := base.Eval(f)
			if v.item == nil {
				return Of(predicate.filter(f, v.slice(), nil))
			}
			if predicate.keepsAt(f, Focus{v.item, 1, 1}) {
				return v
			}
			return Value{}
		}
		return code
	}
	code.Eval = collected(code.Each)
	return code
}

func (c *Code) filterSpan(f *Frame, s span, yield func(xdm.Item) bool) bool {
	if s.count == 0 {
		return true
	}
	if lo, hi, ok := c.window(f, s.at(0), s.count); ok {
		return s.slice(lo, hi).each(f, yield)
	}
	position := 0
	return s.each(f, func(item xdm.Item) bool {
		position++
		return !c.keepsAt(f, Focus{item, position, int(s.count)}) || yield(item)
	})
}

// filterStream stops base as soon as no later position can be kept.
func (c *Code) filterStream(f *Frame, base func(*Frame, func(xdm.Item) bool) bool, yield func(xdm.Item) bool) bool {
	var position, lo, hi int64
	windowed, more := false, true
	base(f, func(item xdm.Item) bool {
		f.Tick()
		if position++; position == 1 {
			lo, hi, windowed = c.window(f, item, math.MaxInt64)
		}
		if windowed && lo < position && position <= hi ||
			!windowed && c.keepsAt(f, Focus{Item: item, Position: int(position)}) {
			more = yield(item)
		}
		return more && (!windowed || position < hi)
	})
	return more
}
