package xdm

import (
	"fmt"
	"slices"
	"strings"
)

// ParseSignature reads a signature that is written in our own source, such as
// "(xs:string?, function(item()) as xs:boolean) as node()*". It panics on any other text.
// Names in kind tests are not supported; queries' types come from the query parser.
func ParseSignature(text string) *Signature {
	r := typeReader{text: text, rest: text}
	r.expect("(")
	s := r.signature()
	r.end()
	return s
}

// ParseSequenceType is ParseSignature for one type.
func ParseSequenceType(text string) SequenceType {
	r := typeReader{text: text, rest: text}
	t := r.sequenceType()
	r.end()
	return t
}

type typeReader struct{ text, rest string }

func (r *typeReader) take(token string) bool {
	var found bool
	r.rest, found = strings.CutPrefix(strings.TrimLeft(r.rest, " "), token)
	return found
}

func (r *typeReader) must(ok bool) {
	if !ok {
		panic(fmt.Sprintf("xdm: cannot read the type %q at %q", r.text, r.rest))
	}
}

func (r *typeReader) expect(token string) { r.must(r.take(token)) }

func (r *typeReader) end() { r.must(r.rest == "") }

// signature reads what follows the opening parenthesis.
func (r *typeReader) signature() *Signature {
	s := &Signature{}
	for !r.take(")") {
		s.Params = append(s.Params, r.sequenceType())
		r.take(",")
	}
	r.expect("as")
	s.Result = r.sequenceType()
	return s
}

func (r *typeReader) sequenceType() SequenceType {
	if r.take("empty-sequence()") {
		return SequenceType{}
	}
	t := SequenceType{Item: r.itemType()}
	for _, occurs := range []Occurrence{ZeroOrOne, OneOrMore, ZeroOrMore} {
		if r.take(occurs.String()) {
			t.Occurs = occurs
		}
	}
	return t
}

func (r *typeReader) word() string {
	end := strings.IndexAny(r.rest+" ", " (),?*+")
	word := r.rest[:end]
	r.rest = r.rest[end:]
	return word
}

func (r *typeReader) itemType() *ItemType {
	if r.take("xs:") {
		atomic, ok := LookupType(r.word())
		r.must(ok)
		return &ItemType{Kind: AtomicTest, Atomic: atomic}
	}
	word := r.word()
	r.expect("(")
	t := &ItemType{}
	switch word {
	case "":
		t = r.itemType()
	case "item":
	case "function":
		if t.Kind = FunctionTest; !r.take("*") {
			t.Signature = r.signature()
			return t
		}
	case "map":
		if t.Kind = MapTest; !r.take("*") {
			t.Atomic = r.itemType().Atomic
			r.expect(",")
			t.Member = new(r.sequenceType())
		}
	case "array":
		if t.Kind = ArrayTest; !r.take("*") {
			t.Member = new(r.sequenceType())
		}
	default:
		kind := slices.Index(kindNames[:], word)
		r.must(kind >= 0)
		t.Kind, t.Node.Kind = KindTest, NodeKind(kind)
		if t.Node.Kind == DocumentNode && !strings.HasPrefix(r.rest, ")") {
			t.Element = r.itemType()
		}
	}
	r.expect(")")
	return t
}
