package xmlparse

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/transform"
)

// replacement is what the decoders of x/text write for bytes that they cannot read.
const replacement = "\uFFFD"

// decoder turns an encoding into UTF-8, and tells a replaced byte from a U+FFFD in the file.
type decoder struct {
	transform.Transformer
	stateful    bool
	jis         bool   // the output needs toJIS
	replacement []byte // U+FFFD in this encoding, or nil if it has none
	raw         []byte // read, but not decoded
}

// windowsJapanese matches the names of Microsoft's variant of Shift_JIS, whose table x/text uses for
// every Japanese encoding.
var windowsJapanese = regexp.MustCompile(`(?i)932|31j`)

func newDecoder(e encoding.Encoding, name string) *decoder {
	d := &decoder{
		Transformer: e.NewDecoder(),
		stateful:    e == japanese.ISO2022JP || e == simplifiedchinese.HZGB2312,
		jis:         slices.Contains(japanese.All, e) && !windowsJapanese.MatchString(name),
		// No byte becomes more than three, so one call always decodes all of this.
		raw: make([]byte, 0, readSize/4),
	}
	if table, ok := e.(*charmap.Charmap); ok && strings.HasPrefix(table.String(), "ISO 8859") {
		d.Transformer = isoDecoder{table: table}
	}
	if unitSize(e) > 1 || e == simplifiedchinese.GB18030 {
		d.replacement, _ = e.NewEncoder().Bytes([]byte(replacement)) // These cover all of Unicode.
	}
	return d
}

// decode is readRaw for a source that has a decoder. It may return no bytes and no error.
func (s *source) decode(dst []byte) (int, error) {
	d := s.decoder
	n, readErr := s.readRaw(d.raw[len(d.raw):cap(d.raw)])
	d.raw = d.raw[:len(d.raw)+n]
	written, used, err := d.Transform(dst, d.raw, readErr == io.EOF) //nolint:errorlint // Readers return EOF itself.
	if err != nil && !errors.Is(err, transform.ErrShortSrc) {
		return 0, err
	}
	if good, at := d.firstReplaced(dst[:written]); good < written {
		s.fault = s.badByte(d.raw[min(at, len(d.raw)-1)])
		if d.stateful {
			s.fault.Detail = "these bytes are not valid in " + s.encoding.name
		}
		return good, errFault
	}
	d.raw = d.raw[:copy(d.raw, d.raw[used:])]
	if d.jis {
		written = toJIS(dst[:written])
	}
	return written, readErr
}

// firstReplaced finds the first bad byte among those that were just decoded into text. It returns
// its offsets in text and in raw; the first is len(text) if there is none.
func (d *decoder) firstReplaced(text []byte) (inText, inRaw int) {
	for {
		i := bytes.Index(text[inText:], []byte(replacement))
		if i < 0 {
			return len(text), 0
		}
		if d.stateful {
			return inText + i, 0
		}
		// Decoding again with no room for the replacement stops at the bytes that caused it.
		_, used, _ := d.Transform(text[inText:inText+i], d.raw[inRaw:], false)
		inText, inRaw = inText+i, inRaw+used
		if d.replacement == nil || !bytes.HasPrefix(d.raw[inRaw:], d.replacement) {
			return inText, inRaw
		}
		inText, inRaw = inText+len(replacement), inRaw+len(d.replacement)
	}
}

// toJIS corrects, in place, the six characters that Windows and JIS X 0208 map differently, and
// returns the new length. None of them grows.
func toJIS(text []byte) int {
	done := text[:0]
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch r {
		case '\uFF5E':
			r = '\u301C' // wave dash
		case '\u2225':
			r = '\u2016' // double vertical line
		case '\uFF0D':
			r = '\u2212' // minus
		case '\uFFE0':
			r = '\u00A2' // cent
		case '\uFFE1':
			r = '\u00A3' // pound
		case '\uFFE2':
			r = '\u00AC' // not
		}
		done, text = utf8.AppendRune(done, r), text[size:]
	}
	return len(done)
}

// isoDecoder reads a part of ISO 8859 with its control characters from 0x80 to 0x9F, which most of
// the tables in x/text leave out.
type isoDecoder struct {
	transform.NopResetter
	table *charmap.Charmap
}

func (d isoDecoder) Transform(dst, src []byte, _ bool) (written, used int, err error) {
	for i, c := range src {
		r := rune(c)
		if c >= 0xA0 {
			r = d.table.DecodeByte(c)
		}
		if written+utf8.RuneLen(r) > len(dst) {
			return written, i, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, len(src), nil
}
