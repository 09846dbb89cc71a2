package orass

import (
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Lang names the language.
const Lang = "orass"

// View is a compiled definition. It is immutable.
type View struct {
	// Footprint is what the view reads, all as relation 0, and Documents is where.
	Footprint *footprint.Analysis
	Documents []viewop.Documents
	// Reason, unless it is "", names what has a small change read a whole document or the store again.
	Reason string

	root xdm.Name
	// from is the documents in which objects are looked for.
	from viewop.Documents
	// classes has parents before their children.
	classes []*class
}

// class is one object element of the definition.
type class struct {
	id       byte
	parent   *class
	children []*class
	depth    int // 0 at the top

	names    []xdm.Name // of its elements in the source
	name     xdm.Name   // in the result
	key      selector
	where    *predicate
	required bool

	// object has the class alone. It is nil below the top, unless it copies something. link is nil at the top.
	object, link *relationship
	// parts are what it copies, in the order of the definition.
	parts []part
	// fields are what its occurrences hold for the relationships that it is a member of.
	fields []field
	// joins are the links that it is a member of.
	joins []*relationship

	// open is the start tag up to the key, and scope the namespaces that are in force after it.
	open, keyOpen, close string
	scope                []xdm.Namespace
}

// relationship is a list of classes, each the parent of the next. One occurrence of each, all on one path
// of a document, are a match. The matches with equal keys support one edge.
type relationship struct {
	id      byte
	members []*class
	// slots holds, for each value that an edge copies, the field of each member that may have it.
	slots [][]int
	// reversed says that changes are followed up from the last member, so the index has the edges both ways.
	reversed bool
}

func (r *relationship) last() *class { return r.members[len(r.members)-1] }

// selector picks an attribute, child elements or, with no kind, the string value of an element.
type selector struct {
	kind xdm.NodeKind
	name xdm.Name
}

func (s selector) step() xdm.Step {
	if s.kind == xdm.AttributeNode {
		return xdm.Step{Axis: xdm.Attribute, Test: xdm.NameTest(s.kind, s.name)}
	}
	return xdm.Step{Axis: xdm.Child, Test: xdm.NameTest(s.kind, s.name)}
}

func (s selector) same(other selector) bool { return s.kind == other.kind && s.name.Is(other.name) }

func (s selector) String() string {
	switch s.kind {
	case xdm.AttributeNode:
		return "@" + s.name.String()
	case xdm.ElementNode:
		return s.name.String()
	}
	return "."
}

// part is something that an object of the result copies.
type part struct {
	selector
	ofLink bool
	// onlyFirst is for a key, of which further elements do not count.
	onlyFirst bool
	slot      int
}

// field is a part as it is read from one class, for the class that copies it.
type field struct {
	part
	into *class
}

func (c *class) has(p *paths.Path) bool {
	for _, name := range c.names {
		if p.Kind == xdm.ElementNode && p.Name.Is(name) {
			return true
		}
	}
	return false
}

// decides reports whether a top-level object can come or go with an edge of the class.
func (c *class) decides() bool { return c.parent == nil || c.required && c.parent.decides() }

// relationship returns the relationship with an id, or nil.
func (v *View) relationship(id byte) *relationship {
	c := v.classes[id/2]
	if id%2 == 0 {
		return c.object
	}
	return c.link
}

// arrange derives, from what the definition says, what the index holds and how objects are tagged.
func (v *View) arrange() {
	for _, c := range v.classes {
		if c.parent == nil {
			c.object = &relationship{id: 2 * c.id, members: []*class{c}}
		} else {
			for _, member := range c.link.members {
				member.joins = append(member.joins, c.link)
			}
			if first := c.link.members[0]; first.link != nil {
				first.link.reversed = true
			}
		}
		for i := range c.parts {
			c.place(&c.parts[i])
		}
		c.tag()
	}
}

// place gives a part a slot in its relationship, and a field in each of the members.
func (c *class) place(p *part) {
	r := c.link
	if !p.ofLink {
		if c.object == nil {
			c.object, c.link.reversed = &relationship{id: 2 * c.id, members: []*class{c}}, true
		}
		r = c.object
	}
	p.slot = len(r.slots)
	var fields []int
	for _, member := range r.members {
		fields, member.fields = append(fields, len(member.fields)), append(member.fields, field{*p, c})
	}
	r.slots = append(r.slots, fields)
}

// tagNames returns the names in the start tag of the class's objects.
func (c *class) tagNames() []xdm.Name {
	names := []xdm.Name{c.name}
	if c.key.kind == xdm.AttributeNode {
		names = append(names, c.key.name)
	}
	for _, p := range c.parts {
		if p.kind == xdm.AttributeNode {
			names = append(names, p.name)
		}
	}
	return names
}

func (c *class) tag() {
	if c.parent != nil {
		c.scope = append(c.scope, c.parent.scope...)
	}
	open := serial.AppendName([]byte{'<'}, c.name)
	for i, name := range c.tagNames() {
		if (i == 0 || name.Prefix != "") && name.Prefix != "xml" && xdm.LookupPrefix(c.scope, name.Prefix) != name.Space {
			ns := xdm.Namespace{Prefix: name.Prefix, URI: name.Space}
			c.scope, open = append(c.scope, ns), serial.AppendNamespace(open, ns)
		}
	}
	c.open, c.close = string(open), "</"+c.name.String()+">"
	if c.key.kind == xdm.AttributeNode {
		c.keyOpen = " " + c.key.name.String() + `="`
	}
}

// Root returns the tags of the result's root element, without the ">" of the first.
func (v *View) Root() (open, end string) {
	tag := serial.AppendName([]byte{'<'}, v.root)
	if v.root.Prefix != "" && v.root.Prefix != "xml" {
		tag = serial.AppendNamespace(tag, xdm.Namespace{Prefix: v.root.Prefix, URI: v.root.Space})
	}
	return string(tag), "</" + v.root.String() + ">"
}
