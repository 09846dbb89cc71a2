package xdm

import (
	"math"
	"math/big"

	"github.com/cockroachdb/apd/v3"
)

// Rounding is a way to choose between the two neighbours of a number.
type Rounding uint8

// The ways to round.
const (
	RoundFloor    Rounding = iota
	RoundCeiling           // towards positive infinity
	RoundHalfUp            // to the nearest, and a tie towards positive infinity
	RoundHalfEven          // to the nearest, and a tie to the even neighbour
)

// Round rounds a number to a multiple of 10^-places. The result has the number's primitive type,
// or is an xs:integer.
func Round(a Atomic, places int64, mode Rounding) (Atomic, error) {
	a = Plain(a)
	// No value has digits further from the point than this.
	at := int32(max(-MaxDigits-1, min(places, MaxDigits)))
	switch v := a.(type) {
	case Integer, BigInteger:
		if at >= 0 {
			return a, nil
		}
		return integerOf(truncate(roundDecimal(exact(a), at, mode)))
	case Decimal:
		return decimalOf(roundDecimal(v.d, at, mode))
	}
	f := ToFloat64(a)
	switch {
	case f == 0 || !IsFinite(a):
		return a, nil
	case at == 0:
		f = RoundFloat(f, mode)
	default:
		f = math.Copysign(decimalToFloat(roundDecimal(exact(a), at, mode)), f)
	}
	if a.Type() == TypeFloat {
		return Float(f), nil
	}
	return Double(f), nil
}

// RoundFloat rounds f to a whole number, and keeps its sign when that is zero.
func RoundFloat(f float64, mode Rounding) float64 {
	switch mode {
	case RoundFloor:
		return math.Floor(f)
	case RoundCeiling:
		return math.Ceil(f)
	case RoundHalfEven:
		return math.RoundToEven(f)
	default:
		floor := math.Floor(f)
		if f-floor >= 0.5 {
			floor++
		}
		return math.Copysign(floor, f)
	}
}

func roundDecimal(d *apd.Decimal, places int32, mode Rounding) *apd.Decimal {
	dropped := -int(d.Exponent) - int(places)
	if dropped <= 0 {
		return d
	}
	n := new(big.Int).Set(d.Coeff.MathBigInt())
	if d.Negative {
		n.Neg(n)
	}
	return scaled(divideRounding(n, pow10(dropped), mode), -places)
}

// divideRounding returns n/divisor as a whole number. The divisor is positive.
func divideRounding(n, divisor *big.Int, mode Rounding) *big.Int {
	floor, rest := new(big.Int).DivMod(n, divisor, new(big.Int))
	if rest.Sign() == 0 || mode == RoundFloor {
		return floor
	}
	half := rest.Lsh(rest, 1).Cmp(divisor)
	if mode == RoundCeiling || half > 0 || half == 0 && (mode == RoundHalfUp || floor.Bit(0) == 1) {
		floor.Add(floor, big.NewInt(1))
	}
	return floor
}
