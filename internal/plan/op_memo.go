package plan

import (
	"math"
	"reflect"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// memo keeps the latest value of its first operand. The other operands are the variables that it reads.
type memo struct{ focus syntax.Focus }

type memoState struct {
	stamp
	value eval.Value
}

func (m memo) Compile(site *eval.Site) *eval.Code {
	value, in, state := site.Operands[0], inputs{site.Operands[1:], m.focus}, site.NewState()
	return &eval.Code{NoNumber: value.NoNumber, Eval: func(f *eval.Frame) eval.Value {
		s, ok := (*f.State(state)).(*memoState)
		if !ok {
			s = new(memoState)
			*f.State(state) = s
		}
		if !in.match(f, &s.stamp) {
			// A recursive call may use the state meanwhile, so both parts are set afterwards.
			s.value = value.Eval(f)
			in.record(f, &s.stamp)
		}
		return s.value
	}}
}

// inputs are all that a pure expression depends on, beside the store and the globals.
type inputs struct {
	vars  []*eval.Code
	focus syntax.Focus
}

// stamp is the values of some inputs at one time.
type stamp struct {
	set       bool
	values    []eval.Value
	focus     eval.Focus
	overStore bool
}

func (in inputs) record(f *eval.Frame, s *stamp) {
	s.set, s.values, s.focus, s.overStore = true, s.values[:0], f.Focus(), f.OverStore()
	for _, v := range in.vars {
		s.values = append(s.values, v.Eval(f))
	}
}

func (in inputs) match(f *eval.Frame, s *stamp) bool {
	if !s.set {
		return false
	}
	for i, v := range in.vars {
		if !same(s.values[i], v.Eval(f)) {
			return false
		}
	}
	if in.focus == 0 {
		return true
	}
	then, now := s.focus, f.Focus()
	switch {
	case then.Item == nil || now.Item == nil:
		return then.Item == nil && now.Item == nil && s.overStore == f.OverStore()
	case in.focus&syntax.FocusPosition != 0 && then.Position != now.Position,
		in.focus&syntax.FocusSize != 0 && then.Size != now.Size:
		return false
	case in.focus&syntax.FocusItem != 0:
		return sameItem(then.Item, now.Item)
	}
	return in.focus&syntax.FocusRoot == 0 || sameTree(then.Item, now.Item)
}

// same reports whether two values are surely the same, in constant time. It may miss that they are.
func same(a, b eval.Value) bool {
	switch n := a.Len(); {
	case n != b.Len():
		return false
	case n == 1:
		return sameItem(a.Item(), b.Item())
	default:
		return n == 0 || &a.Seq()[0] == &b.Seq()[0]
	}
}

func sameItem(a, b xdm.Item) bool {
	switch a := a.(type) {
	case documentSet, xdm.String, xdm.Untyped, xdm.Integer, xdm.Boolean:
		return a == b
	case xdm.Double: // by bits, since 0 and -0 are equal
		b, ok := b.(xdm.Double)
		return ok && math.Float64bits(float64(a)) == math.Float64bits(float64(b))
	case xdm.Float:
		b, ok := b.(xdm.Float)
		return ok && math.Float32bits(float32(a)) == math.Float32bits(float32(b))
	case xdm.Node:
		b, ok := b.(xdm.Node)
		return ok && xdm.CompareNodes(a, b) == 0
	}
	return reflect.ValueOf(a).Comparable() && a == b
}

func sameTree(a, b xdm.Item) bool {
	x, isNode := a.(xdm.Node)
	y, bothNodes := b.(xdm.Node)
	if !isNode || !bothNodes {
		return false
	}
	treeX, _ := x.Order()
	treeY, _ := y.Order()
	return treeX == treeY
}
