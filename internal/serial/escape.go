package serial

import (
	"math/bits"

	"github.com/xvid-db/xvid/internal/xdm"
)

// references is indexed by the escape tables, in which 0 means that a byte stands for itself.
var references = [...]string{"", "&lt;", "&gt;", "&amp;", "&#xD;", "&quot;", "&#x9;", "&#xA;"}

// control marks the bytes that may begin a character from U+007F to U+009F, or U+2028. XML 1.1 would refuse
// these or read them as line ends.
const control = uint8(len(references))

var (
	textEscapes      = [256]uint8{'<': 1, '>': 2, '&': 3, '\r': 4, 0x7F: control, 0xC2: control, 0xE2: control}
	attributeEscapes = [256]uint8{
		'<': 1, '>': 2, '&': 3, '\r': 4, '"': 5, '\t': 6, '\n': 7, 0x7F: control, 0xC2: control, 0xE2: control,
	}
)

// AppendText appends character data, escaped so that a parser reads back the same characters.
func AppendText[T string | []byte](dst []byte, text T) []byte {
	return appendEscaped(dst, text, &textEscapes)
}

// AppendAttributeValue is AppendText for a value between double quotes.
func AppendAttributeValue[T string | []byte](dst []byte, value T) []byte {
	return appendEscaped(dst, value, &attributeEscapes)
}

func appendEscaped[T string | []byte](dst []byte, text T, escapes *[256]uint8) []byte {
	start := 0
	for i := range len(text) {
		e := escapes[text[i]]
		if e == 0 {
			continue
		}
		switch rest := text[i:]; {
		case e != control:
			dst, start = append(append(dst, text[start:i]...), references[e]...), i+1
		case rest[0] == 0x7F:
			dst, start = appendReference(append(dst, text[start:i]...), 0x7F), i+1
		case rest[0] == 0xC2 && len(rest) > 1 && rest[1] >= 0x80 && rest[1] <= 0x9F:
			dst, start = appendReference(append(dst, text[start:i]...), rune(rest[1])), i+2
		case rest[0] == 0xE2 && len(rest) > 2 && rest[1] == 0x80 && rest[2] == 0xA8:
			dst, start = appendReference(append(dst, text[start:i]...), 0x2028), i+3
		}
	}
	return append(dst, text[start:]...)
}

func appendReference(dst []byte, r rune) []byte {
	dst = append(dst, "&#x"...)
	for shift := (bits.Len32(uint32(r)) - 1) &^ 3; shift >= 0; shift -= 4 {
		dst = append(dst, "0123456789ABCDEF"[r>>shift&15])
	}
	return append(dst, ';')
}

// AppendName appends prefix:local, or local.
func AppendName(dst []byte, name xdm.Name) []byte {
	if name.Prefix != "" {
		dst = append(append(dst, name.Prefix...), ':')
	}
	return append(dst, name.Local...)
}

// AppendNamespace appends a space and a namespace declaration.
func AppendNamespace(dst []byte, ns xdm.Namespace) []byte {
	dst = append(dst, " xmlns"...)
	if ns.Prefix != "" {
		dst = append(append(dst, ':'), ns.Prefix...)
	}
	return append(AppendAttributeValue(append(dst, '=', '"'), ns.URI), '"')
}

// appendLone appends an attribute or a namespace node as it would stand in a start tag.
func appendLone(dst []byte, node xdm.Node) []byte {
	name := node.Name()
	if node.Kind() == xdm.NamespaceNode {
		if name.Prefix = "xmlns"; name.Local == "" {
			name = xdm.Name{Local: "xmlns"}
		}
	}
	dst = append(AppendName(dst, name), '=', '"')
	return append(AppendAttributeValue(dst, node.StringValue()), '"')
}

func isLone(node xdm.Node) bool {
	kind := node.Kind()
	return kind == xdm.AttributeNode || kind == xdm.NamespaceNode
}
