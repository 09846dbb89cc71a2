package stored

import (
	"slices"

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
func (n *Node) Root() xdm.Node { return n.root() }

// root makes the documents of the whole cohort known, so that what is asked of them is fetched together.
func (n *Node) root() *Node {
	c := n.cohort
	for last := int64(0); c.rooted < len(c.nodes); c.rooted++ {
		if did := c.nodes[c.rooted].did; did != last {
			last = did
			c.s.document(did)
		}
	}
	return c.s.document(n.did)
}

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
	case xdm.FollowingSibling, xdm.PrecedingSibling, xdm.Following, xdm.Preceding:
		return n.appendSide(dst, axis, test)
	default:
		return append(dst, n.Select(n.cohort.s.axis(axis, test), nil)...)
	}
}

// axis returns the session's selector for one step.
func (s *Session) axis(axis xdm.Axis, test xdm.NodeTest) *xdm.Selector {
	step := xdm.Step{Axis: axis, Test: test}
	sel := s.axes[step]
	if sel == nil {
		sel = &xdm.Selector{Steps: []xdm.Step{step}}
		s.axes[step] = sel
	}
	return sel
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
