package xdm

import (
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xerr"
)

// Atomic is an immutable atomic value. String returns its canonical form, as a cast to xs:string does.
type Atomic interface {
	Item
	Type() Type
	String() string
}

// String is an xs:string.
type String string

// ItemKind implements Item.
func (String) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (String) Type() Type { return TypeString }

func (s String) String() string { return string(s) }

// Untyped is an xs:untypedAtomic, the typed value of most nodes.
type Untyped string

// ItemKind implements Item.
func (Untyped) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Untyped) Type() Type { return TypeUntyped }

func (u Untyped) String() string { return string(u) }

// AnyURI is an xs:anyURI.
type AnyURI string

// ItemKind implements Item.
func (AnyURI) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (AnyURI) Type() Type { return TypeAnyURI }

func (u AnyURI) String() string { return string(u) }

// Boolean is an xs:boolean.
type Boolean bool

// ItemKind implements Item.
func (Boolean) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (Boolean) Type() Type { return TypeBoolean }

func (b Boolean) String() string { return strconv.FormatBool(bool(b)) }

// QName is an xs:QName.
type QName struct{ Name }

// ItemKind implements Item.
func (QName) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (QName) Type() Type { return TypeQName }

// Binary is an xs:hexBinary or an xs:base64Binary.
type Binary struct {
	T      Type
	Octets string
}

// ItemKind implements Item.
func (Binary) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (b Binary) Type() Type { return b.T }

func (b Binary) String() string {
	if b.T == TypeHexBinary {
		return strings.ToUpper(hex.EncodeToString([]byte(b.Octets)))
	}
	return base64.StdEncoding.EncodeToString([]byte(b.Octets))
}

// Derived is a value of a proper subtype of xs:string or xs:integer. Value is a String, an Integer
// or a BigInteger.
type Derived struct {
	T     Type
	Value Atomic
}

// ItemKind implements Item.
func (Derived) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (d Derived) Type() Type { return d.T }

func (d Derived) String() string { return d.Value.String() }

// Plain returns the value inside a Derived, and any other value as it is.
func Plain(a Atomic) Atomic {
	if d, ok := a.(Derived); ok {
		return d.Value
	}
	return a
}

// ExtraBytes estimates what a value holds beyond its fixed size, for a memory budget. It is 0 for all
// but strings, binaries and long numbers.
func ExtraBytes(a Atomic) int {
	switch v := a.(type) {
	case String, Untyped, AnyURI:
		return len(v.String())
	case BigInteger:
		return v.n.BitLen() / 8
	case Decimal:
		return v.d.Coeff.BitLen() / 64 * 8
	case Binary:
		return len(v.Octets)
	case Derived:
		return ExtraBytes(v.Value)
	}
	return 0
}

// Members is what atomization needs of an array.
type Members interface {
	Members() []Sequence
}

// TypedValue atomizes a node. Without a schema that always gives one value.
func TypedValue(n Node) Atomic {
	switch n.Kind() {
	case CommentNode, InstructionNode, NamespaceNode:
		return String(n.StringValue())
	default:
		return Untyped(n.StringValue())
	}
}

// Atomize returns the atomic values of a sequence, which is seq itself when it holds nothing else.
func Atomize(seq Sequence) (Sequence, error) {
	atomic := 0
	for atomic < len(seq) && seq[atomic].ItemKind() == AtomicItem {
		atomic++
	}
	if atomic == len(seq) {
		return seq, nil
	}
	out := append(make(Sequence, 0, len(seq)), seq[:atomic]...)
	for _, item := range seq[atomic:] {
		var err error
		if out, err = AppendAtomized(out, item); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// Arrays may share members, so a small one can stand for a vast sequence or a very deep one.
const (
	maxFlattened  = 1 << 26
	maxArrayDepth = 100_000
)

// AppendAtomized appends the atomic values of one item.
func AppendAtomized(dst Sequence, item Item) (Sequence, error) {
	budget := maxFlattened
	return appendAtomized(dst, item, 0, &budget)
}

func appendAtomized(dst Sequence, item Item, depth int, budget *int) (Sequence, error) {
	switch item.ItemKind() {
	case AtomicItem:
		return append(dst, item), nil
	case NodeItem:
		return append(dst, TypedValue(item.(Node))), nil
	case MapItem:
		return nil, xerr.New("FOTY0013", "a map has no atomic value")
	case FunctionItem:
		return nil, xerr.New("FOTY0013", "a function has no atomic value")
	case ArrayItem:
	}
	for _, member := range item.(Members).Members() {
		if *budget -= max(1, len(member)); *budget < 0 || depth >= maxArrayDepth {
			return nil, xerr.New(xerr.Limit, "an array to atomize has over %d items or %d levels", maxFlattened, maxArrayDepth)
		}
		for _, inner := range member {
			var err error
			if dst, err = appendAtomized(dst, inner, depth+1, budget); err != nil {
				return nil, err
			}
		}
	}
	return dst, nil
}

// EffectiveBoolean returns the effective boolean value of a sequence.
func EffectiveBoolean(seq Sequence) (bool, error) {
	if len(seq) == 0 {
		return false, nil
	}
	if b, ok := seq[0].(Boolean); ok && len(seq) == 1 {
		return bool(b), nil
	}
	if seq[0].ItemKind() == NodeItem {
		return true, nil
	}
	a, ok := seq[0].(Atomic)
	switch {
	case len(seq) > 1:
		return false, xerr.New("FORG0006", "a sequence of %d items that starts with no node is neither true nor false", len(seq))
	case !ok:
		return false, xerr.New("FORG0006", "a function, map or array is neither true nor false")
	case a.Type().IsText():
		return a.String() != "", nil
	case a.Type().IsNumeric():
		return Sign(a) != 0, nil
	}
	return false, xerr.New("FORG0006", "a value of type %s is neither true nor false", a.Type())
}

// Quote returns text in quotes for an error message, cut to a readable length.
func Quote(text string) string {
	const width = 60
	count := 0
	for i := range text {
		if count++; count > width {
			return strconv.Quote(text[:i] + "…")
		}
	}
	return strconv.Quote(text)
}
