package xdm

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// NameStartChars is the NameStartChar production of XML 1.0, fifth edition.
var NameStartChars = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: ':', Hi: ':', Stride: 1}, {Lo: 'A', Hi: 'Z', Stride: 1}, {Lo: '_', Hi: '_', Stride: 1}, {Lo: 'a', Hi: 'z', Stride: 1}, {Lo: 0xC0, Hi: 0xD6, Stride: 1}, {Lo: 0xD8, Hi: 0xF6, Stride: 1},
		{Lo: 0xF8, Hi: 0x2FF, Stride: 1}, {Lo: 0x370, Hi: 0x37D, Stride: 1}, {Lo: 0x37F, Hi: 0x1FFF, Stride: 1}, {Lo: 0x200C, Hi: 0x200D, Stride: 1}, {Lo: 0x2070, Hi: 0x218F, Stride: 1},
		{Lo: 0x2C00, Hi: 0x2FEF, Stride: 1}, {Lo: 0x3001, Hi: 0xD7FF, Stride: 1}, {Lo: 0xF900, Hi: 0xFDCF, Stride: 1}, {Lo: 0xFDF0, Hi: 0xFFFD, Stride: 1},
	},
	R32: []unicode.Range32{{Lo: 0x10000, Hi: 0xEFFFF, Stride: 1}},
}

// LaterNameChars is what the NameChar production adds to NameStartChars.
var LaterNameChars = &unicode.RangeTable{
	R16: []unicode.Range16{{Lo: '-', Hi: '.', Stride: 1}, {Lo: '0', Hi: '9', Stride: 1}, {Lo: 0xB7, Hi: 0xB7, Stride: 1}, {Lo: 0x300, Hi: 0x36F, Stride: 1}, {Lo: 0x203F, Hi: 0x2040, Stride: 1}},
}

// IsXMLChar reports whether XML 1.0 allows r in a document.
func IsXMLChar(r rune) bool {
	return r >= ' ' && r <= 0xD7FF || IsSpace(r) || r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= unicode.MaxRune
}

// IsSpace reports whether r is XML white space.
func IsSpace(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == '\r' }

func isNMToken(s string) bool {
	for _, r := range s {
		if !unicode.Is(NameStartChars, r) && !unicode.Is(LaterNameChars, r) {
			return false
		}
	}
	return s != ""
}

// IsName reports whether s is an XML name, which may hold colons.
func IsName(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return unicode.Is(NameStartChars, first) && isNMToken(s)
}

// IsNCName reports whether s is an XML name without a colon.
func IsNCName(s string) bool { return IsName(s) && !strings.Contains(s, ":") }

// SplitQName takes a lexical QName apart, and reports whether s is one.
func SplitQName(s string) (prefix, local string, ok bool) {
	prefix, local, found := strings.Cut(s, ":")
	if !found {
		return "", s, IsName(s)
	}
	return prefix, local, IsName(prefix) && IsNCName(local)
}

func isLanguage(s string) bool {
	first := true
	for part := range strings.SplitSeq(s, "-") {
		if part == "" || len(part) > 8 {
			return false
		}
		for _, c := range []byte(part) {
			if letter := c|0x20 >= 'a' && c|0x20 <= 'z'; !letter && (first || !isDigit(c)) {
				return false
			}
		}
		first = false
	}
	return true
}

// TrimSpace removes XML white space from both ends of s.
func TrimSpace(s string) string {
	for s != "" && IsSpace(rune(s[0])) {
		s = s[1:]
	}
	for s != "" && IsSpace(rune(s[len(s)-1])) {
		s = s[:len(s)-1]
	}
	return s
}

// CollapseSpace trims s and turns each run of XML white space into one space.
func CollapseSpace(s string) string {
	s = TrimSpace(s)
	if !strings.ContainsAny(s, "\t\n\r") && !strings.Contains(s, "  ") {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := range len(s) {
		if !IsSpace(rune(s[i])) {
			out = append(out, s[i])
		} else if out[len(out)-1] != ' ' {
			out = append(out, ' ')
		}
	}
	return string(out)
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// cutDigits splits s after its leading ASCII digits.
func cutDigits(s string) (digits, rest string) {
	i := 0
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

func trimSign(s string) string {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[1:]
	}
	return s
}

// cutDecimal splits a leading signed decimal numeral off s, and reports whether there is one.
func cutDecimal(s string) (whole, fraction, rest string, ok bool) {
	whole, rest = cutDigits(trimSign(s))
	if rest != "" && rest[0] == '.' {
		fraction, rest = cutDigits(rest[1:])
	}
	return whole, fraction, rest, whole != "" || fraction != ""
}
