package stored

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

const (
	// smallCohort is the most nodes for which a statement each is better than one for all.
	smallCohort = 8
	// maxHolders is the most paths whose texts are read from rows rather than blocks.
	maxHolders = 8
)

// targets is what a selector reaches from one path.
type targets struct {
	all     []*paths.Path // in order of ID
	self    bool
	rows    []*paths.Path // to be read from elem_info
	holders []*paths.Path // or: the elements whose texts are wanted
	scan    bool          // or: to be read from blocks, down to depth
	depth   int
}

type resolveKey struct {
	sel  *xdm.Selector
	from paths.ID
}

func (s *Session) resolve(sel *xdm.Selector, from *paths.Path) *targets {
	if t := s.resolved[resolveKey{sel, from.ID}]; t != nil {
		return t
	}
	t := &targets{all: s.tx.Dict.Resolve(from, sel.Steps)}
	for _, p := range t.all {
		switch t.depth = max(t.depth, p.Depth); {
		case p.ID == from.ID:
			t.self = true
		case p.HasRow():
			t.rows = append(t.rows, p)
		case p.Kind == xdm.TextNode && p.Depth > 1:
			t.holders = append(t.holders, p.Parent)
		default:
			t.scan = true
		}
	}
	if t.scan = t.scan || len(t.holders) > maxHolders || len(t.holders) > 0 && len(t.rows) > 0; t.scan {
		t.rows, t.holders = nil, nil
	}
	s.resolved[resolveKey{sel, from.ID}] = t
	return t
}

func (t *targets) onlyRows() bool { return len(t.rows) == len(t.all) }

func (t *targets) has(p *paths.Path) bool {
	_, found := slices.BinarySearchFunc(t.all, p.ID, func(a *paths.Path, id paths.ID) int { return int(a.ID - id) })
	return found
}

// hinted is the result of a selector with its hints applied.
type hinted struct {
	from     *Node
	operands []xdm.Operand
	result   xdm.Sequence
}

func findHinted(all []hinted, from *Node, operands []xdm.Operand) (xdm.Sequence, bool) {
	for _, h := range all {
		if h.from == from && slices.EqualFunc(h.operands, operands, func(a, b xdm.Operand) bool {
			return a.Unknown == b.Unknown && slices.Equal(a.Strings, b.Strings) && slices.Equal(a.Numbers, b.Numbers)
		}) {
			return h.result, true
		}
	}
	return nil, false
}

func newHinted(from *Node, operands []xdm.Operand, result xdm.Sequence) hinted {
	h := hinted{from: from, result: result}
	for _, o := range operands {
		h.operands = append(h.operands, xdm.Operand{Strings: slices.Clone(o.Strings), Numbers: slices.Clone(o.Numbers), Unknown: o.Unknown})
	}
	return h
}

func hasHints(sel *xdm.Selector) bool { return sel.Filter != nil || sel.First > 0 || sel.Last > 0 }

func (n *Node) fewPeers() bool { return len(n.cohort.nodes) <= smallCohort || n.path.Depth == 0 }

// knows reports whether the node's result for a selector has been fetched.
func (n *Node) knows(sel *xdm.Selector) bool {
	results := n.cohort.resultsOf(sel).results
	return int(n.index) < len(results) && results[n.index] != nil
}

// Select implements xdm.Selecting.
func (n *Node) Select(sel *xdm.Selector, operands []xdm.Operand) xdm.Sequence {
	c := n.cohort
	r := c.resultsOf(sel)
	if int(n.index) < len(r.results) && r.results[n.index] != nil {
		return r.results[n.index]
	}
	s := c.s
	if hasHints(sel) && n.fewPeers() {
		if result, ok := findHinted(r.hinted, n, operands); ok {
			return result
		}
		if result, ok := n.narrowed(sel, operands); ok {
			r.hinted = append(r.hinted, newHinted(n, operands, result))
			return result
		}
	}
	r.results = append(r.results, make([]xdm.Sequence, len(c.nodes)-len(r.results))...)
	s.fetchStep(r, window(c.nodes, int(n.index), s.nextWindow(sel, n), func(m *Node) bool { return r.results[m.index] == nil }))
	return r.results[n.index]
}

// narrowed answers a selector for one node with its hints, if that is worth a statement.
func (n *Node) narrowed(sel *xdm.Selector, operands []xdm.Operand) (xdm.Sequence, bool) {
	s := n.cohort.s
	t := s.resolve(sel, n.path)
	p := &xquery2sql.Pattern{Did: n.did, Eid: n.eid, Targets: t.all, Hints: sel, Operands: operands}
	switch {
	case t.onlyRows() && s.pushPattern(p):
		return s.match(p), true
	case t.sifts(sel) && s.pushScan(sel):
		return s.sift([]*Node{n}, t, sel, operands), true
	}
	return nil, false
}

// match runs a pattern, and makes its result a cohort.
func (s *Session) match(p *xquery2sql.Pattern) xdm.Sequence {
	defer s.serve(p.Hints)()
	return s.enlist(s.matches(p))
}

func (s *Session) matches(p *xquery2sql.Pattern) []*Node {
	return distinct(s.unpack(xquery2sql.Select(s.tx.Dialect, s.tx.Dict, p)))
}

func (s *Session) serve(sel *xdm.Selector) (done func()) {
	s.serving = sel
	return func() { s.serving = nil }
}

func (s *Session) enlist(nodes []*Node) xdm.Sequence {
	c, out := &cohort{s: s, nodes: nodes}, make(xdm.Sequence, len(nodes))
	for i, n := range nodes {
		n.cohort, n.index, out[i] = c, int32(i), n
	}
	return out
}

// Count implements xdm.Selecting.
func (n *Node) Count(sel *xdm.Selector) int64 {
	s, plain := n.cohort.s, n.cohort.s.withoutHints(sel)
	if n.fewPeers() && s.push(plain) {
		t := s.resolve(plain, n.path)
		if len(t.all) == 0 {
			return 0
		}
		// Below the only node on a path lies all that the document has on the paths below it.
		inDocument := &xquery2sql.Pattern{Did: n.did, Targets: t.all}
		if !t.self {
			inDocument.Targets = append(slices.Clip(t.all), n.path)
		}
		total, own := s.count(sel, inDocument, n.path)
		switch {
		case n.path.Depth == 0 && t.self:
			return total + 1
		case n.path.Depth == 0 || own == 1 && t.self:
			return total
		case own == 1:
			return total - 1
		case t.onlyRows():
			total, _ = s.count(sel, &xquery2sql.Pattern{Did: n.did, Eid: n.eid, Targets: t.all}, n.path)
			return total
		}
	}
	return int64(len(n.Select(plain, nil)))
}

// withoutHints returns the selector of the same steps that has no hints.
func (s *Session) withoutHints(sel *xdm.Selector) *xdm.Selector {
	if !hasHints(sel) {
		return sel
	}
	if s.plain[sel] == nil {
		s.plain[sel] = &xdm.Selector{Steps: sel.Steps}
	}
	return s.plain[sel]
}

// count returns the nodes on all of a pattern's targets, and those on one of them.
func (s *Session) count(sel *xdm.Selector, p *xquery2sql.Pattern, one *paths.Path) (total, own int64) {
	defer s.serve(sel)()
	for _, statement := range xquery2sql.Count(s.tx.Dialect, p) {
		check(s.Query(statement, func(r sqldb.Row) error {
			if total += r.Int(1); r.Int(0) == int64(one.ID) {
				own = r.Int(1)
			}
			return nil
		}))
	}
	return total, own
}

// roots is all the documents whose names have a prefix.
type roots struct {
	s       *Session
	prefix  string
	results map[*xdm.Selector][]hinted
	counts  map[*xdm.Selector]int64
}

// Roots implements xdm.Source.
func (s *Session) Roots(prefix string) xdm.Selecting {
	if s.roots[prefix] == nil {
		s.roots[prefix] = &roots{s, prefix, map[*xdm.Selector][]hinted{}, map[*xdm.Selector]int64{}}
	}
	return s.roots[prefix]
}

func (r *roots) Select(sel *xdm.Selector, operands []xdm.Operand) xdm.Sequence {
	s := r.s
	if result, ok := findHinted(r.results[sel], nil, operands); ok {
		return result
	}
	t := s.resolve(sel, s.tx.Dict.Root())
	p := &xquery2sql.Pattern{Prefix: r.prefix, Targets: t.all, Hints: sel, Operands: operands}
	var result xdm.Sequence
	switch {
	case t.onlyRows() && (!hasHints(sel) || s.pushPattern(p)):
		result = s.match(p)
	case t.sifts(sel) && s.pushScan(sel):
		var documents []*Node
		for _, doc := range s.Collection(r.prefix) {
			documents = append(documents, doc.(*Node))
		}
		result = s.sift(documents, t, sel, operands)
	case hasHints(sel):
		return r.Select(s.withoutHints(sel), nil)
	default:
		for _, doc := range s.Collection(r.prefix) {
			result = append(result, doc.(*Node).Select(sel, nil)...)
		}
		result = slices.Clip(result)
	}
	r.results[sel] = append(r.results[sel], newHinted(nil, operands, result))
	return result
}

func (r *roots) Count(sel *xdm.Selector) int64 {
	n, known := r.counts[sel]
	if !known {
		root := r.s.tx.Dict.Root()
		t := r.s.resolve(sel, root)
		if n, _ = r.s.count(sel, &xquery2sql.Pattern{Prefix: r.prefix, Targets: t.all}, root); t.self {
			n += int64(len(r.s.Collection(r.prefix)))
		}
		r.counts[sel] = n
	}
	return n
}

// Describe returns the statements that would answer a selector for the nodes that some steps reach from
// every document whose name has a prefix. It runs nothing.
func (s *Session) Describe(prefix string, from []xdm.Step, sel *xdm.Selector, operands []xdm.Operand, count bool) []sqldb.Statement {
	d, dict := s.tx.Dialect, s.tx.Dict
	t := s.resolve(&xdm.Selector{Steps: slices.Concat(from, sel.Steps)}, dict.Root())
	p := &xquery2sql.Pattern{Prefix: prefix, Targets: t.all, Hints: sel, Operands: operands}
	switch {
	case len(t.all) == 0:
		return nil
	case count && len(from) == 0:
		return xquery2sql.Count(d, p)
	case t.scan:
		return []sqldb.Statement{xquery2sql.Content(d, newRanges().Int(0).String("").String(eid.End("")), t.depth, pageBlocks)}
	case len(from) > 0 || !t.onlyRows():
		return xquery2sql.Scan(d, newRowRanges().Int(0).Int(0).String("").String(""))
	}
	statements, _ := xquery2sql.Select(d, dict, p)
	return statements
}
