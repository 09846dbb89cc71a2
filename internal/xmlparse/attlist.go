package xmlparse

import (
	"bytes"

	"github.com/xvid-db/xvid/internal/xdm"
)

// attlist is what the DTD declares about one element's attributes.
type attlist struct {
	types    map[string]attributeType
	defaults []attributeDefault
}

type attributeType struct {
	tokens bool // spaces are collapsed
	role   xdm.Role
}

type attributeDefault struct {
	name, value []byte
	role        xdm.Role
}

func (p *parser) attlistDeclaration() {
	element := string(p.name("an element name"))
	for p.gap() && p.peek() != '>' {
		// A name is copied at once, since the entity that it is in may end with it.
		name := bytes.Clone(p.name("an attribute name or >"))
		p.needGap("the attribute name")
		kind := p.attributeType()
		p.needGap("the attribute's type")
		value, hasDefault := p.defaultValue(kind)
		if p.dtd.ignoring {
			continue
		}
		list := p.dtd.attlists[element]
		if list == nil {
			list = &attlist{types: map[string]attributeType{}}
			p.dtd.attlists[element] = list
		}
		if _, known := list.types[string(name)]; known {
			continue
		}
		list.types[string(name)] = kind
		if hasDefault {
			list.defaults = append(list.defaults, attributeDefault{name, value, kind.role})
		}
	}
}

func (p *parser) attributeType() attributeType {
	if p.peek() == '(' {
		p.enumeration(false)
		return attributeType{tokens: true}
	}
	switch word := p.nameChars(); string(word) {
	case "CDATA":
		return attributeType{}
	case "ID":
		return attributeType{true, xdm.IDRole}
	case "IDREF", "IDREFS":
		return attributeType{true, xdm.IDRefRole}
	case "NOTATION":
		p.needGap("NOTATION")
		p.enumeration(true)
	case "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS":
	default:
		p.pos -= len(word)
		p.failExpected("an attribute type such as CDATA")
	}
	return attributeType{tokens: true}
}

func (p *parser) enumeration(ofNotations bool) {
	p.expect("(", "to open the list of values")
	for another := true; another; another = p.take("|") {
		p.gap()
		if ofNotations {
			p.name("a notation's name")
		} else if len(p.nameChars()) == 0 {
			p.failExpected("a value without quotes")
		}
		p.gap()
	}
	p.expect(")", "or |")
}

func (p *parser) defaultValue(kind attributeType) (value []byte, ok bool) {
	if p.take("#REQUIRED") || p.take("#IMPLIED") {
		return nil, false
	}
	p.keyword("#FIXED")
	p.scratch = p.scratch[:0]
	value = p.attributeValue()
	if kind.tokens {
		value = p.collapse(value)
	}
	return bytes.Clone(value), true
}

// applyDeclarations gives the pending attributes their types, and adds the defaults that are missing.
func (p *parser) applyDeclarations(list *attlist, at int) {
	for i := range p.pending {
		a := &p.pending[i]
		if kind := list.types[a.name.raw]; kind.tokens {
			a.value, a.role = p.collapse(a.value), kind.role
		}
	}
	for _, d := range list.defaults {
		if q := p.intern(d.name, at); q.lastTag != p.tag {
			p.charge(at, int64(len(d.name)+len(d.value)+len(` =""`)))
			p.addAttribute(pendingAttr{name: q, value: d.value, at: at, role: d.role})
		}
	}
}
