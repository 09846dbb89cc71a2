package viewop

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// ColumnKind says what makes two values of a column the same.
type ColumnKind uint8

// The kinds of column.
const (
	// AnyOf is an operand of =: each of its values gives a bucket.
	AnyOf ColumnKind = iota
	// OneOf is an operand of eq.
	OneOf
	// Grouping is a key of group by, where the empty sequence and NaN are values too.
	Grouping
	// Identity is a stored node, DocumentOf its document, and AncestorOf its ancestor at the depth Width.
	Identity
	DocumentOf
	AncestorOf
	// Inherited is the first Width columns of a group's own bucket, or with no Width, all of them.
	Inherited
)

// Column is a part of a bucket's name.
type Column struct {
	Kind ColumnKind
	// As is the type that AnyOf and OneOf compare in.
	As    xdm.Type
	Width int
}

func (c Column) footprint(a *footprint.Analysis, v footprint.Value) {
	if c.Kind <= Grouping {
		a.Atomize(v)
	}
}

// unfit ends the evaluation of something that the index cannot stand for.
func unfit(at syntax.Pos, format string, args ...any) {
	xdm.Abort(at.Locate(xerr.New(xerr.Unsupported, format, args...)))
}

// maxBuckets bounds the product of the keys of one tuple.
const maxBuckets = 1 << 16

// buckets returns, sorted, the names that the operands' values give.
func buckets(f *eval.Frame, at syntax.Pos, columns []Column, operands []*eval.Code) []string {
	names := []string{""}
	for i, c := range columns {
		parts := c.parts(at, operands[i].Eval(f))
		if i == 0 {
			names = parts
			continue
		}
		if len(names)*len(parts) > maxBuckets {
			unfit(at, "one binding has more than %d combinations of keys", maxBuckets)
		}
		var longer []string
		for _, name := range names {
			for _, part := range parts {
				longer = append(longer, name+part)
			}
		}
		names = longer
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (c Column) parts(at syntax.Pos, v eval.Value) (parts []string) {
	var key, part [64]byte
	add := func(key []byte) { parts = append(parts, string(entry.AppendColumn(part[:0], key))) }
	switch c.Kind {
	case Inherited:
		if bucket := v.Item().(*Group).Bucket; c.Width > 0 {
			return []string{entry.Columns(bucket, c.Width)}
		}
		return []string{v.Item().(*Group).Bucket}
	case Identity, DocumentOf, AncestorOf:
		n, ok := v.Item().(*stored.Node)
		if !ok {
			unfit(at, "only a stored node has a key")
		}
		ref := n.Ref()
		if c.Kind != Identity {
			ref.Eid = eid.Ancestor(ref.Eid, c.Width)
		}
		add(entry.AppendNode(key[:0], ref.Did, ref.Eid))
	case Grouping:
		a, err := eval.GroupKey(at, v.Seq())
		if eval.Check(at, err); a == nil {
			add(nil)
		} else {
			add(entry.AppendValue(key[:0], a))
		}
	default:
		if v = eval.Atomize(at, v); c.Kind == OneOf && v.Len() > 1 {
			xdm.Abort(at.Locate(xerr.New("XPTY0004", "an operand of eq must be one value, not %d", v.Len())))
		}
		for i := range v.Len() {
			if a := c.compared(at, v.At(i).(xdm.Atomic)); !xdm.IsNaN(a) {
				add(entry.AppendValue(key[:0], a))
			}
		}
	}
	return parts
}

// compared returns a value as the comparison sees it. Its failure is one that no catch clause may take,
// since the query might never have made that comparison.
func (c Column) compared(at syntax.Pos, a xdm.Atomic) xdm.Atomic {
	t := a.Type()
	if t == xdm.TypeUntyped && c.As != xdm.TypeString || t.IsNumeric() && c.As == xdm.TypeDouble {
		cast, err := xdm.Cast(a, c.As)
		if err != nil {
			unfit(at, "%s is a key, but no %s", xdm.Quote(a.String()), c.As)
		}
		return cast
	}
	if entry.ClassOf(t) != entry.ClassOf(c.As) {
		unfit(at, "a key is of type %s, not %s", t, c.As)
	}
	return a
}
