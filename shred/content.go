package shred

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// leaf is content that is no element.
type leaf struct {
	step  paths.Step
	value string
}

func textLeaf(value string) leaf { return leaf{paths.Step{Kind: xdm.TextNode}, value} }

func (l leaf) kind() xdm.NodeKind { return l.step.Kind }

func (l leaf) write(e *editor, parent *paths.Path, parentEid, label string) error {
	if err := checkText(l.value); err != nil {
		return err
	}
	s := &e.shredder
	if s.start(parent, parentEid, label); l.step.Kind != xdm.TextNode {
		return s.leaf(l.step, []byte(l.value))
	}
	if err := s.Text([]byte(l.value)); err != nil {
		return err
	}
	return s.endText()
}

// element is content that reads nothing from the store.
type element struct{ xdm.Node }

func (element) kind() xdm.NodeKind { return xdm.ElementNode }

func (n element) write(e *editor, parent *paths.Path, parentEid, label string) error {
	e.shredder.start(parent, parentEid, label)
	e.feeder.scope = append(e.feeder.scope[:0], parent.Scope...)
	return n.Emit(&e.feeder)
}

// checkText refuses what no parser would read back. A query can hold such text only from a variable or a name.
func checkText(text string) error {
	if !utf8.ValidString(text) {
		return xerr.New(xerr.Malformed, "the text %.40q cannot be stored: it is not UTF-8", text)
	}
	if i := strings.IndexFunc(text, func(r rune) bool { return !xdm.IsXMLChar(r) }); i >= 0 {
		r, _ := utf8.DecodeRuneInString(text[i:])
		return xerr.New(xerr.Malformed, "the text %.40q cannot be stored: XML does not allow the character %U", text, r)
	}
	return nil
}

// feeder is the xdm.Receiver that reports a tree as a parser would read it within a scope: each element
// declares what it needs there and no more.
type feeder struct {
	to    xmlparse.Handler
	scope []xdm.Namespace // later bindings win
	marks []int           // the length of scope outside each open element
	names map[xdm.Name]*xdm.Name

	starting *xdm.Name // the element whose attributes are being read
	declared []xdm.Namespace
	attrs    []xmlparse.Attr
}

func (f *feeder) shared(name xdm.Name) *xdm.Name {
	found := f.names[name]
	if found == nil {
		if f.names == nil {
			f.names = map[xdm.Name]*xdm.Name{}
		}
		found = new(name)
		f.names[name] = found
	}
	return found
}

func (*feeder) StartDocument() error { return nil }
func (*feeder) EndDocument() error   { return nil }

func (f *feeder) StartElement(name xdm.Name, declared []xdm.Namespace) error {
	if err := f.endTag(); err != nil {
		return err
	}
	f.starting, f.declared, f.attrs = f.shared(name), f.declared[:0], f.attrs[:0]
	for _, ns := range declared {
		if ns.URI != "" || ns.Prefix == "" { // XML 1.0 cannot take a prefix away
			f.declared = bound(f.declared, f.scope, ns)
		}
	}
	f.declared = bound(f.declared, f.scope, xdm.Namespace{Prefix: name.Prefix, URI: name.Space})
	return nil
}

func (f *feeder) Attribute(name xdm.Name, value string, role xdm.Role) error {
	if name.Prefix != "" {
		f.declared = bound(f.declared, f.scope, xdm.Namespace{Prefix: name.Prefix, URI: name.Space})
	}
	f.attrs = append(f.attrs, xmlparse.Attr{Name: f.shared(name), Value: []byte(value), Role: roleOf(name, xdm.AttributeNode, role)})
	return checkText(value)
}

// endTag reports the element that is starting, if there is one.
func (f *feeder) endTag() error {
	name := f.starting
	if name == nil {
		return nil
	}
	f.declared = slices.DeleteFunc(f.declared, func(ns xdm.Namespace) bool { return xdm.LookupPrefix(f.scope, ns.Prefix) == ns.URI })
	for _, ns := range f.declared {
		if err := checkText(ns.URI); err != nil {
			return err
		}
	}
	f.starting, f.marks, f.scope = nil, append(f.marks, len(f.scope)), append(f.scope, f.declared...)
	return f.to.StartElement(name, f.declared, f.attrs)
}

func (f *feeder) EndElement() error {
	if err := f.endTag(); err != nil {
		return err
	}
	last := len(f.marks) - 1
	f.scope, f.marks = f.scope[:f.marks[last]], f.marks[:last]
	return f.to.EndElement()
}

func (f *feeder) leaf(text string, report func([]byte) error) error {
	if err := f.endTag(); err != nil {
		return err
	}
	if err := checkText(text); err != nil {
		return err
	}
	return report([]byte(text))
}

func (f *feeder) Text(text string) error {
	if text == "" {
		return nil
	}
	return f.leaf(text, f.to.Text)
}

func (f *feeder) Comment(text string) error { return f.leaf(text, f.to.Comment) }

func (f *feeder) Instruction(target, text string) error {
	return f.leaf(text, func(value []byte) error { return f.to.Instruction(target, value) })
}
