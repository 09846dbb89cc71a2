package xmlparse

import "github.com/xvid-db/xvid/internal/xdm"

// Attr is an attribute after normalization and defaulting. Namespace declarations are not attributes.
type Attr struct {
	Name  *xdm.Name
	Value []byte
	Role  xdm.Role
}

// Handler takes a document's events. Slices are valid only during the call. Within one document,
// equal names (prefix included) usually share one pointer, and a name is never changed.
// An *xerr.Error that a method returns without a place is given the parser's.
type Handler interface {
	// Doctype gives the whole declaration as written, with line ends normalized.
	Doctype(text string) error
	StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []Attr) error
	EndElement() error
	// Text gives a piece of character data that is not empty and ends on a whole character. Calls
	// that follow each other make one node.
	Text(piece []byte) error
	Comment(text []byte) error
	Instruction(target string, text []byte) error
}
