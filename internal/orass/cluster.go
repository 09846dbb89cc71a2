package orass

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sort"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/tagger"
	"github.com/xvid-db/xvid/xquery2sql"
)

// node is a row of elem_info.
type node struct {
	path     *paths.Path
	eid, val string
	// stored is set where the row does not tell all that is needed.
	stored *stored.Node
}

func (n *node) text() string {
	if block.IsWhole(n.val) {
		return n.val
	}
	return n.stored.StringValue()
}

// column is the nodes on one path in one document.
type column struct {
	path paths.ID
	did  int64
}

// stream is nodes of one column, in document order.
type stream struct {
	column
	nodes []node
}

// clusters reads the occurrences in one window. One statement gives the elements, and one more all their
// keys and attributes. Only a value that is too long or too deep for its row is read from the blocks.
type clusters struct {
	*Index
	session *stored.Session
	groups  map[paths.ID]*stored.Group
	fields  map[column][]node

	record, value []byte
	found         []node
}

// occurrences returns the sorted records of the occurrences in a window.
func (x *Index) occurrences(window []span) (records []packed.Record) {
	c := &clusters{Index: x, session: stored.NewSession(x.ctx, x.tx), groups: map[paths.ID]*stored.Group{}, fields: map[column][]node{}}
	ranges := newRanges()
	for _, s := range window {
		for _, path := range s.paths {
			ranges.Int(int64(path.ID)).Int(s.did).String(s.lo).String(s.hi)
		}
	}
	streams := c.scan(ranges)
	c.readFields(streams)
	for _, class := range x.view.classes {
		passes := c.filter(class, streams)
		for _, s := range streams {
			if class.has(s.nodes[0].path) {
				records = c.appendRecords(records, class, s, passes)
			}
		}
	}
	slices.SortFunc(records, func(a, b packed.Record) int { return strings.Compare(a.Key, b.Key) })
	return records
}

func newRanges() *sqldb.List { return sqldb.NewList("path int", "did bigint", "lo blob", "hi blob") }

func byEid(a, b node) int { return strings.Compare(a.eid, b.eid) }

// scan returns a stream for each range that has nodes.
func (c *clusters) scan(ranges *sqldb.List) (streams []stream) {
	for _, statement := range xquery2sql.Scan(c.tx.Dialect, ranges) {
		check(c.tx.Query(c.ctx, statement, func(r sqldb.Row) error {
			rows, count := block.Unpack(r.String(2))
			if count == 0 {
				return nil
			}
			s := stream{column{paths.ID(r.Int(0)), r.Int(1)}, make([]node, count)}
			path := c.tx.Dict.Get(s.path)
			for i := range s.nodes {
				n := &s.nodes[i]
				n.path = path
				n.eid, n.val = rows.Next()
			}
			slices.SortFunc(s.nodes, byEid)
			streams = append(streams, s)
			return nil
		}))
	}
	return streams
}

// attach gives a node its stored node. Those on one path are a cohort, and so are fetched together.
func (c *clusters) attach(n *node, did int64) {
	if c.groups[n.path.ID] == nil {
		c.groups[n.path.ID] = c.session.NewGroup()
	}
	n.stored = c.groups[n.path.ID].Node(stored.Ref{Did: did, Eid: n.eid, Path: n.path.ID})
}

func (c *clusters) selected(from *paths.Path, s selector) []*paths.Path {
	if s.kind == xdm.AnyKind {
		return nil
	}
	return c.tx.Dict.Down([]*paths.Path{from}, new(s.step()))
}

// readFields reads what the classes select below the elements of some streams.
func (c *clusters) readFields(streams []stream) {
	ranges := newRanges()
	for _, s := range streams {
		path := s.nodes[0].path
		var wanted []*paths.Path
		ownText := false
		for _, class := range c.view.classes {
			if class.has(path) {
				for _, selector := range class.selectors() {
					wanted, ownText = append(wanted, c.selected(path, selector)...), ownText || selector.kind == xdm.AnyKind
				}
			}
		}
		for _, p := range paths.Set(wanted) {
			ranges.Int(int64(p.ID)).Int(s.did).String(s.nodes[0].eid).String(eid.End(s.nodes[len(s.nodes)-1].eid))
		}
		for i := range s.nodes {
			if ownText && !block.IsWhole(s.nodes[i].val) {
				c.attach(&s.nodes[i], s.did)
			}
		}
	}
	for _, s := range c.scan(ranges) {
		hasAttributes := c.tx.Dict.Has(s.nodes[0].path, xdm.AttributeNode)
		for i := range s.nodes {
			if hasAttributes || !block.IsWhole(s.nodes[i].val) {
				c.attach(&s.nodes[i], s.did)
			}
		}
		c.fields[s.column] = append(c.fields[s.column], s.nodes...)
	}
	for _, nodes := range c.fields {
		slices.SortFunc(nodes, byEid)
	}
}

// filter returns the elements of a class that pass its predicate, or nil if it has none.
func (c *clusters) filter(class *class, streams []stream) map[stored.Ref]bool {
	if class.where == nil {
		return nil
	}
	group, passes := c.session.NewGroup(), map[stored.Ref]bool{}
	var elements xdm.Sequence
	for _, s := range streams {
		if class.has(s.nodes[0].path) {
			for _, n := range s.nodes {
				elements = append(elements, group.Node(stored.Ref{Did: s.did, Eid: n.eid, Path: s.path}))
			}
		}
	}
	if len(elements) == 0 {
		return passes
	}
	kept, err := class.where.program.Start(c.ctx, eval.Options{Source: c.session, Limits: c.limits}).Part(0, eval.Focus{}, elements)
	check(class.where.explain(err))
	for _, item := range kept {
		passes[item.(*stored.Node).Ref()] = true
	}
	return passes
}

// appendRecords appends the occurrences of a class in a stream.
func (c *clusters) appendRecords(records []packed.Record, class *class, s stream, passes map[stored.Ref]bool) []packed.Record {
	selectors := class.selectors()
	columns := make([][][]node, len(selectors))
	for i, selector := range selectors {
		for _, p := range c.selected(s.nodes[0].path, selector) {
			columns[i] = append(columns[i], c.fields[column{p.ID, s.did}])
		}
	}
	for _, n := range s.nodes {
		if passes != nil && !passes[stored.Ref{Did: s.did, Eid: n.eid, Path: s.path}] {
			continue
		}
		keys := c.pick(n, class.key, columns[0])
		if len(keys) == 0 {
			continue
		}
		c.record = append(entry.AppendNode(append(c.record[:0], occurrenceKind...), s.did, n.eid), 0, class.id)
		keyLength := len(c.record)
		c.record = packed.AppendField(c.record, keys[0].text())
		for i := range class.fields {
			f := &class.fields[i]
			c.record = packed.AppendField(c.record, c.copy(f, c.pick(n, f.selector, columns[i+1])))
		}
		both := string(c.record)
		records = append(records, packed.Record{Key: both[:keyLength], Value: both[keyLength:]})
	}
	return records
}

// pick returns, in document order, what a selector gives for an element. It is valid until the next call.
func (c *clusters) pick(element node, s selector, columns [][]node) []node {
	if c.found = c.found[:0]; s.kind == xdm.AnyKind {
		c.found = append(c.found, element)
	}
	for _, nodes := range columns {
		i := sort.Search(len(nodes), func(i int) bool { return nodes[i].eid >= element.eid })
		for ; i < len(nodes) && eid.Within(nodes[i].eid, element.eid); i++ {
			c.found = append(c.found, nodes[i])
		}
	}
	if len(columns) > 1 {
		slices.SortFunc(c.found, byEid)
	}
	return c.found
}

// copy returns the XML of a field. It is valid until the next call.
func (c *clusters) copy(f *field, nodes []node) []byte {
	if c.value = c.value[:0]; f.onlyFirst {
		nodes = nodes[:1]
	}
	for i := range nodes {
		switch n := &nodes[i]; {
		case f.kind == xdm.AnyKind:
			c.value = serial.AppendText(c.value, n.text())
		case f.kind == xdm.AttributeNode:
			c.value = append(serial.AppendName(append(c.value, ' '), f.name), '=', '"')
			c.value = append(serial.AppendAttributeValue(c.value, n.text()), '"')
		case n.stored == nil:
			c.value = tagger.AppendLeaf(c.value, n.path, n.val, f.into.scope)
		default:
			c.value = appendElement(c.value, n.stored, f.into.scope)
		}
	}
	return c.value
}

const (
	// maxCopied is the most bytes of an element that the index holds.
	maxCopied = 400
	// digestLength is the bytes of a hole by which a change to its element shows.
	digestLength = 16
)

// appendElement appends an element's XML or, if that is long, a hole: a 0, a reference and a digest.
func appendElement(dst []byte, n *stored.Node, scope []xdm.Namespace) []byte {
	start, digest, flushed := len(dst), sha256.New(), false
	xml, err := n.AppendXML(dst[start:], scope, func(b []byte) ([]byte, error) {
		_, err := digest.Write(b)
		flushed = true
		return b[:0], err
	})
	if check(err); !flushed && len(xml) <= maxCopied {
		return append(dst, xml...)
	}
	digest.Write(xml)
	ref := n.Ref()
	dst = binary.AppendUvarint(binary.AppendUvarint(append(dst, 0), uint64(ref.Path)), uint64(ref.Did))
	return packed.AppendField(packed.AppendField(dst, ref.Eid), digest.Sum(nil)[:digestLength])
}

// cutHole undoes appendElement for what follows the 0.
func cutHole(s string) (ref stored.Ref, rest string) {
	path, s := packed.CutNumber(s)
	did, s := packed.CutNumber(s)
	ref.Path, ref.Did = paths.ID(path), int64(did)
	ref.Eid, s = packed.CutField(s)
	_, rest = packed.CutField(s)
	return ref, rest
}
