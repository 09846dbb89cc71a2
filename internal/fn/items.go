package fn

import "github.com/xvid-db/xvid/internal/xdm"

// first returns the first item of an argument whose signature says that it is a T, or the zero T.
func first[T xdm.Item](arg xdm.Sequence) T {
	var item T
	if len(arg) > 0 {
		item, _ = arg[0].(T)
	}
	return item
}

// as is first for one item.
func as[T xdm.Item](item xdm.Item) T {
	typed, _ := item.(T)
	return typed
}

// option returns the value of a key in an options map, coerced to a type. It is nil without that key.
func option(options *xdm.Map, key string, want xdm.SequenceType) (xdm.Sequence, error) {
	if options == nil {
		return nil, nil
	}
	value, ok := options.Get(xdm.String(key))
	if !ok {
		return nil, nil
	}
	return want.Coerce(value)
}

// argument returns an optional argument, or nil.
func argument(args []xdm.Sequence, i int) xdm.Sequence {
	if i < len(args) {
		return args[i]
	}
	return nil
}

var (
	booleanType = xdm.AtomicSequence(xdm.TypeBoolean, xdm.ExactlyOne)
	stringType  = xdm.AtomicSequence(xdm.TypeString, xdm.ExactlyOne)
)
