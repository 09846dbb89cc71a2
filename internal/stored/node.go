package stored

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Node is a stored node.
type Node struct {
	cohort  *cohort
	path    *paths.Path
	parent  *Node    // nil until it is known
	content *content // the blocks that held its subtree when it was last written out
	eid     string
	val     string
	did     int64
	index   int32 // in the cohort
	state   state
}

// state says what val is.
type state uint8

const (
	unread  state = iota // nothing: the node's row has not been read
	partial              // nothing: the blocks know the value
	valued               // the string value
	whole                // the string value, and the only child, if any, is that text under eid.First
)

// Ref returns the node's identity.
func (n *Node) Ref() Ref { return Ref{n.did, n.eid, n.path.ID} }

// Path returns the node's path.
func (n *Node) Path() *paths.Path { return n.path }

// ItemKind implements xdm.Item.
func (*Node) ItemKind() xdm.ItemKind { return xdm.NodeItem }

// Kind implements xdm.Node.
func (n *Node) Kind() xdm.NodeKind { return n.path.Kind }

// Name implements xdm.Node.
func (n *Node) Name() xdm.Name { return n.path.Name }

// Role implements xdm.Node.
func (n *Node) Role() xdm.Role { return n.path.Role }

// Order implements xdm.Node.
func (n *Node) Order() (uint64, string) { return uint64(n.did), n.eid }

// Namespaces implements xdm.Node.
func (n *Node) Namespaces() []xdm.Namespace {
	if n.path.Kind != xdm.ElementNode {
		return nil
	}
	return slices.Clip(n.path.Scope)
}

// DocumentURI implements xdm.Node.
func (n *Node) DocumentURI() string {
	if n.path.Depth > 0 {
		return ""
	}
	return n.cohort.s.name(n.did)
}

// StringValue implements xdm.Node.
func (n *Node) StringValue() string {
	if n.state < valued {
		n.cohort.s.fetchValues(n)
	}
	return n.val
}

// Parent implements xdm.Node.
func (n *Node) Parent() xdm.Node {
	if n.path.Depth == 0 {
		return nil
	}
	return n.up()
}

// Root returns the document node.
func (n *Node) Root() xdm.Node { return n.cohort.s.document(n.did) }

func (n *Node) up() *Node {
	if n.parent == nil && n.path.Depth > 0 {
		n.cohort.findParents()
	}
	return n.parent
}

// Axis implements xdm.Node.
func (n *Node) Axis(dst xdm.Sequence, axis xdm.Axis, test xdm.NodeTest) xdm.Sequence {
	switch axis {
	case xdm.Self, xdm.Parent, xdm.Ancestor, xdm.AncestorOrSelf:
		return n.upward(dst, axis, &test)
	case xdm.FollowingSibling, xdm.PrecedingSibling:
		if n.path.Depth == 0 || n.path.Kind == xdm.AttributeNode {
			return dst
		}
		return n.beside(dst, n.up().step(xdm.Child, test), axis)
	case xdm.Following, xdm.Preceding:
		return n.beside(dst, n.cohort.s.document(n.did).step(xdm.Descendant, test), axis)
	default:
		return append(dst, n.step(axis, test)...)
	}
}

func (n *Node) step(axis xdm.Axis, test xdm.NodeTest) xdm.Sequence {
	s, step := n.cohort.s, xdm.Step{Axis: axis, Test: test}
	if s.axes[step] == nil {
		s.axes[step] = &xdm.Selector{Steps: []xdm.Step{step}}
	}
	return n.Select(s.axes[step], nil)
}

func (n *Node) upward(dst xdm.Sequence, axis xdm.Axis, test *xdm.NodeTest) xdm.Sequence {
	if axis == xdm.Parent || axis == xdm.Ancestor {
		n = n.up()
	}
	for ; n != nil; n = n.up() {
		if n.path.Passes(test) {
			dst = append(dst, n)
		}
		if axis == xdm.Self || axis == xdm.Parent {
			break
		}
	}
	return dst
}

// beside appends, nearest first, the candidates that come after n's subtree or end before n.
func (n *Node) beside(dst, candidates xdm.Sequence, axis xdm.Axis) xdm.Sequence {
	from := func(e string) int {
		i, _ := slices.BinarySearchFunc(candidates, e, func(c xdm.Item, e string) int { return strings.Compare(c.(*Node).eid, e) })
		return i
	}
	if !axis.Reverse() {
		return append(dst, candidates[from(eid.End(n.eid)):]...)
	}
	for _, c := range slices.Backward(candidates[:from(n.eid)]) {
		if axis == xdm.PrecedingSibling || !eid.Within(n.eid, c.(*Node).eid) {
			dst = append(dst, c)
		}
	}
	return dst
}

func inDocumentOrder(a, b *Node) int {
	if a.did != b.did {
		return cmp.Compare(a.did, b.did)
	}
	return strings.Compare(a.eid, b.eid)
}

func byPath(a, b *Node) int {
	if a.path.ID != b.path.ID {
		return cmp.Compare(a.path.ID, b.path.ID)
	}
	return inDocumentOrder(a, b)
}

func sortNodes(nodes []*Node, order func(a, b *Node) int) []*Node {
	if !slices.IsSortedFunc(nodes, order) {
		slices.SortFunc(nodes, order)
	}
	return nodes
}

// distinct puts nodes in document order, and keeps one value for each.
func distinct(nodes []*Node) []*Node {
	return slices.CompactFunc(sortNodes(nodes, inDocumentOrder), func(a, b *Node) bool { return a.eid == b.eid && a.did == b.did })
}
