package xdm

import (
	"fmt"
	"slices"

	"github.com/xvid-db/xvid/internal/xerr"
)

// Coerce applies the function conversion rules: atomization, casts of untyped values, promotion and function
// coercion. It returns seq itself when nothing changes, and XPTY0004 when the result does not match.
func (t SequenceType) Coerce(seq Sequence) (_ Sequence, err error) {
	switch {
	case t.IsAtomic():
		seq, err = t.coerceAtomics(seq)
	case t.Item != nil && t.Item.Signature != nil:
		seq, err = t.coerceFunctions(seq)
	case !t.Matches(seq):
		err = t.Mismatch(seq)
	}
	if err != nil {
		return nil, err
	}
	return seq, nil
}

func (t SequenceType) coerceAtomics(given Sequence) (Sequence, error) {
	want := t.Item.Atomic
	first := slices.IndexFunc(given, func(item Item) bool {
		value, ok := item.(Atomic)
		return !ok || !value.Type().Is(want)
	})
	if first < 0 && t.Allows(len(given)) {
		return given, nil
	}
	seq, err := Atomize(given)
	if err != nil {
		return nil, err
	}
	if !t.Allows(len(seq)) {
		return nil, t.Mismatch(seq)
	}
	if len(seq) > 0 && &seq[0] == &given[0] {
		seq = slices.Clone(seq)
	}
	for i := max(first, 0); i < len(seq); i++ {
		value, _ := seq[i].(Atomic)
		if seq[i], err = Coerce(value, want); err != nil {
			return nil, err
		}
	}
	return seq, nil
}

// maxCoercions bounds a chain of coerced functions, each of which takes stack when it is called.
const maxCoercions = 10_000

func (t SequenceType) coerceFunctions(given Sequence) (Sequence, error) {
	if !t.Allows(len(given)) {
		return nil, t.Mismatch(given)
	}
	want, seq := t.Item.Signature, slices.Clone(given)
	for i, item := range given {
		f, ok := item.(Function)
		if !ok || f.Arity() != len(want.Params) {
			return nil, t.Mismatch(given[i : i+1])
		}
		if own := f.Signature(); f.ItemKind() == FunctionItem && (own == want || own.SubtypeOf(want) && want.SubtypeOf(own)) {
			continue
		}
		coercions := 1
		if inner, ok := f.(*Func); ok {
			coercions += inner.coercions
		}
		if coercions > maxCoercions {
			return nil, xerr.New(xerr.Limit, "a function was coerced to another type over %d times", maxCoercions)
		}
		seq[i] = &Func{Name: f.FuncName(), Sig: want, coercions: coercions, Body: func(args []Sequence) (Sequence, error) {
			result, err := f.Call(args)
			if err != nil {
				return nil, err
			}
			return want.Result.Coerce(result)
		}}
	}
	return seq, nil
}

// Mismatch returns the XPTY0004 error for a sequence that does not match the type.
func (t SequenceType) Mismatch(seq Sequence) *xerr.Error {
	if t.Allows(len(seq)) {
		if i := slices.IndexFunc(seq, func(item Item) bool { return !t.Item.Matches(item) }); i >= 0 {
			seq = seq[i : i+1]
		}
	}
	return xerr.New("XPTY0004", "expected %s, but got %s", t, Describe(seq))
}

// Describe names what a sequence is, for an error message.
func Describe(seq Sequence) string {
	if len(seq) == 0 {
		return "an empty sequence"
	}
	if len(seq) > 1 {
		return fmt.Sprintf("a sequence of %d items", len(seq))
	}
	switch item := seq[0].(type) {
	case Atomic:
		return "the " + item.Type().String() + " " + Quote(item.String())
	case Node:
		return item.Kind().String() + "(" + item.Name().String() + ")"
	case *Map:
		return "a map"
	case *Array:
		return "an array"
	case Function:
		return "function" + item.Signature().String()
	}
	return "an item"
}
