package eval

import (
	"slices"
	"strings"
	"unicode"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// updating returns the code of an expression that only adds to the pending update list.
func updating(do func(f *Frame)) *Code {
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		do(f)
		return Value{}
	}}
}

func (f *Frame) pend(at syntax.Pos, u xdm.Update) {
	const updateBytes = 160
	f.Charge(updateBytes + itemBytes*len(u.Content))
	f.run.updates = append(f.run.updates, pending{u, at})
}

// target evaluates the target of an update, which must be one node of one of the kinds.
func target(f *Frame, code *Code, errorCode, verb string, kinds ...xdm.NodeKind) xdm.Node {
	v := code.Eval(f)
	if v.empty() {
		fail(code.at, "XUDY0027", "the target of %s is empty", verb)
	}
	n, ok := v.item.(xdm.Node)
	if !ok || !slices.Contains(kinds, n.Kind()) {
		fail(code.at, errorCode, "the target of %s can't be %s", verb, describe(v))
	}
	return n
}

// newNodes turns a value into nodes as an element's content does. Late says that an attribute follows
// another node.
func newNodes(f *Frame, code *Code) (attributes, children []xdm.Node, late bool) {
	var text strings.Builder
	flush := func() {
		if text.Len() > 0 {
			children = append(children, tree.NewLeaf(xdm.TextNode, nil, text.String(), xdm.NoRole))
			text.Reset()
		}
	}
	write := func(s string) {
		f.Charge(len(s))
		text.WriteString(s)
	}
	var add func(items xdm.Sequence)
	add = func(items xdm.Sequence) {
		for i, item := range items {
			n, ok := item.(xdm.Node)
			switch a, atomic := item.(xdm.Atomic); {
			case atomic:
				if i > 0 && !isNode(items[i-1]) {
					write(" ")
				}
				write(a.String())
			case !ok || n.Kind() == xdm.NamespaceNode:
				fail(code.at, "XQTY0105", "an update can't put %s into a node", describe(One(item)))
			case n.Kind() == xdm.AttributeNode:
				attributes, late = append(attributes, n), late || len(children) > 0 || text.Len() > 0
			case n.Kind() == xdm.DocumentNode:
				add(n.Axis(nil, xdm.Child, xdm.NodeTest{}))
			case n.Kind() == xdm.TextNode:
				write(n.StringValue())
			default:
				flush()
				children = append(children, inCopyMode(code.at, n))
			}
		}
	}
	add(flattened(code.Eval(f).Seq()))
	flush()
	return attributes, children, late
}

// checkBinding refuses a new name on an element, or on one of its attributes, whose prefix the element
// binds to another namespace.
func checkBinding(at syntax.Pos, element xdm.Node, name xdm.Name, kind xdm.NodeKind) {
	if element == nil || kind == xdm.AttributeNode && name.Prefix == "" {
		return
	}
	if bound := xdm.LookupPrefix(element.Namespaces(), name.Prefix); bound != "" && bound != name.Space {
		fail(at, "XUDY0023", "the name %s is in the namespace %s, but the element %s binds its prefix to %s",
			name, xdm.Quote(name.Space), element.Name(), xdm.Quote(bound))
	}
}

var childKinds = []xdm.NodeKind{xdm.ElementNode, xdm.TextNode, xdm.CommentNode, xdm.InstructionNode}

func (c *compiler) insert(e *syntax.Insert) *Code {
	source, where := c.expr(e.Source), c.expr(e.Target)
	return updating(func(f *Frame) {
		attributes, children, late := newNodes(f, source)
		if late {
			fail(source.at, "XUTY0004", "the attributes to insert must come before the other nodes")
		}
		var node, parent xdm.Node
		intoDocument := "XUTY0022"
		if e.Place == xdm.InsertBefore || e.Place == xdm.InsertAfter {
			node, intoDocument = target(f, where, "XUTY0006", "an insert before or after", childKinds...), "XUDY0030"
			if parent = node.Parent(); parent == nil {
				fail(where.at, "XUDY0029", "nothing can be inserted beside a node without a parent")
			}
		} else {
			node = target(f, where, "XUTY0005", "an insert into", xdm.ElementNode, xdm.DocumentNode)
			parent = node
		}
		if len(attributes) > 0 {
			if parent.Kind() == xdm.DocumentNode {
				fail(e.Pos, intoDocument, "a document node can't have attributes")
			}
			for _, attribute := range attributes {
				checkBinding(e.Pos, parent, attribute.Name(), xdm.AttributeNode)
			}
			f.pend(e.Pos, xdm.Update{Op: xdm.InsertAttributes, Target: parent, Content: attributes})
		}
		if len(children) > 0 {
			f.pend(e.Pos, xdm.Update{Op: e.Place, Target: node, Content: children})
		}
	})
}

func (c *compiler) delete(e *syntax.Delete) *Code {
	targets := c.expr(e.Target)
	return updating(func(f *Frame) {
		for _, item := range targets.Eval(f).Seq() {
			n, ok := item.(xdm.Node)
			if !ok {
				fail(targets.at, "XUTY0007", "only nodes can be deleted, not %s", describe(One(item)))
			}
			f.pend(e.Pos, xdm.Update{Op: xdm.Delete, Target: n})
		}
	})
}

func (c *compiler) replace(e *syntax.Replace) *Code {
	where, with := c.expr(e.Target), c.expr(e.With)
	kinds := append([]xdm.NodeKind{xdm.AttributeNode}, childKinds...)
	return updating(func(f *Frame) {
		n := target(f, where, "XUTY0008", "replace", kinds...)
		if e.Value {
			f.pend(e.Pos, replaceValue(with.at, n, f.joined(with.at, with.Eval(f))))
			return
		}
		parent := n.Parent()
		if parent == nil {
			fail(where.at, "XUDY0009", "a node without a parent can't be replaced")
		}
		attributes, children, _ := newNodes(f, with)
		if n.Kind() != xdm.AttributeNode && len(attributes) > 0 {
			fail(with.at, "XUTY0010", "only an attribute can be replaced with attributes")
		}
		if n.Kind() == xdm.AttributeNode && len(children) > 0 {
			fail(with.at, "XUTY0011", "an attribute can be replaced only with attributes")
		}
		for _, attribute := range attributes {
			checkBinding(e.Pos, parent, attribute.Name(), xdm.AttributeNode)
		}
		f.pend(e.Pos, xdm.Update{Op: xdm.ReplaceNode, Target: n, Content: append(attributes, children...)})
	})
}

func replaceValue(at syntax.Pos, n xdm.Node, text string) xdm.Update {
	u := xdm.Update{Op: xdm.ReplaceValue, Target: n, Value: text}
	switch n.Kind() {
	case xdm.ElementNode:
		u.Op = xdm.ReplaceContent
	case xdm.CommentNode:
		u.Value = commentText(at, text)
	case xdm.InstructionNode:
		u.Value = instructionText(at, text)
	default:
	}
	return u
}

func (c *compiler) rename(e *syntax.Rename) *Code {
	where, to := c.expr(e.Target), c.expr(e.Name)
	return updating(func(f *Frame) {
		n := target(f, where, "XUTY0012", "rename", xdm.ElementNode, xdm.AttributeNode, xdm.InstructionNode)
		var name *xdm.Name
		switch v, kind := to.Eval(f), n.Kind(); kind {
		case xdm.ElementNode:
			name = elementName(to.at, computedName(to.at, v, e.Namespaces, kind))
			checkBinding(e.Pos, n, *name, kind)
		case xdm.AttributeNode:
			name = attributeName(to.at, computedName(to.at, v, e.Namespaces, kind))
			checkBinding(e.Pos, n.Parent(), *name, kind)
		default:
			if q, ok := v.item.(xdm.QName); ok {
				if q.Space != "" {
					fail(to.at, "XUDY0025", "the target of a processing instruction can't be in a namespace")
				}
				v = One(xdm.String(q.Local))
			}
			name = instructionTarget(to.at, v)
		}
		f.pend(e.Pos, xdm.Update{Op: xdm.Rename, Target: n, Name: *name})
	})
}

func (c *compiler) put(e *syntax.Call) *Code {
	if len(e.Args) != 2 {
		fail(e.Pos, "XPST0017", "put() takes a node and a name")
	}
	args := c.exprs(e.Args)
	nodeType := argumentCheck(args[0].at, putName, 0, xdm.SequenceType{Item: &xdm.ItemType{Kind: xdm.KindTest}})
	nameType := argumentCheck(args[1].at, putName, 1, xdm.AtomicSequence(xdm.TypeString, xdm.ExactlyOne))
	return updating(func(f *Frame) {
		n := nodeType.coerce(args[0].Eval(f)).item.(xdm.Node)
		name := nameType.coerce(args[1].Eval(f)).item.(xdm.Atomic).String()
		if n.Kind() != xdm.DocumentNode && n.Kind() != xdm.ElementNode {
			fail(args[0].at, "FOUP0001", "only a document or an element can be stored, not %s", describe(One(n)))
		}
		if name == "" || strings.ContainsFunc(name, unicode.IsControl) {
			fail(args[1].at, "FOUP0002", "%s can't name a document", xdm.Quote(name))
		}
		f.pend(e.Pos, xdm.Update{Op: xdm.Put, Target: n, Value: name})
	})
}

func (c *compiler) transform(e *syntax.Transform) *Code {
	sources, slots := make([]*Code, len(e.Copies)), make([]Slot, len(e.Copies))
	for i, cp := range e.Copies {
		sources[i], slots[i] = c.expr(cp.Source), c.scope.declare(cp.Var)
	}
	modify, result := c.expr(e.Modify), c.expr(e.Return)
	preserve := e.Static == nil || !e.Static.NoPreserve
	return &Code{NoNumber: result.NoNumber, Eval: func(f *Frame) Value {
		copies := make([]*tree.Node, len(sources))
		for i, source := range sources {
			v := source.Eval(f)
			n, ok := v.item.(xdm.Node)
			if !ok {
				fail(source.at, "XUTY0013", "copy needs one node, not %s", describe(v))
			}
			copies[i] = tree.Copy(n, preserve)
			f.Charge(int(copies[i].Size()))
			f.vars[slots[i]] = One(copies[i])
		}
		r, base := f.run, len(f.run.updates)
		modify.Eval(f)
		checkTargets(r.updates[base:], copies)
		updates := checkUpdates(r.updates[base:])
		r.updates = r.updates[:base]
		for i, root := range copies {
			f.vars[slots[i]] = f.checked(e.Pos, tree.Apply(root, updates))
		}
		return result.Eval(f)
	}}
}

// checkTargets makes sure that a modify clause changes only its own copies.
func checkTargets(list []pending, copies []*tree.Node) {
	for i := range list {
		u := &list[i]
		if u.Op == xdm.Put {
			fail(u.at, "XUDY0037", "a modify clause can't call put()")
		}
		if n, ok := u.Target.(*tree.Node); !ok || !slices.Contains(copies, n.Root()) {
			fail(u.at, "XUDY0014", "a modify clause can change only the nodes that its copy clause made")
		}
	}
}
