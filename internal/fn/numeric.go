package fn

import (
	"math"

	"github.com/xvid-db/xvid/internal/xdm"
)

func init() {
	define("fn:number(xs:anyAtomicType?=.) as xs:double", toNumber)
	define("fn:abs(xs:numeric?) as xs:numeric?", unlessEmpty(absolute))
	define("fn:floor(xs:numeric?) as xs:numeric?", rounder(xdm.RoundFloor))
	define("fn:ceiling(xs:numeric?) as xs:numeric?", rounder(xdm.RoundCeiling))
	define("fn:round(xs:numeric?, xs:integer=) as xs:numeric?", rounder(xdm.RoundHalfUp))
	define("fn:round-half-to-even(xs:numeric?, xs:integer=) as xs:numeric?", rounder(xdm.RoundHalfEven))

	define("math:pi() as xs:double", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Sequence{xdm.Double(math.Pi)}, nil
	})
	for name, f := range map[string]func(float64) float64{
		"exp": math.Exp, "exp10": func(x float64) float64 { return power(10, x) }, "log": math.Log, "log10": log10,
		"sqrt": math.Sqrt, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	} {
		define("math:"+name+"(xs:double?) as xs:double?", accessor(func(x xdm.Double) xdm.Atomic { return xdm.Double(f(float64(x))) }))
	}
	define("math:pow(xs:double?, xs:numeric) as xs:double?", ofTwoNumbers(power))
	define("math:atan2(xs:double, xs:double) as xs:double", ofTwoNumbers(math.Atan2))
}

func toNumber(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) > 0 {
		if number, err := xdm.Cast(args[0][0].(xdm.Atomic), xdm.TypeDouble); err == nil {
			return xdm.Sequence{number}, nil
		}
	}
	return xdm.Sequence{xdm.Double(math.NaN())}, nil
}

// computed is single for a number, which may have thousands of digits to charge for.
func (c *Context) computed(number xdm.Atomic, err error) (xdm.Sequence, error) {
	if extra := xdm.ExtraBytes(number); err == nil && extra > 0 {
		err = c.Charge(extra)
	}
	return single(number, err)
}

func absolute(c *Context, number xdm.Atomic, _ []xdm.Sequence) (xdm.Sequence, error) {
	if math.Signbit(xdm.ToFloat64(number)) {
		return c.computed(xdm.Negate(number))
	}
	return xdm.Sequence{xdm.Plain(number)}, nil
}

func rounder(mode xdm.Rounding) Impl {
	return unlessEmpty(func(c *Context, number xdm.Atomic, args []xdm.Sequence) (xdm.Sequence, error) {
		var places int64
		if len(args) > 1 {
			places = intArg(args[1])
		}
		return c.computed(xdm.Round(number, places, mode))
	})
}

func ofTwoNumbers(f func(x, y float64) float64) Impl {
	return unlessEmpty(func(_ *Context, x xdm.Double, args []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Sequence{xdm.Double(f(float64(x), xdm.ToFloat64(args[1][0].(xdm.Atomic))))}, nil
	})
}

// power is math.Pow, but correctly rounded for the powers of ten, where an error would show.
func power(x, y float64) float64 {
	if x == 10 && y == math.Trunc(y) && math.Abs(y) < 400 {
		f, _ := xdm.ParseDouble("1e" + xdm.Integer(y).String())
		return f
	}
	return math.Pow(x, y)
}

// log10 rounds less often than math.Log10, and is exact for the powers of ten.
func log10(x float64) float64 {
	logarithm := math.Log(x) / math.Ln10
	if whole := math.Round(logarithm); math.Abs(whole-logarithm) < 1e-9 && power(10, whole) == x {
		return whole
	}
	return logarithm
}
