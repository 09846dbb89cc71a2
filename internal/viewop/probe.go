package viewop

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Mode says what a Probe gives of a bucket.
type Mode uint8

// The modes.
const (
	All Mode = iota
	// Leading gives at least as many of the first items as its limits add up to.
	Leading
	Last
	Count
	// Sum, Average and Extreme give nothing for an empty bucket. Extreme is the first item, in the type
	// that all the items promote to.
	Sum
	Average
	Extreme
)

// Probe stands for an expression whose value a relation holds. Its operands are the Columns, then the
// limits, and last, if it is Linked, the owner that is being evaluated.
type Probe struct {
	Relation *Relation
	Mode     Mode
	Columns  []Column
	// Linked says that the owner is recorded, and found again when the bucket changes.
	Linked bool
	// Single says that the relation's entries are groups, which those of another bucket cannot be merged with.
	Single bool
	At     syntax.Pos
}

// OfGroup reports whether the bucket is that of the group which owns the evaluation.
func (o *Probe) OfGroup() bool { return len(o.Columns) == 1 && o.Columns[0] == Column{Kind: Inherited} }

// Wide reports whether no value narrows the probe, so that all the owners in a document, or in the store,
// share its bucket.
func (o *Probe) Wide() bool {
	return !slices.ContainsFunc(o.Columns, func(c Column) bool { return c.Kind != DocumentOf })
}

// Footprint implements footprint.Operator.
func (o *Probe) Footprint(a *footprint.Analysis, operands []footprint.Value) footprint.Value {
	for i, v := range operands[:len(operands)-rank(o.Linked)] {
		if i < len(o.Columns) {
			o.Columns[i].footprint(a, v)
		} else {
			a.Atomize(v)
		}
	}
	if o.Mode >= Count {
		return nil
	}
	return a.Carry(o.Relation.Value)
}

// Compile implements eval.Operator.
func (o *Probe) Compile(site *eval.Site) *eval.Code {
	operands := site.Operands
	limits := operands[len(o.Columns) : len(operands)-rank(o.Linked)]
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		r := runOf(f)
		if r.Stand != nil {
			return eval.One(r.Stand)
		}
		names := buckets(f, o.At, o.Columns, operands)
		if o.Linked {
			r.link(o.Relation, names, operands[len(operands)-1].Eval(f).Item())
		}
		if len(names) > 1 && o.Single {
			unfit(o.At, "groups are asked for by several keys at once")
		}
		return r.reader(o.Relation).probe(o, names, limit(f, o.At, limits))
	}}
}

// limit adds up numbers, and returns 0 for no limit.
func limit(f *eval.Frame, at syntax.Pos, operands []*eval.Code) int {
	sum := 0.0
	for _, operand := range operands {
		a, ok := eval.Atomize(at, operand.Eval(f)).Item().(xdm.Atomic)
		if !ok || !a.Type().IsNumeric() && a.Type() != xdm.TypeUntyped {
			return 0
		}
		n, ok := xdm.ParseDouble(a.String())
		if sum += math.Ceil(n); !ok || !(sum < math.MaxInt32) {
			return 0
		}
	}
	return int(max(sum, float64(min(len(operands), 1))))
}

// LinkBucket returns the bucket of the links to a bucket of a relation.
func LinkBucket(probed *Relation, bucket string) string {
	return string(entry.AppendOrdinal(nil, int64(probed.ID))) + bucket
}

// link records a probe. The payload is the path of the owner, if that is a node.
func (r *Run) link(probed *Relation, names []string, owner xdm.Item) {
	e := entry.Entry{Owner: ownerKey(owner)}
	if n, ok := owner.(*stored.Node); ok {
		e.Payload = string(entry.AppendOrdinal(nil, int64(n.Ref().Path)))
	}
	for _, name := range names {
		e.Bucket, e.Sort = LinkBucket(probed, name), e.Owner
		if links := r.out.Links; len(links) == 0 || links[len(links)-1] != e {
			r.out.Links = append(links, e)
		}
	}
}

func (x *reader) probe(o *Probe, names []string, limit int) eval.Value {
	switch {
	case len(names) == 1 && o.Mode == Count:
		return eval.One(xdm.Integer(x.total(names[0]).N))
	case len(names) == 1 && o.Mode > Count:
		total := x.total(names[0])
		if total.N == 0 {
			return eval.Value{}
		}
		t := decodeTally(total.Tally)
		if o.Mode == Extreme {
			t.sum = x.bucket(names[0], 1, false).items[0].(xdm.Atomic)
		}
		return t.result(o, total.N)
	case o.Mode == Last:
		limit = 1
	}
	items := x.merged(names, limit, o.Mode == Last)
	switch {
	case o.Mode == Count:
		return eval.One(xdm.Integer(len(items)))
	case o.Mode < Count || len(items) == 0:
		return eval.Of(items)
	}
	t := newTally()
	if t.count(items, 1); o.Mode == Extreme {
		t.sum = items[0].(xdm.Atomic)
	} else {
		t.sum = addUp(nil, items)
	}
	return t.result(o, int64(len(items)))
}

// merged returns the items of several buckets in their common order. An item that is in more than one comes once.
func (x *reader) merged(names []string, limit int, backward bool) xdm.Sequence {
	if len(names) == 1 {
		return x.bucket(names[0], limit, backward).items
	}
	if limit == 0 {
		x.prefetch(All, names)
	}
	var sorts []string
	bySort := map[string]xdm.Item{}
	for _, name := range names {
		b := x.bucket(name, limit, backward)
		for i, e := range b.entries {
			sorts, bySort[e.Sort] = append(sorts, e.Sort), b.items[i]
		}
	}
	slices.Sort(sorts)
	items := make(xdm.Sequence, 0, len(bySort))
	for _, sort := range slices.Compact(sorts) {
		items = append(items, bySort[sort])
	}
	return items
}
