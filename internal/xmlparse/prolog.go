package xmlparse

import (
	"bytes"
	"regexp"

	"github.com/xvid-db/xvid/internal/xerr"
)

var (
	versionNumber = regexp.MustCompile(`^1\.[0-9]+$`)
	encodingName  = regexp.MustCompile(`^[A-Za-z][\w.-]*$`)
	htmlStart     = regexp.MustCompile(`(?is)^\s*(?:<!--.*?-->\s*)*<(?:!doctype\s+html|html|head|body)[\s>]`)
)

// otherFormats are the files that people most often mistake for XML, by their first bytes.
var otherFormats = []struct{ start, name, hint string }{
	{"\x1F\x8B", "gzip data", "unpack it first, or give it a name that ends in .gz"},
	{"PK\x03\x04", "a zip archive", "unzip it and load the XML files inside; Office and OpenDocument files are zip archives"},
	{"BZh", "bzip2 data", "unpack it first"},
	{"\xFD7zXZ\x00", "xz data", "unpack it first"},
	{"\x28\xB5\x2F\xFD", "Zstandard data", "unpack it first"},
	{"%PDF-", "a PDF file", ""},
	{"bplist0", "a binary property list", "convert it with plutil -convert xml1"},
	{"SQLite format 3", "an SQLite database", ""},
}

// refuseOtherFormats says what a document looks like when its start shows that it is not XML.
func (p *parser) refuseOtherFormats() {
	head := p.doc.head
	refuse := func(detail, hint string) {
		panic(abort{&xerr.Error{Code: xerr.Malformed, Source: p.doc.name, Detail: detail, Hint: hint}})
	}
	for _, format := range otherFormats {
		if bytes.HasPrefix(head, []byte(format.start)) {
			refuse("this looks like "+format.name+", not XML", format.hint)
		}
	}
	rest := bytes.TrimLeft(head, whiteSpace)
	if p.doc.decoder == nil && bytes.IndexByte(rest, 0) >= 0 && rest[0] != '<' {
		refuse("this looks like binary data, not XML", "if it is UTF-16 with no byte order mark, load it with --encoding utf-16le")
	}
	at := p.skipLeadingSpace()
	switch p.byteAt(at) {
	case endOfInput:
		refuse("the document is empty", "")
	case '{', '[':
		p.fail(at, "this looks like JSON, not XML")
	}
}

// skipLeadingSpace returns the offset of the first byte that is not white space, or gives up at one
// that is far into the document.
func (p *parser) skipLeadingSpace() int {
	at := 0
	for at < releaseSize && isSpace(p.byteAt(at)) {
		at++
	}
	return at
}

// explainHTML rewords a syntax error in what starts like an HTML page.
func (p *parser) explainHTML(e *xerr.Error) {
	if e.Code != xerr.Malformed || p.opts.Fragment {
		return
	}
	head := p.doc.head
	if p.doc.decoder != nil {
		head, _ = findEncoding(p.doc.encoding.name).NewDecoder().Bytes(head) // Bad bytes do not matter here.
	}
	if htmlStart.Match(head) {
		e.Detail = "this looks like an HTML page, not XML: " + e.Detail
		e.Hint = "a download may have saved an error page; to load HTML, convert it first, as with xmllint --html --xmlout"
	}
}

func (p *parser) hasDeclarationAt(at int) bool {
	return p.hasAt(at, "<?xml") && isSpace(p.byteAt(at+len("<?xml")))
}

func (p *parser) spaceBeforeDeclaration() {
	if at := p.skipLeadingSpace(); at > 0 && p.hasDeclarationAt(at) {
		p.slip(leadingSpace, at, malformed("blank space before the XML declaration"))
		p.pos = at
	}
}

// declaration reads the XML declaration, or an entity's text declaration, if there is one.
func (p *parser) declaration(ofEntity bool) {
	if !p.hasDeclarationAt(p.pos) {
		return
	}
	start := p.pos
	p.pos += len("<?xml")
	if value, at, ok := p.pseudoAttribute("version"); ok {
		if !versionNumber.Match(value) {
			p.fail(at, "the XML version must be 1.0")
		}
	} else if !ofEntity {
		p.fail(start, `the XML declaration must start with version="1.0"`)
	}
	if value, at, ok := p.pseudoAttribute("encoding"); ok {
		corrected := p.src.encoding.override && !p.opts.Decoded
		if !corrected && !encodingName.Match(value) {
			p.raise(at, malformed("this is not the name of an encoding").WithHint("name the encoding with --encoding"))
		}
		p.checkDeclaredEncoding(at, string(value))
	} else if ofEntity {
		p.fail(start, "the declaration of an entity or fragment must name its encoding")
	}
	if value, at, ok := p.pseudoAttribute("standalone"); ok {
		if ofEntity {
			p.fail(at, "an entity or fragment cannot declare standalone")
		}
		p.dtd.standalone = string(value) == "yes"
		if !p.dtd.standalone && string(value) != "no" {
			p.fail(at, `standalone must be "yes" or "no"`)
		}
	}
	p.space()
	p.expect("?>", "to end the XML declaration")
}

// pseudoAttribute reads a part of the declaration if it comes next, and returns its value and offset.
func (p *parser) pseudoAttribute(name string) (value []byte, at int, ok bool) {
	start := p.pos
	if !p.space() || !p.take(name) {
		p.pos = start
		return nil, 0, false
	}
	p.space()
	p.expect("=", "after "+name)
	p.space()
	at = p.pos + 1
	return p.literal("the value of " + name), at, true
}
