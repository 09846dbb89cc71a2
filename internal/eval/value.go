package eval

import (
	"math"
	"slices"
	"unsafe"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Value is a sequence that needs no allocation for a single item. Its zero value is empty.
//
// It holds a slice in two words, because Go keeps a struct in registers only up to four.
type Value struct {
	item       xdm.Item  // set exactly when there is one item
	data       *xdm.Item // may be nil when item is set
	size, room uint32    // the length of data, and the capacity that Extend may fill
}

// slice returns the items at data.
func (v Value) slice() xdm.Sequence { return unsafe.Slice(v.data, v.size) } //nolint:gosec // data and size come from one slice

// One returns the value of an item, or the empty value for nil.
func One(item xdm.Item) Value { return Value{item: item} }

// Of returns the value of a sequence, which nobody may change afterwards.
func Of(seq xdm.Sequence) Value {
	switch len(seq) {
	case 0:
		return Value{}
	case 1:
		return Value{item: seq[0], data: &seq[0], size: 1}
	}
	return Value{data: &seq[0], size: length(len(seq))}
}

const maxLength = math.MaxInt32

func overLength() error {
	return xerr.New("XPDY0130", "a sequence in memory can't have more than %d items", maxLength)
}

func length(n int) uint32 {
	if n > maxLength {
		xdm.Abort(overLength())
	}
	return uint32(n)
}

// Len returns the number of items.
func (v Value) Len() int {
	if v.item != nil {
		return 1
	}
	return int(v.size)
}

// At returns an item by its index, from 0.
func (v Value) At(i int) xdm.Item {
	if v.item != nil {
		return v.item
	}
	return v.slice()[i]
}

// Item returns the item of a value that has exactly one, and otherwise nil.
func (v Value) Item() xdm.Item { return v.item }

// Seq returns the items, which the caller must not change or append to.
func (v Value) Seq() xdm.Sequence {
	if v.data == nil && v.item != nil {
		return xdm.Sequence{v.item}
	}
	return v.slice()
}

func (v Value) empty() bool { return v.item == nil && v.size == 0 }

// only returns the item at index i as a value that shares v's memory.
func (v Value) only(i int) Value {
	if v.item != nil {
		return v
	}
	return Of(v.slice()[i : i+1])
}

func (v Value) each(yield func(xdm.Item) bool) bool {
	if v.item != nil {
		return yield(v.item)
	}
	for _, item := range v.slice() {
		if !yield(item) {
			return false
		}
	}
	return true
}

// Extend appends more to *v, which must have begun as the empty value, and charges for the growth.
func (f *Frame) Extend(v *Value, more Value) {
	if v.empty() {
		// Without room, the next call copies what may be another's sequence.
		more.room = 0
		*v = more
		return
	}
	if more.empty() {
		return
	}
	have := v.Len()
	need := have + more.Len()
	if need > int(v.room) {
		room := max(need, 2*have, 4)
		f.Charge(itemBytes * room)
		grown := make(xdm.Sequence, room)
		v.copyTo(grown)
		*v = Value{data: &grown[0], room: length(room)}
	}
	v.size = uint32(need)
	more.copyTo(v.slice()[have:])
}

func (v Value) copyTo(dst xdm.Sequence) {
	if v.item != nil {
		dst[0] = v.item
	} else {
		copy(dst, v.slice())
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
		if v.size == 0 {
			return false
		}
	case xdm.Node:
		return true
	}
	b, err := xdm.EffectiveBoolean(v.Seq())
	Check(at, err)
	return b
}

// truthOfStream is truth for a value of which a first node, or else two items, tell all.
func truthOfStream(f *Frame, at syntax.Pos, each func(*Frame, func(xdm.Item) bool) bool) bool {
	var v Value
	each(f, func(item xdm.Item) bool {
		f.Extend(&v, One(item))
		return v.item != nil && !isNode(item)
	})
	return truth(at, v)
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

// atomize is Atomize that charges for the string values of many nodes, each of which may be built anew.
func (f *Frame) atomize(at syntax.Pos, v Value) Value {
	items := v.slice()
	if len(items) < 2 || !slices.ContainsFunc(items, isNode) {
		return Atomize(at, v)
	}
	atoms := make(xdm.Sequence, 0, len(items))
	for _, item := range items {
		var err error
		before := len(atoms)
		atoms, err = xdm.AppendAtomized(atoms, item)
		Check(at, err)
		bytes := itemBytes * (len(atoms) - before)
		if isNode(item) {
			bytes += len(plainText(atoms[before]))
		}
		f.Tick()
		f.Charge(bytes)
	}
	return Of(atoms)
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
