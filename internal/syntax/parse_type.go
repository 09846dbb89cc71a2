package syntax

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// typeClass says where the name of a built-in schema type may stand.
type typeClass uint8

const (
	annotation typeClass = 1 << iota // in element(N, T)
	itemTest
	castTarget
)

var schemaTypes = func() map[string]typeClass {
	types := map[string]typeClass{}
	for class, names := range map[typeClass]string{
		annotation:              "anyType anySimpleType untyped",
		annotation | itemTest:   "anyAtomicType NOTATION",
		annotation | castTarget: "NMTOKENS IDREFS ENTITIES",
		annotation | itemTest | castTarget: `untypedAtomic string normalizedString token language NMTOKEN Name NCName ID
			IDREF ENTITY boolean decimal integer nonPositiveInteger negativeInteger long int short byte
			nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte positiveInteger float double
			duration yearMonthDuration dayTimeDuration dateTime dateTimeStamp date time gYearMonth gYear gMonthDay
			gDay gMonth hexBinary base64Binary anyURI QName numeric error`,
	} {
		for name := range strings.FieldsSeq(names) {
			types[name] = class
		}
	}
	return types
}()

// kindTests maps the keyword of each kind test to its kind.
var kindTests = map[string]xdm.NodeKind{
	"node": xdm.AnyKind, "document-node": xdm.DocumentNode, "element": xdm.ElementNode,
	"attribute": xdm.AttributeNode, "text": xdm.TextNode, "comment": xdm.CommentNode,
	"processing-instruction": xdm.InstructionNode, "namespace-node": xdm.NamespaceNode,
	"schema-element": xdm.ElementNode, "schema-attribute": xdm.AttributeNode,
}

// typeName reads the name of a schema type that must be of a class.
func (p *parser) typeName(class typeClass, code string) string {
	written := p.name()
	name := p.expand(written, p.elementSpace())
	known := schemaTypes[name.Local]
	switch {
	case name.Space != SchemaNamespace || known == 0:
		e := p.report(written.offset, code, "there is no type %s", written)
		if near := nearestType(name.Local); near != "" {
			e.Hint = "did you mean xs:" + near + "?"
		}
	case known&class != 0:
	case class == castTarget && (known&itemTest != 0 || name.Local == "anySimpleType"):
		p.report(written.offset, "XPST0080", "nothing can be cast to the abstract type %s", written)
	default:
		p.report(written.offset, code, "%s is not an atomic type", written)
	}
	return name.Local
}

func (p *parser) sequenceType() *SequenceType {
	if p.accept("empty-sequence", "(") {
		p.expect(")")
		return &SequenceType{Occurs: Zero}
	}
	t := &SequenceType{Item: p.itemType()}
	switch {
	case p.accept("?"):
		t.Occurs = ZeroOrOne
	case p.accept("*"):
		t.Occurs = ZeroOrMore
	case p.accept("+"):
		t.Occurs = OneOrMore
	}
	return t
}

func (p *parser) itemType() (t ItemType) {
	defer p.leave(p.nest())
	switch {
	case p.accept("("):
		t = p.itemType()
		p.expect(")")
	case p.atKindTest():
		t = ItemType{Kind: NodeType, Node: p.kindTest()}
	case p.accept("item", "("):
		p.expect(")")
	case p.ahead("%"), p.ahead("function", "("):
		t = p.functionType()
	case p.accept("map", "("):
		if t.Kind = MapType; !p.accept("*") {
			t.Atomic = p.typeName(itemTest, "XPST0051")
			p.expect(",")
			t.Result = p.sequenceType()
		}
		p.expect(")")
	case p.accept("array", "("):
		if t.Kind = ArrayType; !p.accept("*") {
			t.Result = p.sequenceType()
		}
		p.expect(")")
	default:
		t = ItemType{Kind: AtomicType, Atomic: p.typeName(itemTest, "XPST0051")}
	}
	return t
}

func (p *parser) functionType() ItemType {
	p.annotations()
	p.expect("function")
	t := ItemType{Kind: FunctionType}
	if p.accept("(", "*", ")") {
		return t
	}
	p.list("(", ")", func() { t.Params = append(t.Params, p.sequenceType()) })
	p.expect("as")
	t.Result = p.sequenceType()
	return t
}

func (p *parser) atKindTest() bool {
	word := p.word()
	_, ok := kindTests[word]
	return ok && p.ahead(word, "(")
}

func (p *parser) kindTest() KindTest {
	word := p.word()
	p.expect(word, "(")
	t := KindTest{Test: xdm.NodeTest{Kind: kindTests[word]}}
	switch word {
	case "document-node":
		if p.ahead("element", "(") || p.ahead("schema-element", "(") {
			t.Element = new(p.kindTest())
		}
	case "element":
		p.namedKindTest(&t, p.elementSpace())
		t.Nillable = t.Annotation != "" && p.accept("?")
	case "attribute":
		p.namedKindTest(&t, "")
	case "schema-element", "schema-attribute":
		name := p.name()
		p.expand(name, "")
		p.report(name.offset, "XPST0008", "no schema declares %s", name)
	case "processing-instruction":
		if start := p.here().Offset; p.atString() {
			t.Test.HasLocal, t.Test.Local = true, xdm.CollapseSpace(p.stringLiteral())
			if !xdm.IsNCName(t.Test.Local) {
				p.report(start, "XPTY0004", "%q cannot be the target of a processing instruction", t.Test.Local)
			}
		} else if !p.ahead(")") {
			t.Test.HasLocal, t.Test.Local = true, p.ncName()
		}
	}
	p.expect(")")
	return t
}

func (p *parser) namedKindTest(t *KindTest, unprefixed string) {
	if p.ahead(")") {
		return
	}
	if !p.accept("*") {
		t.Test = xdm.NameTest(t.Test.Kind, p.expand(p.name(), unprefixed))
	}
	if p.accept(",") {
		t.Annotation = p.typeName(annotation, "XPST0008")
	}
}

// nameTest reads a name or a wildcard.
func (p *parser) nameTest(kind xdm.NodeKind, unprefixed string) xdm.NodeTest {
	test := xdm.NodeTest{Kind: kind}
	start := p.here().Offset
	if p.take("*") {
		if p.byteAt(0) == ':' && ncName(p.text[p.at+1:]) != "" {
			p.at++
			test.HasLocal, test.Local = true, p.ncName()
		}
		return test
	}
	name, ok := p.tryName()
	switch {
	case !ok && name.braced:
		test.HasSpace, test.Space = true, p.bracedURI()
		if !p.take("*") {
			p.expected("a local name or *")
		}
	case !ok:
		p.expected("a name or *")
	case name.bare() && p.take(":*"):
		test.HasSpace, test.Space = true, p.namespace(name.local, start)
	default:
		test = xdm.NameTest(kind, p.expand(name, unprefixed))
	}
	return test
}
