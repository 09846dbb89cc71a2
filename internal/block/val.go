package block

// The column elem_info.val holds an attribute's value, or the text of an element that has nothing but
// that text under the label eid.First. Anything else ends in Partial, and the blocks know the rest:
// a longer or otherwise labelled text gives its first MaxVal bytes, and an element with other children
// gives Partial alone.
const (
	MaxVal  = 96
	Partial = "\x01" // no XML character
)

// IsWhole reports whether a val tells all that lies below its node, attributes apart.
func IsWhole[S string | []byte](val S) bool { return len(val) == 0 || val[len(val)-1] != Partial[0] }

// AppendVal appends the val of an attribute or of an element without other children than text.
func AppendVal(dst, text []byte, firstLabel bool) []byte {
	if len(text) <= MaxVal && firstLabel {
		return append(dst, text...)
	}
	return append(append(dst, text[:min(len(text), MaxVal)]...), Partial...)
}
