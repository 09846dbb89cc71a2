package fn

import (
	"strings"

	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:parse-json(xs:string?, map(*)=) as item()?", fnParseJSON)
	define("fn:json-to-xml(xs:string?, map(*)=) as document-node()?", fnJSONToXML, Constructs)
}

// parsedJSONBytes estimates the memory that one byte of JSON text takes once parsed.
const parsedJSONBytes = 8

func fnParseJSON(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	r, err := newJSONReader(c, args, "use-first", "use-last", "reject")
	if err != nil || len(args[0]) == 0 {
		return nil, err
	}
	if err := c.Charge(parsedJSONBytes * len(r.text)); err != nil {
		return nil, err
	}
	value, err := r.value()
	if err != nil {
		return nil, err
	}
	return value, r.end()
}

func (r *jsonReader) value() (xdm.Sequence, error) {
	switch r.peek() {
	case '{':
		return r.object()
	case '[':
		var members []xdm.Sequence
		err := r.parts(func(string) error {
			member, err := r.value()
			members = append(members, member)
			return err
		})
		return xdm.Sequence{xdm.NewArray(members)}, err
	}
	kind, text, err := r.scalar()
	switch kind {
	case "string":
		return xdm.Sequence{xdm.String(text)}, err
	case "boolean":
		return boolean(text == "true"), nil
	case "number":
		number, _ := xdm.ParseDouble(text)
		return xdm.Sequence{xdm.Double(number)}, nil
	}
	return nil, err
}

func (r *jsonReader) object() (xdm.Sequence, error) {
	var b xdm.MapBuilder
	err := r.parts(func(key string) error {
		value, err := r.value()
		if err != nil {
			return err
		}
		if old := b.Add(xdm.String(key), value); old != nil && r.duplicates == "reject" {
			return duplicateKey(key)
		} else if old != nil && r.duplicates == "use-last" {
			old.Value = value
		}
		return nil
	})
	return xdm.Sequence{b.Map()}, err
}

func fnJSONToXML(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	r, err := newJSONReader(c, args, "retain", "use-first", "reject")
	if err != nil {
		return nil, err
	}
	validate, err := option(first[*xdm.Map](argument(args, 1)), "validate", booleanType)
	if err != nil || len(args[0]) == 0 {
		return nil, err
	}
	if first[xdm.Boolean](validate) {
		return nil, xerr.New("FOJS0004", "the option validate needs a schema-aware processor")
	}
	if err := c.Charge(2 * parsedJSONBytes * len(r.text)); err != nil {
		return nil, err
	}
	root, err := r.element(nil)
	if err != nil {
		return nil, err
	}
	return xdm.Sequence{tree.NewDocument([]tree.Part{root})}, r.end()
}

var (
	keyName        = &xdm.Name{Local: "key"}
	escapedName    = &xdm.Name{Local: "escaped"}
	escapedKeyName = &xdm.Name{Local: "escaped-key"}
)

// flagged adds the attribute that says that text holds escapes, if it does.
func (r *jsonReader) flagged(parts []tree.Part, name *xdm.Name, text string) []tree.Part {
	if r.escape && strings.Contains(text, `\`) {
		return append(parts, tree.AttrPart(name, "true", xdm.NoRole))
	}
	return parts
}

// element reads a value as an element that has the given attributes.
func (r *jsonReader) element(parts []tree.Part) (_ tree.Part, err error) {
	name := &xdm.Name{Space: Namespace}
	switch r.peek() {
	case '[':
		name.Local, err = "array", r.parts(func(string) error {
			child, err := r.element(nil)
			parts = append(parts, child)
			return err
		})
	case '{':
		seen := map[string]bool{}
		name.Local, err = "map", r.parts(func(key string) error {
			if seen[key] && r.duplicates == "reject" {
				return duplicateKey(key)
			}
			child, err := r.element(r.flagged([]tree.Part{tree.AttrPart(keyName, key, xdm.NoRole)}, escapedKeyName, key))
			if !seen[key] {
				parts = append(parts, child)
			}
			seen[key] = r.duplicates != "retain"
			return err
		})
	default:
		var text string
		name.Local, text, err = r.scalar()
		parts = append(r.flagged(parts, escapedName, text), tree.TextPart(text))
	}
	if err != nil {
		return tree.Part{}, err
	}
	return tree.NodePart(tree.NewElement(name, nil, parts)), nil
}
