package shred_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/verify"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// seeds returns how many seeds a property test runs: few, or XVID_TEST_SEEDS.
func seeds(few int) uint64 {
	if n, err := strconv.ParseUint(os.Getenv("XVID_TEST_SEEDS"), 10, 64); err == nil {
		return n
	}
	return uint64(few)
}

// fixture is a transaction that writes.
type fixture struct {
	t   testing.TB
	ctx context.Context
	tx  *store.Tx
}

func begin(t testing.TB, s *store.Store) *fixture {
	t.Helper()
	tx, err := s.Begin(t.Context(), sqldb.Write)
	must(t, err)
	t.Cleanup(tx.Rollback)
	return &fixture{t, t.Context(), tx}
}

func (f *fixture) doc(name string) *store.Document {
	f.t.Helper()
	doc, _, err := f.tx.Claim(f.ctx, name)
	must(f.t, err)
	return doc
}

func (f *fixture) load(name, xml string) {
	f.t.Helper()
	f.tx.Changes = nil
	must(f.t, shred.Load(f.ctx, f.tx, f.doc(name), strings.NewReader(xml), xmlparse.Options{}))
}

func (f *fixture) get(name string) string {
	f.t.Helper()
	var b strings.Builder
	must(f.t, stored.NewSession(f.ctx, f.tx).WriteDocument(&b, f.doc(name)))
	return b.String()
}

func compile(t testing.TB, query string) *eval.Program {
	t.Helper()
	m, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		t.Fatalf("%.2000s: %v", query, err)
	}
	p, err := plan.Compile(m, plan.Options{})
	must(t, err)
	return p
}

// pending evaluates an update on a stored document.
func (f *fixture) pending(name string, p *eval.Program) ([]xdm.Update, error) {
	session := stored.NewSession(f.ctx, f.tx)
	return p.Update(f.ctx, eval.Options{Source: session, Item: session.Document(name)})
}

func (f *fixture) try(name, query string) error {
	f.t.Helper()
	updates, err := f.pending(name, compile(f.t, query))
	if f.tx.Changes = nil; err != nil {
		return err
	}
	return f.tx.Attempt(f.ctx, func() error { return shred.Apply(f.ctx, f.tx, updates) })
}

func (f *fixture) update(name, query string) {
	f.t.Helper()
	updates, err := f.pending(name, compile(f.t, query))
	must(f.t, err)
	f.tx.Changes = nil
	must(f.t, shred.Apply(f.ctx, f.tx, updates))
}

func (f *fixture) check() {
	f.t.Helper()
	problems, err := verify.Check(f.ctx, f.tx)
	if must(f.t, err); len(problems) > 0 {
		f.t.Fatalf("check: %+v", problems)
	}
}

type node struct {
	eid   string
	path  *paths.Path
	value string
}

func (a node) sameAs(b node) bool {
	return b.path != nil && a.path.ID == b.path.ID && a.value == b.value
}

// nodes is a document in order.
type nodes []node

func (f *fixture) nodes(name string) (all nodes) {
	f.t.Helper()
	must(f.t, f.tx.Scan(f.ctx, f.doc(name).Did, "").Drain(func(r *block.Record) error {
		if r.Piece {
			all[len(all)-1].value += string(r.Value)
		} else {
			all = append(all, node{string(r.Eid), r.Path, string(r.Value)})
		}
		return nil
	}))
	return all
}

func (all nodes) from(e string) nodes {
	i, _ := slices.BinarySearchFunc(all, e, func(n node, e string) int { return strings.Compare(n.eid, e) })
	return all[i:]
}

func (all nodes) at(e string) node {
	if rest := all.from(e); len(rest) > 0 && rest[0].eid == e {
		return rest[0]
	}
	return node{}
}

func (all nodes) stringValue(e string) (value string) {
	for _, n := range all.from(e) {
		if !eid.Within(n.eid, e) {
			break
		}
		if n.eid == e || n.path.Kind == xdm.TextNode {
			value += n.value
		}
	}
	return value
}

// checkChanges holds the transaction's notifications against what store.Change promises.
func (f *fixture) checkChanges(before, after nodes) error {
	changes := f.tx.Changes
	for _, sides := range [][2]nodes{{before, after}, {after, before}} {
		for _, n := range sides[0] {
			if !n.sameAs(sides[1].at(n.eid)) && !slices.ContainsFunc(changes, func(c store.Change) bool {
				return eid.Within(n.eid, c.Eid) && slices.Contains(c.Paths, n.path.ID)
			}) {
				return fmt.Errorf("no notification covers %s at %x", n.path, n.eid)
			}
		}
	}
	for i, c := range changes {
		if c.Eid == "" {
			continue
		}
		parent, _ := eid.Split(c.Eid)
		if above := after.at(parent).path; c.Parent.Depth != eid.Depth(parent) || above != nil && above.ID != c.Parent.ID {
			return fmt.Errorf("the notification at %x has the parent %s", c.Eid, c.Parent)
		}
		if len(c.Paths) == 0 || !slices.IsSorted(c.Paths) {
			return fmt.Errorf("the notification at %x has the paths %v", c.Eid, c.Paths)
		}
		meets := func(o store.Change) bool { return eid.Within(o.Eid, c.Eid) || eid.Within(c.Eid, o.Eid) }
		if !c.HasValues || slices.ContainsFunc(changes[:i], meets) || slices.ContainsFunc(changes[i+1:], meets) {
			continue
		}
		if c.Old == c.New || c.Old != before.stringValue(c.Eid) || c.New != after.stringValue(c.Eid) || before.at(c.Eid).path.ID != after.at(c.Eid).path.ID {
			return fmt.Errorf("the notification at %x has the values %.40q and %.40q", c.Eid, c.Old, c.New)
		}
	}
	return nil
}

// counted is a transaction that counts its queries, each of which is a round trip, and their rows.
type counted struct {
	sqldb.Tx
	queries, rows int
}

func (c *counted) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	c.queries++
	return c.Tx.Query(ctx, s, func(r sqldb.Row) error { c.rows++; return each(r) })
}

// cost returns what work reads.
func (f *fixture) cost(work func()) counted {
	c := counted{Tx: f.tx.Tx}
	f.tx.Tx = &c
	defer func() { f.tx.Tx = c.Tx }()
	work()
	return c
}
