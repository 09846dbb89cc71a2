package xmlparse

import (
	"bytes"
	"fmt"

	"github.com/xvid-db/xvid/internal/xerr"
)

// dtd is what a non-validating processor needs from the document type declaration.
type dtd struct {
	general    map[string]*entity
	parameters map[string]*entity
	standard   map[string][]byte // the undeclared standard entities met so far
	attlists   map[string]*attlist

	standalone bool
	missing    string // describes the external subset if it was not supplied
	// ignoring is set after a parameter entity that could not be read. It may have held declarations
	// that override later ones, so section 5.1 of XML 1.0 forbids using those.
	ignoring bool

	reading bool // the DTD is being read
	level   int  // how many inputs were stacked where the current declaration began

	opened map[string]bool // the external files read so far
}

func (p *parser) doctype() {
	at := p.pos
	p.dtd.general, p.dtd.parameters = map[string]*entity{}, map[string]*entity{}
	p.dtd.attlists, p.dtd.opened = map[string]*attlist{}, map[string]bool{}
	p.dtd.reading = true
	p.pos += len("<!DOCTYPE")
	p.needGap("<!DOCTYPE")
	p.name("the name of the root element")
	var subset *entity
	if p.space() && (p.has("SYSTEM") || p.has("PUBLIC")) {
		subset = &entity{parameter: true, external: true, folder: ".", systemID: p.externalID(false)}
		p.space()
	}
	if p.take("[") {
		p.declarations()
		p.expect("]", "to close the DOCTYPE's declarations")
		p.space()
	}
	p.expect(">", "to close the DOCTYPE")
	if subset != nil {
		p.externalSubset(at, subset)
	}
	p.dtd.reading = false
	p.check(at, p.handler.Doctype(string(p.buf[at:p.pos])))
}

// externalSubset reads the DTD that the DOCTYPE names. A document may well do without it.
func (p *parser) externalSubset(at int, subset *entity) {
	if p.tryPush(at, subset) {
		p.declarations()
		p.pop()
		return
	}
	p.dtd.missing = fmt.Sprintf("the DTD %q", brief(subset.systemID))
	if p.opts.DTDs != nil {
		p.warn(missingDTD, at, xerr.New(xerr.Entity, "%s is not in the folder of DTDs, so it is not used", p.dtd.missing))
	}
}

// declarations reads to the end of the internal or external subset.
func (p *parser) declarations() {
	base := len(p.outer)
	var sections []int // for each open INCLUDE section, how many inputs were stacked at its start
	for {
		if len(p.outer) > 0 {
			p.release() // The document's own buffer must keep the DOCTYPE.
		}
		p.dtd.level = len(p.outer)
		switch c := p.peek(); {
		case isSpace(c):
			p.pos++
		case c == '%':
			p.parameterReference()
		case c == endOfInput:
			if n := len(sections); n > 0 && sections[n-1] == len(p.outer) {
				p.failAtEnd("an INCLUDE section is never closed")
			}
			if len(p.outer) == base {
				return
			}
			p.pop()
		case c == ']' && len(p.outer) == 0:
			return
		case len(sections) > 0 && p.take("]]>"):
			sections = sections[:len(sections)-1]
		case p.has("<!["):
			if p.conditionalSection() {
				sections = append(sections, p.dtd.level)
			}
		default:
			p.markupDeclaration()
		}
	}
}

func (p *parser) markupDeclaration() {
	switch {
	case p.has("<!--"):
		p.comment()
		return
	case p.has("<?"):
		p.instruction()
		return
	case p.keyword("<!ENTITY"):
		p.entityDeclaration()
	case p.keyword("<!ATTLIST"):
		p.attlistDeclaration()
	case p.keyword("<!ELEMENT"):
		p.elementDeclaration()
	case p.keyword("<!NOTATION"):
		p.plainName("a notation's name")
		p.needGap("a notation's name")
		p.externalID(true)
	default:
		p.failExpected("a declaration such as <!ELEMENT, <!ATTLIST or <!ENTITY")
	}
	p.gap()
	p.expect(">", "to close the declaration")
}

// conditionalSection skips an IGNORE section, or reads the start of an INCLUDE section and returns true.
func (p *parser) conditionalSection() bool {
	if !p.external {
		p.fail(p.pos, "<![ is allowed only in an external DTD, or as <![CDATA[ within an element")
	}
	p.pos += len("<![")
	p.gap()
	include := p.take("INCLUDE")
	if !include {
		p.expect("IGNORE", "or INCLUDE")
	}
	p.gap()
	p.expect("[", "to open the conditional section")
	for depth := 1; !include && depth > 0; {
		switch {
		case p.take("<!["):
			depth++
		case p.take("]]>"):
			depth--
		case !p.atEnd():
			p.pos++
		case len(p.outer) > p.dtd.level:
			p.pop()
		default:
			p.failAtEnd("an IGNORE section is never closed")
		}
	}
	return include
}

// parameterReference reads %name; and makes the entity's text the current input.
func (p *parser) parameterReference() {
	at := p.pos
	name := p.referenceName()
	if e := p.dtd.parameters[string(name)]; e != nil {
		p.push(at, e)
		return
	}
	e := malformed("the parameter entity %%%s; is not declared", brief(name))
	if p.dtd.standalone {
		p.raise(at, e)
	}
	e.Detail += ", so the entity and attribute declarations after it are not used"
	p.warn(missingParameter, at, e)
	p.dtd.ignoring = true
}

// innerReference is parameterReference within a declaration, where only external DTDs may have one.
func (p *parser) innerReference() {
	if !p.external {
		at := p.pos
		p.referenceName()
		p.fail(at, "in the DOCTYPE, a parameter entity may be used only between declarations")
	}
	p.parameterReference()
}

// gap consumes what separates the parts of a declaration, and reports whether there was any. Both
// ends of a parameter entity count as space.
func (p *parser) gap() bool {
	for found := false; ; found = true {
		switch c := p.peek(); {
		case isSpace(c):
			p.pos++
		case c == '%' && !isSpace(p.byteAt(p.pos+1)):
			p.innerReference()
		case c == endOfInput && len(p.outer) > p.dtd.level:
			p.pop()
		default:
			return found
		}
	}
}

func (p *parser) needGap(after string) {
	if !p.gap() {
		p.failExpected("a space after " + after)
	}
}

// keyword consumes a word, if it comes next, and the gap that must follow it.
func (p *parser) keyword(word string) bool {
	if !p.take(word) {
		return false
	}
	p.needGap(word)
	return true
}

// externalID reads an external identifier and returns its system part, which a notation may lack.
func (p *parser) externalID(ofNotation bool) string {
	switch {
	case p.keyword("SYSTEM"):
	case p.keyword("PUBLIC"):
		start := p.pos + 1
		if i := bytes.IndexFunc(p.literal("a public identifier"), notInPublicID); i >= 0 {
			p.fail(start+i, "a public identifier cannot contain this character")
		}
		spaced := p.gap()
		if ofNotation && p.peek() == '>' {
			return ""
		}
		if !spaced {
			p.failExpected("a space and a system identifier after the public identifier")
		}
	default:
		p.failExpected("SYSTEM or PUBLIC")
	}
	return string(p.literal("a system identifier"))
}

// notInPublicID is the complement of production 13.
func notInPublicID(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') &&
		!bytes.ContainsRune([]byte(" \r\n-'()+,./:=?;!*#@$_%"), r)
}

func (p *parser) entityDeclaration() {
	e := &entity{parameter: p.keyword("%"), outside: p.external}
	e.name = string(p.plainName("an entity's name"))
	p.needGap("an entity's name")
	if p.has("SYSTEM") || p.has("PUBLIC") {
		e.external, e.folder = true, p.currentFolder()
		e.systemID = p.externalID(false)
		if p.gap() && !e.parameter && p.keyword("NDATA") {
			p.plainName("a notation's name")
			e.unparsed = true
		}
	} else {
		e.text = p.entityValue()
	}
	declared := p.dtd.general
	if e.parameter {
		declared = p.dtd.parameters
	}
	if declared[e.name] == nil && !p.dtd.ignoring {
		declared[e.name] = e
	}
}

// entityValue builds a replacement text, in which references to general entities stay as written.
func (p *parser) entityValue() []byte {
	start, level := p.pos, len(p.outer)
	quote := p.openQuote("SYSTEM, PUBLIC or the entity's value")
	var text []byte
	for {
		switch at, c := p.pos, p.peek(); {
		case c == quote && len(p.outer) == level:
			p.pos++
			return text
		case c == '%':
			p.innerReference()
		case c == '&' && p.byteAt(at+1) == '#':
			text = append(text, p.characterReference()...)
		case c == '&':
			p.referenceName()
			text = append(text, p.buf[at:p.pos]...)
		case c != endOfInput:
			text = append(text, c)
			p.pos++
		case len(p.outer) > level:
			p.pop()
		default:
			p.fail(start, "an entity's value is never closed")
		}
	}
}
