package xmlparse

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"
)

const whiteSpace = " \t\n\r"

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r') }

func allSpace(text []byte) bool {
	for _, c := range text {
		if !isSpace(c) {
			return false
		}
	}
	return true
}

// isChar is production 2 of XML 1.0.
func isChar(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' ||
		' ' <= r && r <= 0xD7FF || 0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= utf8.MaxRune
}

// isNameStart is production 4.
func isNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_' || r == ':'
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF ||
		0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// isNameChar is production 4a.
func isNameChar(r rune) bool {
	return isNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' || r == 0xB7 ||
		0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

func startsName(text []byte) bool {
	r, size := utf8.DecodeRune(text)
	return size > 0 && isNameStart(r)
}

// asciiName says which bytes are name characters on their own.
var asciiName = func() (table [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = isNameChar(c)
	}
	return table
}()

// The scans below test eight bytes at once. A mask has the high bit set in the first byte that
// passes a test, and in none before it; later bytes may be marked wrongly.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

func word(text []byte, i int) uint64 { return binary.LittleEndian.Uint64(text[i : i+8]) }

func maskBelow(w uint64, c byte) uint64 { return (w - lowBits*uint64(c)) &^ w & highBits }

func maskEqual(w uint64, c byte) uint64 { return maskBelow(w^lowBits*uint64(c), 1) }

func firstMarked(mask uint64) int { return bits.TrailingZeros64(mask) / 8 }

// skipPrintable returns the offset of the first control or non-ASCII byte from i on, or len(text).
func skipPrintable(text []byte, i int) int {
	for ; i+8 <= len(text); i += 8 {
		w := word(text, i)
		if mask := (w - lowBits*' ' | w) & highBits; mask != 0 {
			return i + firstMarked(mask)
		}
	}
	for i < len(text) && ' ' <= text[i] && text[i] < utf8.RuneSelf {
		i++
	}
	return i
}

// skipText returns the offset of the first <, & or ] from i on, or len(text).
func skipText(text []byte, i int) int {
	for ; i+8 <= len(text); i += 8 {
		w := word(text, i)
		if mask := maskEqual(w, '<') | maskEqual(w, '&') | maskEqual(w, ']'); mask != 0 {
			return i + firstMarked(mask)
		}
	}
	for i < len(text) && text[i] != '<' && text[i] != '&' && text[i] != ']' {
		i++
	}
	return i
}

// skipValue returns the offset of the first quote, <, & or control from i on, or len(text).
func skipValue(text []byte, i int, quote byte) int {
	for ; i+8 <= len(text); i += 8 {
		w := word(text, i)
		if mask := maskEqual(w, quote) | maskEqual(w, '<') | maskEqual(w, '&') | maskBelow(w, ' '); mask != 0 {
			return i + firstMarked(mask)
		}
	}
	for i < len(text) && text[i] != quote && text[i] != '<' && text[i] != '&' && text[i] >= ' ' {
		i++
	}
	return i
}

// countChars counts the characters of valid UTF-8, which are its bytes that do not start with 10.
func countChars(text []byte) int {
	n, i := len(text), 0
	for ; i+8 <= len(text); i += 8 {
		w := word(text, i)
		n -= bits.OnesCount64(w &^ (w << 1) & highBits)
	}
	for _, c := range text[i:] {
		if !utf8.RuneStart(c) {
			n--
		}
	}
	return n
}
