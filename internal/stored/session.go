package stored

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Session is the store as an xdm.Source. It remembers what it has read, so it must not outlive a change
// to the nodes that it has given out. It is for one goroutine at a time.
type Session struct {
	// Statements and Rows count what was run, and the nodes that came back.
	Statements, Rows int64
	// Trace, if set, is told of every statement.
	Trace func(Event)

	ctx context.Context
	tx  *store.Tx

	touched     map[int64]bool
	docs        map[int64]*Node
	docCohort   *cohort
	names       map[int64]string
	named       map[string]*Node
	naming      int // statements that looked for a name
	collections map[string]xdm.Sequence
	roots       map[string]*roots

	axes     map[xdm.Step]*xdm.Selector
	resolved map[resolveKey]*targets
	windows  map[any]pace // by what is fetched
	pushed   map[*xdm.Selector]*allowance
	lookups  int
	meter    func(bytes int) error
	plain    map[*xdm.Selector]*xdm.Selector
	serving  *xdm.Selector

	output
}

// Event is a statement that has run.
type Event struct {
	SQL      string
	Selector *xdm.Selector // what it served, or nil for values and subtrees
	Rows     int64
	Time     time.Duration
}

// NewSession starts to read in a transaction.
func NewSession(ctx context.Context, tx *store.Tx) *Session {
	s := &Session{
		ctx: ctx, tx: tx, touched: map[int64]bool{}, docs: map[int64]*Node{}, names: map[int64]string{},
		named: map[string]*Node{}, collections: map[string]xdm.Sequence{}, roots: map[string]*roots{},
		axes: map[xdm.Step]*xdm.Selector{}, resolved: map[resolveKey]*targets{}, windows: map[any]pace{},
		pushed: map[*xdm.Selector]*allowance{}, plain: map[*xdm.Selector]*xdm.Selector{},
	}
	s.docCohort = &cohort{s: s}
	return s
}

// Dict returns the path dictionary.
func (s *Session) Dict() *paths.Dict { return s.tx.Dict }

// Touched returns, in order, the documents of which nodes were read.
func (s *Session) Touched() []int64 { return slices.Sorted(maps.Keys(s.touched)) }

// Query runs a statement and counts it. each adds to Rows what it fetched.
func (s *Session) Query(statement sqldb.Statement, each func(sqldb.Row) error) error {
	s.Statements++
	if s.Trace != nil {
		start, rows := time.Now(), s.Rows
		defer func() { s.Trace(Event{statement.SQL, s.serving, s.Rows - rows, time.Since(start)}) }()
	}
	return s.tx.Query(s.ctx, statement, each)
}

func check(err error) {
	if err != nil {
		xdm.Abort(err)
	}
}

func (s *Session) document(did int64) *Node {
	n := s.docs[did]
	if n == nil {
		n = &Node{path: s.tx.Dict.Root(), did: did, state: partial}
		s.docs[did], s.touched[did] = n, true
		s.docCohort.add(n)
	}
	return n
}

// Document implements xdm.Source.
func (s *Session) Document(name string) xdm.Node {
	n, asked := s.named[name]
	if !asked && store.IsName(name) {
		// A loop that names many documents gets the names that follow as well, twice as many each time.
		// If that has not helped for long, it is asking for names that do not exist.
		statement := sqldb.SQL("SELECT did, name FROM xvid_doc WHERE name = ?", name)
		if s.naming++; s.naming > maxPushed && s.naming <= 4*maxPushed {
			limit := int64(firstWindow) << min(s.naming-maxPushed, 12)
			statement = sqldb.SQL("SELECT did, name FROM xvid_doc WHERE name >= ? ORDER BY name LIMIT ?", name, limit)
		}
		check(s.Query(statement, func(r sqldb.Row) error {
			s.Rows++
			s.named[r.String(1)], s.names[r.Int(0)] = s.document(r.Int(0)), r.String(1)
			return nil
		}))
		n = s.named[name]
		s.named[name] = n
	}
	if n == nil {
		return nil
	}
	return n
}

// Collection implements xdm.Source.
func (s *Session) Collection(prefix string) xdm.Sequence {
	all, listed := s.collections[prefix]
	if !listed {
		low, high := store.PrefixRange(prefix)
		check(s.Query(sqldb.SQL("SELECT did, name FROM xvid_doc WHERE name >= ? AND name < ? ORDER BY did", low, high), func(r sqldb.Row) error {
			n, name := s.document(r.Int(0)), r.String(1)
			s.Rows++
			all, s.names[n.did], s.named[name] = append(all, n), name, n
			return nil
		}))
		all = slices.Clip(all)
		s.collections[prefix] = all
	}
	return all
}

// name returns a document's name, and fetches those of the others that are known by did alone.
func (s *Session) name(did int64) string {
	if name, ok := s.names[did]; ok {
		return name
	}
	unnamed := sqldb.NewList("did bigint")
	for other := range s.touched {
		if _, ok := s.names[other]; !ok {
			s.names[other] = ""
			unnamed.Int(other)
		}
	}
	check(unnamed.Chunks(func(part *sqldb.List) error {
		return s.Query(sqldb.WithList(s.tx.Dialect, "SELECT d.did, d.name FROM {list} CROSS JOIN xvid_doc d WHERE d.did = l.did", part), func(r sqldb.Row) error {
			s.Rows++
			s.names[r.Int(0)] = r.String(1)
			return nil
		})
	}))
	return s.names[did]
}

// Ref identifies a stored node for as long as it exists on its path.
type Ref struct {
	Did  int64
	Eid  string
	Path paths.ID
}

// Group is a cohort in the making, of nodes that are known by reference.
type Group struct {
	cohort *cohort
	slab   []Node
	did    int64
}

// NewGroup returns an empty group.
func (s *Session) NewGroup() *Group { return &Group{cohort: &cohort{s: s}} }

// Node returns the node that a reference stands for, without asking whether it exists.
func (g *Group) Node(ref Ref) *Node {
	s := g.cohort.s
	p := s.tx.Dict.Get(ref.Path)
	switch {
	case p == nil:
		xdm.Abort(block.ErrCorrupt)
	case p.Depth == 0:
		return s.document(ref.Did)
	case ref.Did != g.did:
		g.did, s.touched[ref.Did] = ref.Did, true
	}
	if len(g.slab) == 0 {
		g.slab = make([]Node, min(len(g.cohort.nodes)+1, 1024))
	}
	n := &g.slab[0]
	*n, g.slab = Node{path: p, did: ref.Did, eid: ref.Eid}, g.slab[1:]
	g.cohort.add(n)
	return n
}

const anyDepth = math.MaxInt32
