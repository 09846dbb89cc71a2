package serial

import (
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/transform"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Writer writes a result one item at a time. After an error it must not be used again.
// Reading a stored node may call xdm.Abort.
type Writer struct {
	out     *buffer
	method  method
	encoder io.Closer
	count   int
	fields  []byte
}

// method is an output method or a result format.
type method interface {
	// item writes the item that comes after n others.
	item(item xdm.Item, n int) error
	// finish follows n items.
	finish(n int) error
}

// NewMethodWriter returns a writer for the output method and the encoding that p names.
func NewMethodWriter(w io.Writer, p *Params) (*Writer, error) {
	writer, chars, err := newMethodWriter(w, p)
	if err != nil {
		return nil, err
	}
	if chars.encoding != nil {
		encoder := transform.NewWriter(w, chars.encoding.NewEncoder())
		writer.out.w, writer.encoder = encoder, encoder
	} else if p.mark {
		writer.out.b = append([]byte("\uFEFF"), writer.out.b...)
	}
	return writer, nil
}

func newMethodWriter(w io.Writer, p *Params) (*Writer, *charset, error) {
	if err := p.Check(); err != nil {
		return nil, nil, err
	}
	chars, err := newCharset(p)
	if err != nil {
		return nil, nil, err
	}
	writer := &Writer{out: &buffer{w: w}}
	switch p.method {
	case "json":
		writer.method = &jsonMethod{out: writer.out, p: p, chars: chars}
	case "adaptive":
		writer.method = &adaptive{out: writer.out, p: p, chars: chars}
	default:
		writer.method = &normalizer{to: newSink(writer.out, p, chars), separator: p.separator}
	}
	return writer, chars, nil
}

// Write writes the next item.
func (w *Writer) Write(item xdm.Item) error {
	w.count++
	if err := w.method.item(item, w.count-1); err != nil {
		return err
	}
	return w.out.spill()
}

// Field adds a number beside "items" in the json format. The other formats ignore it.
func (w *Writer) Field(name string, value int64) {
	w.fields = append(appendJSONText(append(w.fields, `,"`...), name, false), `":`...)
	w.fields = strconv.AppendInt(w.fields, value, 10)
}

// Close ends the result and writes out what is buffered. It adds no line feed and closes nothing below it.
func (w *Writer) Close() error {
	if err := w.method.finish(w.count); err != nil {
		return err
	}
	if err := w.out.flush(); err != nil || w.encoder == nil {
		return err
	}
	return w.encoder.Close()
}

// Serialize is fn:serialize. The result is UTF-8 whatever the encoding, which only decides what is escaped.
// Charge is told of each piece of the result, and can stop it.
func Serialize(seq xdm.Sequence, p *Params, charge func(bytes int) error) (string, error) {
	text := &chargedText{charge: charge}
	w, _, err := newMethodWriter(text, p)
	if err != nil {
		return "", err
	}
	for _, item := range seq {
		if err := w.Write(item); err != nil {
			return "", err
		}
	}
	err = w.Close()
	return text.String(), err
}

type chargedText struct {
	strings.Builder
	charge func(bytes int) error
}

func (t *chargedText) Write(b []byte) (int, error) {
	if err := t.charge(len(b)); err != nil {
		return 0, err
	}
	return t.Builder.Write(b)
}

// sink takes the top level of a normalized sequence.
type sink interface {
	Node(node xdm.Node) error
	Text(text string) error
}

func newSink(out *buffer, p *Params, chars *charset) sink {
	switch {
	case p.method == "text":
		return &textMethod{out, chars}
	case (p.method == "" || p.method == "xml") && chars.idle() && !p.Indent && !p.declaration && p.version == "" &&
		p.doctypeSystem == "" && len(p.cdataElements) == 0:
		return newXML(out)
	}
	return newMarkup(out, p, chars)
}

type textMethod struct {
	out   *buffer
	chars *charset
}

func (t *textMethod) Text(text string) error { return t.chars.unescaped(t.out, text) }

func (t *textMethod) Node(node xdm.Node) error {
	if kind := node.Kind(); kind == xdm.CommentNode || kind == xdm.InstructionNode {
		return nil
	}
	return node.Emit(textReceiver{t})
}

// textReceiver passes on text alone, so that a large node's string value is never held whole.
type textReceiver struct{ *textMethod }

func (textReceiver) StartDocument() error                         { return nil }
func (textReceiver) EndDocument() error                           { return nil }
func (textReceiver) StartElement(xdm.Name, []xdm.Namespace) error { return nil }
func (textReceiver) Attribute(xdm.Name, string, xdm.Role) error   { return nil }
func (textReceiver) EndElement() error                            { return nil }
func (textReceiver) Comment(string) error                         { return nil }
func (textReceiver) Instruction(_, _ string) error                { return nil }

// normalizer does the sequence normalization of the XML, XHTML, HTML and text methods.
type normalizer struct {
	to                   sink
	separator            *string
	started, afterAtomic bool
}

func (s *normalizer) finish(int) error { return nil }

func (s *normalizer) item(item xdm.Item, _ int) error {
	if item.ItemKind() == xdm.ArrayItem {
		for _, inner := range xdm.Flatten(nil, xdm.Sequence{item}) {
			if err := s.item(inner, 0); err != nil {
				return err
			}
		}
		return nil
	}
	value, atomic := item.(xdm.Atomic)
	gap := ""
	if s.separator != nil && s.started {
		gap = *s.separator
	} else if s.afterAtomic && atomic {
		gap = " "
	}
	s.started, s.afterAtomic = true, atomic
	if atomic {
		return s.to.Text(gap + value.String())
	}
	node, ok := item.(xdm.Node)
	if !ok || isLone(node) {
		return xerr.New("SENR0001", "this output method cannot write %s", xdm.Describe(xdm.Sequence{item})).
			WithHint("the adaptive method writes any item")
	}
	if err := s.to.Text(gap); err != nil {
		return err
	}
	return s.to.Node(node)
}

// maxNesting bounds the depth of maps and arrays, and with it the stack.
const maxNesting = 10_000

func tooDeep() error {
	return xerr.New(xerr.Limit, "maps and arrays nest deeper than %d levels", maxNesting)
}
