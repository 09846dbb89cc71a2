package syntax

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// XQuery has no reserved words and changes its lexical rules inside constructors, so there is no
// token stream: the parser asks for the token it can use at the place where it stands. A method
// skips space before a token and never after it.

// lexicalName is a name as it was written.
type lexicalName struct {
	offset        int
	prefix, local string
	uri           string
	braced        bool // Q{uri}local
}

func (n lexicalName) String() string {
	switch {
	case n.braced:
		return "Q{" + n.uri + "}" + n.local
	case n.prefix != "":
		return n.prefix + ":" + n.local
	}
	return n.local
}

func (n lexicalName) bare() bool { return !n.braced && n.prefix == "" }

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isNameStart(r rune) bool {
	if r < 0x80 {
		return 'a' <= r|0x20 && r|0x20 <= 'z' || r == '_'
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 || 0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D || 0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF || 0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

func isNameChar(r rune) bool {
	return isNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' || r == 0xB7 ||
		0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// ncName returns the name without a colon that s starts with, or "".
func ncName(s string) string {
	for i, r := range s {
		if i == 0 && !isNameStart(r) || !isNameChar(r) {
			return s[:i]
		}
	}
	return s
}

func (p *parser) rest() string { return p.text[p.at:] }

// byteAt returns the byte n places ahead, or 0 past the end.
func (p *parser) byteAt(n int) byte {
	if p.at+n < len(p.text) {
		return p.text[p.at+n]
	}
	return 0
}

// take consumes s if it stands exactly here.
func (p *parser) take(s string) bool {
	if !strings.HasPrefix(p.rest(), s) {
		return false
	}
	p.at += len(s)
	return true
}

// spaces skips white space but no comments, and reports whether there was any.
func (p *parser) spaces() bool {
	start := p.at
	for isSpace(p.byteAt(0)) {
		p.at++
	}
	return p.at > start
}

// skip passes white space and comments, and returns the byte after them.
func (p *parser) skip() byte {
	for p.spaces(); p.byteAt(0) == '(' && p.byteAt(1) == ':'; p.spaces() {
		start := p.at
		p.at += 2
		for depth := 1; depth > 0; {
			switch {
			case p.at >= len(p.text):
				p.syntaxError(start, "this comment is never closed")
			case p.take("(:"):
				depth++
			case p.take(":)"):
				depth--
			default:
				p.at++
			}
		}
	}
	return p.byteAt(0)
}

// here returns the place of the next token.
func (p *parser) here() Pos {
	p.skip()
	return p.pos(p.at)
}

func (p *parser) pos(offset int) Pos { return Pos{p.static, offset} }

// word returns the next token if it is a name without a prefix, and does not consume it.
func (p *parser) word() string {
	p.skip()
	word := ncName(p.rest())
	if p.byteAt(len(word)) == ':' && ncName(p.text[p.at+len(word)+1:]) != "" {
		return ""
	}
	return word
}

// accept consumes the tokens, which are keywords or symbols, if all of them come next.
func (p *parser) accept(tokens ...string) bool {
	p.skip()
	start := p.at
	for _, token := range tokens {
		if p.skip() != token[0] || isNameStart(rune(token[0])) && p.word() != token || !p.take(token) {
			p.at = start
			return false
		}
	}
	return true
}

// ahead reports whether the tokens come next.
func (p *parser) ahead(tokens ...string) bool {
	p.skip()
	start := p.at
	found := p.accept(tokens...)
	p.at = start
	return found
}

func (p *parser) expect(tokens ...string) {
	for _, token := range tokens {
		if !p.accept(token) {
			p.expected(strconv.Quote(token))
		}
	}
}

// either consumes one of two keywords, and reports whether it was the first.
func (p *parser) either(first, second string) bool {
	if p.accept(first) {
		return true
	}
	if !p.accept(second) {
		p.expected(strconv.Quote(first) + " or " + strconv.Quote(second))
	}
	return false
}

func (p *parser) expected(what string) {
	found := "the end of the query"
	if name := ncName(p.rest()); name != "" {
		found = strconv.Quote(name)
	} else if r, size := utf8.DecodeRuneInString(p.rest()); size > 0 {
		found = strconv.Quote(string(r))
	}
	p.syntaxError(p.at, "expected %s, found %s", what, found)
}

func (p *parser) ncName() string {
	p.skip()
	name := ncName(p.rest())
	if name == "" {
		p.expected("a name")
	}
	p.at += len(name)
	return name
}

// qName reads prefix:local or local, exactly here.
func (p *parser) qName() (lexicalName, bool) {
	name := lexicalName{offset: p.at, local: ncName(p.rest())}
	p.at += len(name.local)
	if name.local != "" && p.byteAt(0) == ':' {
		if local := ncName(p.text[p.at+1:]); local != "" {
			name.prefix, name.local = name.local, local
			p.at += 1 + len(local)
		}
	}
	return name, name.local != ""
}

// tryName reads a name in any of its forms, or consumes nothing.
func (p *parser) tryName() (lexicalName, bool) {
	p.skip()
	start := p.at
	if !strings.HasPrefix(p.rest(), "Q{") {
		return p.qName()
	}
	name := lexicalName{offset: start, braced: true, uri: p.bracedURI()}
	if name.local = ncName(p.rest()); name.local == "" {
		p.at = start
		return name, false
	}
	p.at += len(name.local)
	return name, true
}

func (p *parser) name() lexicalName {
	name, ok := p.tryName()
	if !ok {
		p.expected("a name")
	}
	return name
}

func (p *parser) bracedURI() string {
	start := p.at
	p.at += len("Q{")
	var b strings.Builder
	for !p.take("}") {
		if p.at >= len(p.text) || p.byteAt(0) == '{' {
			p.syntaxError(start, "the URI after Q{ is never closed")
		}
		p.character(&b)
	}
	uri := xdm.CollapseSpace(b.String())
	if uri == XMLNSNamespace {
		p.report(start, "XQST0070", "no name may be in the namespace %s", uri)
	}
	return uri
}

var predefinedEntities = map[string]byte{"lt": '<', "gt": '>', "amp": '&', "quot": '"', "apos": '\''}

// character copies one byte, or what one reference stands for.
func (p *parser) character(b *strings.Builder) {
	start := p.at
	if p.at++; p.text[start] != '&' {
		b.WriteByte(p.text[start])
		return
	}
	name, _, closed := strings.Cut(p.rest(), ";")
	p.at += len(name) + 1
	if c, ok := predefinedEntities[name]; ok && closed {
		b.WriteByte(c)
		return
	}
	digits, numeric := strings.CutPrefix(name, "#")
	base, alphabet := 10, "0123456789"
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base, alphabet = hex, 16, "0123456789abcdefABCDEF"
	}
	if !closed || !numeric || digits == "" || strings.Trim(digits, alphabet) != "" {
		panic(p.errorAt(start, "XPST0003", "this & starts no character or entity reference").
			WithHint("write &amp; for an ampersand"))
	}
	code, err := strconv.ParseInt(digits, base, 32)
	if err != nil || !xdm.IsXMLChar(rune(code)) {
		p.report(start, "XQST0090", "&%s; is not a character of XML", name)
		return
	}
	b.WriteRune(rune(code))
}

func (p *parser) atString() bool { c := p.skip(); return c == '"' || c == '\'' }

func (p *parser) stringLiteral() string {
	if !p.atString() {
		p.expected("a string")
	}
	start, quote := p.at, p.byteAt(0)
	p.at++
	var b strings.Builder
	for {
		switch {
		case p.at >= len(p.text):
			p.syntaxError(start, "this string is never closed")
		case p.byteAt(0) != quote:
			p.character(&b)
		case p.byteAt(1) == quote:
			b.WriteByte(quote)
			p.at += 2
		default:
			p.at++
			return b.String()
		}
	}
}

func (p *parser) uriLiteral() string { return xdm.CollapseSpace(p.stringLiteral()) }

func (p *parser) atNumber() bool {
	c := p.skip()
	return isDigit(c) || c == '.' && isDigit(p.byteAt(1))
}

func (p *parser) digits() bool {
	start := p.at
	for isDigit(p.byteAt(0)) {
		p.at++
	}
	return p.at > start
}

func (p *parser) number() *Literal {
	lit := &Literal{Pos: p.here(), Kind: IntegerLiteral}
	p.digits()
	if p.take(".") {
		lit.Kind = DecimalLiteral
		p.digits()
	}
	if p.take("e") || p.take("E") {
		lit.Kind = DoubleLiteral
		_ = p.take("+") || p.take("-")
		if !p.digits() {
			p.expected("the digits of an exponent")
		}
	}
	if ncName(p.rest()) != "" {
		p.expected("a space after the number")
	}
	lit.Text = p.text[lit.Offset:p.at]
	return lit
}

func (p *parser) integer() *Literal {
	if !p.atNumber() {
		p.expected("an integer")
	}
	lit := p.number()
	if lit.Kind != IntegerLiteral {
		p.syntaxError(lit.Offset, "expected an integer, found %s", lit.Text)
	}
	return lit
}

// until consumes and returns the text before end, and consumes end.
func (p *parser) until(end string, start int, what string) string {
	text, _, found := strings.Cut(p.rest(), end)
	if !found {
		p.syntaxError(start, "this %s is never closed", what)
	}
	p.at += len(text) + len(end)
	return text
}

func (p *parser) errorAt(offset int, code, format string, args ...any) *xerr.Error {
	return p.pos(offset).Locate(xerr.New(code, format, args...))
}
