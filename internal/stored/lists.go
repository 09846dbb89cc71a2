package stored

import (
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

// OnPaths returns, in document order, the elements and attributes on some paths, narrowed by a selector's
// hints. They are those of one document, or if that is nil of all whose names have a prefix.
func (s *Session) OnPaths(doc *Node, prefix string, on []*paths.Path, hints *xdm.Selector, operands []xdm.Operand) xdm.Sequence {
	p := &xquery2sql.Pattern{Prefix: prefix, Targets: slices.Clone(on), Hints: hints, Operands: operands}
	if doc != nil {
		p.Did = doc.did
	}
	return s.match(p)
}

// Known returns the node's string value if that takes no statement.
func (n *Node) Known() (string, bool) { return n.val, n.state >= valued }

// Adopt returns a copy of a node, with what has been read of it, that belongs to the group.
func (g *Group) Adopt(n *Node) *Node {
	copied := g.Node(n.Ref())
	copied.val, copied.state = n.val, n.state
	return copied
}
