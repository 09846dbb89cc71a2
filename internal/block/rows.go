package block

import (
	"math"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Rows derives the rows of elem_info from whole subtrees of records. The rows of one path come in
// document order.
type Rows struct {
	// Row takes each row. It must copy what it keeps.
	Row func(p *paths.Path, e, val []byte)

	element           *paths.Path // the last one, while it has shown nothing but attributes and text
	eid, val, scratch []byte
}

// Add takes the next record.
func (w *Rows) Add(r *Record) {
	p := r.Path
	switch inside := w.element != nil && p.Depth > w.element.Depth; {
	case p.Kind == xdm.AttributeNode:
		w.scratch = AppendVal(w.scratch[:0], r.Value, true)
		w.Row(p, r.Eid, w.scratch)
	case inside && p.Kind == xdm.TextNode:
		if !r.Piece {
			w.val = AppendVal(w.val[:0], r.Value, string(r.Eid[r.Label:]) == eid.First)
		}
	default:
		if inside {
			w.val = append(w.val[:0], Partial...)
		}
		if w.Close(); p.Kind == xdm.ElementNode {
			w.element, w.eid, w.val = p, append(w.eid[:0], r.Eid...), w.val[:0]
		}
	}
}

// Close ends a subtree.
func (w *Rows) Close() {
	if w.element != nil {
		w.Row(w.element, w.eid, w.val)
		w.element = nil
	}
}

// Number returns elem_info.num for a val: its value as a double, or NaN.
func Number(val []byte) float64 {
	if len(val) == 0 || val[0] > '9' && val[0] != 'I' || !IsWhole(val) {
		return math.NaN()
	}
	if n, ok := xdm.ParseDouble(string(val)); ok {
		return n
	}
	return math.NaN()
}
