package xdm

import (
	"math"
	"math/big"

	"github.com/cockroachdb/apd/v3"

	"github.com/xvid-db/xvid/internal/xerr"
)

// ArithOp is a binary arithmetic operator.
type ArithOp uint8

// The arithmetic operators.
const (
	OpAdd ArithOp = iota
	OpSub
	OpMul
	OpDiv
	OpIDiv
	OpMod
)

func (op ArithOp) String() string { return [...]string{"+", "-", "*", "div", "idiv", "mod"}[op] }

// quotientDigits is the least number of fraction digits, and of significant digits, in a decimal
// quotient that does not end sooner.
const quotientDigits = 18

// Arith applies an operator to two values. An untyped operand counts as a double.
func Arith(op ArithOp, a, b Atomic, tz Timezone) (Atomic, error) {
	if x, ok := a.(Integer); ok {
		if y, ok := b.(Integer); ok {
			if result, ok := smallArith(op, x, y); ok {
				return result, nil
			}
		}
	}
	x, aDouble, err := doubleOperand(a)
	if err != nil {
		return nil, err
	}
	y, bDouble, err := doubleOperand(b)
	if err != nil {
		return nil, err
	}
	aNumber, bNumber := aDouble || a.Type().IsNumeric(), bDouble || b.Type().IsNumeric()
	if (aDouble || bDouble) && aNumber && bNumber {
		if !aDouble {
			x = ToFloat64(a)
		} else if !bDouble {
			y = ToFloat64(b)
		}
		return floatArith(op, x, y, doubleRank)
	}
	if aNumber && bNumber {
		return numericArith(op, Plain(a), Plain(b))
	}
	if aDouble {
		a = Double(x)
	} else if bDouble {
		b = Double(y)
	}
	return temporalArith(op, a, b, tz)
}

// doubleOperand returns the value of a double or an untyped operand.
func doubleOperand(a Atomic) (value float64, is bool, err error) {
	switch v := a.(type) {
	case Double:
		return float64(v), true, nil
	case Untyped:
		if f, ok := ParseDouble(string(v)); ok {
			return f, true, nil
		}
		return 0, false, invalidValue(string(v), TypeDouble)
	}
	return 0, false, nil
}

// smallArith reports false when the result is not plainly an Integer.
func smallArith(op ArithOp, x, y Integer) (Integer, bool) {
	switch {
	case op == OpAdd:
		return x + y, (x+y > x) == (y > 0)
	case op == OpSub:
		return x - y, (x-y < x) == (y > 0)
	case op == OpMul:
		return x * y, y == 0 || y != -1 && x*y/y == x
	case op == OpDiv || y == 0 || y == -1:
		return 0, false
	case op == OpIDiv:
		return x / y, true
	}
	return x % y, true
}

func divisionByZero() error { return xerr.New("FOAR0001", "division by zero") }

// numericArith serves numbers that are not doubles.
func numericArith(op ArithOp, a, b Atomic) (Atomic, error) {
	level := max(rankOf(a.Type()), rankOf(b.Type()))
	switch {
	case level == floatRank:
		return floatArith(op, float64(toFloat32(a)), float64(toFloat32(b)), level)
	case op >= OpDiv && Sign(b) == 0:
		return nil, divisionByZero()
	case level == decimalRank || op == OpDiv:
		return decimalArith(op, exact(a), exact(b))
	}
	apply := [...]func(z, x, y *big.Int) *big.Int{
		OpAdd: (*big.Int).Add, OpSub: (*big.Int).Sub, OpMul: (*big.Int).Mul, OpIDiv: (*big.Int).Quo, OpMod: (*big.Int).Rem,
	}[op]
	return integerOf(apply(new(big.Int), bigOf(a), bigOf(b)))
}

// floatArith works in doubles for floats too: rounding such a result again gives the correct float.
func floatArith(op ArithOp, x, y float64, level rank) (Atomic, error) {
	var f float64
	switch op {
	case OpAdd:
		f = x + y
	case OpSub:
		f = x - y
	case OpMul:
		f = x * y
	case OpDiv, OpIDiv:
		f = x / y
	case OpMod:
		f = math.Mod(x, y)
	}
	if level == floatRank {
		f = float64(float32(f))
	}
	switch {
	case op != OpIDiv && level == floatRank:
		return Float(f), nil
	case op != OpIDiv:
		return Double(f), nil
	case y == 0:
		return nil, divisionByZero()
	case math.IsNaN(f) || math.IsInf(f, 0):
		return nil, xerr.New("FOAR0002", "%s idiv %s is no integer", Double(x), Double(y))
	}
	return toInteger(Double(f))
}

func decimalArith(op ArithOp, x, y *apd.Decimal) (Atomic, error) {
	d := new(apd.Decimal)
	var err error
	switch op { // BaseContext never rounds
	case OpAdd:
		_, err = apd.BaseContext.Add(d, x, y)
	case OpSub:
		_, err = apd.BaseContext.Sub(d, x, y)
	case OpMul:
		_, err = apd.BaseContext.Mul(d, x, y)
	case OpDiv:
		d = quotient(x, y)
	case OpIDiv:
		n, divisor := ratio(x, y, 0)
		return integerOf(n.Quo(n, divisor))
	case OpMod:
		n, divisor := ratio(x, y, 0)
		d = scaled(n.Rem(n, divisor), min(x.Exponent, y.Exponent))
		d.Negative = x.Negative
	}
	if err != nil {
		return nil, overflow()
	}
	return decimalOf(d)
}

// ratio returns x/y × 10^places as a fraction of fresh integers with a positive divisor.
func ratio(x, y *apd.Decimal, places int) (n, divisor *big.Int) {
	n, divisor = new(big.Int).Set(x.Coeff.MathBigInt()), new(big.Int).Set(y.Coeff.MathBigInt())
	if shift := int(x.Exponent) - int(y.Exponent) + places; shift >= 0 {
		n.Mul(n, pow10(shift))
	} else {
		divisor.Mul(divisor, pow10(-shift))
	}
	if x.Negative != y.Negative {
		n.Neg(n)
	}
	return n, divisor
}

func quotient(x, y *apd.Decimal) *apd.Decimal {
	magnitude := int(x.NumDigits()-y.NumDigits()) + int(x.Exponent-y.Exponent)
	places := min(MaxDigits, max(quotientDigits, quotientDigits-1-magnitude, -int(x.Exponent)))
	n, divisor := ratio(x, y, places)
	d := scaled(divideRounding(n, divisor, RoundHalfEven), -int32(places))
	d.Reduce(d)
	return d
}

// UnaryPlus checks that a is a number, and casts an untyped value to a double.
func UnaryPlus(a Atomic) (Atomic, error) {
	if a.Type() == TypeUntyped {
		return Cast(a, TypeDouble)
	}
	if !a.Type().IsNumeric() {
		return nil, xerr.New("XPTY0004", "a sign needs a number, not a value of type %s", a.Type())
	}
	return Plain(a), nil
}

// Negate is the unary minus.
func Negate(a Atomic) (Atomic, error) {
	a, err := UnaryPlus(a)
	if err != nil {
		return nil, err
	}
	switch v := a.(type) {
	case Double:
		return -v, nil
	case Float:
		return -v, nil
	case Decimal:
		return Decimal{new(apd.Decimal).Neg(v.d)}, nil
	}
	return Arith(OpSub, Integer(0), a, 0)
}
