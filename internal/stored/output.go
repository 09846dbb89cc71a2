package stored

import (
	"io"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/tagger"
)

// keptBytes bounds the blocks that a session keeps for writing subtrees out.
const keptBytes = 2 * windowBytes

// output is a session's state for writing subtrees out.
type output struct {
	expected []*Node // the nodes about to be written, in that order
	kept     []*content
	fits     int // how many subtrees are thought to fit in a window
	cursor   block.Cursor
}

// Expect says that these items will be written next, in this order, so that their subtrees are fetched
// together however they were found.
func (s *Session) Expect(items xdm.Sequence) {
	s.expected = s.expected[:0]
	var borrowed []xdm.Node
	for _, item := range items {
		switch n := item.(type) {
		case *Node:
			if n.hasSubtree() {
				s.expected = append(s.expected, n)
			}
		case *tree.Node:
			borrowed = n.Borrowed(borrowed[:0])
			for _, b := range borrowed {
				if b, ok := b.(*Node); ok {
					s.expected = append(s.expected, b)
				}
			}
		}
	}
}

func (n *Node) hasSubtree() bool { return n.path.Kind <= xdm.ElementNode }

// bare reports whether the node is an element that cannot have attributes, so that a whole val says all.
func (n *Node) bare() bool {
	return n.path.Kind == xdm.ElementNode && !n.cohort.s.tx.Dict.Has(n.path, xdm.AttributeNode)
}

func (n *Node) isLeaf() bool { return n.state == whole && n.bare() }

func (n *Node) hasBlocks() bool { return n.content != nil && n.content.blocks != nil }

func (n *Node) unready() bool { return n.hasSubtree() && !n.isLeaf() && !n.hasBlocks() }

// prepare fetches what it takes to write a node, and the nodes that are likely to follow it.
func (s *Session) prepare(n *Node) {
	if !n.unready() {
		return
	}
	var upcoming []*Node
	if at := slices.Index(s.expected, n); at >= 0 {
		s.expected = s.expected[at:]
		upcoming = window(s.expected, 0, maxWindow, (*Node).unready)
	} else {
		s.expected = nil // they are not coming in the order that was promised
		size := firstWindow
		if n.content == nil { // else its window was dropped before it was used up
			size = s.nextWindow(fetchingOutput, n)
		}
		upcoming = window(n.cohort.nodes, int(n.index), size, (*Node).unready)
	}
	s.readRows(slices.DeleteFunc(slices.Clone(upcoming), func(m *Node) bool { return !m.bare() }))
	if n.isLeaf() {
		return
	}
	upcoming = slices.DeleteFunc(upcoming, (*Node).isLeaf)
	c, count := s.cover(upcoming, anyDepth)
	if c == nil {
		return
	}
	for _, m := range upcoming[:count] {
		m.content = c
	}
	s.kept = append(s.kept, c)
	bytes := 0
	for i, old := range slices.Backward(s.kept) {
		if bytes += old.bytes; bytes > keptBytes && old != c {
			for _, dropped := range s.kept[:i+1] {
				dropped.blocks = nil
			}
			s.kept = s.kept[i+1:]
			break
		}
	}
}

func (n *Node) openSubtree(cursor *block.Cursor) {
	c := n.content
	if !n.hasBlocks() {
		c = nil
	}
	n.cohort.s.open(cursor, n, c, anyDepth)
}

// AppendXML implements serial.Appender.
func (n *Node) AppendXML(dst []byte, scope []xdm.Namespace, flush func([]byte) ([]byte, error)) ([]byte, error) {
	s := n.cohort.s
	if !n.hasSubtree() {
		return tagger.AppendLeaf(dst, n.path, n.StringValue(), scope), nil
	}
	if s.prepare(n); n.isLeaf() {
		return tagger.AppendLeaf(dst, n.path, n.val, scope), nil
	}
	n.openSubtree(&s.cursor)
	return tagger.Append(dst, &s.cursor, &tagger.Output{Scope: scope, Flush: flush})
}

// Emit implements xdm.Node.
func (n *Node) Emit(to xdm.Receiver) error {
	switch p := n.path; p.Kind {
	case xdm.AttributeNode:
		return to.Attribute(p.Name, n.StringValue(), p.Role)
	case xdm.TextNode:
		return to.Text(n.StringValue())
	case xdm.CommentNode:
		return to.Comment(n.StringValue())
	case xdm.InstructionNode:
		return to.Instruction(p.Tag, n.StringValue())
	case xdm.DocumentNode:
		if err := to.StartDocument(); err != nil {
			return err
		}
		if err := n.emitSubtree(to); err != nil {
			return err
		}
		return to.EndDocument()
	default:
		return n.emitSubtree(to)
	}
}

func (n *Node) emitSubtree(to xdm.Receiver) error {
	if n.cohort.s.prepare(n); !n.isLeaf() {
		var cursor block.Cursor
		n.openSubtree(&cursor)
		return tagger.Emit(&cursor, to)
	}
	if err := to.StartElement(n.path.Name, n.Namespaces()); err != nil {
		return err
	}
	if n.val != "" {
		if err := to.Text(n.val); err != nil {
			return err
		}
	}
	return to.EndElement()
}

// WriteDocument streams a document with its DOCTYPE.
func (s *Session) WriteDocument(w io.Writer, doc *store.Document) error {
	flush := func(b []byte) ([]byte, error) {
		_, err := w.Write(b)
		return b[:0], err
	}
	s.open(&s.cursor, s.document(doc.Did), nil, anyDepth)
	rest, err := tagger.Append(nil, &s.cursor, &tagger.Output{Flush: flush, Doctype: doc.Doctype, DoctypeAt: doc.DoctypeAt, Verbatim: true})
	if err == nil {
		_, err = flush(rest)
	}
	return err
}
