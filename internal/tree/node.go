package tree

import (
	"math"
	"strings"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Node is a constructed node. Equal pointers mean the same node.
type Node struct {
	kind    xdm.NodeKind
	role    xdm.Role
	borrows bool   // a node of another implementation lies somewhere below
	depth   uint16 // levels of constructed nodes below
	index   int32  // among the parent's attributes and children
	units   uint32 // the size of a full copy, in units of unitBytes
	name    *xdm.Name
	value   string  // a leaf's value; a container's only text child, which then is not among parts
	parts   []Part  // the attributes, then the children
	origin  *Origin // never nil for an element
	parent  *Node
	tree    uint64
	nav     *navigation
}

// navigation is what a node gains once it is navigated or compared.
type navigation struct {
	key             string
	attrs, children []Node
	hasAttrs        bool
	hasChildren     bool
}

const (
	unitBytes = 32
	nodeUnits = 5 // a node and its navigation
)

var trees atomic.Uint64

func newTree() uint64 { return xdm.FirstConstructedTree + trees.Add(1) }

func saturate(units uint64) uint32 { return uint32(min(units, math.MaxUint32)) }

// NewLeaf returns a parentless attribute, text, comment, instruction or namespace node. The name is
// nil for the kinds that have none, and must never change.
func NewLeaf(kind xdm.NodeKind, name *xdm.Name, value string, role xdm.Role) *Node {
	return &Node{
		kind: kind, role: role, name: name, value: value, tree: newTree(),
		units: saturate(nodeUnits + uint64(len(value))/unitBytes),
	}
}

// Origin is what the nodes of one constructor share. It must not change once it has made a node.
type Origin struct {
	// Declared need not hold the bindings that the names of an element and its attributes imply.
	Declared []xdm.Namespace
	BaseURI  string
	Isolated bool // the children do not inherit the element's namespaces
	Nested   bool // the element is written inside its parent, so it inherits only what that inherits
	AnyType  bool // the element's type is xs:anyType, not xs:untyped
}

var plain = &Origin{}

// Element returns an element made of parts, in which attributes come first. It merges texts that
// touch and drops empty ones. The caller may reuse parts, but must never change name.
func (o *Origin) Element(name *xdm.Name, parts []Part) *Node {
	n := &Node{kind: xdm.ElementNode, name: name, origin: o, tree: newTree()}
	n.fill(parts)
	return n
}

// Document returns a document node made of parts, as Element does.
func (o *Origin) Document(parts []Part) *Node {
	n := o.Element(nil, parts)
	n.kind = xdm.DocumentNode
	return n
}

// apart returns the origin of an element that has left its parent, and so declares all its namespaces.
func (o *Origin) apart(declared []xdm.Namespace) *Origin {
	if len(declared) == 0 && len(o.Declared) == 0 && !o.Nested {
		return o
	}
	return &Origin{Declared: declared, BaseURI: o.BaseURI, Isolated: o.Isolated, AnyType: o.AnyType}
}

// NewElement is Origin.Element for an origin that has only declarations.
func NewElement(name *xdm.Name, declared []xdm.Namespace, parts []Part) *Node {
	return plain.apart(declared).Element(name, parts)
}

// NewDocument is Origin.Document for the zero origin.
func NewDocument(parts []Part) *Node { return plain.Document(parts) }

// IsAnyType reports whether an element's type is xs:anyType rather than xs:untyped.
func (n *Node) IsAnyType() bool { return n.kind == xdm.ElementNode && n.origin.AnyType }

// BaseURI returns the static base URI of the constructor that made an element or a document, or "".
func (n *Node) BaseURI() string {
	if n.origin == nil {
		return ""
	}
	return n.origin.BaseURI
}

func (n *Node) fill(parts []Part) {
	units := uint64(nodeUnits)
	attrs, nodes := 0, 0
	for i := range parts {
		p := &parts[i]
		units += 1 + uint64(len(p.text))/unitBytes
		switch ref := p.ref.(type) {
		case nil:
		case *xdm.Name, *roleName:
			attrs++
		case *Node:
			nodes++
			units += uint64(ref.units)
			n.depth = max(n.depth, min(ref.depth, math.MaxUint16-1)+1)
			n.borrows = n.borrows || ref.borrows
		default:
			nodes++
			n.borrows = true
		}
	}
	n.units = saturate(units)
	if nodes == 0 {
		n.value, parts = joinTexts(parts[attrs:]), parts[:attrs]
	}
	if len(parts) == 0 {
		return
	}
	n.parts = make([]Part, 0, len(parts))
	for len(parts) > 0 {
		run := 0
		for run < len(parts) && parts[run].ref == nil {
			run++
		}
		if run == 0 {
			n.parts, run = append(n.parts, parts[0]), 1
		} else if text := joinTexts(parts[:run]); text != "" {
			n.parts = append(n.parts, Part{text: text})
		}
		parts = parts[run:]
	}
}

func joinTexts(parts []Part) string {
	if len(parts) == 1 {
		return parts[0].text
	}
	size := 0
	for i := range parts {
		size += len(parts[i].text)
	}
	var b strings.Builder
	b.Grow(size)
	for i := range parts {
		b.WriteString(parts[i].text)
	}
	return b.String()
}

// Size estimates the bytes of a full copy, leaving out what lies inside borrowed stored nodes.
func (n *Node) Size() int64 { return int64(n.units) * unitBytes }

// Depth returns how many levels of constructed nodes lie below n, up to 65535.
func (n *Node) Depth() int { return int(n.depth) }

// ItemKind implements xdm.Item.
func (*Node) ItemKind() xdm.ItemKind { return xdm.NodeItem }

// Kind implements xdm.Node.
func (n *Node) Kind() xdm.NodeKind { return n.kind }

// Name implements xdm.Node.
func (n *Node) Name() xdm.Name {
	if n.name == nil {
		return xdm.Name{}
	}
	return *n.name
}

// Role implements xdm.Node.
func (n *Node) Role() xdm.Role { return n.role }

// DocumentURI implements xdm.Node.
func (*Node) DocumentURI() string { return "" }

// Parent implements xdm.Node.
func (n *Node) Parent() xdm.Node {
	if n.parent == nil {
		return nil
	}
	return n.parent
}

// Root returns the top of n's tree.
func (n *Node) Root() *Node {
	for n.parent != nil {
		n = n.parent
	}
	return n
}

// StringValue implements xdm.Node.
func (n *Node) StringValue() string {
	if n.value != "" || len(n.parts) == 0 {
		return n.value
	}
	var b strings.Builder
	n.writeText(&b)
	return b.String()
}

func (n *Node) writeText(b *strings.Builder) {
	b.WriteString(n.value)
	for i := range n.parts {
		switch ref := n.parts[i].ref.(type) {
		case nil:
			b.WriteString(n.parts[i].text)
		case *Node:
			if ref.kind == xdm.ElementNode {
				ref.writeText(b)
			}
		case xdm.Node:
			b.WriteString(ref.StringValue())
		}
	}
}

// Borrowed appends the stored elements that n holds by reference, at any depth, in document order.
func (n *Node) Borrowed(dst []xdm.Node) []xdm.Node {
	if !n.borrows {
		return dst
	}
	for i := range n.parts {
		switch ref := n.parts[i].ref.(type) {
		case *Node:
			dst = ref.Borrowed(dst)
		case xdm.Node:
			dst = append(dst, ref)
		}
	}
	return dst
}

// Order implements xdm.Node. A key is the parent's key and the node's index.
func (n *Node) Order() (uint64, string) {
	if n.parent == nil {
		return n.tree, ""
	}
	nav := n.navigation()
	if nav.key == "" {
		const long = 0xff
		_, prefix := n.parent.Order()
		if i := n.index; i < long {
			nav.key = prefix + string([]byte{byte(i)})
		} else {
			nav.key = prefix + string([]byte{long, byte(i >> 24), byte(i >> 16), byte(i >> 8), byte(i)})
		}
	}
	return n.tree, nav.key
}

func (n *Node) navigation() *navigation {
	if n.nav == nil {
		n.nav = new(navigation)
	}
	return n.nav
}
