package xdm

import "strings"

// Occurrence says how many items a SequenceType allows.
type Occurrence uint8

// The occurrence indicators. ZeroOrMore is the union of the bits of ZeroOrOne and OneOrMore.
const (
	ExactlyOne Occurrence = iota
	ZeroOrOne
	OneOrMore
	ZeroOrMore
)

// AllowsNone reports whether the empty sequence is allowed.
func (o Occurrence) AllowsNone() bool { return o&ZeroOrOne != 0 }

// AllowsMany reports whether more than one item is allowed.
func (o Occurrence) AllowsMany() bool { return o&OneOrMore != 0 }

func (o Occurrence) String() string { return [...]string{"", "?", "+", "*"}[o] }

// SequenceType is a type of sequences. With a nil Item it is empty-sequence().
type SequenceType struct {
	Item   *ItemType
	Occurs Occurrence
}

// TestKind tells the forms of ItemType apart.
type TestKind uint8

// The forms of ItemType.
const (
	AnyItemTest TestKind = iota
	AtomicTest
	KindTest
	FunctionTest
	MapTest
	ArrayTest
)

// ItemType is a type of items. Its zero value is item(). It is immutable once in use.
type ItemType struct {
	Kind TestKind
	// Atomic is the type of an AtomicTest, or the key type of a MapTest that has a Member.
	Atomic Type
	// Node is the kind and name of a KindTest.
	Node NodeTest
	// Annotation is the local name, in the xs namespace, of T in element(N, T) or attribute(N, T), or "".
	Annotation string
	// Nillable is the question mark of element(N, T?).
	Nillable bool
	// Element is E in document-node(E), or nil.
	Element *ItemType
	// Signature is nil in function(*).
	Signature *Signature
	// Member is the type of a map's values or an array's members; nil in map(*) and array(*).
	Member *SequenceType
}

// Signature is the types of a function's parameters and result.
type Signature struct {
	Params []SequenceType
	Result SequenceType
}

// AnySequence is item()*.
var AnySequence = SequenceType{Item: &ItemType{}, Occurs: ZeroOrMore}

// AtomicSequence returns the type of sequences of an atomic type.
func AtomicSequence(t Type, occurs Occurrence) SequenceType {
	return SequenceType{Item: &ItemType{Kind: AtomicTest, Atomic: t}, Occurs: occurs}
}

// IsAny reports whether the type is item()*, which everything matches.
func (t SequenceType) IsAny() bool {
	return t.Item != nil && t.Item.Kind == AnyItemTest && t.Occurs == ZeroOrMore
}

// IsAtomic reports whether the type's items are atomic values.
func (t SequenceType) IsAtomic() bool { return t.Item != nil && t.Item.Kind == AtomicTest }

// Allows reports whether a sequence of n items can match.
func (t SequenceType) Allows(n int) bool {
	if t.Item == nil {
		return n == 0
	}
	return n == 1 || n == 0 && t.Occurs.AllowsNone() || n > 1 && t.Occurs.AllowsMany()
}

// Matches reports whether a sequence is an instance of the type.
func (t SequenceType) Matches(seq Sequence) bool {
	if !t.Allows(len(seq)) {
		return false
	}
	if len(seq) == 0 || t.Item.Kind == AnyItemTest {
		return true
	}
	for _, item := range seq {
		if !t.Item.Matches(item) {
			return false
		}
	}
	return true
}

// Matches reports whether an item is an instance of the type.
func (t *ItemType) Matches(item Item) bool {
	switch t.Kind {
	case AtomicTest:
		value, ok := item.(Atomic)
		return ok && value.Type().Is(t.Atomic)
	case KindTest:
		if t.Node.Kind == AnyKind {
			return item.ItemKind() == NodeItem
		}
		node, ok := item.(Node)
		return ok && t.matchesNode(node)
	case FunctionTest:
		f, ok := item.(Function)
		return ok && (t.Signature == nil || t.Signature.matches(f))
	case MapTest:
		m, ok := item.(*Map)
		return ok && (t.Member == nil || m.holdsOnly(t.Atomic, *t.Member))
	case ArrayTest:
		a, ok := item.(*Array)
		return ok && (t.Member == nil || a.holdsOnly(*t.Member))
	default:
		return true
	}
}

func (t *ItemType) matchesNode(node Node) bool {
	kind := node.Kind()
	if kind != t.Node.Kind {
		return false
	}
	if t.Node.HasLocal || t.Node.HasSpace {
		if name := node.Name(); !t.Node.Passes(kind, &name, NoRole) {
			return false
		}
	}
	if t.Element != nil {
		return t.Element.matchesOnlyChild(node)
	}
	if t.Annotation == "" {
		return true
	}
	own := "untypedAtomic"
	if kind == ElementNode {
		own = "untyped"
		if typed, ok := node.(interface{ IsAnyType() bool }); ok && typed.IsAnyType() {
			own = "anyType"
		}
	}
	return annotationDerives(own, t.Annotation)
}

func (t *ItemType) matchesOnlyChild(document Node) bool {
	elements := 0
	for _, item := range document.Axis(nil, Child, NodeTest{}) {
		child, _ := item.(Node)
		if kind := child.Kind(); kind == TextNode || kind == ElementNode && !t.matchesNode(child) {
			return false
		} else if kind == ElementNode {
			elements++
		}
	}
	return elements == 1
}

// matches takes maps and arrays for the narrowest function type that their content allows.
func (s *Signature) matches(f Function) bool {
	if f.Arity() != len(s.Params) {
		return false
	}
	switch f := f.(type) {
	case *Map:
		return s.Params[0].SubtypeOf(mapSignature.Params[0]) && s.Result.Allows(0) && f.holdsOnly(TypeAnyAtomic, s.Result)
	case *Array:
		return s.Params[0].SubtypeOf(arraySignature.Params[0]) && f.holdsOnly(s.Result)
	default:
		return f.Signature().SubtypeOf(s)
	}
}

func (t SequenceType) String() string {
	switch {
	case t.Item == nil:
		return "empty-sequence()"
	case t.Item.Signature != nil && t.Occurs != ExactlyOne:
		return "(" + t.Item.String() + ")" + t.Occurs.String()
	}
	return t.Item.String() + t.Occurs.String()
}

func (t *ItemType) String() string {
	switch {
	case t.Kind == AtomicTest:
		return t.Atomic.String()
	case t.Kind == KindTest:
		return t.Node.Kind.String() + "(" + t.kindArguments() + ")"
	case t.Kind == FunctionTest && t.Signature == nil:
		return "function(*)"
	case t.Kind == FunctionTest:
		return "function" + t.Signature.String()
	case t.Kind == MapTest && t.Member == nil:
		return "map(*)"
	case t.Kind == MapTest:
		return "map(" + t.Atomic.String() + ", " + t.Member.String() + ")"
	case t.Kind == ArrayTest && t.Member == nil:
		return "array(*)"
	case t.Kind == ArrayTest:
		return "array(" + t.Member.String() + ")"
	}
	return "item()"
}

func (t *ItemType) kindArguments() string {
	if t.Element != nil {
		return t.Element.String()
	}
	text := t.Node.Local
	if t.Node.Space != "" {
		text = "Q{" + t.Node.Space + "}" + text
	}
	if t.Annotation == "" {
		return text
	}
	if text == "" {
		text = "*"
	}
	if text += ", xs:" + t.Annotation; t.Nillable {
		text += "?"
	}
	return text
}

func (s *Signature) String() string {
	params := make([]string, len(s.Params))
	for i, p := range s.Params {
		params[i] = p.String()
	}
	return "(" + strings.Join(params, ", ") + ") as " + s.Result.String()
}

var kindNames = [...]string{
	"node", "document-node", "element", "attribute", "text", "comment", "processing-instruction", "namespace-node",
}

// String returns the keyword of the kind's test.
func (k NodeKind) String() string { return kindNames[k] }
