package orass

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// The limits of a definition. The index numbers classes and parts by one byte.
const (
	maxClasses = 100
	maxParts   = 200
	maxDegree  = 8
)

const example = `write <view root="authors"><object name="author" key="."><object name="article" key="title"/></object></view>`

// Compile reads a definition. A fault in it is an *xerr.Error with a place.
func Compile(definition string) (*View, error) {
	if !strings.HasPrefix(strings.TrimLeft(definition, " \t\r\n\ufeff"), "<") {
		return nil, invalid("a restructuring view is defined by a view element").WithHint("%s", example).At(definition, 0)
	}
	p := &parser{view: &View{}}
	if err := xmlparse.Parse(strings.NewReader(definition), p, xmlparse.Options{Decoded: true}); err != nil {
		return nil, err
	}
	p.view.arrange()
	p.view.analyse()
	return p.view, nil
}

func invalid(format string, args ...any) *xerr.Error { return xerr.New(xerr.Invalid, format, args...) }

// parser is an xmlparse.Handler. Each element is checked at its start tag, which is where an error is placed.
type parser struct {
	view  *View
	open  []openElement
	scope []xdm.Namespace
	class *class // the innermost
}

type openElement struct {
	name  string
	scope int
}

// grammar has, for each element, where it may stand and its attributes, of which the first few are needed.
var grammar = map[string]struct {
	within, attributes []string
	needed             int
}{
	"view":      {[]string{""}, []string{"root", "doc", "collection"}, 1},
	"object":    {[]string{"view", "object"}, []string{"name", "key", "as", "where", "degree", "required"}, 2},
	"attribute": {[]string{"object"}, []string{"select", "of"}, 1},
}

func (*parser) Doctype(string) error             { return nil }
func (*parser) Comment([]byte) error             { return nil }
func (*parser) Instruction(string, []byte) error { return nil }

func (*parser) Text(piece []byte) error {
	if text := bytes.Trim(piece, " \t\r\n"); len(text) > 0 {
		return invalid("a definition holds no text, but here is %s", xdm.Quote(string(text)))
	}
	return nil
}

func (p *parser) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	outer := ""
	if len(p.open) > 0 {
		outer = p.open[len(p.open)-1].name
	}
	p.open, p.scope = append(p.open, openElement{name.Local, len(p.scope)}), append(p.scope, declared...)
	rule, known := grammar[name.Local]
	switch {
	case outer == "" && name.Local != "view":
		return invalid("a definition starts with view, not with %.80s", name).WithHint("%s", example)
	case !known:
		return invalid("a definition has no element %.80s", name).WithHint("use object or attribute")
	case !slices.Contains(rule.within, outer):
		return invalid("%s cannot stand within %s", name.Local, outer)
	}
	given := map[string]string{}
	for _, a := range attrs {
		if a.Name.Space != "" {
			continue
		}
		if given[a.Name.Local] = string(a.Value); !slices.Contains(rule.attributes, a.Name.Local) {
			return invalid("%s takes no attribute %.80s", name.Local, a.Name).WithHint("it takes %s", strings.Join(rule.attributes, ", "))
		}
	}
	for _, needed := range rule.attributes[:rule.needed] {
		if _, found := given[needed]; !found {
			return invalid("%s needs the attribute %s", name.Local, needed)
		}
	}
	switch name.Local {
	case "view":
		return p.root(given)
	case "object":
		return p.object(given)
	}
	return p.attribute(given)
}

func (p *parser) EndElement() error {
	last := p.open[len(p.open)-1]
	p.open, p.scope = p.open[:len(p.open)-1], p.scope[:last.scope]
	if last.name == "object" {
		p.class = p.class.parent
	}
	if last.name == "view" && len(p.view.classes) == 0 {
		return invalid("the view has no object").WithHint("%s", example)
	}
	return nil
}

// name resolves the value of an attribute. Only the names of source elements take the default namespace.
func (p *parser) name(attribute, text string, ofSourceElement bool) (xdm.Name, error) {
	prefix, local, ok := xdm.SplitQName(strings.TrimSpace(text))
	name := xdm.Name{Prefix: prefix, Local: local}
	switch {
	case !ok:
		return name, invalid("%s in %s is not a name", xdm.Quote(text), attribute)
	case prefix == "xml":
		name.Space = xdm.XMLNamespace
	case prefix != "" || ofSourceElement:
		if name.Space = xdm.LookupPrefix(p.scope, prefix); name.Space == "" && prefix != "" {
			return name, invalid("the prefix %.80s in %s is not declared", prefix, attribute).WithHint(`add xmlns:%.80s="..." to view`, prefix)
		}
	}
	return name, nil
}

func (p *parser) selector(attribute, text string) (s selector, err error) {
	rest, isAttribute := strings.CutPrefix(strings.TrimSpace(text), "@")
	if _, _, ok := xdm.SplitQName(rest); !ok && (rest != "." || isAttribute) || isAttribute && rest == "xmlns" {
		return s, invalid("%s in %s is not an attribute, a child element or \".\"", xdm.Quote(text), attribute).WithHint("write @name, name or .")
	}
	if rest == "." {
		return s, nil
	}
	if s.kind = xdm.ElementNode; isAttribute {
		s.kind = xdm.AttributeNode
	}
	s.name, err = p.name(attribute, rest, !isAttribute)
	return s, err
}

func (p *parser) root(given map[string]string) (err error) {
	doc, hasDoc := given["doc"]
	collection, hasCollection := given["collection"]
	if hasDoc && hasCollection {
		return invalid("a view reads either a doc or a collection")
	}
	p.view.from = viewop.Documents{Name: doc + collection, Exact: hasDoc}
	p.view.root, err = p.name("root", given["root"], false)
	return err
}

func (p *parser) object(given map[string]string) (err error) {
	if len(p.view.classes) == maxClasses {
		return xerr.New(xerr.Limit, "a view has at most %d objects", maxClasses)
	}
	c := &class{id: byte(len(p.view.classes)), parent: p.class}
	p.view.classes, p.class = append(p.view.classes, c), c
	if err := p.names(c, given); err != nil {
		return err
	}
	if c.key, err = p.selector("key", given["key"]); err != nil {
		return err
	}
	if c.key.kind == xdm.ElementNode {
		c.parts = []part{{selector: c.key, onlyFirst: true}}
	}
	if text, found := given["where"]; found {
		if c.where, err = newPredicate(text, c.names, p.scope); err != nil {
			return err
		}
	}
	if err := c.relate(given); err != nil {
		return err
	}
	return c.checkTag()
}

func (p *parser) names(c *class, given map[string]string) (err error) {
	for text := range strings.SplitSeq(given["name"], "|") {
		name, err := p.name("name", text, true)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(c.names, name.Is) {
			c.names = append(c.names, name)
		}
	}
	as, found := given["as"]
	switch {
	case found:
		c.name, err = p.name("as", as, false)
	case len(c.names) > 1:
		err = invalid("the union %s needs a name for its objects", xdm.Quote(given["name"])).WithHint(`add as="..."`)
	default:
		c.name = c.names[0]
	}
	return err
}

// relate links a class to its nearest ancestors.
func (c *class) relate(given map[string]string) (err error) {
	required, hasRequired := given["required"]
	text, hasDegree := given["degree"]
	if c.required = required == "true"; hasRequired && !c.required && required != "false" {
		return invalid("required is true or false, not %s", xdm.Quote(required))
	}
	degree := 2
	if hasDegree {
		if degree, err = strconv.Atoi(strings.TrimSpace(text)); err != nil || degree < 2 {
			return invalid("a degree is a whole number from 2, not %s", xdm.Quote(text))
		}
	}
	if c.parent == nil {
		if hasDegree || c.required {
			return invalid("a top-level object has no ancestor, so it takes neither degree nor required")
		}
		return nil
	}
	c.depth, c.parent.children = c.parent.depth+1, append(c.parent.children, c)
	if degree > c.depth+1 {
		return invalid("degree %d needs %d objects above %s, which has %d", degree, degree-1, c.name, c.depth)
	}
	if degree > maxDegree {
		return xerr.New(xerr.Limit, "a degree is at most %d", maxDegree)
	}
	c.link = &relationship{id: 2*c.id + 1, members: make([]*class, degree)}
	for member := c; degree > 0; member = member.parent {
		degree--
		c.link.members[degree] = member
	}
	return nil
}

func (p *parser) attribute(given map[string]string) error {
	c := p.class
	s, err := p.selector("select", given["select"])
	of, hasOf := given["of"]
	switch {
	case err != nil:
		return err
	case hasOf && of != "object" && of != "relationship":
		return invalid("of is object or relationship, not %s", xdm.Quote(of))
	case of == "relationship" && c.parent == nil:
		return invalid("a top-level object is in no relationship that could have %s", s).WithHint("move the attribute to the lower object")
	case len(c.parts) == maxParts:
		return xerr.New(xerr.Limit, "an object has at most %d attributes", maxParts)
	}
	c.parts = append(c.parts, part{selector: s, ofLink: of == "relationship"})
	return c.checkTag()
}

// checkTag refuses a class whose start tag would not be well-formed.
func (c *class) checkTag() error {
	names := c.tagNames()
	last := names[len(names)-1]
	for i, name := range names[:len(names)-1] {
		if i > 0 && name.Is(last) {
			return invalid("%s would have the attribute %s twice", c.name, last)
		}
		if last.Prefix != "" && name.Prefix == last.Prefix && name.Space != last.Space {
			return invalid("the prefix %s has two meanings in the start tag of %s", last.Prefix, c.name)
		}
	}
	return nil
}
