package xdm

import "math"

// Key stands for a class of atomic values in a Go map.
type Key struct {
	text   string
	number int64
	nanos  int32
	family Type
	form   uint8 // tells apart the ways in which one family fills the other fields
}

const (
	plainForm uint8 = iota
	floatForm
	digitsForm
	zonedForm
)

// SameKey returns keys that are equal exactly when op:same-key holds, which is how maps match keys.
func SameKey(a Atomic) Key {
	switch v := a.(type) {
	case Integer:
		return Key{family: TypeNumeric, number: int64(v)}
	case Derived:
		return SameKey(v.Value)
	case Double, Float:
		return floatKey(ToFloat64(a))
	case Decimal, BigInteger:
		return decimalKey(a)
	case Boolean:
		return Key{family: TypeBoolean, number: int64(boolToInt(bool(v)))}
	case QName:
		return Key{family: TypeQName, text: v.Local + " " + v.Space}
	case Binary:
		return Key{family: v.T, text: v.Octets}
	case Duration:
		return Key{family: TypeDuration, text: Integer(v.Months).String(), number: v.Seconds, nanos: v.Nanos}
	case DateTime:
		key := Key{family: v.t.Primitive(), number: v.instant(0), nanos: v.nanos}
		if v.zoned {
			key.form = zonedForm
		}
		return key
	}
	return Key{family: TypeString, text: a.String()}
}

func floatKey(f float64) Key {
	if f == math.Trunc(f) && f >= -(1<<63) && f < 1<<63 {
		return Key{family: TypeNumeric, number: int64(f)}
	}
	if math.IsNaN(f) {
		f = math.NaN()
	}
	return Key{family: TypeNumeric, form: floatForm, number: int64(math.Float64bits(f))}
}

// decimalKey gives a number the key of the Integer or the Double that has just its value, if any has.
func decimalKey(a Atomic) Key {
	d := exact(a)
	if i, err := d.Int64(); err == nil {
		return Key{family: TypeNumeric, number: i}
	}
	if f := Double(ToFloat64(a)); IsFinite(f) && exact(f).Cmp(d) == 0 {
		return floatKey(float64(f))
	}
	return Key{family: TypeNumeric, form: digitsForm, text: a.String()}
}

// DistinctKey returns a bucket: values that are DeepEqual share it. Only numbers may share one without
// being equal, since eq rounds to the less precise operand and so is not transitive.
func DistinctKey(a Atomic, coll Collation, tz Timezone) Key {
	switch t := a.Type(); {
	case t.IsText() && coll != nil:
		return Key{family: TypeString, text: coll.Key(a.String())}
	case t.IsNumeric():
		return floatKey(float64(float32(ToFloat64(a))))
	}
	if d, ok := a.(DateTime); ok {
		return Key{family: d.t.Primitive(), number: d.instant(tz), nanos: d.nanos}
	}
	return SameKey(a)
}

// Distinct numbers the classes of equal values, as fn:distinct-values and group by see them.
type Distinct struct {
	coll  Collation
	tz    Timezone
	count int
	// texts holds strings by their collation key, and others what else is not a number, by DistinctKey.
	texts  map[string]int
	others map[Key]int
	// numbers holds the first number of each class under its own rank, and again as promoted to each
	// higher rank. A lookup therefore never scans a bucket.
	numbers map[promotedKey]int
	ranks   [doubleRank + 1]bool
}

type promotedKey struct {
	from, to rank
	key      Key
}

// NewDistinct returns an empty set.
func NewDistinct(coll Collation, tz Timezone) *Distinct {
	return &Distinct{coll: coll, tz: tz, texts: map[string]int{}, others: map[Key]int{}, numbers: map[promotedKey]int{}}
}

// Len returns the number of classes.
func (d *Distinct) Len() int { return d.count }

// Add returns the number of a's class, counted from 0, and whether a is its first member.
func (d *Distinct) Add(a Atomic) (index int, added bool) {
	switch t := a.Type(); {
	case t.IsNumeric():
		return d.addNumber(a)
	case t.IsText():
		return d.addText(a.String())
	}
	key := DistinctKey(a, d.coll, d.tz)
	if index, ok := d.others[key]; ok {
		return index, false
	}
	d.others[key] = d.count
	d.count++
	return d.count - 1, true
}

func (d *Distinct) addText(text string) (index int, added bool) {
	if d.coll != nil {
		text = d.coll.Key(text)
	}
	if index, ok := d.texts[text]; ok {
		return index, false
	}
	d.texts[text] = d.count
	d.count++
	return d.count - 1, true
}

func (d *Distinct) addNumber(a Atomic) (index int, added bool) {
	own := max(decimalRank, rankOf(a.Type()))
	for from := decimalRank; from <= doubleRank; from++ {
		if !d.ranks[from] {
			continue
		}
		if index, ok := d.numbers[promote(a, from, max(from, own))]; ok {
			return index, false
		}
	}
	d.ranks[own] = true
	for to := own; to <= doubleRank; to++ {
		key := promote(a, own, to)
		if _, taken := d.numbers[key]; !taken {
			d.numbers[key] = d.count
		}
	}
	d.count++
	return d.count - 1, true
}

func promote(a Atomic, from, to rank) promotedKey {
	switch to {
	case doubleRank:
		return promotedKey{from, to, floatKey(ToFloat64(a))}
	case floatRank:
		return promotedKey{from, to, floatKey(float64(toFloat32(a)))}
	default:
		return promotedKey{from, to, SameKey(a)}
	}
}
