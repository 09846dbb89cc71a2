package fn

import (
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:sum(xs:anyAtomicType*) as xs:anyAtomicType", sumOf)
	define("fn:sum(xs:anyAtomicType*, xs:anyAtomicType?) as xs:anyAtomicType?", sumOf)
	define("fn:avg(xs:anyAtomicType*) as xs:anyAtomicType?", averageOf)
	define("fn:min(xs:anyAtomicType*, xs:string=) as xs:anyAtomicType?", extreme(xdm.OpLt))
	define("fn:max(xs:anyAtomicType*, xs:string=) as xs:anyAtomicType?", extreme(xdm.OpGt))
}

// aggregated returns an item as the aggregate functions see it.
func aggregated(item xdm.Item) (xdm.Atomic, error) {
	a := item.(xdm.Atomic)
	if a.Type() == xdm.TypeUntyped {
		return xdm.Cast(a, xdm.TypeDouble)
	}
	return a, nil
}

// addUp takes at least one value.
func addUp(c *Context, values xdm.Sequence) (xdm.Atomic, error) {
	total, err := aggregated(values[0])
	if err != nil {
		return nil, err
	}
	first := total.Type()
	if !first.IsNumeric() && first != xdm.TypeDayTimeDuration && first != xdm.TypeYearMonthDuration {
		return nil, xerr.New("FORG0006", "values of type %s cannot be added up", first)
	}
	for _, item := range values[1:] {
		value := item.(xdm.Atomic)
		if t := value.Type(); t != first && (!first.IsNumeric() || !t.IsNumeric() && t != xdm.TypeUntyped) {
			return nil, xerr.New("FORG0006", "values of the types %s and %s cannot be added up", first, t)
		}
		if total, err = xdm.Arith(xdm.OpAdd, total, value, implicitTimezone); err != nil {
			return nil, err
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
	}
	return total, nil
}

func sumOf(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	switch {
	case len(args[0]) > 0:
		return c.computed(addUp(c, args[0]))
	case len(args) > 1:
		return args[1], nil
	}
	return integer(0), nil
}

func averageOf(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 {
		return nil, nil
	}
	total, err := addUp(c, args[0])
	if err != nil {
		return nil, err
	}
	return c.computed(xdm.Arith(xdm.OpDiv, total, xdm.Integer(len(args[0])), implicitTimezone))
}

// extreme makes the function that returns the value which stands in relation op to all others.
func extreme(op xdm.CompareOp) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		collation, err := c.collation(args, 1)
		if err != nil || len(args[0]) == 0 {
			return nil, err
		}
		var best xdm.Atomic
		promoted := xdm.TypeAnyAtomic // the type that the others are promoted to, if there is one
		for _, item := range args[0] {
			value, err := aggregated(item)
			if err != nil {
				return nil, err
			}
			if best == nil {
				best = value
			}
			better, err := xdm.ValueCompare(op, value, best, collation, implicitTimezone)
			if err != nil {
				return nil, xerr.New("FORG0006", "values of the types %s and %s have no common order", best.Type(), value.Type())
			}
			if better || xdm.IsNaN(value) {
				best = value
			}
			if t := value.Type().Primitive(); promoted != xdm.TypeDouble && (t == xdm.TypeDouble || t == xdm.TypeFloat || t == xdm.TypeString) {
				promoted = t
			}
			if err := c.Tick(); err != nil {
				return nil, err
			}
		}
		return single(xdm.Coerce(best, promoted))
	}
}
