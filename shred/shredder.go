package shred

import (
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// maxNodeEid leaves room below a node for the labels of its attributes, and of its texts and their pieces.
const maxNodeEid = eid.MaxLength - 24

// interner returns the path that extends parent by step, and adds it if it is new.
type interner func(parent *paths.Path, step paths.Step) (*paths.Path, error)

// shredder is the xmlparse.Handler that gives nodes their paths and Eids.
type shredder struct {
	intern interner
	sink   block.Sink
	places map[paths.ID]*place

	doctype, doctypeAt string

	open   []frame // the node that it started below, and the elements that have not ended
	label  string  // of the next node, unless that is counted
	record block.Record
	eid    []byte
	text   []byte // of the text node being read, less the pieces that are written
	pieces int64
}

// place remembers the paths below a path by the parser's own names, which are quicker to look up.
type place struct {
	path  *paths.Path
	text  *place
	named map[namedStep]*place
}

type namedStep struct {
	name *xdm.Name
	kind xdm.NodeKind
	role xdm.Role
}

type frame struct {
	place    *place
	end      int // the length of its Eid
	children int64
}

// start prepares for one node with a label below a parent, or with no label for all the parent's children.
func (s *shredder) start(parent *paths.Path, parentEid, label string) {
	s.open = append(s.open[:0], frame{place: s.placeOf(parent), end: len(parentEid)})
	s.eid, s.label = append(s.eid[:0], parentEid...), label
}

func (s *shredder) placeOf(p *paths.Path) *place {
	found := s.places[p.ID]
	if found == nil {
		if s.places == nil {
			s.places = map[paths.ID]*place{}
		}
		found = &place{path: p}
		s.places[p.ID] = found
	}
	return found
}

func (s *shredder) below(parent *place, step paths.Step) (*place, error) {
	p, err := s.intern(parent.path, step)
	if err != nil {
		return nil, err
	}
	return s.placeOf(p), nil
}

func (s *shredder) named(parent *place, step namedStep) (*place, error) {
	const remembered = 1024 // the parser does not promise one pointer for each name
	if found := parent.named[step]; found != nil {
		return found, nil
	}
	found, err := s.below(parent, paths.Step{Kind: step.kind, Role: step.role, Name: *step.name})
	if parent.named == nil {
		parent.named = map[namedStep]*place{}
	}
	if len(parent.named) < remembered {
		parent.named[step] = found
	}
	return found, err
}

func (s *shredder) top() *frame { return &s.open[len(s.open)-1] }

// child labels the next child of the open element and writes its record.
func (s *shredder) child(at *place, value []byte) error {
	f := s.top()
	if s.label != "" {
		s.eid, s.label = append(s.eid[:f.end], s.label...), ""
	} else {
		s.eid = eid.AppendChild(s.eid[:f.end], f.children)
	}
	f.children++
	return s.write(at, s.eid, f.end, value, false)
}

func (s *shredder) write(at *place, e []byte, label int, value []byte, piece bool) error {
	s.record = block.Record{Path: at.path, Eid: e, Value: value, Label: int32(label), Piece: piece}
	return s.sink(&s.record)
}

func (s *shredder) Doctype(text string) error {
	s.doctype, s.doctypeAt = text, string(eid.AppendChild(nil, s.top().children))
	return nil
}

func (s *shredder) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	if err := s.endText(); err != nil {
		return err
	}
	var element *place
	var err error
	if len(declared) == 0 {
		element, err = s.named(s.top().place, namedStep{name: name, kind: xdm.ElementNode})
	} else {
		element, err = s.below(s.top().place, paths.Step{Kind: xdm.ElementNode, Name: *name, Declared: paths.Declare(declared)})
	}
	if err != nil {
		return err
	}
	if err := s.child(element, nil); err != nil {
		return err
	}
	end := len(s.eid)
	if end > maxNodeEid {
		if end > 2*element.path.Depth {
			return eidTooLong()
		}
		return xerr.New(xerr.Limit, "the element %s lies too deep to be stored (depth %d)", name, element.path.Depth)
	}
	s.open = append(s.open, frame{place: element, end: end})
	for i, a := range attrs {
		at, err := s.named(element, namedStep{a.Name, xdm.AttributeNode, a.Role})
		if err != nil {
			return err
		}
		s.eid = eid.AppendAttribute(s.eid[:end], int64(i))
		if err := s.write(at, s.eid, end, a.Value, false); err != nil {
			return err
		}
	}
	return nil
}

func eidTooLong() error {
	return xerr.New(xerr.Limit, "there is no room for a node at this place: its Eid would pass %d bytes", maxNodeEid).
		WithHint("xvid compact gives every node a short Eid again")
}

func (s *shredder) EndElement() error {
	err := s.endText()
	s.open = s.open[:len(s.open)-1]
	return err
}

func (s *shredder) Text(piece []byte) error {
	for len(s.text)+len(piece) > block.MaxPiece {
		cut := block.MaxPiece - len(s.text)
		for cut > 0 && !utf8.RuneStart(piece[cut]) {
			cut--
		}
		s.text, piece = append(s.text, piece[:cut]...), piece[cut:]
		if err := s.writeText(); err != nil {
			return err
		}
	}
	s.text = append(s.text, piece...)
	return nil
}

func (s *shredder) writeText() (err error) {
	parent := s.top().place
	if parent.text == nil {
		if parent.text, err = s.below(parent, paths.Step{Kind: xdm.TextNode}); err != nil {
			return err
		}
	}
	if s.pieces == 0 {
		err = s.child(parent.text, s.text)
	} else {
		err = s.write(parent.text, eid.AppendChild(s.eid, s.pieces), len(s.eid), s.text, true)
	}
	s.text = s.text[:0]
	s.pieces++
	return err
}

func (s *shredder) endText() (err error) {
	if len(s.text) > 0 {
		err = s.writeText()
	}
	s.pieces = 0
	return err
}

func (s *shredder) Comment(text []byte) error {
	return s.leaf(paths.Step{Kind: xdm.CommentNode}, text)
}

func (s *shredder) Instruction(target string, text []byte) error {
	return s.leaf(paths.Step{Kind: xdm.InstructionNode, Name: xdm.Name{Local: target}}, text)
}

func (s *shredder) leaf(step paths.Step, value []byte) error {
	if err := s.endText(); err != nil {
		return err
	}
	at, err := s.below(s.top().place, step)
	if err != nil {
		return err
	}
	return s.child(at, value)
}
