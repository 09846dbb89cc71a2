package tree

import "github.com/xvid-db/xvid/internal/xdm"

var noName xdm.Name

func (n *Node) attributes() []Node {
	if len(n.parts) == 0 {
		return nil
	}
	nav := n.navigation()
	if !nav.hasAttrs {
		nav.attrs, nav.hasAttrs = make([]Node, n.attrCount()), true
		for i := range nav.attrs {
			name, role := n.parts[i].attr()
			nav.attrs[i] = Node{kind: xdm.AttributeNode, name: name, role: role, value: n.parts[i].text}
			n.adopt(&nav.attrs[i], i)
		}
	}
	return nav.attrs
}

func (n *Node) container() bool { return n.kind == xdm.ElementNode || n.kind == xdm.DocumentNode }

// children makes, once, the copies that the parts stand for.
func (n *Node) children() []Node {
	if !n.container() || n.value == "" && len(n.parts) == 0 {
		return nil
	}
	nav := n.navigation()
	if nav.hasChildren {
		return nav.children
	}
	first := n.attrCount()
	parts := n.parts[first:]
	if n.value != "" {
		parts = []Part{{text: n.value}}
	}
	children := make([]Node, len(parts))
	for i := range parts {
		child := &children[i]
		switch ref := parts[i].ref.(type) {
		case nil:
			child.kind, child.value = xdm.TextNode, parts[i].text
		case *Node:
			child.share(ref)
		case xdm.Node:
			child.share(Copy(ref, true))
		}
		n.adopt(child, first+i)
	}
	nav.children, nav.hasChildren = children, true
	return children
}

// share makes n a parentless copy of from that has the same parts.
func (n *Node) share(from *Node) {
	*n = *from
	n.parent, n.nav = nil, nil
	if from.parent != nil && from.kind == xdm.ElementNode {
		n.origin = from.origin.apart(from.Namespaces())
	}
}

func (n *Node) adopt(child *Node, index int) {
	child.parent, child.tree, child.index = n, n.tree, int32(index)
}

func (n *Node) passes(test *xdm.NodeTest) bool {
	name := n.name
	if name == nil {
		name = &noName
	}
	return test.Passes(n.kind, name, n.role)
}

func (n *Node) collect(dst xdm.Sequence, test *xdm.NodeTest) xdm.Sequence {
	if n.passes(test) {
		return append(dst, n)
	}
	return dst
}

func collectAll(dst xdm.Sequence, nodes []Node, test *xdm.NodeTest) xdm.Sequence {
	for i := range nodes {
		dst = nodes[i].collect(dst, test)
	}
	return dst
}

func collectSubtrees(dst xdm.Sequence, nodes []Node, test *xdm.NodeTest) xdm.Sequence {
	for i := range nodes {
		dst = collectSubtrees(nodes[i].collect(dst, test), nodes[i].childrenFor(test), test)
	}
	return dst
}

// childrenFor spares making a lone text node that the test would refuse.
func (n *Node) childrenFor(test *xdm.NodeTest) []Node {
	if n.value != "" && test.Kind == xdm.ElementNode {
		return nil
	}
	return n.children()
}

// siblings returns the children of n's parent before and after n. All follow an attribute.
func (n *Node) siblings() (before, after []Node) {
	if n.parent == nil {
		return nil, nil
	}
	all := n.parent.children()
	if n.kind == xdm.AttributeNode {
		return nil, all
	}
	at := n.index - all[0].index
	return all[:at], all[at+1:]
}

// Axis implements xdm.Node.
func (n *Node) Axis(dst xdm.Sequence, axis xdm.Axis, nodeTest xdm.NodeTest) xdm.Sequence {
	test := &nodeTest
	switch axis {
	case xdm.Self:
		return n.collect(dst, test)
	case xdm.Attribute:
		return collectAll(dst, n.attributes(), test)
	case xdm.Child:
		return collectAll(dst, n.childrenFor(test), test)
	case xdm.DescendantOrSelf:
		return collectSubtrees(n.collect(dst, test), n.childrenFor(test), test)
	case xdm.Descendant:
		return collectSubtrees(dst, n.childrenFor(test), test)
	case xdm.Parent:
		if n.parent != nil {
			dst = n.parent.collect(dst, test)
		}
	case xdm.Ancestor, xdm.AncestorOrSelf:
		if axis == xdm.Ancestor {
			n = n.parent
		}
		for ; n != nil; n = n.parent {
			dst = n.collect(dst, test)
		}
	default:
		n.Walk(axis, nodeTest, func(item xdm.Item) bool {
			dst = append(dst, item)
			return true
		})
	}
	return dst
}

// Walk implements xdm.Node.
func (n *Node) Walk(axis xdm.Axis, test xdm.NodeTest, yield func(xdm.Item) bool) bool {
	deep := axis == xdm.Following || axis == xdm.Preceding
	if !deep && n.kind == xdm.AttributeNode {
		return true
	}
	for ; n != nil; n = n.parent {
		before, after := n.siblings()
		if axis.Reverse() && !walkBack(before, deep, &test, yield) || !axis.Reverse() && !walkOn(after, deep, &test, yield) {
			return false
		}
		if !deep {
			break
		}
	}
	return true
}

func walkOn(nodes []Node, deep bool, test *xdm.NodeTest, yield func(xdm.Item) bool) bool {
	for i := range nodes {
		if n := &nodes[i]; n.passes(test) && !yield(n) || deep && !walkOn(n.childrenFor(test), deep, test, yield) {
			return false
		}
	}
	return true
}

func walkBack(nodes []Node, deep bool, test *xdm.NodeTest, yield func(xdm.Item) bool) bool {
	for i := len(nodes) - 1; i >= 0; i-- {
		if n := &nodes[i]; deep && !walkBack(n.childrenFor(test), deep, test, yield) || n.passes(test) && !yield(n) {
			return false
		}
	}
	return true
}
