package fn

import (
	"github.com/xvid-db/xvid/internal/xdm"
)

// implicitTimezone is UTC everywhere, so that a view has one answer whichever process refreshes it.
const implicitTimezone xdm.Timezone = 0

var (
	trueResult  = xdm.Sequence{xdm.Boolean(true)}
	falseResult = xdm.Sequence{xdm.Boolean(false)}
)

func boolean(b bool) xdm.Sequence {
	if b {
		return trueResult
	}
	return falseResult
}

func str(s string) xdm.Sequence { return xdm.Sequence{xdm.String(s)} }

func integer(n int) xdm.Sequence { return xdm.Sequence{xdm.Integer(n)} }

// single makes a result of what an operation on atomic values returns.
func single(a xdm.Atomic, err error) (xdm.Sequence, error) {
	if err != nil {
		return nil, err
	}
	return xdm.Sequence{a}, nil
}

// stringArg returns the text of an optional atomic argument, or "".
func stringArg(arg xdm.Sequence) string {
	if len(arg) == 0 {
		return ""
	}
	return arg[0].(xdm.Atomic).String()
}

// optionalStringArg is stringArg for an argument that a call may leave out.
func optionalStringArg(args []xdm.Sequence, i int) string {
	if i >= len(args) {
		return ""
	}
	return stringArg(args[i])
}

// intArg returns an xs:integer argument, or the nearest value that fits.
func intArg(arg xdm.Sequence) int64 {
	n, _ := xdm.ToInt64(arg[0].(xdm.Atomic))
	return n
}

func doubleArg(arg xdm.Sequence) float64 { return float64(arg[0].(xdm.Double)) }

// unlessEmpty makes a function that returns nothing when its first argument is empty.
func unlessEmpty[T xdm.Atomic](body func(c *Context, first T, args []xdm.Sequence) (xdm.Sequence, error)) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		if len(args[0]) == 0 {
			return nil, nil
		}
		return body(c, args[0][0].(T), args)
	}
}

// accessor makes a function of one optional value. A nil result stands for the empty sequence.
func accessor[T xdm.Atomic](get func(T) xdm.Atomic) Impl {
	return unlessEmpty(func(_ *Context, value T, _ []xdm.Sequence) (xdm.Sequence, error) {
		if part := get(value); part != nil {
			return xdm.Sequence{part}, nil
		}
		return nil, nil
	})
}

// collation returns the collation that argument i names, or the default one when that is left out or empty.
func (c *Context) collation(args []xdm.Sequence, i int) (xdm.Collation, error) {
	if i < len(args) && len(args[i]) > 0 {
		return LookupCollation(stringArg(args[i]), c.Static.BaseURI)
	}
	if c.Static.Collation == "" {
		return xdm.Codepoint, nil
	}
	return LookupCollation(c.Static.Collation, c.Static.BaseURI)
}

// LookupCollation finds a collation whose URI may be relative to a base.
func LookupCollation(uri, base string) (xdm.Collation, error) {
	if resolved, err := ResolveURI(uri, base); err == nil {
		uri = resolved
	}
	return xdm.LookupCollation(uri)
}
