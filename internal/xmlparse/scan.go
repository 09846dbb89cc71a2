package xmlparse

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	readSize    = 32 << 10  // the most that one read adds to a buffer
	releaseSize = 128 << 10 // how much consumed text a buffer may keep
	contextSize = 256       // what it always keeps, for excerpts
	maxMarkup   = 1 << 30   // the longest tag, comment, instruction or DOCTYPE

	// endOfInput stands for the byte after the last. No document contains it.
	endOfInput = 0
)

// input is the document or an entity, as far as it has been read.
//
// Only release moves text within buf. It runs between tokens, so within a token offsets and slices
// stay valid however often more is called.
type input struct {
	buf       []byte
	pos       int
	releaseAt int
	src       *source // nil for an internal entity, whose text is all in buf
	entity    *entity // nil for the document
	ref       int     // where the reference to the entity starts in the input below
	floor     int     // how many elements were open at that reference
	external  bool    // the input is an external entity, or is reached through one
}

func entityInput(text []byte) input { return input{buf: text, releaseAt: math.MaxInt} }

// more appends at least one character to the buffer, unless the input has ended.
func (p *parser) more() bool {
	s := p.src
	if s == nil {
		return false
	}
	for s.err == nil {
		if len(p.buf) > maxMarkup {
			p.raise(p.pos, xerr.New(xerr.Limit, "a tag, comment, instruction or DOCTYPE is longer than 1 GiB"))
		}
		if cap(p.buf)-len(p.buf) < readSize {
			p.buf = slices.Grow(p.buf, max(readSize, len(p.buf)))
		}
		if n := s.fill(p.buf[len(p.buf) : len(p.buf)+readSize]); n > 0 {
			p.buf = p.buf[:len(p.buf)+n]
			p.countInput(s, n)
			return true
		}
	}
	p.checkSource()
	return false
}

// checkSource reports why a source stopped, unless it simply ended.
func (p *parser) checkSource() {
	s := p.src
	switch {
	case s.fault != nil:
		p.raise(len(p.buf), s.fault)
	case s.err == nil || s.err == io.EOF: //nolint:errorlint // A wrapped EOF is a failure, not the end.
	case s.name == "":
		panic(abort{s.err})
	default:
		panic(abort{fmt.Errorf("reading %s: %w", s.name, s.err)})
	}
}

// errFault stops a source that has found a fault in the text.
var errFault = errors.New("fault in the text")

// release forgets consumed text once there is enough of it.
func (p *parser) release() {
	if p.pos >= p.releaseAt {
		p.discard()
	}
}

func (p *parser) discard() {
	p.numberOpenElements()
	cut := p.pos - contextSize
	for !utf8.RuneStart(p.buf[cut]) {
		cut--
	}
	p.src.line, p.src.column = p.src.placeAfter(p.buf[:cut])
	p.buf = p.buf[:copy(p.buf, p.buf[cut:])]
	p.pos -= cut
}

// byteAt returns the byte at an offset, or endOfInput.
func (p *parser) byteAt(i int) byte {
	if i < len(p.buf) {
		return p.buf[i]
	}
	return p.readTo(i)
}

func (p *parser) readTo(i int) byte {
	for i >= len(p.buf) {
		if !p.more() {
			return endOfInput
		}
	}
	return p.buf[i]
}

func (p *parser) peek() byte { return p.byteAt(p.pos) }

func (p *parser) atEnd() bool { return p.peek() == endOfInput }

// has reports whether s comes next.
func (p *parser) has(s string) bool { return p.hasAt(p.pos, s) }

func (p *parser) hasAt(at int, s string) bool {
	for i := range len(s) {
		if p.byteAt(at+i) != s[i] {
			return false
		}
	}
	return true
}

// take consumes s if it comes next.
func (p *parser) take(s string) bool {
	if !p.has(s) {
		return false
	}
	p.pos += len(s)
	return true
}

// expect consumes s. The context finishes the sentence "expected s".
func (p *parser) expect(s, context string) {
	if !p.take(s) {
		p.failExpected(s + " " + context)
	}
}

// space consumes white space and reports whether there was any.
func (p *parser) space() bool {
	start := p.pos
	for isSpace(p.byteAt(p.pos)) {
		p.pos++
	}
	return p.pos > start
}

// until consumes the text up to and including end, and returns it without end. The construct that
// needs it, named by what, starts at an earlier offset.
func (p *parser) until(end string, start int, what string) []byte {
	for from := p.pos; ; {
		if i := bytes.Index(p.buf[from:], []byte(end)); i >= 0 {
			text := p.buf[p.pos : from+i]
			p.pos = from + i + len(end)
			return text
		}
		from = max(from, len(p.buf)-len(end)+1)
		if !p.more() {
			p.fail(start, "%s is never closed", what)
		}
	}
}

// openQuote consumes and returns the quote that starts what.
func (p *parser) openQuote(what string) byte {
	quote := p.peek()
	if quote != '"' && quote != '\'' {
		p.failExpected(what + " in quotes")
	}
	p.pos++
	return quote
}

// literal reads quoted text in which references mean nothing.
func (p *parser) literal(what string) []byte {
	at := p.pos
	return p.until(string(rune(p.openQuote(what))), at, what)
}

// nameChars consumes name characters, if there are any.
func (p *parser) nameChars() []byte {
	start, i := p.pos, p.pos
	for {
		buf := p.buf
		for i < len(buf) && asciiName[buf[i]] {
			i++
		}
		if i-start > p.opts.Limits.NameLength {
			p.failLimit(start, "name-length", "a name is longer than %d bytes", p.opts.Limits.NameLength)
		}
		if i == len(buf) {
			if p.more() {
				continue
			}
			break
		}
		if buf[i] < utf8.RuneSelf {
			break
		}
		r, size := utf8.DecodeRune(buf[i:])
		if !isNameChar(r) {
			break
		}
		i += size
	}
	p.pos = i
	return p.buf[start:i]
}

// name reads a Name, which what describes.
func (p *parser) name(what string) []byte {
	name := p.nameChars()
	if !startsName(name) {
		p.pos -= len(name)
		p.failExpected(what)
	}
	return name
}

// plainName reads a name that may not have a colon.
func (p *parser) plainName(what string) []byte {
	name := p.name(what)
	if bytes.IndexByte(name, ':') >= 0 {
		p.fail(p.pos-len(name), "%s cannot contain a colon", what)
	}
	return name
}
