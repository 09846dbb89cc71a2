package entry

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Every key sorts bytewise, and none of one kind is the prefix of another, except a node's.

// AppendOrdinal appends a number that is not negative.
func AppendOrdinal(dst []byte, n int64) []byte {
	size := (bits.Len64(uint64(n)) + 7) / 8
	dst = append(dst, byte(size))
	for size > 0 {
		size--
		dst = append(dst, byte(n>>(8*size)))
	}
	return dst
}

// CutOrdinal returns the number at the start of a key and the rest, or false if there is none.
func CutOrdinal(key string) (n int64, rest string, ok bool) {
	if key == "" || int(key[0]) >= len(key) {
		return 0, "", false
	}
	end := 1 + int(key[0])
	for _, b := range []byte(key[1:end]) {
		n = n<<8 | int64(b)
	}
	return n, key[end:], true
}

// AppendNode appends a stored node's key, which sorts in document order and is a prefix of the keys of
// exactly its subtree. CutOrdinal parts it into did and Eid.
func AppendNode(dst []byte, did int64, eid string) []byte {
	return append(AppendOrdinal(dst, did), eid...)
}

// NodeKey is AppendNode as a string.
func NodeKey(did int64, eid string) string { return string(AppendNode(make([]byte, 0, 32), did, eid)) }

// Class is a set of atomic values that compare with each other. The numbers are part of the storage format.
type Class byte

// The classes that have a name. Each other primitive type is a class of its own.
const (
	NoClass Class = iota
	TextClass
	NumberClass
	BooleanClass
	MonthsClass
	SecondsClass
	DateTimeClass
	DateClass
	TimeClass
	HexClass
	Base64Class
	// Unordered values have only equality.
	Unordered
)

// ClassOf returns the class of the values of a type.
func ClassOf(t xdm.Type) Class {
	switch {
	case t.IsText():
		return TextClass
	case t.IsNumeric():
		return NumberClass
	case t == xdm.TypeYearMonthDuration:
		return MonthsClass
	case t == xdm.TypeDayTimeDuration:
		return SecondsClass
	}
	if class, ok := classes[t.Primitive()]; ok {
		return class
	}
	return Unordered
}

var classes = map[xdm.Type]Class{
	xdm.TypeBoolean: BooleanClass, xdm.TypeDateTime: DateTimeClass, xdm.TypeDate: DateClass, xdm.TypeTime: TimeClass,
	xdm.TypeHexBinary: HexClass, xdm.TypeBase64Binary: Base64Class,
}

// AppendValue appends a key that equal values share, and that sorts as the values of one class do.
// NaN comes before every other number.
func AppendValue(dst []byte, a xdm.Atomic) []byte {
	switch v := xdm.Plain(a).(type) {
	case xdm.Duration:
		return appendSigned(appendSigned(appendSigned(append(dst, byte(SecondsClass)), v.Months), v.Seconds), int64(v.Nanos))
	case xdm.DateTime:
		if dst = append(dst, byte(ClassOf(a.Type()))); ClassOf(a.Type()) == Unordered {
			dst = appendText(dst, a.Type().Local())
		}
		seconds, nanos := v.Instant()
		return appendSigned(appendSigned(dst, seconds), int64(nanos))
	case xdm.Binary:
		return appendText(append(dst, byte(ClassOf(v.T))), v.Octets)
	case xdm.QName:
		return appendText(appendText(append(dst, byte(Unordered)), "{"+v.Space), v.Local)
	}
	if dst = append(dst, byte(ClassOf(a.Type()))); a.Type().IsNumeric() {
		return appendNumber(dst, xdm.Plain(a))
	}
	return appendText(dst, a.String()) // "false" sorts before "true"
}

func appendSigned(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(n)^1<<63)
}

// appendText ends the text with a zero. Only binaries and collation keys hold the bytes that need an escape.
func appendText(dst []byte, s string) []byte {
	for {
		i := strings.IndexAny(s, "\x00\x01")
		if i < 0 {
			return append(append(dst, s...), 0)
		}
		dst, s = append(append(dst, s[:i]...), 1, s[i]+1), s[i+1:]
	}
}

// The first byte of a number.
const (
	notANumber byte = iota
	minusInfinity
	negative
	zero
	positive
	infinity
)

// appendNumber writes a number in decimal, so that integers and decimals lose nothing. A double stands
// for the shortest decimal that rounds to it, which is the one that compares equal to it.
func appendNumber(dst []byte, a xdm.Atomic) []byte {
	var text string
	switch a.(type) {
	case xdm.Double, xdm.Float:
		f, size := xdm.ToFloat64(a), 64
		switch {
		case math.IsNaN(f):
			return append(dst, notANumber)
		case math.IsInf(f, -1):
			return append(dst, minusInfinity)
		case math.IsInf(f, 1):
			return append(dst, infinity)
		case a.Type() == xdm.TypeFloat:
			size = 32
		}
		text = strconv.FormatFloat(f, 'f', -1, size)
	default:
		text = a.String()
	}
	text, minus := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(text, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	exponent := len(digits) - len(fraction)
	if digits = strings.TrimRight(digits, "0"); digits == "" {
		return append(dst, zero)
	}
	dst = append(dst, positive)
	start := len(dst)
	dst = appendExponent(dst, exponent)
	for i := 0; i < len(digits); i += 2 {
		pair := 1 + 10*(digits[i]-'0')
		if i+1 < len(digits) {
			pair += digits[i+1] - '0'
		}
		dst = append(dst, pair)
	}
	if dst = append(dst, 0); minus {
		dst[start-1] = negative
		Invert(dst[start:])
	}
	return dst
}

func appendExponent(dst []byte, e int) []byte {
	switch {
	case e < -100:
		return appendSigned(append(dst, 0), int64(e))
	case e > 100:
		return appendSigned(append(dst, 0xff), int64(e))
	}
	return append(dst, byte(128+e))
}

// Invert makes a key sort the other way.
func Invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

// maxColumn is the longest key that a bucket's name holds as it is.
const maxColumn = 96

// AppendColumn appends one key to a bucket's name. A long key is replaced by its SHA-256.
func AppendColumn(bucket, key []byte) []byte {
	if len(key) > maxColumn {
		sum := sha256.Sum256(key)
		return append(append(bucket, maxColumn+1), sum[:]...)
	}
	return append(append(bucket, byte(len(key))), key...)
}

// Columns returns the first n columns of a bucket's name.
func Columns(bucket string, n int) string {
	end := 0
	for ; n > 0; n-- {
		size := int(bucket[end])
		if size > maxColumn {
			size = sha256.Size
		}
		end += 1 + size
	}
	return bucket[:end]
}

// MaxColumns is the most columns in a bucket's name, so that an index row fits PostgreSQL's B-tree.
const MaxColumns = 12
