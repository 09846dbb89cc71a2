package viewop

import (
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Emit makes an entry of each item of a tuple, in each of its buckets, and gives nothing. Its operands are
// the owner, the items, the Columns, the Order keys, and then the ranks: the stored nodes, positions or
// groups that order the tuples when those keys tie.
type Emit struct {
	Content Content
	Columns []Column
	Order   []syntax.OrderKey
	// Classes is the place of the first Order key among the view's.
	Classes int
	// Final says that nothing navigates from the items.
	Final bool
}

// Footprint implements footprint.Operator.
func (o *Emit) Footprint(a *footprint.Analysis, operands []footprint.Value) footprint.Value {
	items, keys := operands[1], operands[2:]
	for i, c := range o.Columns {
		c.footprint(a, keys[i])
	}
	for i := range o.Order {
		a.Atomize(keys[len(o.Columns)+i])
	}
	switch a.Test(items); o.Content {
	case Items:
		return items
	case Summands, Extremes:
		a.Atomize(items)
	case Nothing:
	}
	return nil
}

// Compile implements eval.Operator.
func (o *Emit) Compile(site *eval.Site) *eval.Code {
	at, owner, items := site.Node.Pos, site.Operands[0], site.Operands[1]
	keys := site.Operands[2:]
	order, ranks := keys[len(o.Columns):], keys[len(o.Columns)+len(o.Order):]
	sortKeys := make([]*eval.SortKey, len(o.Order))
	for i, key := range o.Order {
		sortKeys[i] = eval.NewSortKey(key)
	}
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		r, names := runOf(f), buckets(f, at, o.Columns, keys)
		if len(names) == 0 {
			return eval.Value{}
		}
		sort := make([]byte, 0, 64)
		for i, key := range sortKeys {
			sort = r.appendOrder(sort, o.Order[i].Key.Position(), key, order[i].Eval(f), o.Classes+i)
		}
		for _, rank := range ranks {
			sort = appendRank(sort, rank.Eval(f).Item())
		}
		values := items.Eval(f)
		if o.Content >= Summands {
			values = eval.Atomize(at, values)
		}
		e := entry.Entry{Owner: ownerKey(owner.Eval(f).Item())}
		for i := range values.Len() {
			if e.Sort = string(sort); i > 0 {
				e.Sort = string(entry.AppendOrdinal(sort, int64(i)))
			}
			touched := false
			if o.Content != Nothing {
				e.Payload, touched = r.encode(at, o.content(at, values.At(i)))
			}
			for _, e.Bucket = range names {
				if r.out.Entries = append(r.out.Entries, e); touched {
					r.out.Touched = append(r.out.Touched, e)
				}
			}
		}
		return eval.Value{}
	}}
}

func (o *Emit) content(at syntax.Pos, item xdm.Item) xdm.Item {
	if o.Content >= Summands {
		return aggregated(at, item.(xdm.Atomic), o.Content)
	}
	if _, isStored := item.(*stored.Node); !isStored && !o.Final {
		if n, ok := item.(xdm.Node); ok && n.Parent() != nil {
			unfit(at, "an index cannot hold a constructed node together with its parent")
		}
	}
	return item
}

func (r *Run) encode(at syntax.Pos, item xdm.Item) (payload string, touched bool) {
	payload, err := r.encoder.Encode(item)
	eval.Check(at, err)
	return payload, len(r.Touches) > 0 && slices.ContainsFunc(r.encoder.Refs, func(ref stored.Ref) bool {
		return r.Touches.Overlap(Place{ref.Did, ref.Eid})
	})
}

func ownerKey(owner xdm.Item) string {
	switch o := owner.(type) {
	case *stored.Node:
		return entry.NodeKey(o.Ref().Did, o.Ref().Eid)
	case *Group:
		return o.Bucket
	}
	return ""
}

func appendRank(dst []byte, rank xdm.Item) []byte {
	switch v := rank.(type) {
	case *stored.Node:
		return append(entry.AppendNode(dst, v.Ref().Did, v.Ref().Eid), 0)
	case *Group:
		return append(dst, v.Sort...)
	}
	return entry.AppendOrdinal(dst, int64(rank.(xdm.Integer)))
}

// appendOrder appends a key of order by. Keys that cannot be compared have no place among each other,
// so the view remembers the class of the first value that each key had.
func (r *Run) appendOrder(dst []byte, at syntax.Pos, key *eval.SortKey, v eval.Value, place int) []byte {
	a, err := key.Normalize(v.Seq())
	eval.Check(at, err)
	start, presence := len(dst), byte(0)
	if a != nil {
		for len(r.Classes) <= place {
			r.Classes = append(r.Classes, byte(entry.NoClass))
		}
		class := entry.ClassOf(a.Type())
		if known := entry.Class(r.Classes[place]); class == entry.Unordered || known != entry.NoClass && known != class {
			unfit(at, "the %s %s cannot be ordered among the other values", a.Type(), xdm.Quote(a.String()))
		}
		r.Classes[place], presence = byte(class), byte(2-rank(xdm.IsNaN(a)))
	}
	if dst = append(dst, presence); key.EmptyGreatest {
		dst[start] = 2 - presence
	}
	if presence == 2 {
		dst = entry.AppendValue(dst, a)
	}
	if key.Descending {
		entry.Invert(dst[start:])
	}
	return dst
}
