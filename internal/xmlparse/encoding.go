package xmlparse

import (
	"bytes"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/xvid-db/xvid/internal/xerr"
)

// choice is the encoding that a source is read in, and the reason.
type choice struct {
	name     string
	basis    basis
	override bool // the caller named an encoding, so the declaration does not count
}

type basis uint8

const (
	byDefault basis = iota
	byDeclaration
	byCaller
	bySignature
)

// signatures are the first bytes that settle an encoding, from appendix F of XML 1.0. Longer ones
// come before their prefixes.
var signatures = []struct {
	start, name string
	isMark      bool
}{
	{"\xEF\xBB\xBF", "UTF-8", true},
	{"\x00\x00\xFE\xFF", "UTF-32BE", true},
	{"\xFF\xFE\x00\x00", "UTF-32LE", true},
	{"\xFE\xFF", "UTF-16BE", true},
	{"\xFF\xFE", "UTF-16LE", true},
	{"\x00\x00\x00<", "UTF-32BE", false},
	{"<\x00\x00\x00", "UTF-32LE", false},
	{"\x00<", "UTF-16BE", false},
	{"<\x00", "UTF-16LE", false},
}

const ebcdicDeclaration = "\x4C\x6F\xA7\x94"

var unicodeEncodings = map[string]encoding.Encoding{
	"UTF-8":    unicode.UTF8,
	"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
}

// aliases are the names of Unicode's encodings, and names in common use that neither IANA nor WHATWG
// lists. The keys are in lower case, without - and _.
var aliases = map[string]string{
	"utf8": "UTF-8", "utf8sig": "UTF-8", "utf8bom": "UTF-8", "cp65001": "UTF-8",
	"utf16": "UTF-16BE", "utf16be": "UTF-16BE", "ucs2": "UTF-16BE", "ucs2be": "UTF-16BE",
	"iso10646ucs2": "UTF-16BE", "unicodefffe": "UTF-16BE", "cp1201": "UTF-16BE",
	"utf16le": "UTF-16LE", "ucs2le": "UTF-16LE", "unicode": "UTF-16LE", "cp1200": "UTF-16LE",
	"utf32": "UTF-32BE", "utf32be": "UTF-32BE", "ucs4": "UTF-32BE", "iso10646ucs4": "UTF-32BE",
	"utf32le": "UTF-32LE", "ascii": "US-ASCII", "latin9": "ISO-8859-15", "macroman": "macintosh",
	"maccyrillic": "x-mac-cyrillic", "koi8r": "KOI8-R", "koi8u": "KOI8-U", "tis620": "windows-874",
	"shiftjis": "Shift_JIS", "eucjp": "EUC-JP", "iso2022jp": "ISO-2022-JP", "euckr": "EUC-KR",
	"uhc": "EUC-KR", "euccn": "GBK", "cp932": "MS932", "cp936": "GBK", "cp949": "EUC-KR",
	"cp950": "Big5", "cp54936": "GB18030", "cp858": "IBM00858", "cp1047": "IBM1047", "cp1140": "IBM01140",
}

var (
	separators = strings.NewReplacer("-", "", "_", "")
	codePage   = regexp.MustCompile(`^(?:cp|ms|win|windows|ibm)(\d+)$`)
	isoPart    = regexp.MustCompile(`^(?:iso)?8859(\d+)$`)
	declared   = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)["']`)
)

// findEncoding returns the encoding with a name, or nil. IANA's meaning comes before that of
// browsers, which read ISO-8859-1 as windows-1252.
func findEncoding(name string) encoding.Encoding {
	key := separators.Replace(strings.ToLower(strings.TrimSpace(name)))
	if e := unicodeEncodings[aliases[key]]; e != nil {
		return e
	}
	spellings := []string{aliases[key], key}
	if m := codePage.FindStringSubmatch(key); m != nil {
		spellings = append(spellings, aliases["cp"+m[1]], "cp"+m[1], "windows-"+m[1])
	} else if m := isoPart.FindStringSubmatch(key); m != nil {
		spellings = append(spellings, "ISO-8859-"+m[1])
	}
	spellings = append(spellings, name)
	for _, spelling := range spellings {
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil {
			return e
		}
	}
	for _, spelling := range spellings {
		if e, err := htmlindex.Get(spelling); err == nil && e != encoding.Replacement && e != charmap.XUserDefined {
			return e
		}
	}
	return nil
}

// unitSize is how many bytes an encoding takes for an ASCII character.
func unitSize(e encoding.Encoding) int {
	switch e {
	case unicodeEncodings["UTF-16BE"], unicodeEncodings["UTF-16LE"]:
		return 2
	case unicodeEncodings["UTF-32BE"], unicodeEncodings["UTF-32LE"]:
		return 4
	}
	return 1
}

// chooseEncoding settles how the current source is decoded, before any of it is parsed.
func (p *parser) chooseEncoding(override string) {
	s := p.src
	if len(s.head) < headSize && s.readErr != io.EOF { //nolint:errorlint // Readers return EOF itself.
		s.err = s.readErr
		p.checkSource()
	}
	if override != "" && findEncoding(override) == nil {
		e := unknownEncoding(override)
		e.Source = s.name
		panic(abort{e})
	}
	s.detectEncoding(override)
	s.encoding.override = override != ""
	s.unread = s.head
	e := findEncoding(s.encoding.name)
	// A declaration that cannot be right is read as UTF-8, so that checkDeclaredEncoding can point at it.
	if s.encoding.basis == byDeclaration && (e == nil || unitSize(e) > 1) {
		return
	}
	if e != unicode.UTF8 {
		s.decoder = newDecoder(e, s.encoding.name)
	}
}

func (s *source) detectEncoding(override string) {
	for _, signature := range signatures {
		if bytes.HasPrefix(s.head, []byte(signature.start)) {
			if signature.isMark {
				s.head = s.head[len(signature.start):]
			}
			s.encoding = choice{name: signature.name, basis: bySignature}
			return
		}
	}
	if override != "" {
		s.encoding = choice{name: override, basis: byCaller}
		return
	}
	head := s.head
	if bytes.HasPrefix(head, []byte(ebcdicDeclaration)) {
		head, _ = charmap.CodePage037.NewDecoder().Bytes(head) // Every byte has a meaning.
	}
	s.encoding = choice{name: "UTF-8"}
	if m := declared.FindSubmatch(head); m != nil {
		s.encoding = choice{name: string(m[1]), basis: byDeclaration}
	}
}

func unknownEncoding(name string) *xerr.Error {
	return xerr.New(xerr.Encoding, "the encoding %q is not supported", name).
		WithHint("name the right one with --encoding, or convert the file to UTF-8")
}

// checkDeclaredEncoding compares the encoding that a declaration names with the one in use.
func (p *parser) checkDeclaredEncoding(at int, name string) {
	chosen := p.src.encoding
	if chosen.override {
		return
	}
	e := findEncoding(name)
	switch {
	case chosen.basis == bySignature:
		actual := findEncoding(chosen.name)
		if e != actual && (unitSize(actual) == 1 || unitSize(e) != unitSize(actual)) {
			p.slip(wrongEncoding, at, xerr.New(xerr.Encoding, "the declaration says %s, but the first bytes show %s", name, chosen.name))
		}
	case e == nil:
		p.raise(at, unknownEncoding(name))
	case unitSize(e) > 1:
		p.raise(at, xerr.New(xerr.Encoding, "the declaration says %s, but the file is not in that encoding", name).
			WithHint("correct the declaration, or load the file with --encoding utf-8"))
	case chosen.basis == byDefault && e != unicode.UTF8:
		p.raise(at, xerr.New(xerr.Encoding, "the encoding is not declared within the first %d bytes", headSize).
			WithHint("load the file with --encoding %s", name))
	}
}

func (s *source) badByte(c byte) *xerr.Error {
	e := xerr.New(xerr.Encoding, "the byte 0x%02X is not valid here in %s", c, s.encoding.name)
	switch {
	case s.encoding.basis == bySignature && s.decoder != nil:
		return e.WithHint("the file is damaged or cut short")
	case s.encoding.basis == bySignature:
		return e.WithHint("the file starts with UTF-8's byte order mark, so text in another encoding was probably pasted in")
	case s.decoder != nil:
		return e.WithHint("the file is probably in another encoding: name it with --encoding, such as --encoding utf-8")
	}
	return e.WithHint("the file is probably in a legacy encoding: name it with --encoding, such as --encoding windows-1252")
}
