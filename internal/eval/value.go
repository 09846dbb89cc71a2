package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Value is a sequence that needs no allocation for a single item. Its zero value is empty.
type Value struct {
	item xdm.Item     // set exactly when there is one item
	seq  xdm.Sequence // may be nil when item is set
}

// One returns the value of an item, or the empty value for nil.
func One(item xdm.Item) Value { return Value{item: item} }

// Of returns the value of a sequence, which nobody may change afterwards.
func Of(seq xdm.Sequence) Value {
	if len(seq) == 1 {
		return Value{seq[0], seq}
	}
	return Value{seq: seq}
}

// Len returns the number of items.
func (v Value) Len() int {
	if v.item != nil {
		return 1
	}
	return len(v.seq)
}

// At returns an item by its index, from 0.
func (v Value) At(i int) xdm.Item {
	if v.item != nil {
		return v.item
	}
	return v.seq[i]
}

// Item returns the item of a value that has exactly one, and otherwise nil.
func (v Value) Item() xdm.Item { return v.item }

// Seq returns the items, which the caller must not change or append to.
func (v Value) Seq() xdm.Sequence {
	if v.seq == nil && v.item != nil {
		return xdm.Sequence{v.item}
	}
	return v.seq
}

func (v Value) empty() bool { return v.item == nil && len(v.seq) == 0 }

// only returns the item at index i as a value that shares v's memory.
func (v Value) only(i int) Value {
	if v.item != nil {
		return v
	}
	return Value{v.seq[i], v.seq[i : i+1 : i+1]}
}

func (v Value) each(yield func(xdm.Item) bool) bool {
	if v.item != nil {
		return yield(v.item)
	}
	for _, item := range v.seq {
		if !yield(item) {
			return false
		}
	}
	return true
}

// Extend appends more to *v, which must have begun as the empty value, and charges for the growth.
func (f *Frame) Extend(v *Value, more Value) {
	switch {
	case more.empty():
		return
	case v.empty():
		// Without spare capacity, the next append copies what may be another's sequence.
		v.item, v.seq = more.item, slices.Clip(more.seq)
		return
	case v.item != nil:
		v.item, v.seq = nil, append(make(xdm.Sequence, 0, max(4, 1+more.Len())), v.item)
	}
	if need := len(v.seq) + more.Len(); need > cap(v.seq) {
		room := max(need, 2*len(v.seq))
		f.Charge(itemBytes * room)
		v.seq = append(make(xdm.Sequence, 0, room), v.seq...)
	}
	if more.item != nil {
		v.seq = append(v.seq, more.item)
	} else {
		v.seq = append(v.seq, more.seq...)
	}
}

func boolean(b bool) Value { return Value{item: xdm.Boolean(b)} }

func integer[T int | int64](n T) Value { return Value{item: xdm.Integer(n)} }

// truth returns the effective boolean value.
func truth(at syntax.Pos, v Value) bool {
	switch item := v.item.(type) {
	case xdm.Boolean:
		return bool(item)
	case nil:
		if len(v.seq) == 0 {
			return false
		}
	case xdm.Node:
		return true
	}
	b, err := xdm.EffectiveBoolean(v.Seq())
	Check(at, err)
	return b
}

// Atomize returns the atomic values of v.
func Atomize(at syntax.Pos, v Value) Value {
	switch item := v.item.(type) {
	case xdm.Atomic:
		return v
	case xdm.Node:
		return Value{item: xdm.TypedValue(item)}
	}
	seq, err := xdm.Atomize(v.Seq())
	Check(at, err)
	return Of(seq)
}

// atom atomizes a value that must give at most one item, and returns nil for none.
func atom(at syntax.Pos, v Value, role string) xdm.Atomic {
	switch item := v.item.(type) {
	case xdm.Atomic:
		return item
	case xdm.Node:
		return xdm.TypedValue(item)
	}
	if v = Atomize(at, v); v.Len() > 1 {
		fail(at, "XPTY0004", "%s must be a single value, but has %d items", role, v.Len())
	}
	a, _ := v.item.(xdm.Atomic)
	return a
}

// oneAtom is atom for a value that must not be empty.
func oneAtom(at syntax.Pos, v Value, role string) xdm.Atomic {
	a := atom(at, v, role)
	if a == nil {
		fail(at, "XPTY0004", "%s must not be empty", role)
	}
	return a
}
