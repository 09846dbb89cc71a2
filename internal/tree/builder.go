package tree

import (
	"github.com/xvid-db/xvid/internal/xdm"
)

// Builder is an xdm.Receiver that makes nodes of the events. Its zero value is ready for use.
type Builder struct {
	parts []Part
	open  []opened
	roots xdm.Sequence
	names map[xdm.Name]*xdm.Name
	strip bool // drop the namespaces that no name uses
}

type opened struct {
	name     *xdm.Name
	declared []xdm.Namespace
	first    int // of its parts
}

// Nodes returns the finished top-level nodes.
func (b *Builder) Nodes() xdm.Sequence { return b.roots }

// Root returns the first finished top-level node, or nil.
func (b *Builder) Root() *Node {
	if len(b.roots) == 0 {
		return nil
	}
	return b.roots[0].(*Node)
}

func (b *Builder) intern(name xdm.Name) *xdm.Name {
	shared := b.names[name]
	if shared == nil {
		if b.names == nil {
			b.names = map[xdm.Name]*xdm.Name{}
		}
		shared = new(name)
		b.names[name] = shared
	}
	return shared
}

func (b *Builder) add(n *Node) error {
	if len(b.open) == 0 {
		b.roots = append(b.roots, n)
	} else {
		b.parts = append(b.parts, Part{ref: n})
	}
	return nil
}

func (b *Builder) start(name *xdm.Name, declared []xdm.Namespace) {
	b.open = append(b.open, opened{name, declared, len(b.parts)})
}

// StartDocument implements xdm.Receiver. Inside another node, a document gives only its children.
func (b *Builder) StartDocument() error {
	b.start(nil, nil)
	return nil
}

// EndDocument implements xdm.Receiver.
func (b *Builder) EndDocument() error {
	if b.open = b.open[:len(b.open)-1]; len(b.open) > 0 {
		return nil
	}
	n := NewDocument(b.parts)
	b.parts = b.parts[:0]
	return b.add(n)
}

// StartElement implements xdm.Receiver.
func (b *Builder) StartElement(name xdm.Name, declared []xdm.Namespace) error {
	if b.strip {
		declared = nil
	}
	b.start(b.intern(name), declared)
	return nil
}

// EndElement implements xdm.Receiver.
func (b *Builder) EndElement() error {
	top := b.open[len(b.open)-1]
	n := NewElement(top.name, top.declared, b.parts[top.first:])
	b.open, b.parts = b.open[:len(b.open)-1], b.parts[:top.first]
	return b.add(n)
}

// Attribute implements xdm.Receiver.
func (b *Builder) Attribute(name xdm.Name, value string, role xdm.Role) error {
	if len(b.open) == 0 {
		return b.add(NewLeaf(xdm.AttributeNode, b.intern(name), value, role))
	}
	b.parts = append(b.parts, AttrPart(b.intern(name), value, role))
	return nil
}

// Text implements xdm.Receiver.
func (b *Builder) Text(text string) error {
	if len(b.open) == 0 {
		if last := len(b.roots) - 1; last >= 0 && b.roots[last].(*Node).kind == xdm.TextNode {
			text, b.roots = b.roots[last].(*Node).value+text, b.roots[:last]
		}
		return b.add(NewLeaf(xdm.TextNode, nil, text, xdm.NoRole))
	}
	b.parts = append(b.parts, Part{text: text})
	return nil
}

// Comment implements xdm.Receiver.
func (b *Builder) Comment(text string) error {
	return b.add(NewLeaf(xdm.CommentNode, nil, text, xdm.NoRole))
}

// Instruction implements xdm.Receiver.
func (b *Builder) Instruction(target, text string) error {
	return b.add(NewLeaf(xdm.InstructionNode, b.intern(xdm.Name{Local: target}), text, xdm.NoRole))
}

// Copy returns a parentless copy of n with a new identity. Without preserve, its elements lose the
// namespaces that their names don't use. It calls xdm.Abort when a stored node can't be read.
func Copy(n xdm.Node, preserve bool) *Node {
	if own, ok := n.(*Node); ok && (preserve || !own.container()) {
		result := new(Node)
		result.share(own)
		result.tree = newTree()
		return result
	}
	if kind := n.Kind(); kind != xdm.ElementNode && kind != xdm.DocumentNode {
		return NewLeaf(kind, new(n.Name()), n.StringValue(), n.Role())
	}
	b := Builder{strip: !preserve}
	if err := n.Emit(&b); err != nil {
		xdm.Abort(err)
	}
	return b.Root()
}
