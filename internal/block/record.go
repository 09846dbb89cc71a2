package block

import (
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// Record is a node, or a piece of a long text.
type Record struct {
	Path  *paths.Path
	Eid   []byte
	Value []byte
	Label int32 // where the last label starts in Eid
	Piece bool  // Value goes on from the text before
}

// IsText reports whether a record may have a value: UTF-8 of the characters that XML allows.
func IsText(value []byte) bool {
	for i := 0; i < len(value); i++ {
		if b := value[i]; b >= ' ' && b < utf8.RuneSelf {
			continue
		}
		r, size := utf8.DecodeRune(value[i:])
		if i += size - 1; !xdm.IsXMLChar(r) || r == utf8.RuneError && size == 1 {
			return false
		}
	}
	return true
}

// Sink takes records in document order. It must copy what it keeps.
type Sink func(*Record) error

// Drain gives the rest of the cursor's records to a sink.
func (c *Cursor) Drain(sink Sink) error {
	var r Record
	for c.Next() {
		r = Record{c.Path, c.Eid, c.Value, int32(c.LabelAt()), c.Piece}
		if err := sink(&r); err != nil {
			return err
		}
	}
	return c.Err()
}

// Replay reports the whole document under a cursor as its parser did. A DOCTYPE comes before the root
// element, or before an earlier node from the Eid doctypeAt on.
func Replay(c *Cursor, doctype, doctypeAt string, to xmlparse.Handler) error {
	p := player{to: to}
	err := c.Drain(func(r *Record) error {
		if r.Path.Kind == xdm.AttributeNode {
			p.attrs = append(p.attrs, xmlparse.Attr{Name: &r.Path.Name, Value: r.Value, Role: r.Path.Role})
			return nil
		}
		if err := p.closeTo(r.Path.Depth); err != nil {
			return err
		}
		if doctype != "" && (r.Path.Kind == xdm.ElementNode || string(r.Eid) >= doctypeAt) {
			if err := to.Doctype(doctype); err != nil {
				return err
			}
			doctype = ""
		}
		switch r.Path.Kind {
		case xdm.ElementNode:
			p.starting = r.Path
			return nil
		case xdm.TextNode:
			return to.Text(r.Value)
		case xdm.CommentNode:
			return to.Comment(r.Value)
		default:
			return to.Instruction(r.Path.Tag, r.Value)
		}
	})
	if err != nil {
		return err
	}
	return p.closeTo(1)
}

type player struct {
	to       xmlparse.Handler
	open     int
	starting *paths.Path // the element whose attributes are being read
	attrs    []xmlparse.Attr
}

// closeTo ends the elements that cannot be ancestors of a node at a depth.
func (p *player) closeTo(depth int) error {
	if e := p.starting; e != nil {
		if err := p.to.StartElement(&e.Name, e.Declarations, p.attrs); err != nil {
			return err
		}
		p.starting, p.attrs, p.open = nil, p.attrs[:0], p.open+1
	}
	for ; p.open >= depth; p.open-- {
		if err := p.to.EndElement(); err != nil {
			return err
		}
	}
	return nil
}
