package xmlparse

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
)

var (
	textEscaper  = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;")
	valueEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#9;", "\n", "&#10;", "\r", "&#13;")
)

// writer writes events back as XML, and checks the promises of Handler.
type writer struct {
	bytes.Buffer
	open []string
	// annotate leaves out the DOCTYPE, and shows namespaces as {uri} and roles as #id and #idref.
	annotate bool
}

func (w *writer) name(name *xdm.Name) string {
	if w.annotate && name.Space != "" && name.Space != xdm.XMLNamespace {
		return "{" + name.Space + "}" + name.String()
	}
	return name.String()
}

func (w *writer) Doctype(text string) error {
	if !w.annotate {
		w.WriteString(text)
	}
	return nil
}

func (w *writer) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []Attr) error {
	w.open = append(w.open, name.String())
	w.WriteString("<" + w.name(name))
	for _, d := range declared {
		fmt.Fprintf(&w.Buffer, ` %s="%s"`, strings.TrimSuffix("xmlns:"+d.Prefix, ":"), valueEscaper.Replace(d.URI))
	}
	for _, a := range attrs {
		fmt.Fprintf(&w.Buffer, ` %s="%s"`, w.name(a.Name), valueEscaper.Replace(string(a.Value)))
		if w.annotate {
			w.WriteString([]string{"", "#id", "#idref"}[a.Role])
		}
	}
	return w.WriteByte('>')
}

func (w *writer) EndElement() error {
	w.WriteString("</" + w.open[len(w.open)-1] + ">")
	w.open = w.open[:len(w.open)-1]
	return nil
}

func (w *writer) Text(piece []byte) error {
	if len(piece) == 0 || !utf8.Valid(piece) {
		return errors.New("a piece of text is empty or splits a character")
	}
	w.WriteString(textEscaper.Replace(string(piece)))
	return nil
}

func (w *writer) Comment(text []byte) error {
	fmt.Fprintf(&w.Buffer, "<!--%s-->", text)
	return nil
}

func (w *writer) Instruction(target string, text []byte) error {
	fmt.Fprintf(&w.Buffer, "<?%s %s?>", target, text)
	return nil
}

// counter is the cheapest handler that still looks at every event.
type counter struct{ elements, text int }

func (c *counter) Doctype(string) error             { return nil }
func (c *counter) EndElement() error                { return nil }
func (c *counter) Comment([]byte) error             { return nil }
func (c *counter) Instruction(string, []byte) error { return nil }

func (c *counter) StartElement(*xdm.Name, []xdm.Namespace, []Attr) error {
	c.elements++
	return nil
}

func (c *counter) Text(piece []byte) error {
	c.text += len(piece)
	return nil
}

// trickle reads at most size bytes at a time.
type trickle struct {
	r    io.Reader
	size int
}

func (t trickle) Read(p []byte) (int, error) { return t.r.Read(p[:min(len(p), t.size)]) }

func annotated(r io.Reader, opts Options) (string, error) {
	w := &writer{annotate: true}
	err := Parse(r, w, opts)
	return w.String(), err
}
