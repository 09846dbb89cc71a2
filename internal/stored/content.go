package stored

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

const (
	// windowBytes bounds the blocks that are fetched for one window.
	windowBytes = 16 << 20
	// A subtree that is read alone comes in pages of about pageBytes, the first of at most pageBlocks.
	pageBytes  = 2 << 20
	pageBlocks = 64
)

// content is the blocks that cover the subtrees of a window, by document.
type content struct {
	blocks map[int64][]block.Block
	bytes  int
}

var errFull = errors.New("the window is too large")

func newRanges() *sqldb.List { return sqldb.NewList("did bigint", "lo blob", "hi blob") }

// cover fetches the blocks for as many of the first nodes as fit in one window, and returns how many
// those are. When that is only one, it fetches nothing: the node is read in pages.
func (s *Session) cover(nodes []*Node, depth int) (*content, int) {
	if s.fits == 0 {
		s.fits = maxWindow
	}
	for n := min(len(nodes), s.fits); n > 1; n = s.fits {
		c, err := s.fetchBlocks(sortNodes(slices.Clone(nodes[:n]), inDocumentOrder), depth)
		if !errors.Is(err, errFull) {
			check(err)
			s.fits = min(max(2, n*(windowBytes/2)/(c.bytes+1)), maxWindow)
			return c, n
		}
		s.fits = max(n/8, 1)
	}
	s.fits = max(s.fits, 2)
	return nil, 1
}

// blockRanges returns the ranges that hold the subtrees of nodes in document order.
func blockRanges(nodes []*Node) *sqldb.List {
	ranges := newRanges()
	for first, last := range spans(nodes, 2, 6) {
		ranges.Int(first.did).String(first.eid).String(eid.End(last.eid))
	}
	return ranges
}

func (s *Session) fetchBlocks(nodes []*Node, depth int) (*content, error) {
	const limit = windowBytes / 1024
	ranges := blockRanges(nodes)
	c, rows := &content{blocks: map[int64][]block.Block{}}, 0
	fetch := func(part *sqldb.List) error {
		return s.Query(xquery2sql.Content(s.tx.Dialect, part, depth, limit), func(r sqldb.Row) error {
			if rows++; rows >= limit || c.bytes > windowBytes {
				return errFull
			}
			did, key := r.Int(0), r.String(1)
			if kept := c.blocks[did]; len(kept) == 0 || kept[len(kept)-1].Key != key {
				b := block.Block{Key: key, Data: r.Bytes(2)}
				c.blocks[did], c.bytes, s.Rows = append(kept, b), c.bytes+len(b.Data), s.Rows+int64(b.Nodes())
			}
			return nil
		})
	}
	staged, err := s.materialize(ranges)
	switch {
	case err != nil:
	case staged:
		err = fetch(nil)
	default:
		err = ranges.Chunks(fetch)
	}
	for did, kept := range c.blocks {
		slices.SortFunc(kept, func(a, b block.Block) int { return strings.Compare(a.Key, b.Key) })
		c.blocks[did] = slices.CompactFunc(kept, func(a, b block.Block) bool { return a.Key == b.Key })
	}
	return c, err
}

// materialize puts ranges into elem_materialization, if they are more than a statement can bind and the
// database allows it.
func (s *Session) materialize(ranges *sqldb.List) (bool, error) {
	create := s.tx.Dialect.Materialization()
	if ranges.Len() <= sqldb.MaxList || create == nil {
		return false, nil
	}
	s.Statements += 2
	if err := sqldb.ExecAll(s.ctx, s.tx, append(create, "DELETE FROM elem_materialization")); err != nil {
		return false, err
	}
	return true, s.tx.Insert(s.ctx, "elem_materialization", ranges)
}

// open starts a cursor on a node's subtree: in the blocks of its window, or else page by page.
func (s *Session) open(cursor *block.Cursor, n *Node, c *content, depth int) {
	if c != nil {
		cursor.Open(s.tx.Dict, n.eid, c.blocks[n.did], nil)
		return
	}
	s.openPages(cursor, n, n.eid, depth)
}

// openPages starts a cursor on a node's subtree, at the block that holds the Eid from.
func (s *Session) openPages(cursor *block.Cursor, n *Node, from string, depth int) {
	limit, started := pageBlocks, false
	cursor.Open(s.tx.Dict, n.eid, nil, func() (page []block.Block, err error) {
		if limit == 0 {
			return nil, nil
		}
		rows, bytes := 0, 0
		ranges := newRanges().Int(n.did).String(from).String(eid.End(n.eid))
		err = s.Query(xquery2sql.Content(s.tx.Dialect, ranges, depth, limit), func(r sqldb.Row) error {
			b := block.Block{Key: r.String(1), Data: r.Bytes(2)}
			if rows, bytes = rows+1, bytes+len(b.Data); !started || b.Key > from { // a page starts with the last block again
				page, s.Rows = append(page, b), s.Rows+int64(b.Nodes())
			}
			if bytes > windowBytes && len(page) > 0 {
				return errFull
			}
			return nil
		})
		if errors.Is(err, errFull) {
			err, limit = nil, rows
		}
		if rows < limit || err != nil {
			limit = 0
			return page, err
		}
		from, limit, started = page[len(page)-1].Key, max(2, min(limit*growth, rows*pageBytes/bytes)), true
		return page, nil
	})
}

// visit calls read on the subtrees of the first few nodes, at least one, and returns how many.
// Blocks that hold only nodes below depth may be left out.
func (s *Session) visit(nodes []*Node, depth int, read func(*Node, *block.Cursor)) int {
	c, count := s.cover(nodes, depth)
	var cursor block.Cursor
	for _, n := range nodes[:count] {
		s.open(&cursor, n, c, depth)
		read(n, &cursor)
		check(cursor.Err())
	}
	return count
}

// rowTells reports whether reading the node's row is likely to give its value.
func (n *Node) rowTells() bool {
	return n.state == unread && n.path.HasRow() && n.cohort.s.tx.Dict.IsLeaf(n.path)
}

// readRows reads the rows of those nodes for which that is likely to give the value.
func (s *Session) readRows(nodes []*Node) {
	var unknown []*Node
	for _, n := range nodes {
		if n.state == unread && n.path.HasRow() && s.tx.Dict.IsLeaf(n.path) {
			unknown = append(unknown, n)
		}
	}
	ranges := newRowRanges()
	for group := range groups(sortByPath(unknown)) {
		addRowRanges(ranges, group, []*paths.Path{group[0].path})
	}
	rows := sortNodes(s.unpack(xquery2sql.Scan(s.tx.Dialect, ranges), false), byPath)
	for _, n := range unknown {
		for len(rows) > 0 && byPath(rows[0], n) < 0 {
			rows = rows[1:]
		}
		if len(rows) == 0 || byPath(rows[0], n) != 0 {
			xdm.Abort(n.missing())
		}
		n.val, n.state = rows[0].val, rows[0].state
	}
}

func (n *Node) missing() error {
	return fmt.Errorf("%w: document %d has no %s at Eid %x", block.ErrCorrupt, n.did, n.path, n.eid)
}

type fetchKind uint8

const (
	fetchingRows fetchKind = iota
	fetchingValues
	fetchingOutput
)

// fetchValues finds the string value of a node, and of a window of its cohort.
func (s *Session) fetchValues(n *Node) {
	nodes, at := n.cohort.nodes, int(n.index)
	if n.rowTells() {
		if s.readRows(window(nodes, at, s.nextWindow(fetchingRows, n), (*Node).rowTells)); n.state == whole {
			return
		}
	}
	var text []byte
	lacks := func(m *Node) bool { return m.state < valued && !m.rowTells() }
	s.visit(window(nodes, at, s.nextWindow(fetchingValues, n), lacks), anyDepth, func(m *Node, c *block.Cursor) {
		for text = text[:0]; c.Next(); {
			if c.Path.Kind == xdm.TextNode || c.Path.Depth == m.path.Depth {
				text = append(text, c.Value...)
			}
		}
		s.charge(len(text))
		m.val, m.state = string(text), valued
	})
}
