package xmlparse

import (
	"bytes"
	"strings"
)

// text reads character data up to markup or the end of the buffer.
func (p *parser) text() {
	buf, start := p.buf, p.pos
	i := skipText(buf, start)
	for i < len(buf) && buf[i] == ']' {
		if p.hasAt(i, "]]>") {
			p.raise(i, malformed("text cannot contain ]]>").WithHint("write it as ]]&gt;"))
		}
		i = skipText(buf, i+1)
	}
	p.pos = i
	p.emitText(start, buf[start:i])
}

// cdata reads a CDATA section, one buffer at a time.
func (p *parser) cdata() {
	p.pos += len("<![CDATA[")
	for {
		start, rest := p.pos, p.buf[p.pos:]
		if piece, _, found := bytes.Cut(rest, []byte("]]>")); found {
			p.pos += len(piece) + len("]]>")
			p.emitText(start, piece)
			return
		}
		// Up to two brackets may belong to the end.
		piece := bytes.TrimSuffix(bytes.TrimSuffix(rest, []byte("]")), []byte("]"))
		p.pos += len(piece)
		p.emitText(start, piece)
		p.release()
		if !p.more() {
			p.failAtEnd("a CDATA section is never closed")
		}
	}
}

func (p *parser) emitText(at int, piece []byte) {
	if len(piece) == 0 {
		return
	}
	if p.stripping && !p.hasText {
		if allSpace(piece) {
			p.heldSpace = append(p.heldSpace, piece...)
			return
		}
		p.hasText = true
		if len(p.heldSpace) > 0 {
			p.check(at, p.handler.Text(p.heldSpace))
		}
	}
	p.check(at, p.handler.Text(piece))
}

func (p *parser) comment() []byte {
	at := p.pos
	p.pos += len("<!--")
	text := p.until("--", at, "a comment")
	if p.atEnd() {
		p.fail(at, "a comment is never closed")
	}
	if !p.take(">") {
		p.fail(p.pos-len("--"), "a comment cannot contain --")
	}
	return text
}

func (p *parser) instruction() (target string, text []byte) {
	at := p.pos
	p.pos += len("<?")
	if name := p.plainName("the target of a processing instruction"); string(name) != p.target {
		p.target = string(name)
	}
	target = p.target
	if strings.EqualFold(target, "xml") {
		p.raise(at, malformed("an XML declaration must come first in the document, and be written as <?xml version=…?>").
			WithHint("if several documents were joined into one file, split them"))
	}
	if p.take("?>") {
		return target, nil
	}
	if !p.space() {
		p.failExpected("a space or ?> after the target of a processing instruction")
	}
	return target, p.until("?>", at, "a processing instruction")
}
