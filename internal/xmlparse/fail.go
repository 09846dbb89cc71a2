package xmlparse

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xerr"
)

// abort carries an error up to Parse.
type abort struct{ err error }

// warning is a kind of warning. Each is given once a document.
type warning uint8

const (
	leadingSpace warning = iota
	standardEntity
	wrongEncoding
	missingDTD
	missingParameter
	warningKinds
)

func malformed(format string, args ...any) *xerr.Error {
	return xerr.New(xerr.Malformed, format, args...)
}

// raise ends the parse with a fault at an offset of the current input.
func (p *parser) raise(at int, e *xerr.Error) {
	if len(p.outer) > 0 && p.src == nil {
		e.Detail += ", in the text of " + p.entity.String()
	}
	p.explainHTML(e)
	p.place(at, e)
	panic(abort{e})
}

func (p *parser) fail(at int, format string, args ...any) { p.raise(at, malformed(format, args...)) }

func (p *parser) failLimit(at int, limit, format string, args ...any) {
	p.raise(at, xerr.New(xerr.Limit, format, args...).WithHint("if the document is genuine, raise --max-%s", limit))
}

// failExpected says what should have come next, and what did.
func (p *parser) failExpected(what string) {
	if p.atEnd() {
		p.failAtEnd("expected " + what)
	}
	r, _ := utf8.DecodeRune(p.buf[p.pos:])
	p.fail(p.pos, "expected %s, found %s", what, strconv.QuoteRune(r))
}

func (p *parser) failAtEnd(detail string) {
	if len(p.outer) > 0 {
		p.fail(p.pos, "the entity ends too soon: %s", detail)
	}
	p.raise(p.pos, malformed("the document ends too soon: %s", detail).WithHint("the file may have been cut short"))
}

// check ends the parse if the handler has failed on the token at an offset.
func (p *parser) check(at int, err error) {
	if err != nil {
		p.failHandler(at, err)
	}
}

func (p *parser) failHandler(at int, err error) {
	if e, ok := errors.AsType[*xerr.Error](err); ok && e.Line == 0 {
		p.place(at, e)
	}
	panic(abort{err})
}

// slip accepts a common mistake with a warning, unless the parse is strict.
func (p *parser) slip(kind warning, at int, e *xerr.Error) {
	if p.opts.Strict {
		if e.Hint == "" {
			e.Hint = "this is accepted without --strict"
		}
		p.raise(at, e)
	}
	p.warn(kind, at, e)
}

func (p *parser) warn(kind warning, at int, e *xerr.Error) {
	if !p.warned[kind] && p.opts.Warn != nil {
		p.place(at, e)
		p.opts.Warn(e)
	}
	p.warned[kind] = true
}

// place gives e the place of an offset of the current input. Within an internal entity, that is the
// place of the reference that led to it.
func (p *parser) place(at int, e *xerr.Error) {
	in := &p.input
	for i := len(p.outer) - 1; in.src == nil; i-- {
		at, in = in.ref, &p.outer[i]
	}
	at = min(at, len(in.buf))
	e.Source = in.src.name
	if in.src != p.doc && p.doc.name != "" {
		e.Source = p.doc.name + ", in " + in.src.name
	}
	e.Line, e.Column = in.src.placeAfter(in.buf[:at])
	before, after := in.buf[max(0, at-contextSize):at], in.buf[at:min(len(in.buf), at+contextSize)]
	after, _, _ = bytes.Cut(after, []byte{'\n'})
	e.Excerpt = xerr.Mark(string(before[bytes.LastIndexByte(before, '\n')+1:]), string(after))
}

// brief shortens a name for a message.
func brief[T string | []byte](name T) string {
	const width = 80
	if len(name) <= width {
		return string(name)
	}
	return fmt.Sprintf("%.*s…", width/2, name)
}
