package xdm

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	nanosPerSecond = 1_000_000_000
	secondsPerDay  = 86_400
)

// Duration is an xs:duration or one of its two subtypes, to the nanosecond. No two of its parts have
// opposite signs, and none is the least value of its type.
type Duration struct {
	Months  int64
	Seconds int64
	Nanos   int32
	T       Type
}

// ItemKind implements Item.
func (Duration) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (d Duration) Type() Type { return d.T }

func (d Duration) negated() Duration { return Duration{-d.Months, -d.Seconds, -d.Nanos, d.T} }

func (d Duration) compare(other Duration) int {
	return cmp.Or(cmp.Compare(d.Months, other.Months), cmp.Compare(d.Seconds, other.Seconds), cmp.Compare(d.Nanos, other.Nanos))
}

func (d Duration) String() string {
	switch sign := d.compare(Duration{}); {
	case sign < 0:
		return "-" + d.negated().String()
	case sign == 0 && d.T == TypeYearMonthDuration:
		return "P0M"
	case sign == 0:
		return "PT0S"
	}
	out := []byte{'P'}
	part := func(n int64, unit byte) {
		if n != 0 {
			out = append(strconv.AppendInt(out, n, 10), unit)
		}
	}
	part(d.Months/12, 'Y')
	part(d.Months%12, 'M')
	part(d.Seconds/secondsPerDay, 'D')
	if d.Seconds%secondsPerDay != 0 || d.Nanos != 0 {
		out = append(out, 'T')
	}
	part(d.Seconds/3600%24, 'H')
	part(d.Seconds/60%60, 'M')
	if d.Seconds%60 != 0 || d.Nanos != 0 {
		out = append(appendFraction(strconv.AppendInt(out, d.Seconds%60, 10), d.Nanos), 'S')
	}
	return string(out)
}

// appendFraction appends a point and the digits of a fraction of a second, unless it is zero.
func appendFraction(out []byte, nanos int32) []byte {
	if nanos == 0 {
		return out
	}
	digits := strconv.Itoa(nanosPerSecond + int(nanos))[1:]
	return append(append(out, '.'), strings.TrimRight(digits, "0")...)
}

// parseFraction turns the digits after a point into nanoseconds, and drops those beyond.
func parseFraction(digits string) int32 {
	var nanos int32
	for i := range 9 {
		nanos *= 10
		if i < len(digits) {
			nanos += int32(digits[i] - '0')
		}
	}
	return nanos
}

// durationUnits lists the parts of a duration in their written order.
var durationUnits = [...]struct {
	letter   byte
	inTime   bool
	inMonths bool
	size     int64
}{
	{letter: 'Y', inMonths: true, size: 12}, {letter: 'M', inMonths: true, size: 1}, {letter: 'D', size: secondsPerDay},
	{letter: 'H', inTime: true, size: 3600}, {letter: 'M', inTime: true, size: 60}, {letter: 'S', inTime: true, size: 1},
}

func parseDuration(s string, t Type) (Atomic, error) {
	rest, negative := strings.CutPrefix(s, "-")
	rest, ok := strings.CutPrefix(rest, "P")
	if !ok || rest == "" || strings.HasSuffix(rest, "T") {
		return nil, invalidValue(s, t)
	}
	d, inTime, tooLong := Duration{T: t}, false, false
	for _, unit := range durationUnits {
		if unit.letter == 'H' {
			rest, inTime = strings.CutPrefix(rest, "T")
		}
		digits, after := cutDigits(rest)
		if unit.letter == 'S' && len(after) > 1 && after[0] == '.' && isDigit(after[1]) {
			var fraction string
			fraction, after = cutDigits(after[1:])
			d.Nanos = parseFraction(fraction)
		}
		allowed := t == TypeDuration || (t == TypeYearMonthDuration) == unit.inMonths
		if digits == "" || after == "" || after[0] != unit.letter || unit.inTime != inTime || !allowed {
			continue
		}
		total := &d.Seconds
		if unit.inMonths {
			total = &d.Months
		}
		n, err := strconv.ParseInt(digits, 10, 64)
		tooLong = tooLong || err != nil || n > (math.MaxInt64-*total)/unit.size
		*total += n * unit.size
		rest = after[1:]
	}
	switch {
	case rest != "":
		return nil, invalidValue(s, t)
	case tooLong:
		return nil, durationOverflow()
	case negative:
		return d.negated(), nil
	}
	return d, nil
}

func durationOverflow() error {
	return xerr.New("FODT0002", "the duration is too long: its months and its seconds must each fit 64 bits")
}

// length returns the months of a year-month duration, or the nanoseconds of a day-time duration.
func (d Duration) length() *big.Int {
	if d.T == TypeYearMonthDuration {
		return big.NewInt(d.Months)
	}
	n := big.NewInt(d.Seconds)
	return n.Add(n.Mul(n, big.NewInt(nanosPerSecond)), big.NewInt(int64(d.Nanos)))
}

// durationOf is the inverse of length. It takes n over.
func durationOf(n *big.Int, t Type) (Atomic, error) {
	nanos := new(big.Int)
	if t == TypeDayTimeDuration {
		n.QuoRem(n, big.NewInt(nanosPerSecond), nanos)
	}
	switch {
	case n.BitLen() > 63:
		return nil, durationOverflow()
	case t == TypeYearMonthDuration:
		return Duration{T: t, Months: n.Int64()}, nil
	}
	return Duration{T: t, Seconds: n.Int64(), Nanos: int32(nanos.Int64())}, nil
}

// scale multiplies or divides d by a number.
func (d Duration) scale(op ArithOp, by Atomic) (Atomic, error) {
	switch {
	case IsNaN(by):
		return nil, xerr.New("FOCA0005", "a duration cannot be multiplied or divided by NaN")
	case op == OpDiv && !IsFinite(by):
		return Duration{T: d.T}, nil
	case !IsFinite(by) || op == OpDiv && Sign(by) == 0:
		return nil, durationOverflow()
	}
	factor := exact(ShortestDecimal(by))
	n, divisor := ratio(factor, exact(Integer(1)), 0)
	if op == OpDiv {
		n, divisor = ratio(exact(Integer(1)), factor, 0)
	}
	return durationOf(divideRounding(n.Mul(n, d.length()), divisor, RoundHalfUp), d.T)
}

// ShortestDecimal turns a finite double or float into the decimal with the fewest digits that stands
// for it, so that 0.1e0 gives 0.1. Other numbers come back as they are.
func ShortestDecimal(a Atomic) Atomic {
	bits := 64
	switch a.(type) {
	case Double:
	case Float:
		bits = 32
	default:
		return Plain(a)
	}
	d, _ := ParseDecimal(strconv.FormatFloat(ToFloat64(a), 'f', -1, bits)) // valid, and far below MaxDigits
	return d
}

// temporalArith applies an operator to operands that are not both numbers.
func temporalArith(op ArithOp, a, b Atomic, tz Timezone) (Atomic, error) {
	left, right := a, b
	if _, ok := a.(Duration); op == OpMul && !ok || op == OpAdd && isTimeline(b.Type()) {
		left, right = b, a
	}
	switch x := left.(type) {
	case DateTime:
		if result, ok, err := x.arith(op, right, tz); ok {
			return result, err
		}
	case Duration:
		y, _ := right.(Duration)
		switch {
		case x.T == TypeDuration:
		case right.Type().IsNumeric() && (op == OpMul || op == OpDiv):
			return x.scale(op, right)
		case x.T != y.T:
		case op == OpAdd:
			return durationOf(new(big.Int).Add(x.length(), y.length()), x.T)
		case op == OpSub:
			return durationOf(new(big.Int).Sub(x.length(), y.length()), x.T)
		case op == OpDiv:
			return numericArith(op, Decimal{scaled(x.length(), 0)}, Decimal{scaled(y.length(), 0)})
		}
	}
	return nil, xerr.New("XPTY0004", "%s %s %s is not defined", a.Type(), op, b.Type())
}
