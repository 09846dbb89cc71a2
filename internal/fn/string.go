package fn

import (
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:codepoints-to-string(xs:integer*) as xs:string", codepointsToString)
	define("fn:string-to-codepoints(xs:string?) as xs:integer*", stringToCodepoints)
	define("fn:concat(xs:anyAtomicType?, xs:anyAtomicType?...) as xs:string", concatenate)
	define("fn:string-join(xs:anyAtomicType*, xs:string=) as xs:string", stringJoin)
	define("fn:substring(xs:string?, xs:double, xs:double=) as xs:string", substring)
	define("fn:string-length(xs:string?) as xs:integer", stringLength)
	define("fn:string-length() as xs:integer", onContextString(stringLength), UsesItem)
	define("fn:normalize-space(xs:string?) as xs:string", mapping(xdm.CollapseSpace))
	define("fn:normalize-space() as xs:string", onContextString(mapping(xdm.CollapseSpace)), UsesItem)
	define("fn:normalize-unicode(xs:string?, xs:string=) as xs:string", normalizeUnicode)
	define("fn:upper-case(xs:string?) as xs:string", caseMapping(strings.ToUpper, cases.Upper))
	define("fn:lower-case(xs:string?) as xs:string", caseMapping(strings.ToLower, cases.Lower))
	define("fn:translate(xs:string?, xs:string, xs:string) as xs:string", translate)
}

// onContextString calls impl with the string value of the context item.
func onContextString(impl Impl) Impl {
	return func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		item, err := c.focus()
		if err != nil {
			return nil, err
		}
		switch item := item.(type) {
		case xdm.Node:
			return impl(c, []xdm.Sequence{str(item.StringValue())})
		case xdm.Atomic:
			return impl(c, []xdm.Sequence{str(item.String())})
		}
		return nil, xerr.New("FOTY0014", "a function, map or array has no string value")
	}
}

// mapping makes a function of one string through derived.
func mapping(f func(string) string) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return c.derived(stringArg(args[0]), f)
	}
}

// derived returns f(s). That may be only a few times as long as s, since the growth is charged afterwards.
func (c *Context) derived(s string, f func(string) string) (xdm.Sequence, error) {
	if err := c.Charge(len(s)); err != nil {
		return nil, err
	}
	result := f(s)
	if len(result) > len(s) {
		if err := c.Charge(len(result) - len(s)); err != nil {
			return nil, err
		}
	}
	return str(result), nil
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func caseMapping(ascii func(string) string, full func(language.Tag, ...cases.Option) cases.Caser) Impl {
	return mapping(func(s string) string {
		if isASCII(s) {
			return ascii(s)
		}
		return full(language.Und).String(s)
	})
}

func codepointsToString(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	var b strings.Builder
	for _, item := range args[0] {
		n, _ := xdm.ToInt64(item.(xdm.Atomic))
		if n != int64(rune(n)) || !xdm.IsXMLChar(rune(n)) {
			return nil, xerr.New("FOCH0001", "%s is not the code point of an XML character", item)
		}
		b.WriteRune(rune(n))
	}
	return single(xdm.String(b.String()), c.Charge(b.Len()))
}

func stringToCodepoints(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	s := stringArg(args[0])
	count := utf8.RuneCountInString(s)
	if err := c.Charge(count * itemBytes); err != nil {
		return nil, err
	}
	codepoints := make(xdm.Sequence, 0, count)
	for _, r := range s {
		codepoints = append(codepoints, xdm.Integer(r))
	}
	return codepoints, nil
}

// textBuilder builds a string and charges for it as it grows, so that a huge one fails early.
// After an error it drops what it is given.
type textBuilder struct {
	c       *Context
	text    strings.Builder
	charged int
	err     error
}

func (b *textBuilder) add(s string) {
	const step = 4096
	if due := b.text.Len() + len(s) - b.charged; b.err == nil && due >= step {
		b.charged, b.err = b.charged+due, b.c.Charge(due)
	}
	if b.err == nil {
		b.text.WriteString(s)
	}
}

func (b *textBuilder) result() (xdm.Sequence, error) {
	if b.err != nil {
		return nil, b.err
	}
	return single(xdm.String(b.text.String()), b.c.Charge(b.text.Len()-b.charged))
}

func concatenate(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	b := textBuilder{c: c}
	for _, arg := range args {
		b.add(stringArg(arg))
	}
	return b.result()
}

func stringJoin(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	b, separator := textBuilder{c: c}, optionalStringArg(args, 1)
	for i := 0; i < len(args[0]) && b.err == nil; i++ {
		if i > 0 {
			b.add(separator)
		}
		b.add(args[0][i].(xdm.Atomic).String())
	}
	return b.result()
}

func substring(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	s := stringArg(args[0])
	first, end := xdm.RoundFloat(doubleArg(args[1]), xdm.RoundHalfUp), math.Inf(1)
	if len(args) > 2 {
		end = first + xdm.RoundFloat(doubleArg(args[2]), xdm.RoundHalfUp)
	}
	first = max(first, 1)
	if wanted := first < end; !wanted { // as when either is NaN
		return str(""), nil
	}
	s = s[offsetOfChar(s, first-1):]
	return str(s[:offsetOfChar(s, end-first)]), nil
}

// offsetOfChar returns the byte offset after the first count characters.
func offsetOfChar(s string, count float64) int {
	if count >= float64(len(s)) {
		return len(s)
	}
	left := int(count)
	for offset := range s {
		if left == 0 {
			return offset
		}
		left--
	}
	return len(s)
}

func stringLength(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	return integer(utf8.RuneCountInString(stringArg(args[0]))), nil
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func normalizeUnicode(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	s, name := stringArg(args[0]), "NFC"
	if len(args) > 1 {
		name = strings.ToUpper(xdm.TrimSpace(stringArg(args[1])))
	}
	if name == "" {
		return str(s), nil
	}
	form, ok := normalForms[name]
	if !ok {
		return nil, xerr.New("FOCH0003", "the normalization form %s is not supported", xdm.Quote(name)).WithHint("use NFC, NFD, NFKC or NFKD")
	}
	// One character can decompose into eighteen, so the result is charged for piece by piece.
	const piece = 1 << 16
	b := textBuilder{c: c}
	for s != "" && b.err == nil {
		end := len(s)
		if end > piece {
			if next := form.FirstBoundaryInString(s[offsetOfChar(s, piece):]); next >= 0 {
				end = offsetOfChar(s, piece) + next
			}
		}
		b.add(form.String(s[:end]))
		s = s[end:]
	}
	return b.result()
}

func translate(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	const dropped = -1
	replacements, to := map[rune]rune{}, []rune(stringArg(args[2]))
	for i, r := range []rune(stringArg(args[1])) {
		if _, seen := replacements[r]; seen {
			continue
		}
		if replacements[r] = dropped; i < len(to) {
			replacements[r] = to[i]
		}
	}
	return c.derived(stringArg(args[0]), func(s string) string {
		return strings.Map(func(r rune) rune {
			if replacement, ok := replacements[r]; ok {
				return replacement
			}
			return r
		}, s)
	})
}
