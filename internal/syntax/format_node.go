package syntax

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

func (f *formatter) construction(e Expr) {
	switch e := e.(type) {
	case *Element:
		if e.Direct {
			f.directElement(e)
			return
		}
		f.computed("element ", e.Name, e.NameExpr, e.Content)
	case *Attribute:
		f.computed("attribute ", e.Name, e.NameExpr, e.Value)
	case *Instruction:
		f.computed("processing-instruction ", xdm.Name{}, e.Target, []Expr{e.Content})
	case *NamespaceNode:
		f.computed("namespace ", xdm.Name{}, e.Prefix, []Expr{e.URI})
	case *Document:
		f.put("document ")
		f.braces(e.Content)
	case *Text:
		f.put("text ")
		f.braces(e.Content)
	case *Comment:
		f.put("comment ")
		f.braces(e.Content)
	default:
		f.update(e)
	}
}

func (f *formatter) computed(keyword string, name xdm.Name, nameExpr Expr, content []Expr) {
	if nameExpr != nil {
		f.put(keyword, "{", nameExpr, "} ")
	} else {
		f.put(keyword, spell(name, predeclared), " ")
	}
	if len(content) == 1 {
		f.braces(content[0])
	} else {
		f.put("{", content, "}")
	}
}

var markupEscapes = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", `"`, "&quot;", "{", "{{", "}", "}}", "\r", "&#13;", "\n", "&#10;", "\t", "&#9;",
)

func stringOf(e Expr) (string, bool) {
	if lit, ok := e.(*Literal); ok && lit.Kind == StringLiteral {
		return lit.Text, true
	}
	return "", false
}

func (f *formatter) directElement(e *Element) {
	f.put("<", e.Name)
	bound := map[string]bool{"xml": true}
	declare := func(prefix, uri string) {
		if !bound[prefix] {
			bound[prefix] = true
			f.put(choose(prefix == "", " xmlns", " xmlns:"), prefix, `="`, markupEscapes.Replace(uri), `"`)
		}
	}
	for _, ns := range e.Declared {
		declare(ns.Prefix, ns.URI)
	}
	if e.Name.Space != "" {
		declare(e.Name.Prefix, e.Name.Space)
	}
	attributes := 0
	for _, part := range e.Content {
		if a, ok := part.(*Attribute); ok && a.Direct {
			if attributes++; a.Name.Space != "" {
				declare(a.Name.Prefix, a.Name.Space)
			}
		}
	}
	for _, part := range e.Content[:attributes] {
		f.directAttribute(part)
	}
	if attributes == len(e.Content) {
		f.put("/>")
		return
	}
	f.put(">")
	for _, part := range e.Content[attributes:] {
		f.directContent(part)
	}
	f.put("</", e.Name, ">")
}

func (f *formatter) directAttribute(e Expr) {
	a, ok := e.(*Attribute)
	if !ok {
		return
	}
	f.put(" ", a.Name, `="`)
	for _, part := range a.Value {
		if text, ok := stringOf(part); ok {
			f.put(markupEscapes.Replace(text))
		} else {
			f.braces(part)
		}
	}
	f.put(`"`)
}

func (f *formatter) directContent(e Expr) {
	switch e := e.(type) {
	case *Element:
		if e.Direct {
			f.directElement(e)
			return
		}
	case *Text:
		if text, _ := stringOf(e.Content); strings.TrimSpace(text) != "" {
			f.put(markupEscapes.Replace(text))
			return
		}
	}
	f.braces(e)
}

// FormatSteps writes steps as a relative path.
func FormatSteps(steps []xdm.Step) string {
	if len(steps) == 0 {
		return "."
	}
	parts := make([]string, len(steps))
	for i, s := range steps {
		parts[i] = formatStep(s.Axis, KindTest{Test: s.Test})
	}
	return strings.Join(parts, "/")
}

func formatStep(axis xdm.Axis, t KindTest) string {
	principal := xdm.ElementNode
	if axis == xdm.Attribute {
		principal = xdm.AttributeNode
	}
	test := t.String()
	if t.Test.Kind == principal && t.Annotation == "" {
		test = formatNameTest(t.Test)
	}
	switch {
	case axis == xdm.Attribute:
		return "@" + test
	case axis == xdm.Parent && t == KindTest{}:
		return ".."
	case axis == xdm.Child && t.Test.Kind != xdm.AttributeNode && t.Test.Kind != xdm.NamespaceNode:
		return test
	}
	return axis.String() + "::" + test
}

func formatNameTest(t xdm.NodeTest) string {
	switch {
	case t.HasSpace && t.HasLocal:
		return spell(xdm.Name{Space: t.Space, Local: t.Local}, predeclared)
	case t.HasLocal:
		return "*:" + t.Local
	case t.HasSpace:
		return "Q{" + uriEscapes.Replace(t.Space) + "}*"
	}
	return "*"
}

var uriEscapes = strings.NewReplacer("&", "&amp;", "{", "&#123;", "}", "&#125;")

var kindKeywords = [...]string{
	xdm.AnyKind: "node", xdm.DocumentNode: "document-node", xdm.ElementNode: "element",
	xdm.AttributeNode: "attribute", xdm.TextNode: "text", xdm.CommentNode: "comment",
	xdm.InstructionNode: "processing-instruction", xdm.NamespaceNode: "namespace-node",
}

func (t KindTest) String() string {
	inner := ""
	switch {
	case t.Element != nil:
		inner = t.Element.String()
	case t.Test.Kind == xdm.InstructionNode:
		inner = t.Test.Local
	case t.Annotation != "":
		inner = formatNameTest(t.Test) + ", xs:" + t.Annotation + choose(t.Nillable, "?", "")
	case t.Test.HasLocal:
		inner = formatNameTest(t.Test)
	}
	return kindKeywords[t.Test.Kind] + "(" + inner + ")"
}

func (t *SequenceType) String() string {
	switch {
	case t.Occurs == Zero:
		return "empty-sequence()"
	case t.Occurs == One:
		return t.Item.String()
	case t.Item.Kind == FunctionType && t.Item.Result != nil:
		return "(" + t.Item.String() + ")" + string(" ?*+"[t.Occurs])
	}
	return t.Item.String() + string(" ?*+"[t.Occurs])
}

func (t ItemType) String() string {
	switch t.Kind {
	case AtomicType:
		return "xs:" + t.Atomic
	case NodeType:
		return t.Node.String()
	case AnyItemType:
		return "item()"
	}
	keyword := [...]string{FunctionType: "function", MapType: "map", ArrayType: "array"}[t.Kind]
	switch {
	case t.Result == nil:
		return keyword + "(*)"
	case t.Kind == MapType:
		return "map(xs:" + t.Atomic + ", " + t.Result.String() + ")"
	case t.Kind == ArrayType:
		return "array(" + t.Result.String() + ")"
	}
	params := make([]string, len(t.Params))
	for i, p := range t.Params {
		params[i] = p.String()
	}
	return "function(" + strings.Join(params, ", ") + ") as " + t.Result.String()
}
