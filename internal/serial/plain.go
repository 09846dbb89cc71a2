package serial

import (
	"io"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Appender is a node that writes its own XML, faster than through events.
type Appender interface {
	// AppendXML appends the node to dst. The bindings inScope are in force there, a later one hiding an
	// earlier one. Flush writes a grown buffer out and returns it emptied; it must end on a whole character.
	AppendXML(dst []byte, inScope []xdm.Namespace, flush func([]byte) ([]byte, error)) ([]byte, error)
}

// XML is an xdm.Receiver that writes XML 1.0 in UTF-8, without indentation or declaration.
type XML struct {
	out   *buffer
	drain func([]byte) ([]byte, error)
	open  bool // the last start tag still lacks its ">"
	stack []openElement
	scope []xdm.Namespace
}

type openElement struct {
	prefix, local string
	scope         int
}

// NewXML returns a serializer that writes to w. Call Flush at the end.
func NewXML(w io.Writer) *XML { return newXML(&buffer{w: w}) }

func newXML(out *buffer) *XML { return &XML{out: out, drain: out.drain} }

// Flush writes out what is buffered.
func (x *XML) Flush() error { return x.out.flush() }

// Node writes a node that is no attribute or namespace.
func (x *XML) Node(node xdm.Node) error { return x.Borrow(node, nil) }

// Borrow implements xdm.Borrower.
func (x *XML) Borrow(node xdm.Node, outer []xdm.Namespace) (err error) {
	fast, ok := node.(Appender)
	if !ok {
		return xdm.EmitInside(node, outer, x)
	}
	x.content()
	if x.out.b, err = fast.AppendXML(x.out.b, x.scope, x.drain); err != nil {
		return err
	}
	return x.out.spill()
}

func (x *XML) content() {
	if x.open {
		x.out.b, x.open = append(x.out.b, '>'), false
	}
}

// StartDocument implements xdm.Receiver.
func (*XML) StartDocument() error { return nil }

// EndDocument implements xdm.Receiver.
func (*XML) EndDocument() error { return nil }

// StartElement implements xdm.Receiver. It leaves out declarations that change nothing, and those that
// take a prefix away, which XML 1.0 cannot say.
func (x *XML) StartElement(name xdm.Name, declared []xdm.Namespace) error {
	x.content()
	x.stack = append(x.stack, openElement{name.Prefix, name.Local, len(x.scope)})
	b := AppendName(append(x.out.b, '<'), name)
	for _, ns := range declared {
		if ns.Prefix != "xml" && (ns.URI != "" || ns.Prefix == "") && xdm.LookupPrefix(x.scope, ns.Prefix) != ns.URI {
			x.scope, b = append(x.scope, ns), AppendNamespace(b, ns)
		}
	}
	x.out.b, x.open = b, true
	return nil
}

// Attribute implements xdm.Receiver.
func (x *XML) Attribute(name xdm.Name, value string, _ xdm.Role) error {
	b := append(AppendName(append(x.out.b, ' '), name), '=', '"')
	x.out.b = append(AppendAttributeValue(b, value), '"')
	return nil
}

// EndElement implements xdm.Receiver.
func (x *XML) EndElement() error {
	top := &x.stack[len(x.stack)-1]
	if x.open {
		x.out.b, x.open = append(x.out.b, '/', '>'), false
	} else {
		x.out.b = append(AppendName(append(x.out.b, '<', '/'), xdm.Name{Prefix: top.prefix, Local: top.local}), '>')
	}
	x.scope, x.stack = x.scope[:top.scope], x.stack[:len(x.stack)-1]
	return x.out.spill()
}

// Text implements xdm.Receiver.
func (x *XML) Text(text string) error {
	if text != "" {
		x.content()
		x.out.b = AppendText(x.out.b, text)
	}
	return x.out.spill()
}

// Comment implements xdm.Receiver.
func (x *XML) Comment(text string) error {
	x.content()
	x.out.b = append(append(append(x.out.b, "<!--"...), text...), "-->"...)
	return x.out.spill()
}

// Instruction implements xdm.Receiver.
func (x *XML) Instruction(target, text string) error {
	x.content()
	b := append(append(x.out.b, '<', '?'), target...)
	if text != "" {
		b = append(append(b, ' '), text...)
	}
	x.out.b = append(b, '?', '>')
	return x.out.spill()
}
