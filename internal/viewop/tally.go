package viewop

import (
	"math"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// tally is the state of an aggregate over one bucket.
//
// The sum is always the one that adding the values in order gives, bit for bit, so it cannot drift.
// It follows from the change alone when no addition rounds: for integers and decimals, and for doubles
// that are multiples of 1/256 while their magnitudes add up to less than 2^45. It also does when values
// were only added at the end. Otherwise the bucket is added up again.
type tally struct {
	// The counts of the values: rough ones are those that units and mass leave out.
	doubles, floats, decimals, others, rough int64
	// units and mass add up 256 times each value, and its magnitude.
	units, mass xdm.Atomic
	sum         xdm.Atomic
	last        string // no entry sorts after this key
}

const unitsPerOne = 256

func newTally() *tally {
	return &tally{units: xdm.Integer(0), mass: xdm.Integer(0), sum: xdm.Integer(0)}
}

func (t *tally) counts() []*int64 {
	return []*int64{&t.doubles, &t.floats, &t.decimals, &t.others, &t.rough}
}

func (t *tally) encode() string {
	fields := xdm.Sequence{t.units, t.mass, t.sum, xdm.String(t.last)}
	for _, n := range t.counts() {
		fields = append(fields, xdm.Integer(*n))
	}
	return must(new(entry.Encoder).Encode(xdm.NewArray([]xdm.Sequence{fields})))
}

func decodeTally(text string) *tally {
	t := newTally()
	if text == "" {
		return t
	}
	array, ok := new(entry.Decoder).Decode(text).(*xdm.Array)
	if !ok || array.Len() != 1 || len(array.Members()[0]) != 4+len(t.counts()) {
		xdm.Abort(entry.ErrDamaged)
	}
	fields := array.Members()[0]
	t.units, t.mass, t.sum, t.last = fields[0].(xdm.Atomic), fields[1].(xdm.Atomic), fields[2].(xdm.Atomic), fields[3].(xdm.Atomic).String()
	for i, n := range t.counts() {
		*n, _ = xdm.ToInt64(fields[4+i].(xdm.Atomic))
	}
	return t
}

// SameTotal reports whether two totals give the same aggregates.
func SameTotal(relation *Relation, a, b entry.Total) bool {
	if a.N != b.N || relation.Content < Summands {
		return a == b
	}
	x, y := decodeTally(a.Tally), decodeTally(b.Tally)
	x.last, y.last = "", ""
	return x.encode() == y.encode()
}

// aggregated returns a value as the aggregate functions see it.
func aggregated(at syntax.Pos, a xdm.Atomic, content Content) xdm.Atomic {
	class := entry.ClassOf(a.Type())
	switch {
	case a.Type() == xdm.TypeUntyped:
		number, err := xdm.Cast(a, xdm.TypeDouble)
		eval.Check(at, err)
		return number
	case a.Type() == xdm.TypeAnyURI,
		content == Summands && class != entry.NumberClass && class != entry.MonthsClass && class != entry.SecondsClass:
		unfit(at, "an index keeps no such aggregate of values of type %s", a.Type())
	}
	return a
}

// Aggregated gives its operand, an atomic value, as fn:min and fn:max compare it.
type Aggregated struct{ atomizing }

// Compile implements eval.Operator.
func (*Aggregated) Compile(site *eval.Site) *eval.Code {
	at, value := site.Node.Pos, site.Operands[0]
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		return eval.One(aggregated(at, value.Eval(f).Item().(xdm.Atomic), Extremes))
	}}
}

func arith(op xdm.ArithOp, a, b xdm.Atomic) xdm.Atomic { return must(xdm.Arith(op, a, b, 0)) }

// count takes values in, with sign 1, or out, with sign -1.
func (t *tally) count(values xdm.Sequence, sign int64) {
	for _, item := range values {
		a := item.(xdm.Atomic)
		switch a.Type() {
		case xdm.TypeDouble:
			t.doubles += sign
		case xdm.TypeFloat:
			t.floats += sign
		case xdm.TypeDecimal:
			t.decimals += sign
		default:
			if !a.Type().IsNumeric() {
				t.others += sign
				continue
			}
		}
		units := xdm.ToFloat64(a) * unitsPerOne
		if units != math.Trunc(units) || math.Abs(units) >= 1<<53 || units == 0 && math.Signbit(units) {
			t.rough += sign
			continue
		}
		t.units = arith(xdm.OpAdd, t.units, xdm.Integer(sign*int64(units)))
		t.mass = arith(xdm.OpAdd, t.mass, xdm.Integer(sign*int64(math.Abs(units))))
	}
}

func (t *tally) exact() bool { return t.doubles == 0 && t.floats == 0 && t.others == 0 }

func addUp(sum xdm.Atomic, values xdm.Sequence) xdm.Atomic {
	for _, value := range values {
		if sum == nil {
			sum = value.(xdm.Atomic)
		} else {
			sum = arith(xdm.OpAdd, sum, value.(xdm.Atomic))
		}
	}
	return sum
}

// change updates the tally of a bucket that had n entries. all returns the values that it has now.
func (t *tally) change(content Content, n int64, removed, added []entry.Entry, all func() xdm.Sequence) {
	var decoder entry.Decoder
	out, in := decoder.Items(removed), decoder.Items(added)
	wasExact := t.exact()
	t.count(out, -1)
	t.count(in, 1)
	left := n + int64(len(in)-len(out))
	if content != Summands || left == 0 {
		return
	}
	appended := len(out) == 0 && added[0].Sort > t.last
	if len(added) > 0 {
		t.last = max(t.last, added[len(added)-1].Sort)
	}
	switch {
	case n == 0:
		t.sum = addUp(nil, in)
	case appended:
		t.sum = addUp(t.sum, in)
	case wasExact && t.exact() && left > 1:
		t.sum = addUp(t.sum, in)
		for _, value := range out {
			t.sum = arith(xdm.OpSub, t.sum, value.(xdm.Atomic))
		}
		if t.decimals == 0 {
			t.sum = must(xdm.Cast(t.sum, xdm.TypeInteger))
		}
	case t.doubles > 0 && t.floats+t.decimals+t.others+t.rough == 0 && xdm.ToFloat64(t.mass) < 1<<53:
		t.sum = xdm.Double(xdm.ToFloat64(t.units) / unitsPerOne)
	default:
		t.sum = addUp(nil, all())
	}
}

// result finishes a probe of n values. For Extreme, sum stands for the first of them.
func (t *tally) result(o *Probe, n int64) eval.Value {
	switch {
	case o.Mode == Average:
		return eval.One(arith(xdm.OpDiv, t.sum, xdm.Integer(n)))
	case o.Mode == Extreme && t.doubles > 0:
		return eval.One(must(xdm.Cast(t.sum, xdm.TypeDouble)))
	case o.Mode == Extreme && t.floats > 0:
		return eval.One(must(xdm.Cast(t.sum, xdm.TypeFloat)))
	}
	return eval.One(t.sum)
}

// Totals returns how the totals of a relation change with its entries, which are sorted and already
// installed. With fresh, it had none before.
func (r *Run) Totals(relation *Relation, removed, added []entry.Entry, fresh bool) (changes map[string]entry.Total, err error) {
	defer xdm.Recover(&err)
	type change struct{ removed, added []entry.Entry }
	byBucket := map[string]change{}
	var names []string
	for ; len(removed) > 0; removed = removed[runLength(removed):] {
		byBucket[removed[0].Bucket] = change{removed: removed[:runLength(removed)]}
	}
	for ; len(added) > 0; added = added[runLength(added):] {
		byBucket[added[0].Bucket] = change{byBucket[added[0].Bucket].removed, added[:runLength(added)]}
	}
	for name := range byBucket {
		names = append(names, name)
	}
	var before map[string]entry.Total
	if relation.Content >= Summands && !fresh {
		before = must(r.Index.Totals(relation.Rel(), names))
	}
	changes = make(map[string]entry.Total, len(names))
	for name, c := range byBucket {
		total := entry.Total{N: int64(len(c.added) - len(c.removed))}
		if relation.Content >= Summands {
			t := decodeTally(before[name].Tally)
			t.change(relation.Content, before[name].N, c.removed, c.added, func() xdm.Sequence {
				return r.reader(relation).bucket(name, 0, false).items
			})
			total.Tally = t.encode()
		}
		if total != (entry.Total{}) {
			changes[name] = total
		}
	}
	return changes, nil
}
