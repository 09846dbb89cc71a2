package verify

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// tree checks that the blocks of one document, given in order, make a well-formed one.
type tree struct {
	dict   *paths.Dict
	sink   block.Sink
	cursor block.Cursor

	last       []byte // the Eid of the record before
	open       []openNode
	attributes map[[2]string]bool // of the last element, from its second on
	roots      int
	// flaw is the first thing that is wrong with what a block says about its records.
	flaw string
}

// openNode is the last record, or an ancestor of it.
type openNode struct {
	path *paths.Path
	end  int // the length of its Eid
}

func (t *tree) start() {
	t.last, t.open, t.roots, t.flaw = t.last[:0], append(t.open[:0], openNode{path: t.dict.Root()}), 0, ""
}

func (t *tree) end() error {
	if t.roots != 1 {
		return fmt.Errorf("it has %d root elements", t.roots)
	}
	return nil
}

// add returns an error if nodes are lost or wrong.
func (t *tree) add(b block.Block) error {
	records, depth, plain := 0, 0, true
	t.cursor.Open(t.dict, "", []block.Block{b}, nil)
	err := t.cursor.Drain(func(r *block.Record) error {
		if records++; records == 1 && string(r.Eid) != b.Key {
			return fmt.Errorf("the block at Eid %x starts with the node %x", b.Key, r.Eid)
		}
		if records == 1 || r.Path.Depth < depth {
			depth = r.Path.Depth
		}
		if fault := t.place(r); fault != "" {
			return fmt.Errorf("the node %s at Eid %x %s", r.Path, r.Eid, fault)
		}
		plain = plain && (!t.cursor.Plain || block.Plain(r.Value, r.Path.Kind))
		return t.sink(r)
	})
	switch {
	case errors.Is(err, block.ErrCorrupt), err == nil && records == 0:
		return fmt.Errorf("the block at Eid %x cannot be read, or is on a path that elem_path lacks", b.Key)
	case err != nil, t.flaw != "":
	case records != b.Nodes():
		t.flaw = fmt.Sprintf("the block at Eid %x counts %d nodes, and has %d", b.Key, b.Nodes(), records)
	case depth != b.Depth:
		t.flaw = fmt.Sprintf("the block at Eid %x gives its depth as %d, and has %d", b.Key, b.Depth, depth)
	case !plain:
		t.flaw = fmt.Sprintf("the block at Eid %x marks a value as needing no escapes, which needs some", b.Key)
	}
	return err
}

// place says what is wrong with a record where it stands, or "".
func (t *tree) place(r *block.Record) string {
	p, label := r.Path, r.Eid[r.Label:]
	above, depth := p.Parent, p.Depth
	if r.Piece {
		above, depth = p, depth+1
	}
	switch {
	case bytes.Compare(r.Eid, t.last) <= 0:
		return "is out of order: the ranges of two blocks overlap, or an Eid is repeated"
	case len(r.Eid) > eid.MaxLength || !eid.IsLabel(label) || eid.IsAttribute(string(label[:1])) != (p.Kind == xdm.AttributeNode):
		return "has an Eid that no such node can have"
	case depth > len(t.open) || t.open[depth-1].end != int(r.Label) || !bytes.HasPrefix(t.last, r.Eid[:r.Label]):
		return "has no parent"
	case t.open[depth-1].path.ID != above.ID || r.Piece && p.Kind != xdm.TextNode:
		return "lies below a node on " + t.open[depth-1].path.String()
	case !block.IsText(r.Value):
		return "has a value that XML does not allow"
	}
	var sibling *paths.Path
	if depth < len(t.open) {
		sibling = t.open[depth].path
	}
	t.last, t.open = append(t.last[:0], r.Eid...), append(t.open[:depth], openNode{p, len(r.Eid)})
	switch {
	case p.Kind == xdm.ElementNode:
		if clear(t.attributes); depth == 1 {
			t.roots++
		}
	case p.Kind == xdm.TextNode && len(r.Value) == 0:
		return "is empty"
	case p.Kind == xdm.TextNode && !r.Piece && sibling != nil && sibling.Kind == xdm.TextNode:
		return "follows another text"
	case p.Kind == xdm.AttributeNode && sibling != nil:
		t.attributes[[2]string{sibling.Name.Space, sibling.Name.Local}] = true
		if t.attributes[[2]string{p.Name.Space, p.Name.Local}] {
			return "has the name of another attribute"
		}
	}
	return ""
}
