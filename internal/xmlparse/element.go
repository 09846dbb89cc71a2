package xmlparse

import (
	"bytes"
	"fmt"

	"github.com/xvid-db/xvid/internal/xdm"
)

const lessThanHint = "if a < is meant as text, write it as &lt;"

type openElement struct {
	name      string
	bindings  int  // the length of names.shadowed outside the element
	stripping bool // whether white space is stripped outside it
	at        int  // the offset of the start tag, until line is known
	line      int
}

// pendingAttr is an attribute or namespace declaration whose name is not resolved yet.
type pendingAttr struct {
	name  *qname
	value []byte
	at    int
	role  xdm.Role
}

func (p *parser) startTag() {
	at := p.pos
	if len(p.open) >= p.opts.Limits.Depth {
		p.failLimit(at, "depth", "elements are nested more than %d deep", p.opts.Limits.Depth)
	}
	if p.names.size > internBudget {
		p.names.forget()
	}
	p.pos++
	raw := p.nameChars()
	if len(raw) == 0 {
		if p.atEnd() {
			p.failExpected("an element name")
		}
		p.raise(at, malformed("expected an element name after <").WithHint(lessThanHint))
	}
	q := p.intern(raw, at+1)
	p.open = append(p.open, openElement{name: q.raw, bindings: len(p.names.shadowed), stripping: p.stripping, at: at})
	p.tag++
	p.pending, p.attrs, p.declared, p.scratch = p.pending[:0], p.attrs[:0], p.declared[:0], p.scratch[:0]

	empty := false
	if p.peek() == '>' {
		p.pos++
	} else {
		empty = p.attributes(q)
	}
	if q.decls != nil {
		p.applyDeclarations(q.decls, at)
	}
	if len(p.pending) > 0 {
		p.resolveAttributes()
	}
	p.check(at, p.handler.StartElement(p.resolve(q, at+1), p.declared, p.attrs))
	if empty {
		p.closeElement(at)
	}
}

// attributes reads the rest of a start tag, and reports whether it ends the element too.
func (p *parser) attributes(element *qname) (empty bool) {
	for {
		spaced := p.space()
		switch p.peek() {
		case '>':
			p.pos++
			return false
		case '/':
			p.pos++
			p.expect(">", "after /")
			return true
		}
		at := p.pos
		raw := p.nameChars()
		if len(raw) == 0 {
			p.failExpected("an attribute or > in the tag <" + brief(element.raw) + ">")
		}
		if !spaced {
			p.raise(at, malformed("expected a space or > after an attribute's value").
				WithHint("if a quote is part of the value, write it as &quot; or &apos;"))
		}
		q := p.intern(raw, at)
		if q.lastTag == p.tag {
			p.fail(at, "the attribute %s is given twice", brief(raw))
		}
		p.space()
		if p.peek() != '=' {
			p.failExpected("= and a value after the attribute " + brief(raw))
		}
		p.pos++
		p.space()
		p.addAttribute(pendingAttr{name: q, value: p.attributeValue(), at: at})
	}
}

func (p *parser) addAttribute(a pendingAttr) {
	if len(p.pending) >= p.opts.Limits.Attributes {
		p.failLimit(a.at, "attributes", "an element has more than %d attributes", p.opts.Limits.Attributes)
	}
	a.name.lastTag = p.tag
	p.pending = append(p.pending, a)
}

// attributeValue reads a quoted value and normalizes it as for the type CDATA.
func (p *parser) attributeValue() []byte {
	quote := p.openQuote("an attribute's value")
	start := p.pos
	if end := skipValue(p.buf, start, quote); end < len(p.buf) && p.buf[end] == quote {
		p.pos = end + 1
		return p.buf[start:end]
	}
	from, level := len(p.scratch), len(p.outer)
	for {
		end := skipValue(p.buf, p.pos, quote)
		p.scratch = append(p.scratch, p.buf[p.pos:end]...)
		p.pos = end
		switch c := p.peek(); c {
		case '<':
			p.raise(p.pos, malformed("an attribute's value cannot contain <").WithHint("write it as &lt;, or add a missing quote before it"))
		case '&':
			p.scratch = append(p.scratch, p.reference(true)...)
		case endOfInput:
			if len(p.outer) == level {
				p.fail(start-1, "an attribute's value is never closed")
			}
			p.pop()
		default:
			p.pos++
			if c == quote && len(p.outer) == level {
				return p.scratch[from:]
			}
			p.scratch = append(p.scratch, max(c, ' '))
		}
	}
}

// collapse trims a value's spaces and leaves one of each run, as for every type but CDATA.
func (p *parser) collapse(value []byte) []byte {
	value = bytes.Trim(value, " ")
	if !bytes.Contains(value, []byte("  ")) {
		return value
	}
	from := len(p.scratch)
	for i, c := range value {
		if c != ' ' || value[i-1] != ' ' {
			p.scratch = append(p.scratch, c)
		}
	}
	return p.scratch[from:]
}

// resolveAttributes turns pending into declared and attrs.
func (p *parser) resolveAttributes() {
	for i := range p.pending {
		if a := &p.pending[i]; a.name.special == declaresDefault || a.name.special == declaresPrefix {
			p.declare(a)
		}
	}
	// Two names that are written differently can be the same only if they have different prefixes.
	var lastPrefix *prefix
	mayClash := false
	for i := range p.pending {
		a := &p.pending[i]
		q := a.name
		switch q.special {
		case declaresDefault, declaresPrefix:
			continue
		case xmlID:
			a.value, a.role = p.collapse(a.value), xdm.IDRole
		case xmlSpace:
			if value := string(a.value); value == "preserve" || value == "default" {
				p.stripping = p.opts.StripSpace && value == "default"
			}
		case ordinary:
		}
		name := q.bare
		if q.prefix.name != "" {
			name = p.resolve(q, a.at)
			mayClash = mayClash || lastPrefix != nil && lastPrefix != q.prefix
			lastPrefix = q.prefix
		} else if name == nil {
			name = &xdm.Name{Local: q.local}
			q.bare = name
		}
		p.attrs = append(p.attrs, Attr{Name: name, Value: a.value, Role: a.role})
	}
	if mayClash {
		p.checkExpandedNames()
	}
}

// checkExpandedNames refuses two attributes whose prefixes differ but mean the same namespace.
func (p *parser) checkExpandedNames() {
	aliased := false
	for i := range p.pending {
		if prefix := p.pending[i].name.prefix; prefix.name != "" && prefix.space != nil {
			s := prefix.space
			aliased = aliased || s.lastTag == p.tag && s.lastPrefix != prefix
			s.lastTag, s.lastPrefix = p.tag, prefix
		}
	}
	if !aliased {
		return
	}
	type expanded struct {
		space *space
		local string
	}
	seen := map[expanded]*qname{}
	for _, a := range p.pending {
		if q := a.name; q.prefix.name != "" && q.prefix.space != nil {
			key := expanded{q.prefix.space, q.local}
			if other := seen[key]; other != nil {
				p.fail(a.at, "%s and %s are the same attribute, since their prefixes mean one namespace", brief(other.raw), brief(q.raw))
			}
			seen[key] = q
		}
	}
}

func (p *parser) endTag() {
	at := p.pos
	p.pos += len("</")
	if len(p.open) > p.floor {
		name := p.open[len(p.open)-1].name
		if end := p.pos + len(name); end < len(p.buf) && p.buf[end] == '>' && string(p.buf[p.pos:end]) == name {
			p.pos = end + 1
			p.closeElement(at)
			return
		}
	}
	name := p.name("an element name")
	p.space()
	if p.atEnd() {
		p.failExpected("> to close the end tag")
	}
	if len(p.open) == p.floor {
		p.fail(at, "the end tag </%s> has no start tag", brief(name))
	}
	if string(name) != p.open[len(p.open)-1].name {
		p.fail(at, "the end tag </%s> does not match %s", brief(name), p.describeOpenElement())
	}
	p.expect(">", "to close the end tag")
	p.closeElement(at)
}

func (p *parser) closeElement(at int) {
	e := &p.open[len(p.open)-1]
	p.names.unbind(e.bindings)
	p.stripping = e.stripping
	p.open = p.open[:len(p.open)-1]
	p.check(at, p.handler.EndElement())
}

func (p *parser) failUnclosed() { p.failAtEnd(p.describeOpenElement() + " is never closed") }

func (p *parser) describeOpenElement() string {
	e := &p.open[len(p.open)-1]
	if p.src == nil {
		return "<" + brief(e.name) + ">"
	}
	p.numberOpenElements()
	return fmt.Sprintf("<%s> from line %d", brief(e.name), e.line)
}

// numberOpenElements finds the lines of the current input's open elements while their start tags are
// still in the buffer. Most elements are closed before that is needed.
func (p *parser) numberOpenElements() {
	first := len(p.open)
	for first > p.floor && p.open[first-1].line == 0 {
		first--
	}
	line, from := p.src.line, 0
	for i := first; i < len(p.open); i++ {
		e := &p.open[i]
		line += countLines(p.buf[from:e.at])
		e.line, from = line, e.at
	}
}
