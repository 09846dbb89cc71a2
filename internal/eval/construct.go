package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

func (f *Frame) leaf(kind xdm.NodeKind, name *xdm.Name, value string, role xdm.Role) Value {
	f.Charge(nodeBytes + len(value))
	return One(tree.NewLeaf(kind, name, value, role))
}

// namer compiles the name of an element or an attribute.
func (c *compiler) namer(at syntax.Pos, kind xdm.NodeKind, written xdm.Name, computed syntax.Expr,
	namespaces *syntax.Scope,
) func(*Frame) *xdm.Name {
	valid := elementName
	if kind == xdm.AttributeNode {
		valid = attributeName
	}
	if computed != nil {
		code := c.expr(computed)
		return func(f *Frame) *xdm.Name { return valid(at, computedName(code.at, code.Eval(f), namespaces, kind)) }
	}
	var name *xdm.Name
	if recovered(func() { name = valid(at, written) }) != nil {
		// The error is a dynamic one, so only an evaluation raises it.
		return func(*Frame) *xdm.Name { return valid(at, written) }
	}
	return func(*Frame) *xdm.Name { return name }
}

// attributeMaker evaluates an attribute constructor short of making the node.
type attributeMaker func(f *Frame) (*xdm.Name, string, xdm.Role)

func (c *compiler) attributeMaker(e *syntax.Attribute) attributeMaker {
	namer, parts := c.namer(e.Pos, xdm.AttributeNode, e.Name, e.NameExpr, e.Namespaces), c.exprs(e.Value)
	return func(f *Frame) (*xdm.Name, string, xdm.Role) {
		name, value := namer(f), f.template(parts)
		if name.Local == "id" && name.Space == xdm.XMLNamespace {
			return name, xdm.CollapseSpace(value), xdm.IDRole
		}
		return name, value, xdm.NoRole
	}
}

func (c *compiler) attribute(e *syntax.Attribute) *Code {
	maker := c.attributeMaker(e)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		name, value, role := maker(f)
		return f.leaf(xdm.AttributeNode, name, value, role)
	}}
}

func (c *compiler) text(e *syntax.Text) *Code {
	content := c.expr(e.Content)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		v := f.atomize(content.at, content.Eval(f))
		if v.empty() {
			return v
		}
		return f.leaf(xdm.TextNode, nil, f.joined(content.at, v), xdm.NoRole)
	}}
}

func (c *compiler) comment(e *syntax.Comment) *Code {
	content := c.expr(e.Content)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		return f.leaf(xdm.CommentNode, nil, commentText(e.Pos, f.joined(content.at, content.Eval(f))), xdm.NoRole)
	}}
}

func (c *compiler) instruction(e *syntax.Instruction) *Code {
	target, content := c.expr(e.Target), c.expr(e.Content)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		name := instructionTarget(target.at, target.Eval(f))
		return f.leaf(xdm.InstructionNode, name, instructionText(e.Pos, f.joined(content.at, content.Eval(f))), xdm.NoRole)
	}}
}

func (c *compiler) namespaceNode(e *syntax.NamespaceNode) *Code {
	prefixCode, uriCode := c.expr(e.Prefix), c.expr(e.URI)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		const role = "the prefix of a namespace node"
		prefix, uri := "", ""
		if a := atom(prefixCode.at, prefixCode.Eval(f), role); a != nil {
			prefix = nameText(prefixCode.at, a, role)
		}
		if prefix != "" && !xdm.IsNCName(prefix) {
			fail(prefixCode.at, "XQDY0074", "%s can't be %s", role, xdm.Quote(prefix))
		}
		if a := atom(uriCode.at, uriCode.Eval(f), "the URI of a namespace node"); a != nil {
			if !a.Type().IsText() {
				fail(uriCode.at, "XPTY0004", "the URI of a namespace node can't be %s", describe(One(a)))
			}
			uri = xdm.CollapseSpace(a.String())
		}
		if uri == "" || misusesReserved(prefix, uri) {
			fail(e.Pos, "XQDY0101", "the prefix %s can't be bound to %s", xdm.Quote(prefix), xdm.Quote(uri))
		}
		return f.leaf(xdm.NamespaceNode, &xdm.Name{Local: prefix}, uri, xdm.NoRole)
	}}
}

func (c *compiler) document(e *syntax.Document) *Code {
	code, origin := c.expr(e.Content), originOf(e.Pos)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		b := f.openContent(e.Pos)
		b.document = true
		b.add(code.at, code.Eval(f))
		return b.close(origin.Document(b.parts()))
	}}
}
