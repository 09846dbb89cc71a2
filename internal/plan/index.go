package plan

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/xdm"
)

// class is a set of the kinds of atomic value that compare in different ways.
type class uint8

const (
	stringClass class = 1 << iota
	untypedClass
	doubleClass
	integerClass // small enough to be a double without loss
	decimalClass
	floatClass
	otherClass

	textClasses   = stringClass | untypedClass
	numberClasses = doubleClass | integerClass | decimalClass | floatClass
)

func (c class) within(set class) bool { return c&^set == 0 }

func classOf(a xdm.Atomic) class {
	switch a := a.(type) {
	case nil:
		return otherClass
	case xdm.Untyped:
		return untypedClass
	case xdm.String:
		return stringClass
	case xdm.Double:
		return doubleClass
	case xdm.Float:
		return floatClass
	case xdm.Integer:
		if -1<<53 <= a && a <= 1<<53 {
			return integerClass
		}
	}
	if a.Type().IsNumeric() {
		return decimalClass
	}
	return otherClass
}

// index finds the items whose keys stand in a relation to a probe. It answers only when every pair of
// a key and a value of the probe compares as text, or every pair as numbers, without an error.
type index struct {
	relation xdm.CompareOp
	general  bool

	keys    []xdm.Atomic
	owners  []int32 // for each key, the position of its item
	classes class

	// The tables are built when a probe first needs them.
	texts      *table[string]
	numbers    *table[float64]
	notNumbers bool
}

func newIndex(relation xdm.CompareOp, general bool, items int) *index {
	return &index{relation: relation, general: general, keys: make([]xdm.Atomic, 0, items), owners: make([]int32, 0, items)}
}

func (x *index) add(position int, keys eval.Value) {
	if keys.Len() > 1 && !x.general {
		x.classes |= otherClass
	}
	for i := range keys.Len() {
		key := keys.At(i).(xdm.Atomic)
		x.keys, x.owners = append(x.keys, key), append(x.owners, int32(position)) //nolint:gosec // memory bounds it
		x.classes |= classOf(key)
	}
}

// matches are the positions of items, each once.
type matches struct {
	positions []int32 // shared
	ordered   bool
	// approximate says that rounding to doubles may have let other items in.
	approximate bool
}

func (m matches) pick(items xdm.Sequence) xdm.Sequence {
	positions := m.positions
	if len(positions) == 1 {
		i := positions[0]
		return items[i : i+1 : i+1]
	}
	if !m.ordered {
		positions = slices.Clone(positions)
		slices.Sort(positions)
	}
	picked := make(xdm.Sequence, len(positions))
	for i, position := range positions {
		picked[i] = items[position]
	}
	return picked
}

func (x *index) find(probe eval.Value) (found matches, ok bool) {
	var room [2]xdm.Atomic
	values, classes := room[:0], class(0)
	for i := range probe.Len() {
		item := probe.At(i)
		if node, ok := item.(xdm.Node); ok {
			item = xdm.TypedValue(node)
		}
		a, _ := item.(xdm.Atomic)
		values, classes = append(values, a), classes|classOf(a)
	}
	switch both := classes | x.classes; {
	case both&otherClass != 0 || len(values) > 1 && !x.general:
		return found, false
	case len(values) == 0 || len(x.keys) == 0:
		return found, true
	case both.within(textClasses):
		if x.texts == nil {
			x.texts, _ = newTable(x, textOf)
		}
		return search(x.texts, values, textOf, x.relation)
	}
	return x.findNumbers(values, classes)
}

func (x *index) findNumbers(values []xdm.Atomic, classes class) (found matches, ok bool) {
	// Untyped text is a number only in a general comparison with a number.
	meets := func(side, other class) bool {
		return side.within(numberClasses) || x.general && side.within(numberClasses|untypedClass) && other.within(numberClasses)
	}
	if !meets(classes, x.classes) || !meets(x.classes, classes) || x.notNumbers {
		return found, false
	}
	// A pair is compared as doubles when either is one. Other pairs are compared exactly, or as floats.
	const doubles = doubleClass | untypedClass
	both, relation := classes|x.classes, x.relation
	approximate := !classes.within(doubles) && !x.classes.within(doubles) && !both.within(doubles|integerClass)
	if approximate {
		if both&floatClass != 0 {
			return found, false
		}
		relation = orEqual[relation] // rounding keeps the order, but may make two numbers equal
	}
	if x.numbers == nil {
		if x.numbers, ok = newTable(x, numberOf); !ok {
			x.notNumbers = true
			return found, false
		}
	}
	found, ok = search(x.numbers, values, numberOf, relation)
	found.approximate = approximate
	return found, ok
}

var orEqual = [...]xdm.CompareOp{xdm.OpLt: xdm.OpLe, xdm.OpLe: xdm.OpLe, xdm.OpGt: xdm.OpGe, xdm.OpGe: xdm.OpGe}

func textOf(a xdm.Atomic) (string, bool) { return a.String(), true }

func numberOf(a xdm.Atomic) (float64, bool) {
	if text, ok := a.(xdm.Untyped); ok {
		return xdm.ParseDouble(string(text))
	}
	return xdm.ToFloat64(a), true
}

// table holds the keys as one Go type: hashed for equality, and otherwise sorted.
type table[K cmp.Ordered] struct {
	equal map[K][]int32
	// An item passes an inequality if its most favourable key does, so only that one is sorted.
	sorted []K
	owners []int32
}

func isNaN[K cmp.Ordered](k K) bool {
	number, ok := any(k).(float64)
	return ok && math.IsNaN(number)
}

func newTable[K cmp.Ordered](x *index, convert func(xdm.Atomic) (K, bool)) (*table[K], bool) {
	type entry struct {
		key   K
		owner int32
	}
	t := new(table[K])
	if x.relation == xdm.OpEq {
		t.equal = make(map[K][]int32, len(x.keys))
	}
	var entries []entry
	for i, a := range x.keys {
		key, ok := convert(a)
		switch owner, last := x.owners[i], len(entries)-1; {
		case !ok:
			return nil, false
		case isNaN(key):
		case t.equal != nil:
			if list := t.equal[key]; list == nil {
				t.equal[key] = x.owners[i : i+1 : i+1]
			} else if list[len(list)-1] != owner {
				t.equal[key] = append(list, owner)
			}
		case last < 0 || entries[last].owner != owner:
			entries = append(entries, entry{key, owner})
		case below(x.relation):
			entries[last].key = min(entries[last].key, key)
		default:
			entries[last].key = max(entries[last].key, key)
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	for _, e := range entries {
		t.sorted, t.owners = append(t.sorted, e.key), append(t.owners, e.owner)
	}
	return t, true
}

// below reports whether a relation asks for keys below the probe.
func below(relation xdm.CompareOp) bool { return relation == xdm.OpLt || relation == xdm.OpLe }

func search[K cmp.Ordered](t *table[K], values []xdm.Atomic, convert func(xdm.Atomic) (K, bool), relation xdm.CompareOp) (m matches, ok bool) {
	for _, a := range values {
		value, ok := convert(a)
		switch {
		case !ok:
			return m, false
		case isNaN(value):
		case t.equal == nil: // the ranges of several values nest
			if found := t.within(value, relation); len(found) > len(m.positions) {
				m.positions = found
			}
		case len(values) == 1:
			return matches{positions: t.equal[value], ordered: true}, true
		default:
			m.positions = append(m.positions, t.equal[value]...)
		}
	}
	if m.ordered = t.equal != nil; m.ordered {
		slices.Sort(m.positions)
		m.positions = slices.Compact(m.positions)
	}
	return m, true
}

func (t *table[K]) within(value K, relation xdm.CompareOp) []int32 {
	pastEqual := relation == xdm.OpLe || relation == xdm.OpGt
	cut := sort.Search(len(t.sorted), func(i int) bool { return t.sorted[i] > value || !pastEqual && t.sorted[i] == value })
	if below(relation) {
		return t.owners[:cut]
	}
	return t.owners[cut:]
}
