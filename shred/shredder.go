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

// A batch is handed on when it has this many rows or bytes.
const (
	batchRows  = 48 << 10
	batchBytes = 4 << 20
)

// shredder is the xmlparse.Handler that labels a document's nodes and makes their rows.
type shredder struct {
	intern func(parent *paths.Path, step paths.Step) (*paths.Path, error)
	emit   func(*batch) error

	doctype, doctypeAt string
	tallies            map[paths.ID]*tally

	open   []frame // the document node, and the elements that have not ended
	eid    []byte
	text   []byte // of the text node being read, less the pieces that are written
	pieces int64
	val    []byte // the start of the last text node
	writer block.Writer
	batch  *batch
	bytes  int
}

// tally counts the nodes on a path, and remembers the paths below it by the parser's own names.
type tally struct {
	path  *paths.Path
	n     int64
	text  *tally
	named map[namedStep]*tally
}

type namedStep struct {
	name *xdm.Name
	kind xdm.NodeKind
	role xdm.Role
}

type frame struct {
	tally    *tally
	end      int // the length of its Eid
	children int64
	mixed    bool // it has a child that is no text
}

func newShredder(root *paths.Path, intern func(*paths.Path, paths.Step) (*paths.Path, error), emit func(*batch) error) *shredder {
	return &shredder{
		intern: intern, emit: emit, tallies: map[paths.ID]*tally{},
		open: []frame{{tally: &tally{path: root}}}, batch: &batch{},
	}
}

func (s *shredder) below(parent *tally, step paths.Step) (*tally, error) {
	p, err := s.intern(parent.path, step)
	if err != nil {
		return nil, err
	}
	if s.tallies[p.ID] == nil {
		s.tallies[p.ID] = &tally{path: p}
	}
	return s.tallies[p.ID], nil
}

func (s *shredder) named(parent *tally, step namedStep) (*tally, error) {
	const remembered = 1024 // the parser does not promise one pointer for each name
	if t := parent.named[step]; t != nil {
		return t, nil
	}
	t, err := s.below(parent, paths.Step{Kind: step.kind, Role: step.role, Name: *step.name})
	if parent.named == nil {
		parent.named = map[namedStep]*tally{}
	}
	if len(parent.named) < remembered {
		parent.named[step] = t
	}
	return t, err
}

func (s *shredder) top() *frame { return &s.open[len(s.open)-1] }

// child labels the next child of the open element and writes its record.
func (s *shredder) child(t *tally, value []byte) {
	f := s.top()
	s.eid = eid.AppendChild(s.eid[:f.end], f.children)
	f.children++
	f.mixed = f.mixed || t.path.Kind != xdm.TextNode
	s.record(t, f.end, value)
}

func (s *shredder) record(t *tally, labelAt int, value []byte) {
	t.n++
	s.bytes += len(value)
	s.writer.Add(t.path, s.eid, labelAt, value, false)
}

func (s *shredder) Doctype(text string) error {
	s.doctype, s.doctypeAt = text, string(eid.AppendChild(nil, s.top().children))
	return nil
}

func (s *shredder) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	if err := s.endText(); err != nil {
		return err
	}
	var t *tally
	var err error
	if len(declared) == 0 {
		t, err = s.named(s.top().tally, namedStep{name: name, kind: xdm.ElementNode})
	} else {
		t, err = s.below(s.top().tally, paths.Step{Kind: xdm.ElementNode, Name: *name, Declared: paths.Declare(declared)})
	}
	if err != nil {
		return err
	}
	s.child(t, nil)
	end := len(s.eid)
	if end > eid.MaxLength-16 { // leaves room for the labels of its attributes and texts
		return xerr.New(xerr.Limit, "the element %s lies too deep to be stored (depth %d)", name, len(s.open))
	}
	s.open = append(s.open, frame{tally: t, end: end})
	for i, a := range attrs {
		at, err := s.named(t, namedStep{a.Name, xdm.AttributeNode, a.Role})
		if err != nil {
			return err
		}
		s.eid = eid.AppendAttribute(s.eid[:end], int64(i))
		s.record(at, end, a.Value)
		s.val = block.AppendVal(s.val[:0], a.Value, true)
		s.batch.addRow(at.path.ID, s.eid, s.val)
	}
	s.val = s.val[:0]
	return nil
}

func (s *shredder) EndElement() error {
	if err := s.endText(); err != nil {
		return err
	}
	f := s.top()
	if f.mixed {
		s.val = append(s.val[:0], block.Partial...)
	}
	s.batch.addRow(f.tally.path.ID, s.eid[:f.end], s.val)
	s.open = s.open[:len(s.open)-1]
	return s.spill()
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
		if err := s.spill(); err != nil {
			return err
		}
	}
	s.text = append(s.text, piece...)
	return nil
}

func (s *shredder) writeText() (err error) {
	f := s.top()
	if f.tally.text == nil {
		if f.tally.text, err = s.below(f.tally, paths.Step{Kind: xdm.TextNode}); err != nil {
			return err
		}
	}
	if s.pieces == 0 {
		if !f.mixed {
			s.val = block.AppendVal(s.val[:0], s.text, true)
		}
		s.child(f.tally.text, s.text)
	} else {
		s.bytes += len(s.text)
		s.writer.Add(f.tally.text.path, eid.AppendChild(s.eid, s.pieces), len(s.eid), s.text, true)
	}
	s.text = s.text[:0]
	s.pieces++
	return nil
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

func (s *shredder) leaf(step paths.Step, text []byte) error {
	if err := s.endText(); err != nil {
		return err
	}
	t, err := s.below(s.top().tally, step)
	if err != nil {
		return err
	}
	s.child(t, text)
	return s.spill()
}

// spill hands the batch on if it is full.
func (s *shredder) spill() error {
	if len(s.batch.rows) < batchRows && s.bytes+len(s.batch.arena) < batchBytes && len(s.writer.Blocks) < batchBytes/block.Size {
		return nil
	}
	return s.emit(s.take())
}

func (s *shredder) take() *batch {
	full := s.batch
	full.blocks, s.writer.Blocks = s.writer.Blocks, nil
	s.batch, s.bytes = &batch{}, 0
	return full
}

// finish returns the last batch.
func (s *shredder) finish() *batch {
	s.writer.Close()
	return s.take()
}
