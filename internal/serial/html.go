package serial

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	xhtmlNamespace  = "http://www.w3.org/1999/xhtml"
	svgNamespace    = "http://www.w3.org/2000/svg"
	mathMLNamespace = "http://www.w3.org/1998/Math/MathML"
)

// words is a set of names, each between spaces.
type words string

func (w words) has(name string) bool { return name != "" && strings.Contains(string(w), " "+name+" ") }

const (
	voidIn4          words = " area base basefont br col embed frame hr img input isindex link meta param "
	voidIn5          words = " area base br col command embed hr img input keygen link meta param source track wbr "
	verbatimElements words = " pre script style textarea title "
	inlineElements   words = " a abbr acronym applet area audio b basefont bdi bdo big br button canvas cite code data" +
		" datalist del dfn em embed font i iframe img input ins kbd keygen label map mark math meter object output" +
		" picture progress q ruby s samp select slot small span strike strong sub sup svg textarea time tt u var video wbr "
	booleanAttributes words = " allowfullscreen async autofocus autoplay checked compact controls declare default defer" +
		" disabled formnovalidate hidden inert ismap itemscope loop multiple muted nohref noresize noshade novalidate" +
		" nowrap open readonly required reversed scoped seamless selected "
	// uriAttributes is appendix D of the serialization standard, as element@attribute.
	uriAttributes words = " form@action object@archive body@background q@cite blockquote@cite del@cite ins@cite" +
		" object@classid applet@codebase object@codebase object@data button@datasrc div@datasrc input@datasrc" +
		" object@datasrc select@datasrc span@datasrc table@datasrc textarea@datasrc script@for button@formaction" +
		" input@formaction a@href area@href link@href base@href command@icon frame@longdesc iframe@longdesc" +
		" img@longdesc html@manifest a@name video@poster head@profile audio@src embed@src frame@src iframe@src" +
		" img@src input@src script@src source@src track@src video@src img@usemap input@usemap object@usemap "
)

// htmlName returns the lower-case name of an element that the method takes for HTML, or "".
func (m *markup) htmlName(name xdm.Name) string {
	plain, spaced := name.Space == "", name.Space == xhtmlNamespace
	if m.html && plain || m.xhtml && spaced || m.html5 && (plain || spaced) {
		return strings.ToLower(name.Local)
	}
	return ""
}

func (m *markup) isVoid(html string) bool {
	if m.html5 {
		return voidIn5.has(html)
	}
	return voidIn4.has(html)
}

// spacing reports whether white space would show beside an element, and within it.
func (m *markup) spacing(name xdm.Name) (inline, verbatim bool) {
	html := m.htmlName(name)
	if html == "" {
		return (m.html || m.xhtml) && (name.Local == "svg" || name.Local == "math"), false
	}
	inline = inlineElements.has(html)
	return inline, inline || verbatimElements.has(html)
}

// listed reports whether a parameter names an element. Case does not count in HTML.
func (m *markup) listed(names []xdm.Name, name xdm.Name) bool {
	html := m.htmlName(name)
	return slices.ContainsFunc(names, func(n xdm.Name) bool { return n.Is(name) || html != "" && m.htmlName(n) == html })
}

// unprefixed reports whether HTML5 wants a namespace to be the default one wherever it is used.
func (m *markup) unprefixed(space string) bool {
	return m.html5 && (space == xhtmlNamespace || space == svgNamespace || space == mathMLNamespace)
}

func (m *markup) outputName(name xdm.Name) xdm.Name {
	if m.unprefixed(name.Space) {
		name.Prefix = ""
	}
	return name
}

// declarations returns what a start tag must declare once HTML5's prefix normalization is done.
func (m *markup) declarations(tag *startTag, name xdm.Name) []xdm.Namespace {
	if !m.html5 {
		return tag.declared
	}
	declared := slices.DeleteFunc(tag.declared, func(ns xdm.Namespace) bool {
		return ns.Prefix == name.Prefix || ns.Prefix != "" && m.unprefixed(ns.URI)
	})
	declared = append(declared, xdm.Namespace{Prefix: name.Prefix, URI: name.Space})
	for _, a := range tag.attributes {
		if m.unprefixed(a.name.Space) {
			declared = append(declared, xdm.Namespace{Prefix: a.name.Prefix, URI: a.name.Space})
		}
	}
	return declared
}

func (m *markup) addsMeta() bool { return m.top().html == "head" && !m.p.withoutContentType }

// addMeta writes the content type, if the start tag just written is that of head.
func (m *markup) addMeta() error {
	if !m.addsMeta() {
		return nil
	}
	name := m.top().name
	name.Local = "meta"
	err := m.writeStart(&startTag{name: name, attributes: []attribute{
		{xdm.Name{Local: "http-equiv"}, "Content-Type"},
		{xdm.Name{Local: "content"}, cmp.Or(m.p.mediaType, "text/html") + "; charset=" + m.p.encodingName()},
	}})
	if err != nil {
		return err
	}
	return m.EndElement()
}

// replacesMeta reports whether a tag says again what addMeta has said.
func (m *markup) replacesMeta(tag *startTag) bool {
	return m.addsMeta() && m.htmlName(tag.name) == "meta" && slices.ContainsFunc(tag.attributes, func(a attribute) bool {
		return strings.EqualFold(a.name.Local, "http-equiv") && strings.EqualFold(strings.TrimSpace(a.value), "content-type")
	})
}

func isMinimized(a attribute) bool {
	return strings.EqualFold(a.name.Local, a.value) && booleanAttributes.has(strings.ToLower(a.value))
}

func isURIAttribute(element, name string) bool {
	return uriAttributes.has(element + "@" + strings.ToLower(name))
}

func escapeURI(value string) string {
	var b []byte
	for _, c := range []byte(norm.NFC.String(value)) {
		if c < ' ' || c > '~' {
			b = fmt.Appendf(b, "%%%02X", c)
		} else {
			b = append(b, c)
		}
	}
	return string(b)
}

var htmlAttributeEscapes = [256]uint8{'&': 3, '\r': 4, '"': 5}

// escapeHTMLAttribute leaves "<" and "&{" alone, as the HTML method must.
func (m *markup) escapeHTMLAttribute(run string) error {
	for {
		before, after, found := strings.Cut(run, "&{")
		if err := m.checked(before, &htmlAttributeEscapes); err != nil || !found {
			return err
		}
		m.out.add("&{")
		run = after
	}
}
