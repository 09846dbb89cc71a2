package viewop

import (
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Group is a bucket that owns entries. Only the operators of this package see it.
type Group struct {
	Bucket string
	// Sort and First are the sort key and the item of the bucket's first entry.
	Sort  string
	First xdm.Item
}

// ItemKind implements xdm.Item.
func (*Group) ItemKind() xdm.ItemKind { return xdm.FunctionItem }

// Groups gives the groups in the scope: the buckets that hold entries in the inputs, combined by Op,
// which is syntax.Union, Intersect or Except.
type Groups struct {
	Inputs []*Relation
	Op     syntax.Op
}

// Footprint implements footprint.Operator.
func (*Groups) Footprint(*footprint.Analysis, []footprint.Value) footprint.Value { return nil }

// Compile implements eval.Operator.
func (o *Groups) Compile(*eval.Site) *eval.Code {
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		r := runOf(f)
		groups := r.reader(o.Inputs[0]).groups(r.scope)
		for _, input := range o.Inputs[1:] {
			others := r.reader(input).groups(r.scope)
			if o.Op == syntax.Union {
				maps.Copy(groups, others)
				continue
			}
			maps.DeleteFunc(groups, func(bucket string, _ *Group) bool { return (others[bucket] != nil) == (o.Op == syntax.Except) })
		}
		names := slices.Sorted(maps.Keys(groups))
		items := make(xdm.Sequence, len(names))
		for i, name := range names {
			items[i] = groups[name]
		}
		for _, p := range r.relation.Probes {
			if p.OfGroup() {
				r.reader(p.Relation).prefetch(p.Mode, names)
			}
		}
		return eval.Of(items)
	}}
}

// First gives the item of a group's first entry.
type First struct{ Inputs []*Relation }

// Footprint implements footprint.Operator.
func (o *First) Footprint(a *footprint.Analysis, _ []footprint.Value) (v footprint.Value) {
	for _, input := range o.Inputs {
		v = append(v, input.Value...)
	}
	return a.Carry(v)
}

// Compile implements eval.Operator.
func (*First) Compile(site *eval.Site) *eval.Code {
	group := site.Operands[0]
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value { return eval.One(group.Eval(f).Item().(*Group).First) }}
}
