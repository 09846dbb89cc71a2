package xmlparse

import (
	"cmp"
	"io"
	"io/fs"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Options say how to read a document. The zero value reads it leniently, with no external DTD.
type Options struct {
	// Source names the document in messages.
	Source string
	// Strict refuses the slips that are otherwise accepted with a warning.
	Strict bool
	// StripSpace drops text nodes that hold only white space, except under xml:space="preserve".
	StripSpace bool
	// Encoding overrides the document's declaration. A byte order mark still wins.
	Encoding string
	// DTDs is the only place that external DTDs and entities come from. Nil supplies none.
	DTDs   fs.FS
	Limits Limits
	// Warn, when not nil, receives at most one warning of each kind.
	Warn func(*xerr.Error)
	// Fragment reads an external parsed entity: any content, after an optional text declaration.
	Fragment bool
	// Decoded says that the bytes are UTF-8 whatever the declaration says.
	Decoded bool
}

// Limits bound what a document may cost. A zero field means its default.
type Limits struct {
	// Depth bounds the nesting of elements, and that of entities.
	Depth int
	// NameLength bounds a name or a namespace URI, in bytes.
	NameLength int
	// Attributes bounds the attributes and namespace declarations of one element.
	Attributes int
	// EntityExpansion bounds the bytes that entities and attribute defaults add to a document. The
	// default grows with the document: DefaultEntityExpansion plus ten times the bytes read so far.
	EntityExpansion int64
}

// The defaults of Limits.
const (
	DefaultDepth           = 2000
	DefaultNameLength      = 50_000
	DefaultAttributes      = 10_000
	DefaultEntityExpansion = 10_000_000
)

type parser struct {
	input         // the innermost input
	outer []input // those that it interrupts; the first is the document

	handler Handler
	opts    Options
	doc     *source
	warned  [warningKinds]bool

	read     int64 // bytes of the document and of external files, each file counted once
	expanded int64 // bytes charged against the limit on expansion

	names names
	dtd   dtd
	open  []openElement

	// The start tag being read.
	tag      uint64 // its number, from 1
	pending  []pendingAttr
	attrs    []Attr
	declared []xdm.Namespace
	scratch  []byte // the values that differ from their source text

	// The text node being read, while white space is stripped.
	stripping bool
	hasText   bool   // it has more than white space
	heldSpace []byte // its white space so far, until hasText

	char   [4]byte // the encoding of the last character reference
	target string  // that of the last processing instruction
}

// Parse reads one document from r and reports it to h. A fault in the document is an *xerr.Error
// with a place. An error from r or h stays in the chain of the result.
func Parse(r io.Reader, h Handler, opts Options) (err error) {
	limits := &opts.Limits
	if min(limits.Depth, limits.NameLength, limits.Attributes) < 0 || limits.EntityExpansion < 0 {
		return xerr.New(xerr.Invalid, "a limit on documents cannot be negative")
	}
	limits.Depth = cmp.Or(limits.Depth, DefaultDepth)
	limits.NameLength = cmp.Or(limits.NameLength, DefaultNameLength)
	limits.Attributes = cmp.Or(limits.Attributes, DefaultAttributes)

	p := &parser{handler: h, opts: opts, stripping: opts.StripSpace}
	p.names.init()
	p.doc = newSource(r, opts.Source)
	p.input = p.doc.input()
	defer func() {
		switch r := recover().(type) {
		case nil:
		case abort:
			err = r.err
		default:
			panic(r)
		}
		p.closeInputs()
	}()
	p.document()
	return nil
}

func (p *parser) document() {
	override := p.opts.Encoding
	if p.opts.Decoded {
		override = "UTF-8"
	}
	p.chooseEncoding(override)
	if p.opts.Fragment {
		p.declaration(true)
		p.content()
		return
	}
	p.refuseOtherFormats()
	p.spaceBeforeDeclaration()
	p.declaration(false)
	p.misc()
	if p.has("<!DOCTYPE") {
		p.doctype()
		p.misc()
	}
	switch {
	case p.atEnd():
		p.fail(p.pos, "the document has no root element")
	case p.has("<!"):
		p.fail(p.pos, "expected the root element, a comment or a single <!DOCTYPE")
	case p.peek() != '<':
		p.fail(p.pos, "text before the root element")
	}
	p.startTag()
	if len(p.open) > 0 {
		p.content()
	}
	p.misc()
	switch {
	case p.atEnd():
	case p.has("</"):
		p.fail(p.pos, "an end tag after the root element has been closed")
	case p.peek() == '<' && !p.has("<!"):
		p.raise(p.pos, malformed("a second root element").WithHint("a document has one root: wrap the elements in another"))
	default:
		p.fail(p.pos, "text after the root element")
	}
}

// misc reads the white space, comments and processing instructions around the root element.
func (p *parser) misc() {
	for {
		p.release()
		switch {
		case isSpace(p.peek()):
			p.pos++
		case p.has("<!--"):
			at := p.pos
			p.check(at, p.handler.Comment(p.comment()))
		case p.has("<?"):
			at := p.pos
			p.check(at, p.handler.Instruction(p.instruction()))
		default:
			return
		}
	}
}

// content reads to the end of the root element, or of the fragment.
func (p *parser) content() {
	for {
		p.release()
		switch p.peek() {
		case '<':
			p.markup()
			if len(p.open) == 0 && !p.opts.Fragment {
				return
			}
		case '&':
			at := p.pos
			p.emitText(at, p.reference(false))
		case endOfInput:
			if len(p.open) > p.floor {
				p.failUnclosed()
			}
			if len(p.outer) == 0 {
				return
			}
			p.pop()
		default:
			p.text()
		}
	}
}

// markup reads whatever starts with < in content.
func (p *parser) markup() {
	at := p.pos
	switch p.byteAt(at + 1) {
	case '/':
		p.endTag()
	case '?':
		p.check(at, p.handler.Instruction(p.instruction()))
	case '!':
		if p.has("<![CDATA[") {
			p.cdata()
			return
		}
		if !p.has("<!--") {
			p.fail(at, "expected <!-- or <![CDATA[")
		}
		p.check(at, p.handler.Comment(p.comment()))
	default:
		p.startTag()
	}
	p.hasText, p.heldSpace = false, p.heldSpace[:0]
}
