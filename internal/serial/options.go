package serial

import (
	"slices"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// ParamsOf reads the second argument of fn:serialize: nothing, a map, or an output:serialization-parameters
// element.
func ParamsOf(options xdm.Sequence) (*Params, error) {
	p := &Params{}
	if len(options) == 0 {
		return p, nil
	}
	switch item := options[0].(type) {
	case *xdm.Map:
		p.declarationSet = true // for a map, the standard fixes the default
		for _, entry := range item.Entries() {
			if err := p.setEntry(entry); err != nil {
				return nil, err
			}
		}
		return p, nil
	case xdm.Node:
		if item.Kind() == xdm.ElementNode && item.Name().Is(xdm.Name{Space: Namespace, Local: "serialization-parameters"}) {
			return p, p.setElements(item)
		}
	}
	return nil, xerr.New("XPTY0004", "expected a map or an output:serialization-parameters element, but got %s",
		xdm.Describe(options))
}

// typeOf returns the type that a parameter has in a map, and false for a name that is no parameter.
func (p *Params) typeOf(name string) (xdm.SequenceType, bool) {
	flag, _ := p.flag(name)
	word, _ := p.word(name)
	switch {
	case flag != nil || name == "standalone":
		return xdm.AtomicSequence(xdm.TypeBoolean, xdm.ZeroOrOne), true
	case name == "method" || name == "json-node-output-method":
		return xdm.AtomicSequence(xdm.TypeAnyAtomic, xdm.ZeroOrOne), true
	case name == "html-version":
		return xdm.AtomicSequence(xdm.TypeDecimal, xdm.ZeroOrOne), true
	case name == "use-character-maps":
		return xdm.ParseSequenceType("map(xs:string, xs:string)?"), true
	case p.names(name) != nil:
		return xdm.AtomicSequence(xdm.TypeQName, xdm.ZeroOrMore), true
	}
	return xdm.AtomicSequence(xdm.TypeString, xdm.ZeroOrOne), word != nil || name == "item-separator"
}

func (p *Params) setEntry(entry xdm.Entry) error {
	name := entry.Key.String()
	want, known := p.typeOf(name)
	if !known || !entry.Key.Type().IsText() {
		return nil
	}
	value, err := want.Coerce(entry.Value)
	if err != nil || len(value) == 0 {
		return err
	}
	switch first := value[0].(type) {
	case *xdm.Map:
		for _, mapping := range first.Entries() {
			text, _ := mapping.Value[0].(xdm.Atomic)
			if err := p.mapCharacter(mapping.Key.String(), text.String(), "SEPM0016"); err != nil {
				return err
			}
		}
	case xdm.QName:
		names := p.names(name)
		if names == nil {
			return p.Set(name, "Q{"+first.Space+"}"+first.Local, nil)
		}
		for _, item := range value {
			q, _ := item.(xdm.QName)
			*names = append(*names, q.Name)
		}
	case xdm.Atomic:
		if want.Item.Atomic == xdm.TypeAnyAtomic && !first.Type().IsText() {
			return xdm.AtomicSequence(xdm.TypeString, xdm.ExactlyOne).Mismatch(value)
		}
		return p.Set(name, first.String(), nil)
	}
	return nil
}

// mapCharacter fails with code when character is not one character.
func (p *Params) mapCharacter(character, text, code string) error {
	r, size := utf8.DecodeRuneInString(character)
	if size == 0 || size != len(character) {
		return xerr.New(code, "a character map cannot map %s, which is not one character", xdm.Quote(character))
	}
	if _, twice := p.characterMap[r]; twice {
		return xerr.New("SEPM0018", "the character map has %s twice", xdm.Quote(character))
	}
	if p.characterMap == nil {
		p.characterMap = map[rune]string{}
	}
	p.characterMap[r] = text
	return nil
}

func (p *Params) setElements(root xdm.Node) error {
	if _, err := attributesOf(root); err != nil {
		return err
	}
	var seen []xdm.Name
	for _, element := range nodesOn(root, xdm.Child, xdm.ElementNode) {
		name := element.Name()
		if slices.ContainsFunc(seen, name.Is) {
			return xerr.New("SEPM0019", "the serialization parameter %s is given twice", name)
		}
		if seen = append(seen, name); name.Space != Namespace && name.Space != "" {
			continue
		}
		if _, known := p.typeOf(name.Local); !known || name.Space == "" {
			return xerr.New("SEPM0017", "%s is no serialization parameter", name)
		}
		if err := p.setElement(element); err != nil {
			return err
		}
	}
	return nil
}

func (p *Params) setElement(element xdm.Node) error {
	name := element.Name().Local
	if name == "use-character-maps" {
		return p.setCharacterMap(element)
	}
	values, err := attributesOf(element, "value")
	if err != nil {
		return err
	}
	if p.Set(name, values[0], element.Namespaces()) != nil {
		return xerr.New("SEPM0017", "%s is no value of the serialization parameter %s", xdm.Quote(values[0]), name)
	}
	return nil
}

func (p *Params) setCharacterMap(element xdm.Node) error {
	if _, err := attributesOf(element); err != nil {
		return err
	}
	for _, mapping := range nodesOn(element, xdm.Child, xdm.ElementNode) {
		if !mapping.Name().Is(xdm.Name{Space: Namespace, Local: "character-map"}) {
			return xerr.New("SEPM0017", "%s cannot stand in a character map", mapping.Name())
		}
		values, err := attributesOf(mapping, "character", "map-string")
		if err != nil {
			return err
		}
		if err := p.mapCharacter(values[0], values[1], "SEPM0017"); err != nil {
			return err
		}
	}
	return nil
}

// attributesOf returns the values of the named attributes. The element must have these, and others only in
// foreign namespaces.
func attributesOf(element xdm.Node, names ...string) ([]string, error) {
	values, found := make([]string, len(names)), 0
	for _, a := range nodesOn(element, xdm.Attribute, xdm.AttributeNode) {
		name := a.Name()
		if at := slices.Index(names, name.Local); at >= 0 && name.Space == "" {
			values[at] = a.StringValue()
			found++
		} else if name.Space == "" || name.Space == Namespace {
			return nil, xerr.New("SEPM0017", "%s cannot have the attribute %s", element.Name(), name)
		}
	}
	if found < len(names) {
		return nil, xerr.New("SEPM0017", "%s needs the attributes %v", element.Name(), names)
	}
	return values, nil
}

func nodesOn(from xdm.Node, axis xdm.Axis, kind xdm.NodeKind) []xdm.Node {
	var nodes []xdm.Node
	for _, item := range from.Axis(nil, axis, xdm.NodeTest{Kind: kind}) {
		node, _ := item.(xdm.Node)
		nodes = append(nodes, node)
	}
	return nodes
}
