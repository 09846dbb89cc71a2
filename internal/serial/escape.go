package serial

import "github.com/xvid-db/xvid/internal/xdm"

// references is indexed by the escape tables, in which 0 means that a byte stands for itself.
var references = [...]string{"", "&lt;", "&gt;", "&amp;", "&#xD;", "&quot;", "&#x9;", "&#xA;"}

var (
	textEscapes      = [256]uint8{'<': 1, '>': 2, '&': 3, '\r': 4}
	attributeEscapes = [256]uint8{'<': 1, '>': 2, '&': 3, '\r': 4, '"': 5, '\t': 6, '\n': 7}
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
		if e := escapes[text[i]]; e != 0 {
			dst = append(append(dst, text[start:i]...), references[e]...)
			start = i + 1
		}
	}
	return append(dst, text[start:]...)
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
