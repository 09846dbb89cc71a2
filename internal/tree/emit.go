package tree

import (
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// bind appends a binding to scope, in which later entries win, unless it holds already.
func bind(scope []xdm.Namespace, prefix, uri string) []xdm.Namespace {
	if prefix == "xml" || xdm.LookupPrefix(scope, prefix) == uri {
		return scope
	}
	return append(scope, xdm.Namespace{Prefix: prefix, URI: uri})
}

// extend appends what an element changes in the scope of its parent.
func (n *Node) extend(scope, declared []xdm.Namespace) []xdm.Namespace {
	if xdm.LookupPrefix(declared, n.name.Prefix) == "" {
		scope = bind(scope, n.name.Prefix, n.name.Space)
	}
	for _, ns := range declared {
		if ns.Prefix != n.name.Prefix || ns.URI == n.name.Space {
			scope = bind(scope, ns.Prefix, ns.URI)
		}
	}
	scope = bind(scope, n.name.Prefix, n.name.Space)
	for i := range n.parts {
		name := n.parts[i].AttrName()
		if name == nil {
			break
		}
		if name.Prefix != "" {
			scope = bind(scope, name.Prefix, name.Space)
		}
	}
	return scope
}

func (n *Node) scope() []xdm.Namespace {
	heir := n
	for heir.origin.Nested && heir.parent != nil {
		heir = heir.parent
	}
	var scope []xdm.Namespace
	if p := heir.parent; p != nil && p.kind == xdm.ElementNode && !p.origin.Isolated {
		scope = p.scope()
	}
	return n.extend(scope, n.origin.Declared)
}

// flatten keeps, in place, only the bindings of a scope that are in force.
func flatten(scope []xdm.Namespace) []xdm.Namespace {
	kept := scope[:0]
	for i, ns := range scope {
		later := slices.ContainsFunc(scope[i+1:], func(other xdm.Namespace) bool { return other.Prefix == ns.Prefix })
		if !later && ns.URI != "" {
			kept = append(kept, ns)
		}
	}
	return kept
}

// Namespaces implements xdm.Node.
func (n *Node) Namespaces() []xdm.Namespace {
	if n.kind != xdm.ElementNode {
		return nil
	}
	return flatten(n.scope())
}

// standalone returns the declarations that an element needs once it is parted from its ancestors.
func (n *Node) standalone() []xdm.Namespace {
	if n.parent == nil {
		return n.origin.Declared
	}
	return n.Namespaces()
}

// Emit implements xdm.Node. An xdm.Borrower is handed the borrowed stored elements whole.
func (n *Node) Emit(to xdm.Receiver) error {
	e := emitter{to: to}
	e.borrower, _ = to.(xdm.Borrower)
	return e.node(n, false)
}

type emitter struct {
	to       xdm.Receiver
	borrower xdm.Borrower
	scope    []xdm.Namespace
}

func (e *emitter) node(n *Node, isolated bool) error {
	switch n.kind {
	case xdm.ElementNode:
		mark := len(e.scope)
		if err := e.to.StartElement(*n.name, e.enter(n, isolated)); err != nil {
			return err
		}
		if err := e.content(n); err != nil {
			return err
		}
		e.scope = e.scope[:mark]
		return e.to.EndElement()
	case xdm.DocumentNode:
		if err := e.to.StartDocument(); err != nil {
			return err
		}
		if err := e.content(n); err != nil {
			return err
		}
		return e.to.EndDocument()
	case xdm.AttributeNode:
		return e.to.Attribute(*n.name, n.value, n.role)
	case xdm.TextNode:
		return e.to.Text(n.value)
	case xdm.CommentNode:
		return e.to.Comment(n.value)
	case xdm.InstructionNode:
		return e.to.Instruction(n.name.Local, n.value)
	}
	return xerr.New("SENR0001", "a namespace node can't be written outside an element")
}

// enter puts an element's bindings in scope and returns those that differ from its parent's.
func (e *emitter) enter(n *Node, isolated bool) []xdm.Namespace {
	mark := len(e.scope)
	if isolated && (!n.origin.Nested || n.parent != nil) {
		wanted := n.Namespaces()
		for _, ns := range flatten(slices.Clone(e.scope)) {
			e.scope = bind(e.scope, ns.Prefix, xdm.LookupPrefix(wanted, ns.Prefix))
		}
	}
	e.scope = n.extend(e.scope, n.standalone())
	if len(e.scope) == mark {
		return nil
	}
	return slices.Clone(e.scope[mark:])
}

func (e *emitter) content(n *Node) (err error) {
	for i := range n.parts {
		switch p := &n.parts[i]; ref := p.ref.(type) {
		case nil:
			err = e.to.Text(p.text)
		case *Node:
			err = e.node(ref, n.origin.Isolated)
		case *xdm.Name:
			err = e.to.Attribute(*ref, p.text, xdm.NoRole)
		case *roleName:
			err = e.to.Attribute(*ref.name, p.text, ref.role)
		case xdm.Node:
			err = e.stored(ref, n.origin.Isolated)
		}
		if err != nil {
			return err
		}
	}
	if n.value != "" {
		return e.to.Text(n.value)
	}
	return nil
}

func (e *emitter) stored(n xdm.Node, isolated bool) error {
	var outer []xdm.Namespace
	if len(e.scope) > 0 {
		if isolated {
			return e.node(Copy(n, true), true)
		}
		outer = flatten(slices.Clone(e.scope))
	}
	if e.borrower != nil {
		return e.borrower.Borrow(n, outer)
	}
	return xdm.EmitInside(n, outer, e.to)
}
