package syntax

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// namedConstructor reads a computed constructor that takes a name, or returns nil when the keyword
// is only a name itself.
func (p *parser) namedConstructor(pos Pos, keyword string) Expr {
	p.expect(keyword)
	written, isWritten := p.tryName()
	if !p.ahead("{") {
		p.at = pos.Offset
		return nil
	}
	var computed Expr
	switch {
	case !isWritten && keyword == "namespace":
		computed = p.enclosed()
	case !isWritten:
		computed = p.required("{", "}")
	case keyword == "namespace" || keyword == "processing-instruction":
		if !written.bare() {
			p.syntaxError(written.offset, "expected a name without a prefix, found %s", written)
		}
		computed = &Literal{Pos: p.pos(written.offset), Text: written.local}
	}
	switch keyword {
	case "element":
		e := &Element{Pos: pos, NameExpr: computed, Declared: p.declared, Namespaces: p.namespaces}
		if isWritten {
			e.Name = p.expand(written, p.elementSpace())
		}
		e.Content = []Expr{p.enclosed()}
		return e
	case "attribute":
		return &Attribute{Pos: pos, Name: p.expand(written, ""), NameExpr: computed, Value: []Expr{p.enclosed()}, Namespaces: p.namespaces}
	case "namespace":
		return &NamespaceNode{Pos: pos, Prefix: computed, URI: p.enclosed()}
	}
	return &Instruction{Pos: pos, Target: computed, Content: p.enclosed()}
}

// direct reads a direct constructor. The parser stands on its "<".
func (p *parser) direct() Expr {
	defer p.leave(p.nest())
	pos := p.pos(p.at)
	switch {
	case p.take("<!--"):
		text := p.until("--", pos.Offset, "comment")
		if !p.take(">") {
			p.syntaxError(p.at-2, `a comment cannot contain "--"`)
		}
		return &Comment{Pos: pos, Content: &Literal{Pos: pos, Text: text}}
	case p.take("<?"):
		target, text := ncName(p.rest()), ""
		if target == "" || strings.EqualFold(target, "xml") {
			p.expected("the target of a processing instruction")
		}
		if p.at += len(target); !p.take("?>") {
			if !p.spaces() {
				p.expected(`a space or "?>"`)
			}
			text = p.until("?>", pos.Offset, "processing instruction")
		}
		return &Instruction{Pos: pos, Target: &Literal{Pos: pos, Text: target}, Content: &Literal{Pos: pos, Text: text}}
	}
	return p.directElement(pos)
}

func (p *parser) tagName() lexicalName {
	name, ok := p.qName()
	if !ok {
		p.expected("a name")
	}
	return name
}

func (p *parser) directElement(pos Pos) Expr {
	defer func(namespaces *Scope, declared []xdm.Namespace) { p.namespaces, p.declared = namespaces, declared }(p.namespaces, p.declared)
	p.at++
	name := p.tagName()
	attributes := p.startTag()
	e := &Element{Pos: pos, Name: p.expand(name, p.elementSpace()), Direct: true, Declared: p.declared, Namespaces: p.namespaces}
	seen := map[xdm.Name]bool{}
	for _, a := range attributes {
		if _, declares := a.declaredPrefix(); declares {
			continue
		}
		made := &Attribute{Pos: p.pos(a.name.offset), Name: p.expand(a.name, ""), Direct: true, Value: a.parts, Namespaces: p.namespaces}
		if seen[key(made.Name)] {
			p.report(a.name.offset, "XQST0040", "the attribute %s is given twice", a.name)
		}
		seen[key(made.Name)] = true
		e.Content = append(e.Content, made)
	}
	if p.take("/>") {
		return e
	}
	if !p.take(">") {
		p.expected(`an attribute, ">" or "/>"`)
	}
	p.elementContent(e, name)
	if end := p.tagName(); end.String() != name.String() {
		p.report(end.offset, "XQST0118", "</%s> does not close <%s>", end, name)
	}
	if p.spaces(); !p.take(">") {
		p.expected(`">"`)
	}
	return e
}

type directAttribute struct {
	name     lexicalName
	parts    []Expr
	encloses bool
}

func (a directAttribute) declaredPrefix() (string, bool) {
	if a.name.prefix == "xmlns" {
		return a.name.local, true
	}
	return "", a.name.prefix == "" && a.name.local == "xmlns"
}

// startTag reads the attributes and brings their namespace declarations into scope. A declaration
// also governs the expressions before it in the tag, so a tag that has both is read twice. Tags
// within a first pass are read once, which keeps the work from doubling at each level.
func (p *parser) startTag() []directAttribute {
	start, first, variables, functions, scouting := p.at, p.first, len(p.variableUses), len(p.functionUses), p.scouting
	p.scouting = true
	attributes := p.directAttributes()
	p.scouting = scouting
	if !scouting && slices.ContainsFunc(attributes, func(a directAttribute) bool { return a.encloses }) {
		p.at, p.first, p.variableUses, p.functionUses = start, first, p.variableUses[:variables], p.functionUses[:functions]
		p.declareAll(attributes)
		return p.directAttributes()
	}
	p.declareAll(attributes)
	return attributes
}

func (p *parser) declareAll(attributes []directAttribute) {
	seen := map[string]bool{}
	for _, a := range attributes {
		prefix, declares := a.declaredPrefix()
		if !declares {
			continue
		}
		uri := ""
		if len(a.parts) > 0 && !a.encloses {
			uri = xdm.CollapseSpace(a.parts[0].(*Literal).Text)
		}
		switch offset := a.name.offset; {
		case a.encloses:
			p.report(offset, "XQST0022", "the value of %s must be literal text", a.name)
		case seen[prefix]:
			p.report(offset, "XQST0071", "%s is declared twice", a.name)
		case prefix == "xmlns" || uri == XMLNSNamespace || (prefix == "xml") != (uri == xdm.XMLNamespace):
			p.report(offset, "XQST0070", "the prefixes xml and xmlns and their namespaces cannot be rebound")
		case prefix != "" && uri == "":
			p.report(offset, "XQST0085", "the prefix %s cannot be bound to an empty URI", prefix)
		}
		if seen[prefix] = true; prefix == "xml" {
			continue
		}
		p.lengthen()
		p.namespaces = p.namespaces.bind(prefix, uri)
		others := slices.DeleteFunc(slices.Clone(p.declared), func(ns xdm.Namespace) bool { return ns.Prefix == prefix })
		p.declared = slices.Clip(append(others, p.namespaces.Namespace))
	}
}

func (p *parser) directAttributes() (attributes []directAttribute) {
	for p.spaces() && ncName(p.rest()) != "" {
		a := directAttribute{name: p.tagName()}
		if p.spaces(); !p.take("=") {
			p.expected(`"="`)
		}
		p.spaces()
		p.attributeValue(&a)
		attributes = append(attributes, a)
	}
	return attributes
}

func (p *parser) attributeValue(a *directAttribute) {
	start, quote := p.at, p.byteAt(0)
	if quote != '"' && quote != '\'' {
		p.expected("a quoted value")
	}
	p.at++
	var b strings.Builder
	flush := func() {
		if b.Len() > 0 {
			a.parts = append(a.parts, &Literal{Pos: p.pos(start), Text: b.String()})
			b.Reset()
		}
	}
	for {
		switch c := p.byteAt(0); {
		case p.at >= len(p.text):
			p.syntaxError(start, "this attribute value is never closed")
		case (c == quote || c == '{' || c == '}') && p.byteAt(1) == c:
			b.WriteByte(c)
			p.at += 2
		case c == quote:
			p.at++
			flush()
			return
		case c == '{':
			flush()
			a.parts, a.encloses = append(a.parts, p.enclosed()), true
		case c == '}':
			p.syntaxError(p.at, "write }} for a brace in an attribute value")
		case c == '<':
			p.syntaxError(p.at, "write &lt; for a < in an attribute value")
		case isSpace(c):
			b.WriteByte(' ')
			p.at++
		default:
			p.character(&b)
		}
	}
}

// elementContent reads up to and including the "</" of the end tag.
func (p *parser) elementContent(e *Element, name lexicalName) {
	var b strings.Builder
	start, boundary := p.at, true // boundary: the run so far is only literal white space
	flush := func() {
		if b.Len() > 0 && (!boundary || p.preserveSpace) {
			e.Content = append(e.Content, &Text{Pos: p.pos(start), Content: &Literal{Pos: p.pos(start), Text: b.String()}})
		}
		b.Reset()
	}
	for {
		switch c, offset := p.byteAt(0), p.at; {
		case p.at >= len(p.text):
			p.syntaxError(e.Offset, "<%s> is never closed", name)
		case p.take("</"):
			flush()
			return
		case p.take("<![CDATA["):
			b.WriteString(p.until("]]>", offset, "CDATA section"))
			boundary = false
		case p.take("{{"), p.take("}}"):
			b.WriteByte(c)
			boundary = false
		case c == '<':
			flush()
			child := p.direct()
			if element, ok := child.(*Element); ok {
				element.Nested = true
			}
			e.Content = append(e.Content, child)
			start, boundary = p.at, true
		case c == '{':
			flush()
			e.Content = append(e.Content, p.enclosed())
			start, boundary = p.at, true
		case c == '}':
			p.syntaxError(p.at, "write }} for a brace in element content")
		default:
			boundary = boundary && isSpace(c)
			p.character(&b)
		}
	}
}
