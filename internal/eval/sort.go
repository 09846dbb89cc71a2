package eval

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// SortKey is one key of an order by clause.
type SortKey struct {
	Descending, EmptyGreatest bool
	Collation                 xdm.Collation // nil for code points

	at syntax.Pos
}

// NewSortKey returns the ordering that a checked key asks for.
func NewSortKey(key syntax.OrderKey) *SortKey {
	at := key.Key.Position()
	return &SortKey{key.Descending, key.EmptyGreatest, collation(at, key.Collation), at}
}

// Normalize returns what Compare takes for the value of the key: nil when it is empty, and for any
// text an xdm.String that sorts bytewise.
func (k *SortKey) Normalize(value xdm.Sequence) (a xdm.Atomic, err error) {
	defer xdm.Recover(&err)
	return k.normalize(Of(value)), nil
}

func (k *SortKey) normalize(v Value) xdm.Atomic {
	a := atom(k.at, v, "a key of order by")
	switch {
	case a == nil || !a.Type().IsText():
		return a
	case k.Collation != nil:
		return xdm.String(k.Collation.Key(a.String()))
	}
	return xdm.String(a.String())
}

// Compare orders two normalized keys, and fails when their types can't be compared.
func (k *SortKey) Compare(a, b xdm.Atomic) (int, error) {
	if k.Descending {
		a, b = b, a
	}
	switch x := a.(type) {
	case xdm.String:
		if y, ok := b.(xdm.String); ok {
			return strings.Compare(string(x), string(y)), nil
		}
	case xdm.Integer:
		if y, ok := b.(xdm.Integer); ok {
			return cmp.Compare(x, y), nil
		}
	}
	order := 0
	if a != nil && b != nil {
		var err error
		if order, err = xdm.Order(a, b, nil, utc); err != nil {
			return 0, err
		}
	}
	if rank := cmp.Compare(presence(a), presence(b)); rank != 0 {
		if order = rank; k.EmptyGreatest {
			order = -rank
		}
	}
	return order, nil
}

// presence ranks the empty key, NaN and the rest as "empty least" does.
func presence(a xdm.Atomic) int {
	switch {
	case a == nil:
		return 0
	case xdm.IsNaN(a):
		return 1
	}
	return 2
}

// tuples holds the rows of an order by clause, side by side.
type tuples struct {
	scratch
	keys   []xdm.Atomic
	values []Value
}

func (t *tuples) sorted(f *Frame, keys []*SortKey) []int {
	width := len(keys)
	order := make([]int, len(t.keys)/width)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		f.Tick()
		for i, key := range keys {
			result, err := key.Compare(t.keys[a*width+i], t.keys[b*width+i])
			if Check(key.at, err); result != 0 {
				return result
			}
		}
		return a - b
	})
	return order
}

func (c *compiler) orderClause(e *syntax.OrderBy, bound []Slot) clause {
	keys, codes := make([]*SortKey, len(e.Keys)), make([]*Code, len(e.Keys))
	for i, key := range e.Keys {
		keys[i], codes[i] = NewSortKey(key), c.expr(key.Key)
	}
	scope, state, later := c.scope, c.scope.reserve(), len(c.scope.reads)
	return func(before func(stage) stage, next stage) stage {
		// By now the rest of the FLWOR is compiled, and has shown which variables it reads.
		live := slices.DeleteFunc(slices.Clone(bound), func(s Slot) bool { return !slices.Contains(scope.reads[later:], s) })
		fill := before(func(f *Frame) bool {
			f.Charge(itemBytes*len(keys) + valueBytes*len(live))
			t := f.vars[state].item.(*tuples)
			for i, key := range keys {
				t.keys = append(t.keys, key.normalize(codes[i].Eval(f)))
			}
			for _, slot := range live {
				t.values = append(t.values, f.vars[slot])
			}
			return true
		})
		return func(f *Frame) bool {
			t := new(tuples)
			f.vars[state].item = t
			fill(f)
			f.vars[state].item = nil
			for _, row := range t.sorted(f, keys) {
				for i, slot := range live {
					f.vars[slot] = t.values[row*len(live)+i]
				}
				if f.Tick(); !next(f) {
					return false
				}
			}
			return true
		}
	}
}
