package serial

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// markup is the XML, XHTML and HTML methods with all their parameters. XML is the fast common case.
type markup struct {
	out                *buffer
	p                  *Params
	chars              *charset
	html, xhtml, html5 bool

	stack      []frame // the first stands for the document
	scope      []xdm.Namespace
	tag        *startTag // held until its attributes are known
	open       bool      // the last start tag still lacks its ">"
	cdata      []byte    // held so that a "]]>" across two pieces is seen
	skipping   int       // the depth within a dropped element
	indentable []bool    // of the elements to come
	roots      int
	afterNode  bool // the last thing at the top level was markup
	topText    bool
}

type frame struct {
	name               xdm.Name
	html               string // the lower-case name, when this is an HTML element
	scope              int
	indent, cdata, raw bool
}

type startTag struct {
	name       xdm.Name
	declared   []xdm.Namespace
	attributes []attribute
	indentable bool
}

type attribute struct {
	name  xdm.Name
	value string
}

func newMarkup(out *buffer, p *Params, chars *charset) *markup {
	m := &markup{out: out, p: p, chars: chars, html: p.method == "html", xhtml: p.method == "xhtml"}
	m.html5 = (m.html || m.xhtml) && p.html5()
	m.stack = []frame{{indent: p.Indent}}
	if p.declaration && !m.html {
		out.add(`<?xml version="` + cmp.Or(p.version, "1.0") + `" encoding="` + p.encodingName() + `"`)
		if p.standalone != "" {
			out.add(` standalone="` + p.standalone + `"`)
		}
		out.add("?>")
		m.afterNode = true
	}
	return m
}

// Node writes a node at the top level.
func (m *markup) Node(node xdm.Node) error {
	if m.p.Indent {
		l := layout{m: m}
		if err := node.Emit(&l); err != nil {
			return err
		}
		m.indentable = l.indentable
	}
	return node.Emit(m)
}

func (m *markup) top() *frame { return &m.stack[len(m.stack)-1] }

func (*markup) StartDocument() error { return nil }
func (*markup) EndDocument() error   { return nil }

func (m *markup) StartElement(name xdm.Name, declared []xdm.Namespace) error {
	err := m.settle()
	tag := &startTag{name: name, declared: slices.Clone(declared)}
	if len(m.indentable) > 0 {
		tag.indentable, m.indentable = m.indentable[0], m.indentable[1:]
	}
	if m.skipping > 0 {
		m.skipping++
	} else {
		m.tag = tag
	}
	return err
}

func (m *markup) Attribute(name xdm.Name, value string, _ xdm.Role) error {
	if m.tag != nil {
		m.tag.attributes = append(m.tag.attributes, attribute{name, value})
	}
	return nil
}

// settle writes whatever is held back.
func (m *markup) settle() error {
	if len(m.cdata) > 0 {
		m.writeCDATA()
	}
	tag := m.tag
	if m.tag = nil; tag == nil {
		return nil
	}
	if m.replacesMeta(tag) {
		m.skipping = 1
		return nil
	}
	if err := m.writeStart(tag); err != nil {
		return err
	}
	return m.addMeta()
}

// child begins a child that is no text.
func (m *markup) child() {
	m.closeTag()
	if m.top().indent && (len(m.stack) > 1 || m.afterNode) {
		m.out.newline(len(m.stack) - 1)
	}
	m.afterNode = true
}

func (m *markup) closeTag() {
	if m.open {
		m.out.add(">")
		m.open = false
	}
}

func (m *markup) writeStart(tag *startTag) error {
	name, parent := m.outputName(tag.name), *m.top()
	f := frame{name: name, html: m.htmlName(name), scope: len(m.scope), indent: parent.indent && tag.indentable}
	f.cdata = (!m.html || f.html == "") && slices.ContainsFunc(m.p.cdataElements, name.Is)
	f.raw = parent.raw || m.html && (f.html == "script" || f.html == "style")
	if len(m.stack) == 1 {
		m.roots++
		if err := m.writeDoctype(f); err != nil {
			return err
		}
	}
	m.child()
	m.stack, m.open = append(m.stack, f), true
	if err := m.chars.raw(m.out, "<"+name.String()); err != nil {
		return err
	}
	for _, ns := range m.declarations(tag, name) {
		if ns.Prefix == "xml" || ns.URI == "" && ns.Prefix != "" && !m.p.undeclare || xdm.LookupPrefix(m.scope, ns.Prefix) == ns.URI {
			continue
		}
		m.scope = append(m.scope, ns)
		if err := m.chars.raw(m.out, strings.TrimSuffix(" xmlns:"+ns.Prefix, ":")+`="`); err != nil {
			return err
		}
		m.escape(ns.URI, &attributeEscapes)
		m.out.add(`"`)
	}
	for _, a := range tag.attributes {
		if err := m.writeAttribute(a, parent.raw); err != nil {
			return err
		}
	}
	return nil
}

func (m *markup) writeDoctype(root frame) error {
	if err := m.checkDocument(); err != nil || m.roots > 1 {
		return err
	}
	name, public, system := root.name.String(), m.p.doctypePublic, m.p.doctypeSystem
	if m.html {
		name = "html"
	} else if system == "" {
		public = ""
	}
	switch {
	case public != "":
		name += ` PUBLIC "` + public + `"`
	case system != "":
		name += " SYSTEM"
	case !m.html5 || root.html != "html" || m.topText:
		return nil
	}
	if strings.Contains(system, `"`) {
		name += " '" + system + "'"
	} else if system != "" {
		name += ` "` + system + `"`
	}
	m.child()
	return m.chars.raw(m.out, "<!DOCTYPE "+name+">")
}

func (m *markup) checkDocument() error {
	if !m.html && (m.roots > 1 || m.topText) && (m.p.doctypeSystem != "" || m.p.standalone != "") {
		return xerr.New("SEPM0004", "doctype-system and standalone need one root element and no text beside it")
	}
	return nil
}

func (m *markup) writeAttribute(a attribute, raw bool) error {
	if err := m.chars.raw(m.out, " "+a.name.String()); err != nil {
		return err
	}
	html := m.top().html != "" && a.name.Space == ""
	if m.html && html && isMinimized(a) {
		return nil
	}
	m.out.add(`="`)
	escape := func(run string) error { return m.checked(run, &attributeEscapes) }
	switch {
	case raw:
		escape = func(run string) error { return m.chars.raw(m.out, run) }
	case m.html && html:
		escape = m.escapeHTMLAttribute
	}
	var err error
	if html && !m.p.keepURIs && isURIAttribute(m.top().html, a.name.Local) {
		err = escape(escapeURI(a.value))
	} else {
		err = m.chars.expand(m.out, a.value, escape)
	}
	m.out.add(`"`)
	return err
}

func (m *markup) EndElement() error {
	if err := m.settle(); err != nil {
		return err
	}
	if m.skipping > 0 {
		m.skipping--
		return nil
	}
	f := *m.top()
	m.stack, m.scope = m.stack[:len(m.stack)-1], m.scope[:f.scope]
	void := m.isVoid(f.html)
	switch {
	case m.html && void:
		m.closeTag()
	case m.open && void:
		m.out.add(" />")
	case m.open && !m.xhtml && f.html == "":
		m.out.add("/>")
	default:
		if m.closeTag(); f.indent {
			m.out.newline(len(m.stack) - 1)
		}
		m.out.add("</" + f.name.String() + ">")
	}
	m.open, m.afterNode = false, true
	return m.out.spill()
}

func (m *markup) Text(text string) error {
	if m.tag != nil {
		if err := m.settle(); err != nil {
			return err
		}
	}
	f := m.top()
	if text == "" || m.skipping > 0 || f.indent && len(m.stack) > 1 {
		return nil
	}
	m.closeTag()
	switch {
	case f.cdata:
		m.cdata = append(m.cdata, text...)
		return nil
	case f.raw:
		return m.chars.unescaped(m.out, text)
	case len(m.stack) == 1:
		m.afterNode, m.topText = false, m.topText || strings.TrimLeft(text, whitespace) != ""
		if err := m.checkDocument(); err != nil {
			return err
		}
	}
	return m.chars.expand(m.out, text, func(run string) error { return m.checked(run, &textEscapes) })
}

func (m *markup) writeCDATA() {
	text := m.chars.normalize(string(m.cdata))
	for m.cdata = m.cdata[:0]; text != ""; {
		end := strings.IndexFunc(text, func(r rune) bool { return r == '\r' || m.chars.needsReference(r) })
		switch {
		case end == 0:
			r, size := utf8.DecodeRuneInString(text)
			m.out.b, text = appendReference(m.out.b, r), text[size:]
			continue
		case end < 0:
			end = len(text)
		}
		m.out.add("<![CDATA[" + strings.ReplaceAll(text[:end], "]]>", "]]]]><![CDATA[>") + "]]>")
		text = text[end:]
	}
}

// checked is escape for content, in which HTML 4 allows no control characters.
func (m *markup) checked(run string, escapes *[256]uint8) error {
	if m.html && !m.html5 && strings.ContainsFunc(run, func(r rune) bool { return r >= 0x7F && r <= 0x9F }) {
		return xerr.New("SERE0014", "HTML 4 has no characters from U+007F to U+009F")
	}
	m.escape(run, escapes)
	return m.out.spill()
}

func (m *markup) escape(run string, escapes *[256]uint8) {
	start := 0
	for i, r := range run {
		if m.chars.needsReference(r) {
			m.out.b = appendReference(appendEscaped(m.out.b, run[start:i], escapes), r)
			_, size := utf8.DecodeRuneInString(run[i:])
			start = i + size
		}
	}
	m.out.b = appendEscaped(m.out.b, run[start:], escapes)
}

func (m *markup) Comment(text string) error { return m.leaf("<!--" + m.chars.normalize(text) + "-->") }

func (m *markup) Instruction(target, text string) error {
	if text != "" {
		target += " " + m.chars.normalize(text)
	}
	if !m.html {
		return m.leaf("<?" + target + "?>")
	}
	if strings.Contains(text, ">") {
		return xerr.New("SERE0015", `a processing instruction in HTML cannot hold ">"`)
	}
	return m.leaf("<?" + target + ">")
}

func (m *markup) leaf(text string) error {
	if err := m.settle(); err != nil || m.skipping > 0 {
		return err
	}
	m.child()
	return m.chars.raw(m.out, text)
}
