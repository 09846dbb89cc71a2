package stored

import (
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// scanner makes nodes of the records in blocks.
type scanner struct {
	found []*Node
	depth int
	// admit, unless nil, is asked about the value of each node that is no element.
	admit func(value []byte) bool

	slab    []Node
	text    strings.Builder // the Eids and values of the latest nodes
	long    strings.Builder // a text that comes in pieces
	refused []byte          // the value of the latest record, if admit refused it
	bytes   int
}

// scan appends to the scanner's nodes those below each of from whose paths are wanted.
func (s *Session) scan(x *scanner, from []*Node, wanted func(from *Node) func(*paths.Path) bool) []*Node {
	for len(from) > 0 {
		from = from[s.visit(from, x.depth, func(n *Node, c *block.Cursor) {
			for wants := wanted(n); c.Next(); {
				if c.Path.Depth == n.path.Depth || c.Path.Depth > x.depth || !wants(c.Path) {
					continue
				}
				if x.take(c, n.did); x.bytes > pageBytes {
					s.charge(x.bytes)
					x.bytes = 0
				}
			}
		}):]
	}
	s.charge(x.bytes)
	return x.found
}

func (x *scanner) take(c *block.Cursor, did int64) {
	switch {
	case c.Piece:
		if x.refused != nil {
			head, _ := eid.Split(string(c.Eid))
			x.add(c.Path, did, []byte(head), x.refused)
		}
		last := x.found[len(x.found)-1]
		if x.long.Len() == 0 {
			x.long.WriteString(last.val)
		}
		x.long.Write(c.Value)
		last.val, x.bytes = x.long.String(), x.bytes+len(c.Value)
	case x.admit != nil && c.Path.Kind != xdm.ElementNode && !x.admit(c.Value):
		x.refused = c.Value
	default:
		x.add(c.Path, did, c.Eid, c.Value)
	}
}

func (x *scanner) add(p *paths.Path, did int64, e, value []byte) {
	const slabNodes, chunkBytes = 256, 16 << 10
	size := len(e) + len(value)
	if len(x.slab) == 0 {
		x.slab = make([]Node, min(len(x.found)+4, slabNodes))
	}
	if x.text.Cap()-x.text.Len() < size {
		grown := max(size, min(4*x.text.Cap(), chunkBytes))
		x.text.Reset()
		x.text.Grow(grown)
	}
	at := x.text.Len()
	x.text.Write(e)
	x.text.Write(value)
	n, text := &x.slab[0], x.text.String()[at:]
	n.path, n.did, n.eid, n.val = p, did, text[:len(e)], text[len(e):]
	if p.Kind != xdm.ElementNode {
		n.state = whole
	}
	x.long.Reset()
	x.found, x.slab, x.refused, x.bytes = append(x.found, n), x.slab[1:], nil, x.bytes+nodeBytes+size
}

// sift answers a selector from the blocks of some nodes, and leaves out what its filter refuses by value.
func (s *Session) sift(from []*Node, t *targets, sel *xdm.Selector, operands []xdm.Operand) xdm.Sequence {
	defer s.serve(sel)()
	x := &scanner{depth: t.depth, admit: func(value []byte) bool { return admits(sel.Filter, operands, value) }}
	return s.enlist(s.scan(x, from, func(*Node) func(*paths.Path) bool { return t.has }))
}

// sifts reports whether sift is a way to answer a selector.
func (t *targets) sifts(sel *xdm.Selector) bool { return t.scan && !t.self && sel.Filter != nil }
