package xdm

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"

	"github.com/xvid-db/xvid/internal/xerr"
)

// MaxDigits bounds the digits of an integer, and those on either side of a decimal's point.
const MaxDigits = 10_000

// Integer is an xs:integer that fits 64 bits.
type Integer int64

// ItemKind implements Item.
func (Integer) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Integer) Type() Type { return TypeInteger }

func (i Integer) String() string { return strconv.FormatInt(int64(i), 10) }

// BigInteger is an xs:integer that does not fit an Integer.
type BigInteger struct{ n *big.Int }

// ItemKind implements Item.
func (BigInteger) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (BigInteger) Type() Type { return TypeInteger }

func (b BigInteger) String() string { return b.n.String() }

// Decimal is an xs:decimal. Its zero value is not valid.
type Decimal struct{ d *apd.Decimal }

// ItemKind implements Item.
func (Decimal) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Decimal) Type() Type { return TypeDecimal }

func (d Decimal) String() string {
	if d.d.IsZero() {
		return "0"
	}
	text := d.d.Text('f')
	if d.d.Exponent < 0 {
		return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return text
}

// Double is an xs:double.
type Double float64

// ItemKind implements Item.
func (Double) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Double) Type() Type { return TypeDouble }

func (d Double) String() string { return formatFloat(float64(d), 64, 1e-6) }

// Float is an xs:float.
type Float float32

// ItemKind implements Item.
func (Float) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Float) Type() Type { return TypeFloat }

func (f Float) String() string { return formatFloat(float64(f), 32, float64(float32(1e-6))) }

// formatFloat writes magnitudes from a millionth, as the type rounds it, to a million without an exponent.
func formatFloat(f float64, bits int, millionth float64) string {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	case size == 0 || size >= millionth && size < 1e6:
		return strconv.FormatFloat(f, 'f', -1, bits)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, bits), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	if exponent[0] == '-' {
		return mantissa + "E-" + strings.TrimLeft(exponent, "-0")
	}
	return mantissa + "E" + strings.TrimLeft(exponent, "+0")
}

// ParseDouble reads s as a cast from xs:untypedAtomic to xs:double does. A numeral beyond the range
// of a double gives an infinity or a zero.
func ParseDouble(s string) (float64, bool) { return parseFloat(s, 64) }

func parseFloat(s string, bits int) (float64, bool) {
	s = TrimSpace(s)
	_, _, rest, ok := cutDecimal(s)
	if !ok {
		switch s {
		case "INF", "+INF":
			return math.Inf(1), true
		case "-INF":
			return math.Inf(-1), true
		case "NaN":
			return math.NaN(), true
		}
		return 0, false
	}
	if rest != "" {
		digits, tail := cutDigits(trimSign(rest[1:]))
		if rest[0] != 'e' && rest[0] != 'E' || digits == "" || tail != "" {
			return 0, false
		}
	}
	f, _ := strconv.ParseFloat(s, bits) // only a range error is left, and it comes with the right infinity
	return f, true
}

// ParseInteger reads an xs:integer, giving an Integer or a BigInteger.
func ParseInteger(s string) (Atomic, error) {
	s = TrimSpace(s)
	digits, rest := cutDigits(trimSign(s))
	if digits == "" || rest != "" {
		return nil, invalidValue(s, TypeInteger)
	}
	if i, err := strconv.ParseInt(s, 10, 64); err == nil {
		return Integer(i), nil
	}
	if len(strings.TrimLeft(digits, "0")) > MaxDigits {
		return nil, xerr.New("FOCA0003", "the integer %s has more than %d digits", Quote(s), MaxDigits)
	}
	n, _ := new(big.Int).SetString(s, 10)
	return BigInteger{n}, nil
}

// ParseDecimal reads an xs:decimal.
func ParseDecimal(s string) (Atomic, error) {
	s = TrimSpace(s)
	whole, fraction, rest, ok := cutDecimal(s)
	if !ok || rest != "" {
		return nil, invalidValue(s, TypeDecimal)
	}
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	if len(whole) > MaxDigits {
		return nil, xerr.New("FOCA0001", "the decimal %s has more than %d digits", Quote(s), MaxDigits)
	}
	if len(fraction) > MaxDigits {
		return nil, xerr.New("FOCA0006", "the decimal %s has more than %d fraction digits", Quote(s), MaxDigits)
	}
	d := &apd.Decimal{Exponent: -int32(len(fraction))}
	d.Coeff.SetString("0"+whole+fraction, 10)
	d.Negative = s[0] == '-' && !d.IsZero()
	return Decimal{d}, nil
}

// NewDecimal returns coefficient × 10^exponent.
func NewDecimal(coefficient int64, exponent int32) Decimal {
	return Decimal{apd.New(coefficient, exponent)}
}

func overflow() error {
	return xerr.New("FOAR0002", "the result has more than %d digits", MaxDigits)
}

// integerOf takes n over.
func integerOf(n *big.Int) (Atomic, error) {
	if n.IsInt64() {
		return Integer(n.Int64()), nil
	}
	if n.BitLen() > 3*MaxDigits && len(trimSign(n.String())) > MaxDigits {
		return nil, overflow()
	}
	return BigInteger{n}, nil
}

// decimalOf takes d over, and rounds it when its fraction is longer than we keep.
func decimalOf(d *apd.Decimal) (Atomic, error) {
	if d.Exponent < -MaxDigits {
		d = roundDecimal(d, MaxDigits, RoundHalfEven)
	}
	if d.IsZero() {
		return NewDecimal(0, 0), nil
	}
	if d.NumDigits()+int64(d.Exponent) > MaxDigits {
		return nil, overflow()
	}
	return Decimal{d}, nil
}

// bigOf returns an Integer or a BigInteger as a number that the caller must not change.
func bigOf(a Atomic) *big.Int {
	if i, ok := a.(Integer); ok {
		return big.NewInt(int64(i))
	}
	return a.(BigInteger).n
}

// exact returns the precise value of a finite number, which the caller must not change.
func exact(a Atomic) *apd.Decimal {
	switch v := Plain(a).(type) {
	case Decimal:
		return v.d
	case Integer:
		return apd.New(int64(v), 0)
	case BigInteger:
		return scaled(v.n, 0)
	}
	// A denominator of 2^k makes k decimal places.
	ratio := new(big.Rat).SetFloat64(ToFloat64(a))
	places := ratio.Denom().BitLen() - 1
	n := new(big.Int).Exp(big.NewInt(5), big.NewInt(int64(places)), nil)
	return scaled(n.Mul(n, ratio.Num()), -int32(places))
}

// scaled returns n × 10^exponent.
func scaled(n *big.Int, exponent int32) *apd.Decimal {
	return apd.NewWithBigInt(new(apd.BigInt).SetMathBigInt(n), exponent)
}

// truncate returns the whole part of d.
func truncate(d *apd.Decimal) *big.Int {
	n := new(big.Int).Set(d.Coeff.MathBigInt())
	if d.Exponent >= 0 {
		n.Mul(n, pow10(int(d.Exponent)))
	} else {
		n.Quo(n, pow10(-int(d.Exponent)))
	}
	if d.Negative {
		n.Neg(n)
	}
	return n
}

func pow10(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

// ToFloat64 promotes a number to a double. Any other value gives NaN.
func ToFloat64(a Atomic) float64 {
	switch v := a.(type) {
	case Double:
		return float64(v)
	case Integer:
		return float64(v)
	case Float:
		return float64(v)
	case Decimal:
		return decimalToFloat(v.d)
	case BigInteger:
		f, _ := v.n.Float64()
		return f
	case Derived:
		return ToFloat64(v.Value)
	}
	return math.NaN()
}

func decimalToFloat(d *apd.Decimal) float64 {
	// Both operands of this division are exact doubles, so it rounds correctly.
	if d.Exponent <= 0 && d.Exponent >= -22 && d.Coeff.BitLen() <= 53 {
		f := float64(d.Coeff.Int64()) / math.Pow10(int(-d.Exponent))
		if d.Negative && f != 0 {
			return -f
		}
		return f
	}
	f, _ := strconv.ParseFloat(d.Text('e'), 64) // a range error comes with the right infinity
	return f
}

// toFloat32 rounds a number to a float once, never by way of a double.
func toFloat32(a Atomic) float32 {
	switch v := Plain(a).(type) {
	case Integer:
		return float32(v)
	case Decimal, BigInteger:
		f, _ := parseFloat(v.String(), 32)
		return float32(f)
	}
	return float32(ToFloat64(a))
}

// ToInt64 returns the value of an xs:integer. One that does not fit gives the nearest int64 and
// false; a value of another type gives 0 and false.
func ToInt64(a Atomic) (int64, bool) {
	switch v := Plain(a).(type) {
	case Integer:
		return int64(v), true
	case BigInteger:
		if v.n.Sign() < 0 {
			return math.MinInt64, false
		}
		return math.MaxInt64, false
	}
	return 0, false
}

// IsNaN reports whether a is the NaN of xs:double or xs:float.
func IsNaN(a Atomic) bool {
	switch v := a.(type) {
	case Double:
		return math.IsNaN(float64(v))
	case Float:
		return math.IsNaN(float64(v))
	}
	return false
}

// IsFinite reports whether a number is neither NaN nor an infinity.
func IsFinite(a Atomic) bool {
	switch a.(type) {
	case Double, Float:
		f := ToFloat64(a)
		return !math.IsNaN(f) && !math.IsInf(f, 0)
	}
	return true
}

// Sign returns -1, 0 or 1 for a number. NaN gives 0.
func Sign(a Atomic) int {
	switch v := Plain(a).(type) {
	case Integer:
		return cmp.Compare(v, 0)
	case BigInteger:
		return v.n.Sign()
	case Decimal:
		return v.d.Sign()
	}
	if IsNaN(a) {
		return 0
	}
	return cmp.Compare(ToFloat64(a), 0)
}

// rank orders the numeric types by promotion.
type rank uint8

const (
	integerRank rank = iota
	decimalRank
	floatRank
	doubleRank
)

func rankOf(t Type) rank {
	switch t {
	case TypeDouble:
		return doubleRank
	case TypeFloat:
		return floatRank
	case TypeDecimal:
		return decimalRank
	default:
		return integerRank
	}
}
