package fn

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// maxJSONDepth bounds the nesting of JSON text, and with it the stack.
const maxJSONDepth = 1000

// jsonReader reads JSON (RFC 7159). It is our own because the options of fn:parse-json need each escape
// as it was written, lone surrogates included, which encoding/json replaces.
type jsonReader struct {
	c          *Context
	text       string
	at, depth  int
	escape     bool
	fallback   *callback
	duplicates string
}

// newJSONReader reads the options that parse-json and json-to-xml share.
func newJSONReader(c *Context, args []xdm.Sequence, policies ...string) (*jsonReader, error) {
	r := &jsonReader{c: c, text: strings.TrimPrefix(stringArg(args[0]), "\uFEFF")}
	options := first[*xdm.Map](argument(args, 1))
	if options == nil {
		r.duplicates = policies[0]
		return r, nil
	}
	if _, err := option(options, "liberal", booleanType); err != nil {
		return nil, err
	}
	escape, err := option(options, "escape", booleanType)
	if err != nil {
		return nil, err
	}
	r.escape = bool(first[xdm.Boolean](escape))
	fallback, err := option(options, "fallback", xdm.ParseSequenceType("function(xs:string) as xs:string"))
	switch {
	case err != nil:
		return nil, err
	case fallback != nil && r.escape:
		return nil, xerr.New("FOJS0005", "the options escape and fallback exclude each other")
	case fallback != nil:
		r.fallback = newCallback(c, fallback)
	}
	r.duplicates, err = duplicatesOption(options, policies...)
	return r, err
}

func (r *jsonReader) expected(what string) error {
	place := (&xerr.Error{}).At(r.text, r.at)
	found := "the end"
	if next, size := utf8.DecodeRuneInString(r.text[r.at:]); size > 0 {
		found = strconv.QuoteRune(next)
	}
	return xerr.New("FOJS0001", "the JSON text has %s at its line %d, column %d, where %s should be",
		found, place.Line, place.Column, what)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (r *jsonReader) peek() byte {
	for ; r.at < len(r.text); r.at++ {
		if b := r.text[r.at]; !xdm.IsSpace(rune(b)) {
			return b
		}
	}
	return 0
}

// takeOne steps over the next byte if it is in the set.
func (r *jsonReader) takeOne(set string) bool {
	found := r.at < len(r.text) && strings.IndexByte(set, r.text[r.at]) >= 0
	if found {
		r.at++
	}
	return found
}

func (r *jsonReader) take(token string) bool { return r.peek() != 0 && r.takeOne(token) }

func (r *jsonReader) end() error {
	if r.peek(); r.at < len(r.text) {
		return r.expected("nothing more")
	}
	return nil
}

// parts reads an object or an array from its opening bracket. Each part must read one value.
func (r *jsonReader) parts(part func(key string) error) (err error) {
	closer := "]"
	if r.text[r.at] == '{' {
		closer = "}"
	}
	if r.at, r.depth = r.at+1, r.depth+1; r.depth > maxJSONDepth {
		return xerr.New(xerr.Limit, "the JSON text nests deeper than %d levels", maxJSONDepth)
	}
	for n := 0; !r.take(closer); n++ {
		if n > 0 && !r.take(",") {
			return r.expected("a comma or " + closer)
		}
		key := ""
		if closer == "}" {
			if key, err = r.string(); err != nil {
				return err
			}
			if !r.take(":") {
				return r.expected("a colon")
			}
		}
		if err := part(key); err != nil {
			return err
		}
		if err := r.c.Tick(); err != nil {
			return err
		}
	}
	r.depth--
	return nil
}

// scalar reads a value that is no object or array. Its kind is string, number, boolean or null.
func (r *jsonReader) scalar() (kind, text string, err error) {
	switch rest := r.text[r.at:]; {
	case strings.HasPrefix(rest, `"`):
		text, err = r.string()
		return "string", text, err
	case strings.HasPrefix(rest, "null"):
		r.at += len("null")
		return "null", "", nil
	case strings.HasPrefix(rest, "true"):
		r.at += len("true")
		return "boolean", "true", nil
	case strings.HasPrefix(rest, "false"):
		r.at += len("false")
		return "boolean", "false", nil
	}
	start := r.at
	r.takeOne("-")
	if !r.takeOne("0") && !r.digits() {
		return "", "", r.expected("a value")
	}
	if r.takeOne(".") && !r.digits() {
		return "", "", r.expected("a digit")
	}
	if r.takeOne("eE") {
		if r.takeOne("+-"); !r.digits() {
			return "", "", r.expected("a digit")
		}
	}
	return "number", r.text[start:r.at], nil
}

func (r *jsonReader) digits() bool {
	start := r.at
	r.at = len(r.text) - len(strings.TrimLeft(r.text[r.at:], "0123456789"))
	return r.at > start
}

func (r *jsonReader) string() (string, error) {
	if !r.take(`"`) {
		return "", r.expected("a string")
	}
	var out []byte
	for start := r.at; ; {
		char, size := utf8.DecodeRuneInString(r.text[r.at:])
		switch {
		case size == 0 || char < ' ':
			return "", r.expected("the closing quote")
		case char == '"' && out == nil:
			r.at++
			return r.text[start : r.at-1], nil
		case char == '"':
			r.at++
			return string(append(out, r.text[start:r.at-1]...)), nil
		case char == '\\':
			if char, size = readJSONEscape(r.text[r.at:]); size == 0 {
				return "", r.expected("a valid escape")
			}
		case char < 0x7F || char > 0x9F && xdm.IsXMLChar(char):
			r.at += size
			continue
		}
		var err error
		if out, err = r.appendChar(append(out, r.text[start:r.at]...), char, r.text[r.at:r.at+size]); err != nil {
			return "", err
		}
		r.at += size
		start = r.at
	}
}

// appendChar adds a character that was escaped, or that may need to be. The result is not nil.
func (r *jsonReader) appendChar(out []byte, char rune, written string) ([]byte, error) {
	valid := xdm.IsXMLChar(char)
	switch {
	case r.escape && (!valid || char < ' ' || char == '\\' || char >= 0x7F && char <= 0x9F):
		return serial.AppendJSONEscape(out, char), nil
	case valid:
		return utf8.AppendRune(out, char), nil
	case r.fallback == nil:
		return utf8.AppendRune(out, utf8.RuneError), nil
	case written[0] != '\\':
		written = fmt.Sprintf(`\u%04X`, char)
	}
	substitute, err := r.fallback.call(xdm.Sequence{xdm.String(written)})
	if err != nil {
		return nil, err
	}
	if out == nil {
		out = []byte{}
	}
	return append(out, stringArg(substitute)...), r.c.Charge(len(stringArg(substitute)))
}

// readJSONEscape reads the escape that text begins with, or the two of a surrogate pair. A size of 0 says that
// it is not valid.
func readJSONEscape(text string) (char rune, size int) {
	if len(text) < 2 {
		return 0, 0
	}
	if at := strings.IndexByte(`"\/bfnrt`, text[1]); at >= 0 {
		return rune("\"\\/\b\f\n\r\t"[at]), 2
	}
	const unitSize = len(`\u0000`)
	unit := func(text string) (rune, bool) {
		if len(text) < unitSize || text[:2] != `\u` {
			return 0, false
		}
		n, err := strconv.ParseUint(text[2:unitSize], 16, 16)
		return rune(n), err == nil
	}
	high, ok := unit(text)
	if !ok {
		return 0, 0
	}
	low, _ := unit(text[unitSize:])
	if pair := utf16.DecodeRune(high, low); pair != utf8.RuneError {
		return pair, 2 * unitSize
	}
	return high, unitSize
}
