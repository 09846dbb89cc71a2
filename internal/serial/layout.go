package serial

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// layout is a Receiver that finds the elements whose children may be indented. That is known only at an
// element's end, so an indented node is read twice, which costs a flag per element in place of a buffer
// as large as the node.
type layout struct {
	m          *markup
	indentable []bool // by the order of start tags
	open       []layoutFrame
}

type layoutFrame struct {
	index int
	fixed bool
}

func (l *layout) fix() {
	if len(l.open) > 0 {
		l.open[len(l.open)-1].fixed = true
	}
}

func (l *layout) StartElement(name xdm.Name, _ []xdm.Namespace) error {
	inline, verbatim := l.m.spacing(name)
	if inline {
		l.fix()
	}
	if len(l.open) > 0 {
		l.indentable[l.open[len(l.open)-1].index] = true
	}
	l.open = append(l.open, layoutFrame{len(l.indentable), verbatim || l.m.listed(l.m.p.suppressIndent, name)})
	l.indentable = append(l.indentable, false)
	return nil
}

func (l *layout) Attribute(name xdm.Name, value string, _ xdm.Role) error {
	if name.Space == xdm.XMLNamespace && name.Local == "space" && strings.Trim(value, whitespace) == "preserve" {
		l.fix()
	}
	return nil
}

func (l *layout) EndElement() error {
	top := l.open[len(l.open)-1]
	l.open = l.open[:len(l.open)-1]
	l.indentable[top.index] = l.indentable[top.index] && !top.fixed
	return nil
}

func (l *layout) Text(text string) error {
	if strings.TrimLeft(text, whitespace) != "" {
		l.fix()
	}
	return nil
}

func (*layout) StartDocument() error          { return nil }
func (*layout) EndDocument() error            { return nil }
func (*layout) Comment(string) error          { return nil }
func (*layout) Instruction(_, _ string) error { return nil }
