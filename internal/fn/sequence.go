package fn

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:count(@test item()*) as xs:integer", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return integer(len(args[0])), nil
	})
	define("fn:empty(@test item()*) as xs:boolean", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return boolean(len(args[0]) == 0), nil
	})
	define("fn:exists(@test item()*) as xs:boolean", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return boolean(len(args[0]) > 0), nil
	})
	define("fn:head(@pass item()*) as item()?", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return args[0][:min(1, len(args[0]))], nil
	})
	define("fn:tail(@pass item()*) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return args[0][min(1, len(args[0])):], nil
	})
	define("fn:unordered(@pass item()*) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return args[0], nil
	})
	define("fn:reverse(@pass item()*) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return reversed(args[0]), nil
	})
	define("fn:zero-or-one(@pass item()*) as item()?", counted(xdm.ZeroOrOne, "FORG0003", "at most one item"))
	define("fn:one-or-more(@pass item()*) as item()+", counted(xdm.OneOrMore, "FORG0004", "at least one item"))
	define("fn:exactly-one(@pass item()*) as item()", counted(xdm.ExactlyOne, "FORG0005", "exactly one item"))
	define("fn:insert-before(@pass item()*, xs:integer, @pass item()*) as item()*", fnInsertBefore)
	define("fn:remove(@pass item()*, xs:integer) as item()*", fnRemove)
	define("fn:subsequence(@pass item()*, xs:double, xs:double=) as item()*", fnSubsequence)
	define("fn:distinct-values(xs:anyAtomicType*, xs:string=) as xs:anyAtomicType*", fnDistinctValues)
	define("fn:index-of(xs:anyAtomicType*, xs:anyAtomicType, xs:string=) as xs:integer*", fnIndexOf)
}

func reversed[S ~[]E, E any](list S) S {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}

func counted(occurs xdm.Occurrence, code, want string) Impl {
	allowed := xdm.SequenceType{Item: xdm.AnySequence.Item, Occurs: occurs}
	return func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		if !allowed.Allows(len(args[0])) {
			return nil, xerr.New(code, "expected %s, but got %s", want, xdm.Describe(args[0]))
		}
		return args[0], nil
	}
}

func fnInsertBefore(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if err := c.Charge(itemBytes * (len(args[0]) + len(args[2]))); err != nil {
		return nil, err
	}
	at := min(max(intArg(args[1]), 1)-1, int64(len(args[0])))
	return slices.Concat(args[0][:at], args[2], args[0][at:]), nil
}

func fnRemove(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	seq, at := args[0], intArg(args[1])
	switch {
	case at < 1 || at > int64(len(seq)):
		return seq, nil
	case at == 1:
		return seq[1:], nil
	}
	return slices.Concat(seq[:at-1], seq[at:]), nil
}

func fnSubsequence(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	rounded := func(arg xdm.Sequence) float64 {
		return xdm.RoundFloat(xdm.ToFloat64(first[xdm.Atomic](arg)), xdm.RoundHalfUp)
	}
	start, end := rounded(args[1]), math.Inf(1)
	if len(args) > 2 {
		end = start + rounded(args[2])
	}
	start, end = max(start, 1), min(end, float64(len(args[0])+1))
	if start < end { // false for NaN
		return args[0][int(start)-1 : int(end)-1], nil
	}
	return nil, nil
}

func fnDistinctValues(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	collation, err := c.collation(args, 1)
	if err != nil {
		return nil, err
	}
	var values xdm.Sequence
	seen := xdm.NewDistinct(collation, implicitTimezone)
	for _, item := range args[0] {
		if _, added := seen.Add(as[xdm.Atomic](item)); added {
			values = append(values, item)
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func fnIndexOf(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	collation, err := c.collation(args, 2)
	wanted := first[xdm.Atomic](args[1])
	if err != nil || xdm.IsNaN(wanted) {
		return nil, err
	}
	var positions xdm.Sequence
	for i, item := range args[0] {
		if xdm.DeepEqual(as[xdm.Atomic](item), wanted, collation, implicitTimezone) {
			positions = append(positions, xdm.Integer(i+1))
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
	}
	return positions, nil
}
