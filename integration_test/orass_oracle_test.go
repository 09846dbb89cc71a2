package integration_test

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// This file reads the definition of a restructuring view by brute force: it tries every tuple of elements.
// It shares no code with the engine, not even the XML parser.

// element is an element or, without a name, a text.
type element struct {
	name, text string
	attributes [][2]string
	children   []*element
	parent     *element
	order      int // in the store
}

// parseElements appends the elements of a document, in document order.
func parseElements(all []*element, document string) []*element {
	open, decoder := &element{}, xml.NewDecoder(strings.NewReader(document))
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{name: token.Name.Local, parent: open, order: len(all)}
			for _, a := range token.Attr {
				e.attributes = append(e.attributes, [2]string{a.Name.Local, a.Value})
			}
			open.children, open, all = append(open.children, e), e, append(all, e)
		case xml.EndElement:
			open = open.parent
		case xml.CharData:
			open.children = append(open.children, &element{text: string(token)})
		}
	}
	return all
}

var (
	escapeText  = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace
	escapeValue = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;").Replace
)

func (e *element) String() string {
	if e.name == "" {
		return escapeText(e.text)
	}
	tag, content := "<"+e.name, ""
	for _, a := range e.attributes {
		tag += " " + a[0] + `="` + escapeValue(a[1]) + `"`
	}
	for _, c := range e.children {
		content += c.String()
	}
	if content == "" {
		return tag + "/>"
	}
	return tag + ">" + content + "</" + e.name + ">"
}

func (e *element) value() string {
	text := e.text
	for _, c := range e.children {
		text += c.value()
	}
	return text
}

func (e *element) holds(other *element) bool {
	return other != nil && (e == other || e.holds(other.parent))
}

// selected returns what "@name", "name" or "." gives, as a nameless element with those attributes and children.
func (e *element) selected(selector string) (picked element, found bool) {
	for _, a := range e.attributes {
		if "@"+a[0] == selector {
			picked.attributes = append(picked.attributes, a)
		}
	}
	for _, c := range e.children {
		if c.name == selector {
			picked.children = append(picked.children, c)
		}
	}
	if selector == "." && e.value() != "" {
		picked.children = []*element{{text: e.value()}}
	}
	return picked, len(picked.attributes)+len(picked.children) > 0
}

func (e *element) key(selector string) (string, bool) {
	picked, found := e.selected(selector)
	switch {
	case len(picked.attributes) > 0:
		return picked.attributes[0][1], true
	case found:
		return picked.children[0].value(), true
	}
	return "", selector == "."
}

// objectClass is an object element of a definition.
type objectClass struct {
	names, as, key string
	degree         int
	required       bool
	where          string
	passes         func(c *objectClass, e *element) bool
	copies         []copied
	children       []*objectClass
}

type copied struct {
	selector       string
	ofRelationship bool
}

func (c *objectClass) String() string {
	s := fmt.Sprintf(`<object name="%s" key="%s"`, c.names, c.key)
	for _, a := range [][2]string{{"as", c.as}, {"where", c.where}} {
		if a[1] != "" {
			s += fmt.Sprintf(` %s="%s"`, a[0], escapeValue(a[1]))
		}
	}
	if c.degree > 2 {
		s += fmt.Sprintf(` degree="%d"`, c.degree)
	}
	if c.required {
		s += ` required="true"`
	}
	s += ">"
	for _, a := range c.copies {
		s += `<attribute select="` + a.selector + map[bool]string{false: `"/>`, true: `" of="relationship"/>`}[a.ofRelationship]
	}
	for _, child := range c.children {
		s += child.String()
	}
	return s + "</object>"
}

func (c *objectClass) named(e *element) bool {
	return slices.Contains(strings.Split(c.names, "|"), e.name)
}

// occurrences returns the elements of the class by their keys.
func (c *objectClass) occurrences(all []*element) map[string][]*element {
	found := map[string][]*element{}
	for _, e := range all {
		if key, ok := e.key(c.key); ok && c.named(e) && (c.passes == nil || c.passes(c, e)) {
			found[key] = append(found[key], e)
		}
	}
	return found
}

// placed is an object of the result.
type placed struct {
	class       *objectClass
	occurrences []*element
}

// matchesOf returns the tuples of occurrences that lie on one path, the first match first.
func matchesOf(objects []placed) [][]*element {
	matches := [][]*element{nil}
	for _, o := range objects {
		var longer [][]*element
		for _, match := range matches {
			for _, e := range o.occurrences {
				fits := true
				for i, other := range match {
					fits = fits && (e.holds(other) || other.holds(e)) && (e != other || objects[i].class.key != o.class.key)
				}
				if fits {
					longer = append(longer, append(slices.Clone(match), e))
				}
			}
		}
		matches = longer
	}
	slices.SortStableFunc(matches, func(a, b []*element) int { return lowestFirst(a)[0].order - lowestFirst(b)[0].order })
	return matches
}

func lowestFirst(match []*element) []*element {
	return slices.SortedFunc(slices.Values(match), func(a, b *element) int { return b.order - a.order })
}

// objects returns the objects of a class below a path of objects.
func (c *objectClass) objects(all []*element, above []placed) (objects []*element) {
	occurrences := c.occurrences(all)
next:
	for _, key := range slices.Sorted(maps.Keys(occurrences)) {
		path := append(slices.Clone(above), placed{c, occurrences[key]})
		matches := matchesOf(path[max(0, len(path)-max(c.degree, 2)):])
		if len(matches) == 0 {
			continue
		}
		object := &element{name: c.as}
		if c.as == "" {
			object.name = c.names
		}
		picked, _ := occurrences[key][0].selected(c.key)
		object.attributes, object.children = picked.attributes, slices.Clone(picked.children[:min(1, len(picked.children))])
		for _, a := range c.copies {
			object.copyFirst(a, occurrences[key], matches)
		}
		for _, child := range c.children {
			below := child.objects(all, path)
			if len(below) == 0 && child.required {
				continue next
			}
			object.children = append(object.children, below...)
		}
		objects = append(objects, object)
	}
	return objects
}

func (e *element) copyFirst(a copied, candidates []*element, matches [][]*element) {
	if a.ofRelationship {
		candidates = nil
		for _, match := range matches {
			candidates = append(append(candidates, match[len(match)-1]), lowestFirst(match)...)
		}
	}
	for _, candidate := range candidates {
		if picked, found := candidate.selected(a.selector); found {
			e.attributes, e.children = append(e.attributes, picked.attributes...), append(e.children, picked.children...)
			return
		}
	}
}
