package serial

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/unicode/norm"

	"github.com/xvid-db/xvid/internal/xerr"
)

// charset does the character expansion that all methods share: character maps, then Unicode normalization,
// and it knows which characters the encoding has. What it appends is still UTF-8.
type charset struct {
	mapped   map[rune]string
	form     *norm.Form
	encoding encoding.Encoding // nil for UTF-8
	known    map[rune]bool     // nil when the encoding has every character
}

func newCharset(p *Params) (*charset, error) {
	c := &charset{mapped: p.characterMap}
	if p.normalization != "" && p.normalization != "none" {
		form, ok := map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}[p.normalization]
		if !ok {
			return nil, xerr.New("SESU0011", "the normalization form %q is not supported", p.normalization)
		}
		c.form = &form
	}
	name := strings.ToUpper(p.encodingName())
	if name == "UTF-8" {
		return c, nil
	}
	if name == "ASCII" {
		name = "US-ASCII"
	}
	var err error
	if c.encoding, err = ianaindex.IANA.Encoding(name); err != nil || c.encoding == nil {
		return nil, xerr.New("SESU0007", "the encoding %q is not supported", p.encoding)
	}
	if !strings.HasPrefix(name, "UTF-") {
		c.known = map[rune]bool{}
	}
	return c, nil
}

// idle reports whether expansion leaves every character as it is.
func (c *charset) idle() bool { return len(c.mapped) == 0 && c.form == nil && c.known == nil }

func (c *charset) has(r rune) bool {
	if r < utf8.RuneSelf || c.known == nil {
		return true
	}
	known, ok := c.known[r]
	if !ok {
		_, err := c.encoding.NewEncoder().String(string(r))
		known = err == nil
		c.known[r] = known
	}
	return known
}

// require fails unless the encoding has every character of a text in which nothing can be escaped.
func (c *charset) require(text string) error {
	if c.known == nil {
		return nil
	}
	for _, r := range text {
		if !c.has(r) {
			return xerr.New("SERE0008", "the output encoding has no character %U, and it cannot be escaped here", r)
		}
	}
	return nil
}

func (c *charset) normalize(text string) string {
	if c.form == nil {
		return text
	}
	return c.form.String(text)
}

// expand writes what the character map gives as it is, and the normalized runs in between through escape.
func (c *charset) expand(out *buffer, text string, escape func(run string) error) error {
	for len(c.mapped) > 0 {
		at := strings.IndexFunc(text, func(r rune) bool { _, ok := c.mapped[r]; return ok })
		if at < 0 {
			break
		}
		r, size := utf8.DecodeRuneInString(text[at:])
		if err := escape(c.normalize(text[:at])); err != nil {
			return err
		}
		if err := c.raw(out, c.mapped[r]); err != nil {
			return err
		}
		text = text[at+size:]
	}
	return escape(c.normalize(text))
}

// raw writes a text in which nothing can be escaped.
func (c *charset) raw(out *buffer, text string) error {
	if err := c.require(text); err != nil {
		return err
	}
	out.add(text)
	return out.spill()
}

// unescaped is expand for the places where nothing can be escaped.
func (c *charset) unescaped(out *buffer, text string) error {
	return c.expand(out, text, func(run string) error { return c.raw(out, run) })
}

// needsReference reports whether markup must write r as a character reference, whatever its place.
func (c *charset) needsReference(r rune) bool {
	return r >= 0x7F && (r <= 0x9F || r == 0x2028 || !c.has(r))
}
