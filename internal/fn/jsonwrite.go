package fn

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:xml-to-json(@deep node()?, @atom map(*)=) as xs:string?", fnXMLToJSON)
}

// jsonWriter turns the XML representation of JSON back into text, and checks it on the way.
type jsonWriter struct {
	c      *Context
	out    []byte
	indent bool
}

func notJSON(format string, args ...any) error {
	return xerr.New("FOJS0006", "this XML does not represent JSON: "+format, args...)
}

func fnXMLToJSON(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	indent, err := option(first[*xdm.Map](argument(args, 1)), "indent", booleanType)
	if err != nil || len(args[0]) == 0 {
		return nil, err
	}
	root := first[xdm.Node](args[0])
	if root.Kind() == xdm.DocumentNode {
		elements, err := onlyElements(root)
		if err != nil {
			return nil, err
		}
		if len(elements) != 1 {
			return nil, notJSON("the document has %d elements at its top", len(elements))
		}
		root = elements[0]
	}
	w := jsonWriter{c: c, indent: bool(first[xdm.Boolean](indent))}
	if err := w.element(root, 0, nil); err != nil {
		return nil, err
	}
	return xdm.Sequence{xdm.String(w.out)}, nil
}

func onlyElements(parent xdm.Node) ([]xdm.Node, error) {
	var elements []xdm.Node
	for _, item := range contentOf(parent) {
		if child := as[xdm.Node](item); child.Kind() == xdm.ElementNode {
			elements = append(elements, child)
		} else if text := xdm.TrimSpace(child.StringValue()); text != "" {
			return nil, notJSON("the text %s stands between elements", xdm.Quote(text))
		}
	}
	return elements, nil
}

type jsonAttributes struct {
	key                 *string
	escaped, escapedKey bool
}

func readJSONAttributes(element xdm.Node) (a jsonAttributes, err error) {
	for _, item := range element.Axis(nil, xdm.Attribute, xdm.NodeTest{}) {
		name, value := as[xdm.Node](item).Name(), as[xdm.Node](item).StringValue()
		switch {
		case name.Is(*keyName):
			a.key = &value
		case name.Is(*escapedName):
			a.escaped, err = jsonBoolean(value)
		case name.Is(*escapedKeyName):
			a.escapedKey, err = jsonBoolean(value)
		case name.Space == "" || name.Space == Namespace:
			err = notJSON("there is no attribute %s", name)
		}
		if err != nil {
			break
		}
	}
	return a, err
}

func jsonBoolean(text string) (bool, error) {
	value, err := xdm.Cast(xdm.String(text), xdm.TypeBoolean)
	if err != nil {
		return false, notJSON("%s is no boolean", xdm.Quote(text))
	}
	return bool(as[xdm.Boolean](value)), nil
}

// element writes a value. In a map, keys holds the keys before it.
func (w *jsonWriter) element(element xdm.Node, depth int, keys map[string]bool) error {
	name, start := element.Name(), len(w.out)
	if element.Kind() != xdm.ElementNode || name.Space != Namespace ||
		!slices.Contains([]string{"map", "array", "string", "number", "boolean", "null"}, name.Local) {
		return notJSON("%s is none of map, array, string, number, boolean and null in the fn namespace",
			xdm.Describe(xdm.Sequence{element}))
	}
	a, err := readJSONAttributes(element)
	if err == nil && keys != nil {
		err = w.key(a, keys)
	} else if err == nil && (a.key != nil || a.escapedKey) && depth > 0 {
		err = notJSON("a member of an array has a key")
	}
	switch {
	case err != nil:
		return err
	case a.escaped && name.Local != "string" && depth > 0:
		return notJSON("only a string can be escaped")
	case name.Local == "map":
		return w.children(element, depth, "{}", map[string]bool{})
	case name.Local == "array":
		return w.children(element, depth, "[]", nil)
	case len(element.Axis(nil, xdm.Child, xdm.NodeTest{Kind: xdm.ElementNode})) > 0:
		return notJSON("%s has child elements", name)
	}
	if err := w.scalar(name.Local, element.StringValue(), a.escaped); err != nil {
		return err
	}
	return w.c.Charge(len(w.out) - start)
}

func (w *jsonWriter) key(a jsonAttributes, keys map[string]bool) error {
	if a.key == nil {
		return notJSON("an entry of a map has no key")
	}
	meaning, err := w.string(*a.key, a.escapedKey)
	if err != nil {
		return err
	}
	if keys[meaning] {
		return notJSON("the key %s comes twice", xdm.Quote(*a.key))
	}
	keys[meaning] = true
	if w.out = append(w.out, ':'); w.indent {
		w.out = append(w.out, ' ')
	}
	return nil
}

func (w *jsonWriter) children(parent xdm.Node, depth int, brackets string, keys map[string]bool) error {
	if depth >= maxJSONDepth {
		return xerr.New(xerr.Limit, "the JSON text would nest deeper than %d levels", maxJSONDepth)
	}
	children, err := onlyElements(parent)
	if err != nil {
		return err
	}
	w.out = append(w.out, brackets[0])
	for i, child := range children {
		if i > 0 {
			w.out = append(w.out, ',')
		}
		w.newline(depth + 1)
		if err := w.element(child, depth+1, keys); err != nil {
			return err
		}
	}
	if len(children) > 0 {
		w.newline(depth)
	}
	w.out = append(w.out, brackets[1])
	return w.c.Charge(len(brackets) + len(children))
}

func (w *jsonWriter) newline(depth int) {
	if w.indent {
		w.out = append(append(w.out, '\n'), strings.Repeat("  ", depth)...)
	}
}

func (w *jsonWriter) scalar(kind, text string, escaped bool) error {
	switch kind {
	case "string":
		_, err := w.string(text, escaped)
		return err
	case "boolean":
		value, err := jsonBoolean(text)
		w.out = append(w.out, xdm.Boolean(value).String()...)
		return err
	case "number":
		number, ok := xdm.ParseDouble(text)
		if !ok || !xdm.IsFinite(xdm.Double(number)) {
			return notJSON("%s is no finite number", xdm.Quote(text))
		}
		w.out = append(w.out, xdm.Double(number).String()...)
	default:
		if xdm.TrimSpace(text) != "" {
			return notJSON("null holds the text %s", xdm.Quote(text))
		}
		w.out = append(w.out, "null"...)
	}
	return nil
}

// string writes text, keeping the escapes that it holds when escaped is set. It returns what the text means.
func (w *jsonWriter) string(text string, escaped bool) (string, error) {
	if !escaped {
		w.out = append(serial.AppendJSONText(append(w.out, '"'), text), '"')
		return text, nil
	}
	var meaning []byte
	for w.out = append(w.out, '"'); ; {
		before, _, found := strings.Cut(text, `\`)
		w.out, meaning, text = serial.AppendJSONText(w.out, before), append(meaning, before...), text[len(before):]
		if !found {
			w.out = append(w.out, '"')
			return string(meaning), nil
		}
		char, size := readJSONEscape(text)
		if size == 0 {
			return "", xerr.New("FOJS0007", "%s begins with no valid JSON escape", xdm.Quote(text))
		}
		if w.out = append(w.out, text[:size]...); utf8.ValidRune(char) {
			meaning = utf8.AppendRune(meaning, char)
		} else {
			meaning = serial.AppendJSONEscape(append(meaning, 0xFF), char) // no text has that byte
		}
		text = text[size:]
	}
}
