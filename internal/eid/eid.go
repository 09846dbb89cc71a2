package eid

import "strings"

// MaxLength is the most bytes that an Eid may have. With the other columns of an index entry it
// stays below the 2,704 bytes that PostgreSQL allows.
const MaxLength = 2400

// First is the label that a load gives to a first child.
const First = string(rune(smallLead - smallest + 1))

const attributeMark = 0x01

// End returns the bound that sorts after all of e's subtree and before everything that follows it.
func End(e string) string { return e + "\xff" }

// Within reports whether e is root or lies below it.
func Within(e, root string) bool { return strings.HasPrefix(e, root) }

// AppendChild appends the label that a load gives to child i, counted from 0.
func AppendChild(dst []byte, i int64) []byte { return appendNumber(dst, 2*i+1) }

// AppendAttribute appends the label that a load gives to attribute i, counted from 0.
func AppendAttribute(dst []byte, i int64) []byte { return AppendChild(append(dst, attributeMark), i) }

// IsAttribute reports whether a label is an attribute's.
func IsAttribute(label string) bool { return label != "" && label[0] == attributeMark }

// LabelLength returns the length of the label at the start of s, or 0 when there is no whole one.
func LabelLength[S string | []byte](s S) int {
	n := 0
	if len(s) > 0 && s[0] == attributeMark {
		n++
	}
	for n < len(s) {
		if n += int(widths[s[n]]); n <= len(s) && s[n-1]&1 == 1 {
			return n
		}
	}
	return 0
}

// Ancestor returns the ancestor of e at a depth, the document being at 0, or e itself when it is no deeper.
func Ancestor(e string, depth int) string {
	n := 0
	for ; depth > 0 && n < len(e); depth-- {
		n += LabelLength(e[n:])
	}
	return e[:n]
}

// Depth returns the number of labels in e, or -1 when e is no Eid.
func Depth(e string) int {
	depth := 0
	for ; e != ""; depth++ {
		n := LabelLength(e)
		if n == 0 {
			return -1
		}
		e = e[n:]
	}
	return depth
}

// Split returns the Eid of e's parent and e's own label.
func Split(e string) (parent, label string) {
	at := 0
	for {
		n := LabelLength(e[at:])
		if n == 0 || at+n == len(e) {
			return e[:at], e[at:]
		}
		at += n
	}
}

// Between returns a child's label that sorts between two others. An empty one stands for no neighbour.
// Runs of inserts at an end, or beside one node, grow labels logarithmically.
func Between(before, after string) string {
	var out []byte
	for before != "" && after != "" {
		low, lowRest := number(before)
		high, highRest := number(after)
		switch {
		case low == high:
			out, before, after = appendNumber(out, low), lowRest, highRest
		case oddAbove(low) < high:
			return string(appendNumber(out, oddAbove(low)))
		case high-low == 2: // two odd neighbours: the even one between them opens a new run
			return string(appendNumber(out, low+1)) + First
		case lowRest != "":
			out, before, after = appendNumber(out, low), lowRest, ""
		default:
			out, before, after = appendNumber(out, high), "", highRest
		}
	}
	switch {
	case before != "":
		low, _ := number(before)
		return string(appendNumber(out, oddAbove(low)))
	case after != "":
		high, _ := number(after)
		return string(appendNumber(out, -oddAbove(-high)))
	}
	return string(out) + First
}

// AttributeBetween is Between for the labels of attributes.
func AttributeBetween(before, after string) string {
	const mark = string(rune(attributeMark))
	return mark + Between(strings.TrimPrefix(before, mark), strings.TrimPrefix(after, mark))
}

func oddAbove(n int64) int64 { return (n + 1) | 1 }

// Near guesses whether little lies between a and b, which are in document order: their ancestries part
// at most levels above b, and about gap siblings or fewer apart. Only costs may depend on it.
func Near(a, b string, levels int, gap int64) bool {
	for {
		n := LabelLength(b)
		if n == 0 || !strings.HasPrefix(a, b[:n]) {
			break
		}
		a, b = a[n:], b[n:]
	}
	if a == "" || b == "" || Depth(b) > levels {
		return false
	}
	low, _ := number(a)
	high, _ := number(b)
	return high-low <= 2*(gap+1)
}

// IsLabel reports whether s is one whole label, made of the bytes that a label can have.
func IsLabel(s []byte) bool {
	if len(s) == 0 || LabelLength(s) != len(s) {
		return false
	}
	for i, b := range s {
		if b == 0xFF || b < firstDigit && (b != attributeMark || i > 0) {
			return false
		}
	}
	return true
}
