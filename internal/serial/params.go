package serial

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Namespace is the namespace of serialization parameters and output declarations.
const Namespace = "http://www.w3.org/2010/xslt-xquery-serialization"

// Params holds serialization parameters. Its zero value is the XML method in UTF-8, without indentation
// or declaration.
type Params struct {
	Indent bool

	method, nodeMethod            string
	version, encoding, mediaType  string
	doctypePublic, doctypeSystem  string
	standalone, normalization     string
	htmlVersion                   float64
	separator                     *string
	declaration, undeclare, mark  bool
	declarationSet, duplicates    bool
	keepURIs, withoutContentType  bool
	cdataElements, suppressIndent []xdm.Name
	characterMap                  map[rune]string
}

// flag returns the field of a boolean parameter, and whether the field holds its opposite.
func (p *Params) flag(name string) (field *bool, opposite bool) {
	switch name {
	case "indent":
		return &p.Indent, false
	case "undeclare-prefixes":
		return &p.undeclare, false
	case "byte-order-mark":
		return &p.mark, false
	case "allow-duplicate-names":
		return &p.duplicates, false
	case "omit-xml-declaration":
		return &p.declaration, true
	case "escape-uri-attributes":
		return &p.keepURIs, true
	case "include-content-type":
		return &p.withoutContentType, true
	}
	return nil, false
}

// word returns the field of a parameter that is one string, and what its values must match.
func (p *Params) word(name string) (field *string, valid func(string) bool) {
	oneOf := func(values ...string) func(string) bool {
		return func(value string) bool { return slices.Contains(values, value) }
	}
	anything := func(string) bool { return true }
	switch name {
	case "method":
		return &p.method, oneOf("xml", "xhtml", "html", "text", "json", "adaptive")
	case "json-node-output-method":
		return &p.nodeMethod, oneOf("xml", "xhtml", "html", "text")
	case "version":
		return &p.version, anything
	case "normalization-form":
		return &p.normalization, anything
	case "encoding":
		return &p.encoding, encodingSyntax().MatchString
	case "media-type":
		return &p.mediaType, func(value string) bool { return !strings.ContainsAny(value, "\t\r\n") }
	case "doctype-public":
		return &p.doctypePublic, publicSyntax().MatchString
	case "doctype-system":
		return &p.doctypeSystem, func(value string) bool { return !strings.Contains(value, `"`) || !strings.Contains(value, "'") }
	}
	return nil, nil
}

func (p *Params) names(name string) *[]xdm.Name {
	switch name {
	case "cdata-section-elements":
		return &p.cdataElements
	case "suppress-indentation":
		return &p.suppressIndent
	}
	return nil
}

func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

var (
	encodingSyntax = lazyPattern(`^[A-Za-z][A-Za-z0-9._-]*$`)
	publicSyntax   = lazyPattern(`^[-\r\n a-zA-Z0-9'()+,./:=?;!*#@$_%]*$`)
	decimalSyntax  = lazyPattern(`^\+?(\d+\.?\d*|\.\d+)$`)
)

// Set takes a parameter as an output declaration writes it. The bindings in scope resolve the names in its
// value. An unknown name is XQST0109, and a wrong value SEPM0016.
func (p *Params) Set(name, value string, scope []xdm.Namespace) error {
	trimmed, ok := strings.Trim(value, whitespace), true
	flag, opposite := p.flag(name)
	word, valid := p.word(name)
	switch names := p.names(name); {
	case flag != nil:
		*flag, ok = parseBoolean(trimmed)
		*flag = *flag != opposite
		p.declarationSet = p.declarationSet || flag == &p.declaration
	case word != nil:
		if strings.HasSuffix(name, "method") {
			trimmed = strings.TrimPrefix(trimmed, "Q{}")
		}
		*word, ok = trimmed, valid(trimmed)
	case names != nil:
		*names, ok = parseNames(value, scope)
	case name == "item-separator":
		p.separator = &value
	case name == "html-version":
		p.htmlVersion, _ = strconv.ParseFloat(trimmed, 64)
		ok = decimalSyntax().MatchString(trimmed)
	case name == "standalone":
		var yes bool
		if yes, ok = parseBoolean(trimmed); ok {
			p.standalone = map[bool]string{true: "yes", false: "no"}[yes]
		} else if trimmed == "omit" {
			p.standalone, ok = "", true
		}
		p.declaration = p.declaration || !p.declarationSet // it speaks of the declaration, so it asks for one
	case name == "parameter-document":
		return xerr.New("XQST0119", "a query cannot read the parameter document %q", value).
			WithHint("declare each parameter as an option of its own")
	default:
		return xerr.New("XQST0109", "%q is no serialization parameter that can be declared", name)
	}
	if !ok {
		return xerr.New("SEPM0016", "%q is no value of the serialization parameter %s", value, name)
	}
	return nil
}

const whitespace = " \t\r\n"

func parseBoolean(text string) (value, ok bool) {
	value = text == "yes" || text == "true" || text == "1"
	return value, value || text == "no" || text == "false" || text == "0"
}

func parseNames(list string, scope []xdm.Namespace) (names []xdm.Name, ok bool) {
	for text := range strings.FieldsSeq(list) {
		name := xdm.Name{Space: xdm.LookupPrefix(scope, ""), Local: text}
		if rest, braced := strings.CutPrefix(text, "Q{"); braced {
			name.Space, name.Local, _ = strings.Cut(rest, "}")
		} else if prefix, local, prefixed := strings.Cut(text, ":"); prefixed {
			if name.Space, name.Local = xdm.LookupPrefix(scope, prefix), local; name.Space == "" {
				return nil, false
			}
		}
		if !xdm.IsNCName(name.Local) {
			return nil, false
		}
		names = append(names, name)
	}
	return names, true
}

// ContentType returns the media type and character set of the output.
func (p *Params) ContentType() string {
	usual := map[string]string{
		"html": "text/html", "xhtml": "application/xhtml+xml", "json": "application/json",
		"text": "text/plain", "adaptive": "text/plain",
	}
	return cmp.Or(p.mediaType, usual[p.method], "application/xml") + "; charset=" + p.encodingName()
}

func (p *Params) encodingName() string { return cmp.Or(p.encoding, "UTF-8") }

// html5 reports whether the HTML or XHTML method follows HTML5.
func (p *Params) html5() bool {
	if p.htmlVersion == 0 && p.method == "html" {
		return !strings.HasPrefix(p.version, "4")
	}
	return p.htmlVersion >= 5
}

// Check reports parameters that contradict each other or are not supported.
func (p *Params) Check() error {
	_, err := newCharset(p)
	xml := p.method == "" || p.method == "xml" || p.method == "xhtml"
	version := cmp.Or(p.version, "1.0")
	switch {
	case err != nil:
		return err
	case xml && version != "1.0" && version != "1.1":
		return xerr.New("SESU0013", "XML version %q is not supported", version)
	case xml && !p.declaration && (p.standalone != "" || version != "1.0" && p.doctypeSystem != ""):
		return xerr.New("SEPM0009", "these parameters need an XML declaration").WithHint("set omit-xml-declaration to no")
	case xml && p.undeclare && version == "1.0":
		return xerr.New("SEPM0010", "XML 1.0 cannot undeclare prefixes")
	case p.method == "html" && p.htmlVersion == 0 && !slices.Contains([]string{"", "4", "4.0", "4.01", "5", "5.0"}, p.version):
		return xerr.New("SESU0013", "HTML version %q is not supported", p.version)
	case p.method == "html" && p.htmlVersion != 0 && (p.htmlVersion < 4 || p.htmlVersion > 5):
		return xerr.New("SESU0013", "HTML version %v is not supported", p.htmlVersion)
	}
	return nil
}
