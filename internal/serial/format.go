package serial

import (
	"io"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Format is a result format. Unlike an output method, each can write every item.
type Format uint8

// The result formats.
const (
	// FormatXML parts items by a line feed. Atomic values are escaped, an attribute is name="value", and maps,
	// arrays and functions look as the adaptive method shows them.
	FormatXML Format = iota
	// FormatText parts the items' string values by a line feed. Maps, arrays and functions look as the
	// adaptive method shows them.
	FormatText
	// FormatJSON is {"items": [...]}. Nodes are strings of XML, a sequence inside a map or an array is an
	// array, and NaN, the infinities and functions are strings.
	FormatJSON
)

var formatNames = [...]string{"xml", "text", "json"}

func (f Format) String() string { return formatNames[f] }

// ContentType returns the media type of the format.
func (f Format) ContentType() string {
	return [...]string{"application/xml; charset=utf-8", "text/plain; charset=utf-8", "application/json"}[f]
}

// ParseFormat finds a format by its name. The name "" gives FormatXML.
func ParseFormat(name string) (Format, error) {
	for f := range Format(len(formatNames)) {
		if name == "" || name == f.String() {
			return f, nil
		}
	}
	return 0, xerr.New(xerr.Invalid, "there is no format %s", xdm.Quote(name)).WithHint("use xml, text or json")
}

// NewWriter returns a writer for a result format.
func NewWriter(w io.Writer, format Format, indent bool) *Writer {
	out, p, chars := &buffer{w: w}, &Params{Indent: indent}, &charset{}
	writer := &Writer{out: out}
	rest := adaptive{out: out, p: p, chars: chars, escaped: format == FormatXML}
	switch format {
	case FormatXML:
		writer.method = &xmlFormat{rest}
	case FormatText:
		writer.method = &textFormat{rest, textMethod{out, chars}}
	case FormatJSON:
		writer.method = &jsonFormat{jsonMethod{out: out, p: p, chars: chars, lenient: true}, writer}
	}
	return writer
}

type xmlFormat struct{ adaptive }

func (f *xmlFormat) item(item xdm.Item, n int) error {
	if n > 0 {
		f.out.b = append(f.out.b, '\n')
	}
	if value, ok := item.(xdm.Atomic); ok {
		f.out.b = AppendText(f.out.b, value.String())
		return nil
	}
	return f.value(item, 0)
}

type textFormat struct {
	adaptive
	text textMethod
}

func (f *textFormat) item(item xdm.Item, n int) error {
	if n > 0 {
		f.out.b = append(f.out.b, '\n')
	}
	switch item := item.(type) {
	case xdm.Atomic:
		f.out.add(item.String())
	case xdm.Node:
		if item.Kind() == xdm.DocumentNode {
			return f.text.Node(item)
		}
		f.out.add(item.StringValue())
	default:
		return f.value(item, 0)
	}
	return nil
}

type jsonFormat struct {
	jsonMethod
	writer *Writer
}

func (f *jsonFormat) item(item xdm.Item, n int) error {
	if n == 0 {
		f.out.add(`{"items":[`)
	}
	f.next(n, 1)
	return f.value(item, 1)
}

func (f *jsonFormat) finish(n int) error {
	if n == 0 {
		f.out.add(`{"items":[`)
	}
	f.end(n, 0, "]")
	f.out.b = append(append(f.out.b, f.writer.fields...), '}')
	return nil
}
