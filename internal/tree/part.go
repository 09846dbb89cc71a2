package tree

import "github.com/xvid-db/xvid/internal/xdm"

// Part is an attribute or a child of an element under construction.
type Part struct {
	// ref is nil for a text, *xdm.Name or *roleName for an attribute, and otherwise the node borrowed:
	// an element, or a constructed comment or instruction.
	ref  any
	text string
}

type roleName struct {
	name *xdm.Name
	role xdm.Role
}

// TextPart returns a text child.
func TextPart(text string) Part { return Part{text: text} }

// AttrPart returns an attribute. The name must never change.
func AttrPart(name *xdm.Name, value string, role xdm.Role) Part {
	if role != xdm.NoRole {
		return Part{&roleName{name, role}, value}
	}
	return Part{name, value}
}

// NodePart returns the part that stands for a copy of n, which is no document or namespace node.
// An element is borrowed; of other kinds the value is taken.
func NodePart(n xdm.Node) Part {
	own, isOwn := n.(*Node)
	switch kind := n.Kind(); {
	case kind == xdm.TextNode:
		return Part{text: n.StringValue()}
	case kind == xdm.AttributeNode && isOwn:
		return AttrPart(own.name, own.value, own.role)
	case kind == xdm.AttributeNode:
		return AttrPart(new(n.Name()), n.StringValue(), n.Role())
	case kind == xdm.ElementNode || isOwn:
		return Part{ref: n}
	default:
		return Part{ref: NewLeaf(kind, new(n.Name()), n.StringValue(), xdm.NoRole)}
	}
}

// AttrName returns the name of an attribute part, and nil for any other.
func (p *Part) AttrName() *xdm.Name {
	name, _ := p.attr()
	return name
}

// Renamed returns an attribute part with another name.
func (p *Part) Renamed(name *xdm.Name) Part {
	_, role := p.attr()
	return AttrPart(name, p.text, role)
}

// Empty reports whether the part is a text without characters, which makes no node.
func (p *Part) Empty() bool { return p.ref == nil && p.text == "" }

// Size returns the bytes of the part and its text, without the node that it borrows.
func (p *Part) Size() int { return unitBytes + len(p.text) }

func (p *Part) attr() (*xdm.Name, xdm.Role) {
	switch ref := p.ref.(type) {
	case *xdm.Name:
		return ref, xdm.NoRole
	case *roleName:
		return ref.name, ref.role
	}
	return nil, xdm.NoRole
}

// attrCount returns how many of n's parts are attributes.
func (n *Node) attrCount() int {
	count := 0
	for count < len(n.parts) && n.parts[count].AttrName() != nil {
		count++
	}
	return count
}
