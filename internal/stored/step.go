package stored

import (
	"iter"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

// groups splits nodes that are sorted byPath into the runs of one path.
func groups(nodes []*Node) iter.Seq[[]*Node] {
	return func(yield func([]*Node) bool) {
		for len(nodes) > 0 {
			n := 1
			for n < len(nodes) && nodes[n].path.ID == nodes[0].path.ID {
				n++
			}
			if !yield(nodes[:n]) {
				return
			}
			nodes = nodes[n:]
		}
	}
}

// spans yields the first and last node of each run in which neighbours lie close enough together to be
// read in one sweep. The nodes are in document order.
func spans(nodes []*Node, levels int, gap int64) iter.Seq2[*Node, *Node] {
	if len(nodes) < 64 { // what lies between a few cousins may be far more than they are
		levels = 1
	}
	return func(yield func(first, last *Node) bool) {
		for i := 0; i < len(nodes); {
			first, last := nodes[i], nodes[i]
			for i++; i < len(nodes) && nodes[i].did == first.did; i++ {
				if n := nodes[i]; !eid.Within(n.eid, last.eid) {
					if !eid.Near(last.eid, n.eid, levels, gap) {
						break
					}
					last = n
				}
			}
			if !yield(first, last) {
				return
			}
		}
	}
}

// Rows are read in one sweep while their nodes are this near, as eid.Near says it.
const rowLevels, rowGap = 4, 16

func newRowRanges() *sqldb.List { return sqldb.NewList("path int", "did bigint", "lo blob", "hi blob") }

func addRowRanges(ranges *sqldb.List, group []*Node, on []*paths.Path) {
	if len(on) == 0 {
		return
	}
	for first, last := range spans(group, rowLevels, rowGap) {
		lo, hi := []byte(first.eid), []byte(eid.End(last.eid))
		for _, p := range on {
			ranges.Int(int64(p.ID)).Int(first.did).Bytes(lo).Bytes(hi)
		}
	}
}

// unpack runs statements that select nodes. The nodes share the memory of their packed row.
func (s *Session) unpack(statements []sqldb.Statement, lifted bool) (nodes []*Node) {
	var slab []Node
	for _, statement := range statements {
		check(s.Query(statement, func(r sqldb.Row) error {
			packed := r.String(2)
			rows, count := block.Unpack(packed)
			if count == 0 {
				return nil
			}
			p, did := s.tx.Dict.Get(paths.ID(r.Int(0))), r.Int(1)
			if s.meter != nil {
				if err := s.meter(len(packed) + nodeBytes*count); err != nil {
					return err
				}
			}
			if len(slab) < count {
				slab = make([]Node, max(count, min(len(nodes), 256)))
			}
			s.touched[did], s.Rows, nodes = true, s.Rows+int64(count), slices.Grow(nodes, count)
			for i := range count {
				n := &slab[i]
				n.path, n.did = p, did
				n.eid, n.val = rows.Next()
				switch {
				case lifted:
					n.eid = eid.Ancestor(n.eid, p.Depth)
				case block.IsWhole(n.val):
					n.state = whole
				default:
					n.state = partial
				}
				nodes = append(nodes, n)
			}
			slab = slab[count:]
			return nil
		}))
	}
	return nodes
}

// fetchStep answers a selector, without its hints, for a window of one cohort.
func (s *Session) fetchStep(r *stepResults, window []*Node) {
	defer s.serve(r.sel)()
	sortByPath(window)
	found := s.collect(r.sel, window)
	if first, last := window[0], window[len(window)-1]; first.path.ID == last.path.ID {
		r.assign(window, found)
		return
	}
	// The subtrees of nodes on different paths may overlap, so each path takes what it reaches.
	onPath := map[paths.ID][]*Node{}
	for _, n := range found {
		onPath[n.path.ID] = append(onPath[n.path.ID], n)
	}
	for group := range groups(window) {
		found = found[:0]
		for _, p := range s.resolve(r.sel, group[0].path).all {
			found = append(found, onPath[p.ID]...)
		}
		r.assign(group, found)
	}
}

// collect returns, in any order, what a selector reaches from a window, and maybe more on the same paths.
func (s *Session) collect(sel *xdm.Selector, window []*Node) (found []*Node) {
	rows, holderRows := newRowRanges(), newRowRanges()
	var holders, inBlocks []*Node
	depth := 0
	resolve := s.cheapest(sel, window)
	for group := range groups(window) {
		from := group[0].path
		t := resolve(from)
		if t.self {
			found = append(found, group...)
		}
		if t.scan {
			inBlocks, depth = append(inBlocks, group...), max(depth, t.depth)
		}
		others := slices.DeleteFunc(slices.Clone(t.holders), func(p *paths.Path) bool { return p.ID == from.ID })
		if len(others) < len(t.holders) {
			holders = append(holders, group...)
		}
		addRowRanges(rows, group, t.rows)
		addRowRanges(holderRows, group, others)
	}
	if fetched := s.unpack(xquery2sql.Scan(s.tx.Dialect, rows), false); found == nil {
		found = fetched
	} else {
		found = append(found, fetched...)
	}
	s.readRows(holders)
	found = s.appendTexts(found, append(holders, s.unpack(xquery2sql.Scan(s.tx.Dialect, holderRows), false)...))
	return s.scan(&scanner{found: found, depth: depth}, inBlocks, func(from *Node) func(*paths.Path) bool { return s.resolve(sel, from.path).has })
}

// cheapest returns how to reach a selector's targets from a window. Where the paths are so many that the
// ranges of rows would far outnumber the blocks, as in deeply recursive data, that is through the blocks.
func (s *Session) cheapest(sel *xdm.Selector, window []*Node) func(from *paths.Path) *targets {
	const fewPaths, manyRanges, rangesPerBlock = 2, 2048, 8
	ranges := 0
	for group := range groups(window) {
		t := s.resolve(sel, group[0].path)
		if paths := len(t.rows) + len(t.holders); paths > fewPaths {
			for range spans(group, rowLevels, rowGap) {
				ranges += paths
			}
		}
	}
	byBlocks := ranges > manyRanges && s.fewerBlocks(window, ranges/rangesPerBlock)
	return func(from *paths.Path) *targets {
		t := s.resolve(sel, from)
		if byBlocks && len(t.rows)+len(t.holders) > 0 {
			return &targets{self: t.self, scan: true, depth: t.depth}
		}
		return t
	}
}

// fewerBlocks reports whether the subtrees of nodes lie in fewer blocks than limit.
func (s *Session) fewerBlocks(nodes []*Node, limit int) bool {
	ranges := blockRanges(sortNodes(slices.Clone(nodes), inDocumentOrder))
	blocks := ranges.Len()
	check(ranges.Chunks(func(part *sqldb.List) error {
		if blocks >= limit {
			return nil
		}
		return s.Query(xquery2sql.CountBlocks(s.tx.Dialect, part, limit-blocks), func(r sqldb.Row) error {
			blocks += int(r.Int(0))
			return nil
		})
	}))
	return blocks < limit
}

// appendTexts appends the text children of elements.
func (s *Session) appendTexts(found, holders []*Node) []*Node {
	var mixed []*Node
	var text *paths.Path
	var eids strings.Builder
	slab, depth := make([]Node, len(holders)), 0
	found = slices.Grow(found, len(holders))
	for i, h := range holders {
		switch {
		case h.state != whole:
			mixed, depth = append(mixed, h), max(depth, h.path.Depth+1)
		case h.val != "":
			if text == nil || text.Parent.ID != h.path.ID {
				text = s.tx.Dict.Find(h.path, paths.Step{Kind: xdm.TextNode})
			}
			at := eids.Len()
			eids.WriteString(h.eid)
			eids.WriteString(eid.First)
			slab[i] = Node{path: text, did: h.did, eid: eids.String()[at:], val: h.val, state: whole}
			found = append(found, &slab[i])
		}
	}
	return s.scan(&scanner{found: found, depth: depth}, mixed, func(from *Node) func(*paths.Path) bool {
		return func(p *paths.Path) bool { return p.Kind == xdm.TextNode && p.Depth == from.path.Depth+1 }
	})
}

// assign gives each node of a group, which is in document order and on one path, the found nodes within it.
func (r *stepResults) assign(group, found []*Node) {
	found = distinct(found)
	out := make(xdm.Sequence, 0, len(found))
	r.next.nodes = slices.Grow(r.next.nodes, len(found))
	for i, n := range group {
		if i > 0 && n.eid == group[i-1].eid && n.did == group[i-1].did {
			r.results[n.index] = r.results[group[i-1].index]
			continue
		}
		for len(found) > 0 && inDocumentOrder(found[0], n) < 0 {
			found = found[1:]
		}
		start := len(out)
		for ; len(found) > 0 && found[0].did == n.did && eid.Within(found[0].eid, n.eid); found = found[1:] {
			below := found[0]
			if below.cohort == nil {
				r.next.add(below)
			}
			if below.path.Depth == n.path.Depth+1 {
				below.parent = n
			}
			out = append(out, below)
		}
		r.results[n.index] = out[start:len(out):len(out)]
	}
}
