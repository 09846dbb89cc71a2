package archive

import (
	"errors"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

var errShape = errors.New("its nodes do not make a well-formed document")

// shape passes on events that make a document. Both the writer and the reader use it, so that what is
// backed up can be restored.
type shape struct {
	xmlparse.Handler
	depth, roots int
}

func (s *shape) end() error {
	if s.depth != 0 || s.roots != 1 {
		return errShape
	}
	return nil
}

func (s *shape) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	if s.depth++; s.depth == 1 {
		s.roots++
	}
	for _, a := range attrs {
		if !block.IsText(a.Value) {
			return errShape
		}
	}
	return s.Handler.StartElement(name, declared, attrs)
}

func (s *shape) EndElement() error {
	if s.depth--; s.depth < 0 {
		return errShape
	}
	return s.Handler.EndElement()
}

func (s *shape) Text(piece []byte) error {
	if s.depth == 0 || len(piece) == 0 || !block.IsText(piece) {
		return errShape
	}
	return s.Handler.Text(piece)
}

func (s *shape) Comment(text []byte) error {
	if !block.IsText(text) {
		return errShape
	}
	return s.Handler.Comment(text)
}

func (s *shape) Instruction(target string, text []byte) error {
	if !xdm.IsNCName(target) || !block.IsText(text) {
		return errShape
	}
	return s.Handler.Instruction(target, text)
}
