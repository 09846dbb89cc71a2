package eval

import (
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// nameText returns a computed name that is given as a string, without the space around it.
func nameText(at syntax.Pos, a xdm.Atomic, role string) string {
	if t := a.Type(); !t.Is(xdm.TypeString) && t != xdm.TypeUntyped {
		fail(at, "XPTY0004", "%s can't be %s", role, describe(One(a)))
	}
	return xdm.TrimSpace(a.String())
}

// computedName turns a value into the name of an element or an attribute.
func computedName(at syntax.Pos, v Value, namespaces *syntax.Scope, kind xdm.NodeKind) xdm.Name {
	const role = "the name of a node"
	a := oneAtom(at, v, role)
	if q, ok := a.(xdm.QName); ok {
		return q.Name
	}
	text := nameText(at, a, role)
	if rest, ok := strings.CutPrefix(text, "Q{"); ok {
		if uri, local, _ := strings.Cut(rest, "}"); xdm.IsNCName(local) && !strings.Contains(uri, "{") {
			return xdm.Name{Space: xdm.CollapseSpace(uri), Local: local}
		}
	}
	prefix, local, ok := xdm.SplitQName(text)
	if !ok {
		fail(at, "XQDY0074", "%s is not a valid name", xdm.Quote(text))
	}
	name := xdm.Name{Prefix: prefix, Local: local}
	if prefix != "" || kind == xdm.ElementNode {
		if name.Space, ok = namespaces.Lookup(prefix); !ok {
			fail(at, "XQDY0074", "the prefix of %s is not declared", xdm.Quote(text))
		}
	}
	return name
}

func misusesReserved(prefix, uri string) bool {
	return prefix == "xmlns" || uri == syntax.XMLNSNamespace || (prefix == "xml") != (uri == xdm.XMLNamespace)
}

func elementName(at syntax.Pos, name xdm.Name) *xdm.Name {
	if misusesReserved(name.Prefix, name.Space) {
		fail(at, "XQDY0096", "the element name %s misuses a reserved prefix or namespace", name)
	}
	return &name
}

// attributeName checks a name, and gives a prefix to one in a namespace that has none.
func attributeName(at syntax.Pos, name xdm.Name) *xdm.Name {
	if name.Prefix == "" && name.Space != "" {
		if name.Prefix = "ns0"; name.Space == xdm.XMLNamespace {
			name.Prefix = "xml"
		}
	}
	if misusesReserved(name.Prefix, name.Space) || name == (xdm.Name{Local: "xmlns"}) {
		fail(at, "XQDY0044", "the attribute name %s misuses a reserved prefix or namespace", name)
	}
	return &name
}

func instructionTarget(at syntax.Pos, v Value) *xdm.Name {
	const role = "the target of a processing instruction"
	target := nameText(at, oneAtom(at, v, role), role)
	if !xdm.IsNCName(target) {
		fail(at, "XQDY0041", "%s can't be %s", role, xdm.Quote(target))
	}
	if strings.EqualFold(target, "xml") {
		fail(at, "XQDY0064", "%s can't be %s", role, xdm.Quote(target))
	}
	return &xdm.Name{Local: target}
}

func commentText(at syntax.Pos, text string) string {
	if strings.Contains(text, "--") || strings.HasSuffix(text, "-") {
		fail(at, "XQDY0072", "a comment can't hold two hyphens in a row, or end in one")
	}
	return text
}

func instructionText(at syntax.Pos, text string) string {
	if strings.Contains(text, "?>") {
		fail(at, "XQDY0026", "a processing instruction can't hold ?>")
	}
	return strings.TrimLeftFunc(text, xdm.IsSpace)
}
