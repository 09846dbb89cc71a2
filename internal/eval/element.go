package eval

import (
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// piece is a part of an element constructor's content. One of its fields is set.
type piece struct {
	text      string
	attribute attributeMaker
	nested    *Code // a constructor written directly in the content, whose node is not copied
	enclosed  *Code
}

func (c *compiler) piece(e syntax.Expr) piece {
	switch e := e.(type) {
	case *syntax.Attribute:
		return piece{attribute: c.attributeMaker(e)}
	case *syntax.Text:
		if l, ok := e.Content.(*syntax.Literal); ok && l.Kind == syntax.StringLiteral {
			return piece{text: l.Text}
		}
	case *syntax.Element:
		if e.Nested {
			return piece{nested: c.expr(e)}
		}
	}
	return piece{enclosed: c.expr(e)}
}

func (c *compiler) element(e *syntax.Element) *Code {
	namer := c.namer(e.Pos, xdm.ElementNode, e.Name, e.NameExpr, e.Namespaces)
	pieces := make([]piece, len(e.Content))
	for i, part := range e.Content {
		pieces[i] = c.piece(part)
	}
	origin := originOf(e.Pos)
	origin.Declared, origin.Nested = e.Declared, e.Nested
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		name, b := namer(f), f.openContent(e.Pos)
		for i := range pieces {
			switch p := &pieces[i]; {
			case p.enclosed != nil:
				b.add(p.enclosed.at, p.enclosed.Eval(f))
			case p.nested != nil:
				b.child(tree.NodePart(p.nested.Eval(f).item.(xdm.Node)))
			case p.attribute != nil:
				b.attribute(e.Pos, tree.AttrPart(p.attribute(f)))
			default:
				b.child(tree.TextPart(p.text))
			}
		}
		settled := origin
		if b.attributes > 1 {
			b.checkDistinct()
		}
		if b.prefixed || len(b.namespaces) > 0 {
			name, settled = b.settleNamespaces(name, e.Direct, origin)
		}
		return b.close(settled.Element(name, b.parts()))
	}}
}

func originOf(at syntax.Pos) *tree.Origin {
	if at.Static == nil {
		return &tree.Origin{}
	}
	return &tree.Origin{BaseURI: at.Static.BaseURI, Isolated: at.Static.NoInherit, AnyType: !at.Static.StripTypes}
}

// content collects the parts of a new element or document on the run's stack.
type content struct {
	f          *Frame
	at         syntax.Pos
	base       int
	attributes int
	namespaces []xdm.Namespace
	document   bool
	prefixed   bool // an attribute has a prefix
	begun      bool // there is a child
	afterAtom  bool
}

func (f *Frame) openContent(at syntax.Pos) content {
	return content{f: f, at: at, base: len(f.run.parts)}
}

func (b *content) parts() []tree.Part {
	parts, bytes := b.f.run.parts[b.base:], nodeBytes
	for i := range parts {
		bytes += parts[i].Size()
	}
	b.f.Charge(bytes)
	return parts
}

func (b *content) close(n *tree.Node) Value {
	r := b.f.run
	clear(r.parts[b.base:])
	r.parts = r.parts[:b.base]
	return b.f.checked(b.at, n)
}

// checked limits the size that a new node would have as a real copy, which bounds every walk over it.
func (f *Frame) checked(at syntax.Pos, n *tree.Node) Value {
	if n.Size() > f.run.limits.Memory {
		Raise(at, f.run.outOfMemory())
	}
	if n.Depth() > maxNesting {
		fail(at, xerr.Limit, "constructed elements nest more than %d deep", maxNesting)
	}
	return One(n)
}

func (b *content) child(part tree.Part) {
	if !part.Empty() {
		b.f.run.parts, b.begun = append(b.f.run.parts, part), true
	}
}

func (b *content) checkLeading(at syntax.Pos, kind xdm.NodeKind) {
	if b.document {
		fail(at, "XPTY0004", "a document can't hold a node of the kind %s()", kind)
	}
	if b.begun {
		fail(at, "XQTY0024", "a node of the kind %s() must come before the element's other content", kind)
	}
}

func (b *content) attribute(at syntax.Pos, part tree.Part) {
	b.checkLeading(at, xdm.AttributeNode)
	b.f.run.parts = append(b.f.run.parts, part)
	b.attributes++
	b.prefixed = b.prefixed || part.AttrName().Prefix != ""
}

// add takes the value of an enclosed expression.
func (b *content) add(at syntax.Pos, v Value) {
	b.afterAtom = false
	if v.item != nil && v.item.ItemKind() != xdm.ArrayItem {
		b.item(at, v.item)
		return
	}
	b.f.Charge(valueBytes * v.Len())
	for _, item := range flattened(v.Seq()) {
		b.item(at, item)
	}
}

func flattened(seq xdm.Sequence) xdm.Sequence {
	if slices.ContainsFunc(seq, func(item xdm.Item) bool { return item.ItemKind() == xdm.ArrayItem }) {
		return xdm.Flatten(nil, seq)
	}
	return seq
}

func (b *content) item(at syntax.Pos, item xdm.Item) {
	switch item := item.(type) {
	case xdm.Node:
		b.afterAtom = false
		b.node(at, item)
	case xdm.Atomic:
		if b.afterAtom {
			b.child(tree.TextPart(" "))
		}
		b.afterAtom = true
		b.child(tree.TextPart(item.String()))
	default:
		fail(at, "XQTY0105", "a node can't hold %s", describe(One(item)))
	}
}

func (b *content) node(at syntax.Pos, n xdm.Node) {
	switch kind := n.Kind(); kind {
	case xdm.AttributeNode:
		b.attribute(at, tree.NodePart(n))
	case xdm.NamespaceNode:
		b.checkLeading(at, kind)
		b.namespaces = append(b.namespaces, xdm.Namespace{Prefix: n.Name().Local, URI: n.StringValue()})
	case xdm.DocumentNode:
		for _, child := range n.Axis(nil, xdm.Child, xdm.NodeTest{}) {
			b.child(tree.NodePart(inCopyMode(at, child.(xdm.Node))))
		}
	default:
		b.child(tree.NodePart(inCopyMode(at, n)))
	}
}

// inCopyMode returns a node that is to be copied, less the namespaces that the module does not preserve.
func inCopyMode(at syntax.Pos, n xdm.Node) xdm.Node {
	if at.Static != nil && at.Static.NoPreserve && n.Kind() == xdm.ElementNode {
		return tree.Copy(n, false)
	}
	return n
}

func (b *content) checkDistinct() {
	const few = 16
	var seen map[xdm.Name]bool
	if b.attributes > few {
		seen = make(map[xdm.Name]bool, b.attributes)
	}
	attrs := b.f.run.parts[b.base:][:b.attributes]
	for i := range attrs {
		name, twice := attrs[i].AttrName(), false
		if key := unprefixed(*name); seen != nil {
			twice, seen[key] = seen[key], true
		} else {
			twice = slices.ContainsFunc(attrs[:i], func(other tree.Part) bool { return other.AttrName().Is(key) })
		}
		if twice {
			fail(b.at, "XQDY0025", "the element has two attributes named %s", *name)
		}
	}
}

func unprefixed(name xdm.Name) xdm.Name { return xdm.Name{Space: name.Space, Local: name.Local} }

// settleNamespaces adds the namespace nodes to the declared bindings, and gives another prefix to each
// name whose own is bound to something else.
func (b *content) settleNamespaces(name *xdm.Name, direct bool, origin *tree.Origin) (*xdm.Name, *tree.Origin) {
	declared := slices.Clip(origin.Declared)
	for i, ns := range b.namespaces {
		earlier := xdm.LookupPrefix(b.namespaces[:i], ns.Prefix)
		if earlier == "" && direct {
			earlier = xdm.LookupPrefix(origin.Declared, ns.Prefix)
		}
		if earlier != "" && earlier != ns.URI || ns.Prefix == "" && name.Space == "" {
			fail(b.at, "XQDY0102", "the element binds the prefix %s to two namespaces", xdm.Quote(ns.Prefix))
		}
		declared = append(declared, ns)
	}
	if bound := xdm.LookupPrefix(b.namespaces, name.Prefix); bound != "" && bound != name.Space {
		name = withFreePrefix(declared, name)
	}
	var room [8]xdm.Namespace
	scope := append(append(room[:0], declared...), xdm.Namespace{Prefix: name.Prefix, URI: name.Space})
	attrs := b.f.run.parts[b.base:][:b.attributes]
	for i := range attrs {
		attr := attrs[i].AttrName()
		bound := xdm.LookupPrefix(scope, attr.Prefix)
		if attr.Prefix == "" || bound == attr.Space {
			continue
		}
		if bound != "" {
			attr = withFreePrefix(scope, attr)
			attrs[i] = attrs[i].Renamed(attr)
		}
		scope = append(scope, xdm.Namespace{Prefix: attr.Prefix, URI: attr.Space})
	}
	if len(b.namespaces) > 0 {
		origin = new(*origin)
		origin.Declared = declared
	}
	return name, origin
}

func withFreePrefix(scope []xdm.Namespace, name *xdm.Name) *xdm.Name {
	for i := 1; ; i++ {
		prefix := name.Prefix + "_" + strconv.Itoa(i)
		if bound := xdm.LookupPrefix(scope, prefix); bound == "" || bound == name.Space {
			return &xdm.Name{Space: name.Space, Prefix: prefix, Local: name.Local}
		}
	}
}
