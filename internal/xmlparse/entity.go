package xmlparse

import (
	"bytes"
	"html"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	ampersandHint = "if an & is meant as text, write it as &amp;"
	supplyHint    = "put the file in a folder and name that with --dtd-dir; nothing else is ever read"

	// expansionRatio is how many bytes of expansion each byte of the document earns by default.
	expansionRatio = 10
)

// entity is a declared entity, or the external subset.
type entity struct {
	name      string // empty for the external subset
	parameter bool
	text      []byte // the replacement text of an internal entity

	external bool
	systemID string
	folder   string // the folder within Options.DTDs of the file that declares it
	unparsed bool

	outside bool  // it is declared in an external entity
	active  bool  // it is being expanded
	size    int64 // the result of expandedSize, once known
}

func (e *entity) String() string {
	switch {
	case e.name == "":
		return "the DTD"
	case e.parameter:
		return "%" + brief(e.name) + ";"
	}
	return "&" + brief(e.name) + ";"
}

// predefined returns the character of one of XML's five entities, or 0.
func predefined(name []byte) byte {
	switch string(name) {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	return 0
}

// reference reads a reference in content or in an attribute's value. It returns the characters that
// it stands for, or nil after making the entity's text the current input.
func (p *parser) reference(inAttribute bool) []byte {
	at := p.pos
	if p.byteAt(at+1) == '#' {
		return p.characterReference()
	}
	name := p.referenceName()
	if c := predefined(name); c != 0 {
		p.char[0] = c
		return p.char[:1]
	}
	e := p.dtd.general[string(name)]
	switch {
	case e == nil:
		return p.undeclared(at, name)
	case e.unparsed:
		p.fail(at, "%s is an unparsed entity, which only an attribute may name", e)
	case e.external && inAttribute:
		p.fail(at, "an attribute's value cannot refer to the external entity %s", e)
	case e.outside && p.dtd.standalone && !p.dtd.reading:
		p.fail(at, `%s is declared outside the document, which says standalone="yes"`, e)
	}
	// Knowing the size beforehand refuses an explosive entity before the handler sees any of it.
	p.afford(at, p.expandedSize(e, 0))
	p.push(at, e)
	return nil
}

// referenceName reads &name; or %name; and returns the name.
func (p *parser) referenceName() []byte {
	at := p.pos
	p.pos++
	name := p.nameChars()
	if p.atEnd() {
		p.failExpected("the rest of a reference")
	}
	if !startsName(name) || !p.take(";") {
		if p.buf[at] == '%' {
			p.raise(at, malformed("%% must start a reference such as %%name;").WithHint("if it is meant as text, write it as &#37;"))
		}
		p.raise(at, malformed("& must start a reference such as &name;").WithHint(ampersandHint))
	}
	return name
}

func (p *parser) characterReference() []byte {
	at := p.pos
	p.pos += len("&#")
	base := rune(10)
	if p.take("x") {
		base = 16
	}
	start, r := p.pos, rune(0)
	for ; digitValue(p.peek()) < base; p.pos++ {
		r = min(r*base+digitValue(p.peek()), utf8.MaxRune+1)
	}
	if p.pos == start || !p.take(";") {
		p.raise(at, malformed("a character reference must look like &#233; or &#xE9;").WithHint(ampersandHint))
	}
	if !isChar(r) {
		p.fail(at, "%s refers to a character that XML 1.0 does not allow", brief(p.buf[at:p.pos]))
	}
	return utf8.AppendRune(p.char[:0], r)
}

func digitValue(c byte) rune {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return rune(c - '0')
	case 'a' <= lower && lower <= 'f':
		return rune(lower-'a') + 10
	}
	return math.MaxInt32
}

// undeclared returns the characters of a standard entity that nothing declared, and refuses any other.
func (p *parser) undeclared(at int, name []byte) []byte {
	if text := p.dtd.standard[string(name)]; text != nil {
		return text
	}
	e := malformed("the entity &%s; is not declared", brief(name))
	if p.dtd.missing != "" && !p.dtd.standalone {
		e = xerr.New(xerr.Entity, "%s, and %s was not supplied", e.Detail, p.dtd.missing).WithHint(supplyHint)
	}
	// The lookup also accepts a known name followed by anything, which leaves the semicolon behind.
	text := html.UnescapeString("&" + string(name) + ";")
	if len(text) > 1 && strings.HasSuffix(text, ";") {
		if e.Hint == "" {
			e.Hint = "declare it in the DOCTYPE; " + ampersandHint
		}
		p.raise(at, e)
	}
	if !p.opts.Strict {
		e.Detail += "; it and others like it are read as in HTML"
		e.Hint = ""
	}
	p.slip(standardEntity, at, e)
	if p.dtd.standard == nil {
		p.dtd.standard = map[string][]byte{}
	}
	p.dtd.standard[string(name)] = []byte(text)
	return p.dtd.standard[string(name)]
}

// expandedSize estimates what expanding a general entity will be charged. It gives up on deep
// nesting, which charge catches as it happens.
func (p *parser) expandedSize(e *entity, depth int) int64 {
	const deepest, largest = 100, 1 << 60
	if e.size > 0 || depth > deepest {
		return e.size
	}
	e.size = int64(len(e.text)) // A cycle counts once, and push reports it.
	if bytes.Contains(e.text, []byte("<!")) || bytes.Contains(e.text, []byte("<?")) {
		return e.size // What looks like a reference may be in a comment, instruction or CDATA section.
	}
	size := e.size
	_, rest, _ := bytes.Cut(e.text, []byte("&"))
	for part := range bytes.SplitSeq(rest, []byte("&")) {
		name, _, _ := bytes.Cut(part, []byte(";"))
		if inner := p.dtd.general[string(name)]; inner != nil {
			size = min(size+p.expandedSize(inner, depth+1), largest)
		}
	}
	e.size = size
	return size
}

// afford refuses the document if that many more bytes of expansion would pass the limit.
func (p *parser) afford(at int, size int64) {
	limit := p.opts.Limits.EntityExpansion
	if limit == 0 {
		limit = DefaultEntityExpansion + expansionRatio*p.read
	}
	if size > limit-p.expanded {
		p.failLimit(at, "entity-expansion", "entities and attribute defaults expand to more than %d bytes", limit)
	}
}

func (p *parser) charge(at int, size int64) {
	p.afford(at, size)
	p.expanded += size
}

// countInput accounts for bytes from a file. Only its first reading is input; any other is expansion.
func (p *parser) countInput(s *source, size int) {
	if s.again {
		p.charge(p.pos, int64(size))
	} else {
		p.read += int64(size)
	}
}

// push makes an entity's text the current input. The reference to it is at an offset.
func (p *parser) push(at int, e *entity) {
	if !p.tryPush(at, e) {
		p.raise(at, xerr.New(xerr.Entity, "%s needs the file %q, which was not supplied", e, brief(e.systemID)).WithHint(supplyHint))
	}
}

// tryPush is push, but returns false for an external entity that was not supplied.
func (p *parser) tryPush(at int, e *entity) bool {
	if e.active {
		p.fail(at, "the entity %s refers to itself", e)
	}
	if len(p.outer) >= p.opts.Limits.Depth {
		p.failLimit(at, "depth", "entities are nested more than %d deep", p.opts.Limits.Depth)
	}
	p.charge(at, int64(len(e.text)))
	in := entityInput(e.text)
	if e.external {
		s := p.openExternal(at, e)
		if s == nil {
			return false
		}
		in = s.input()
	}
	in.entity, in.ref, in.floor, in.external = e, at, len(p.open), e.external || p.external
	e.active = true
	p.outer = append(p.outer, p.input)
	p.input = in
	if e.external {
		p.chooseEncoding("")
		p.declaration(true)
	}
	return true
}

// pop leaves the current entity.
func (p *parser) pop() {
	p.entity.active = false
	if p.src != nil {
		p.src.close()
	}
	p.input = p.outer[len(p.outer)-1]
	p.outer = p.outer[:len(p.outer)-1]
}

func (p *parser) closeInputs() {
	for len(p.outer) > 0 {
		p.pop()
	}
	p.doc.close()
}
