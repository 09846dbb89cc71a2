package xdm

import (
	"cmp"
	"math"
	"strings"

	"github.com/cockroachdb/apd/v3"

	"github.com/xvid-db/xvid/internal/xerr"
)

// CompareOp is a relation between two values.
type CompareOp uint8

// The relations. Those from OpLt on need an order.
const (
	OpEq CompareOp = iota
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
)

func (op CompareOp) String() string { return [...]string{"eq", "ne", "lt", "le", "gt", "ge"}[op] }

// relation is the outcome of a comparison: -1, 0, 1, or one of these.
type relation int

const (
	unordered    relation = 2 // one of two numbers is NaN
	incomparable relation = 3
)

func (op CompareOp) holds(r relation) bool {
	switch op {
	case OpEq:
		return r == 0
	case OpNe:
		return r != 0
	case OpLt:
		return r < 0
	case OpLe:
		return r <= 0
	case OpGt:
		return r == 1
	default:
		return r == 0 || r == 1
	}
}

func relateFloats(x, y float64) relation {
	if math.IsNaN(x) || math.IsNaN(y) {
		return unordered
	}
	return relation(cmp.Compare(x, y))
}

func relateNumbers(a, b Atomic) relation {
	if x, ok := a.(Integer); ok {
		if y, ok := b.(Integer); ok {
			return relation(cmp.Compare(x, y))
		}
	}
	switch max(rankOf(a.Type()), rankOf(b.Type())) {
	case doubleRank:
		return relateFloats(ToFloat64(a), ToFloat64(b))
	case floatRank:
		return relateFloats(float64(toFloat32(a)), float64(toFloat32(b)))
	default:
		var x, y apd.Decimal
		return relation(exactIn(&x, a).Cmp(exactIn(&y, b)))
	}
}

// exactIn is exact, but keeps an Integer off the heap.
func exactIn(space *apd.Decimal, a Atomic) *apd.Decimal {
	if i, ok := a.(Integer); ok {
		return space.SetInt64(int64(i))
	}
	return exact(a)
}

// relate compares two values, taking untyped ones for strings. Unless ordered is set, it serves the
// types that have only equality too.
func relate(a, b Atomic, ordered bool, coll Collation, tz Timezone) relation {
	ta, tb := a.Type(), b.Type()
	switch {
	case ta.IsText() && tb.IsText():
		if coll == nil {
			return relation(strings.Compare(a.String(), b.String()))
		}
		return relation(coll.Compare(a.String(), b.String()))
	case ta.IsNumeric() && tb.IsNumeric():
		return relateNumbers(a, b)
	case ta.Primitive() != tb.Primitive():
		return incomparable
	}
	switch x := a.(type) {
	case Boolean:
		return relation(boolToInt(bool(x)) - boolToInt(bool(b.(Boolean))))
	case Binary:
		return relation(strings.Compare(x.Octets, b.(Binary).Octets))
	case DateTime:
		if !ordered || isTimeline(ta) {
			return relation(x.compare(b.(DateTime), tz))
		}
	case Duration:
		if !ordered || ta == tb && ta != TypeDuration {
			return relation(x.compare(b.(Duration)))
		}
	case QName:
		if !ordered {
			return relation(boolToInt(!x.Is(b.(QName).Name)))
		}
	}
	return incomparable
}

func notComparable(a, b Atomic) error {
	if a.Type() == b.Type() {
		return xerr.New("XPTY0004", "values of type %s have no order", a.Type())
	}
	return xerr.New("XPTY0004", "the %s %s cannot be compared with the %s %s", a.Type(), Quote(a.String()), b.Type(), Quote(b.String()))
}

// ValueCompare is a value comparison, such as eq. A nil collation compares code points, and tz stands
// in for a missing timezone.
func ValueCompare(op CompareOp, a, b Atomic, coll Collation, tz Timezone) (bool, error) {
	r := relate(a, b, op >= OpLt, coll, tz)
	if r == incomparable {
		return false, notComparable(a, b)
	}
	return op.holds(r), nil
}

// GeneralCompare compares one pair of a general comparison, such as =. An untyped value takes the type
// of the other. To compare it with a QName needs namespaces, so the caller casts it first.
func GeneralCompare(op CompareOp, a, b Atomic, coll Collation, tz Timezone) (bool, error) {
	if u, ok := b.(Untyped); ok && !a.Type().IsText() {
		return compareUntyped([...]CompareOp{OpEq, OpNe, OpGt, OpGe, OpLt, OpLe}[op], u, a, tz)
	}
	if u, ok := a.(Untyped); ok && !b.Type().IsText() {
		return compareUntyped(op, u, b, tz)
	}
	return ValueCompare(op, a, b, coll, tz)
}

func compareUntyped(op CompareOp, u Untyped, other Atomic, tz Timezone) (bool, error) {
	t := other.Type()
	if t.IsNumeric() {
		f, ok := ParseDouble(string(u))
		if !ok {
			return false, invalidValue(string(u), TypeDouble)
		}
		return op.holds(relateFloats(f, ToFloat64(other))), nil
	}
	if !t.Is(TypeDuration) {
		t = t.Primitive()
	}
	typed, err := Coerce(u, t)
	if err != nil {
		return false, err
	}
	return ValueCompare(op, typed, other, nil, tz)
}

// Order compares two sort keys. NaN equals itself and comes before every other number.
func Order(a, b Atomic, coll Collation, tz Timezone) (int, error) {
	switch r := relate(a, b, true, coll, tz); r {
	case incomparable:
		return 0, notComparable(a, b)
	case unordered:
		return boolToInt(IsNaN(b)) - boolToInt(IsNaN(a)), nil
	default:
		return int(r), nil
	}
}

// DeepEqual is eq, except that NaN equals itself and values that cannot be compared just differ.
func DeepEqual(a, b Atomic, coll Collation, tz Timezone) bool {
	r := relate(a, b, false, coll, tz)
	return r == 0 || r == unordered && IsNaN(a) && IsNaN(b)
}
