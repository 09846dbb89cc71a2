package tree

import (
	"io"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// Parse reads a document, or with Options.Fragment any content, into a document node.
func Parse(r io.Reader, options xmlparse.Options) (*Node, error) {
	h := new(handler)
	h.start(nil, nil)
	if err := xmlparse.Parse(r, h, options); err != nil {
		return nil, err
	}
	return NewDocument(h.parts), nil
}

type handler struct{ Builder }

func (*handler) Doctype(string) error { return nil }

func (h *handler) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	h.start(name, slices.Clone(declared))
	for _, a := range attrs {
		h.parts = append(h.parts, AttrPart(a.Name, string(a.Value), a.Role))
	}
	return nil
}

func (h *handler) Text(piece []byte) error { return h.Builder.Text(string(piece)) }

func (h *handler) Comment(text []byte) error { return h.Builder.Comment(string(text)) }

func (h *handler) Instruction(target string, text []byte) error {
	return h.Builder.Instruction(target, string(text))
}
