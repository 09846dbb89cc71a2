package plan_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

type document struct{ name, xml string }

// fixture holds the same documents twice: in a transaction of a store, and as constructed trees.
type fixture struct {
	t     testing.TB
	tx    *store.Tx
	trees trees
}

// load starts a transaction that holds the documents. The caller rolls it back.
func load(t testing.TB, s *store.Store, documents ...document) *fixture {
	t.Helper()
	tx, err := s.Begin(t.Context(), sqldb.Write)
	must(t, err)
	t.Cleanup(tx.Rollback)
	f := &fixture{t: t, tx: tx}
	for _, d := range documents {
		doc, _, err := tx.Claim(t.Context(), d.name)
		must(t, err)
		must(t, shred.Load(t.Context(), tx, doc, strings.NewReader(d.xml), xmlparse.Options{}))
		node, err := tree.Parse(strings.NewReader(d.xml), xmlparse.Options{})
		must(t, err)
		f.trees = append(f.trees, namedTree{d.name, node})
	}
	return f
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func compile(t testing.TB, query string, o plan.Options) *eval.Program {
	t.Helper()
	m, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	p, err := plan.Compile(m, o)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return p
}

func (f *fixture) session() *stored.Session { return stored.NewSession(f.t.Context(), f.tx) }

// run returns a program's result as XML.
func (f *fixture) run(p *eval.Program, source xdm.Source) (_ string, err error) {
	defer xdm.Recover(&err)
	items, err := p.Eval(f.t.Context(), eval.Options{Source: source})
	if err != nil {
		return "", err
	}
	if s, ok := source.(*stored.Session); ok {
		s.Expect(items)
	}
	var out strings.Builder
	w := serial.NewWriter(&out, serial.FormatXML, false)
	for _, item := range items {
		if err := w.Write(item); err != nil {
			return "", err
		}
	}
	err = w.Close()
	return sortDeclarations(out.String()), err
}

var declarations = regexp.MustCompile(`( xmlns(:\w+)?="[^" ]*"){2,}`)

// sortDeclarations fixes the order of an element's namespace declarations, which means nothing.
func sortDeclarations(xml string) string {
	if !strings.Contains(xml, " xmlns") {
		return xml
	}
	return declarations.ReplaceAllStringFunc(xml, func(run string) string {
		return " " + strings.Join(slices.Sorted(strings.FieldsSeq(run)), " ")
	})
}

// agree checks that a query has one answer, planned or not, on stored and on constructed nodes. It
// returns the answer, and the session that ran the plan.
func (f *fixture) agree(query string) (string, *stored.Session) {
	f.t.Helper()
	plain, planned := compile(f.t, query, plan.Options{Off: true}), compile(f.t, query, plan.Options{})
	want, wantErr := f.run(plain, f.trees)
	session := f.session()
	for _, way := range []struct {
		name    string
		program *eval.Program
		source  xdm.Source
	}{{"stored", plain, f.session()}, {"planned", planned, f.trees}, {"stored and planned", planned, session}} {
		got, err := f.run(way.program, way.source)
		if wantErr != nil && (err != nil || way.program == planned) { // a plan may skip what would fail
			continue
		}
		if err != nil || wantErr != nil || got != want {
			from := 0
			for from+100 < min(len(got), len(want)) && got[:from+100] == want[:from+100] {
				from += 50
			}
			f.t.Fatalf("%s: %s\nfrom byte %d\n got %.300s (%v)\nwant %.300s (%v)", way.name, query, from, got[from:], err, want[from:], wantErr)
		}
	}
	return want, session
}

// trees is an xdm.Source of constructed documents.
type trees []namedTree

type namedTree struct {
	name string
	node xdm.Node
}

func (all trees) Document(name string) xdm.Node {
	for _, d := range all {
		if d.name == name {
			return d.node
		}
	}
	return nil
}

func (all trees) Collection(prefix string) (documents xdm.Sequence) {
	for _, d := range all {
		if strings.HasPrefix(d.name, prefix) {
			documents = append(documents, d.node)
		}
	}
	return documents
}

func (all trees) Roots(prefix string) xdm.Selecting { return walker(all.Collection(prefix)) }

// walker answers a selector step by step, and ignores its hints.
type walker xdm.Sequence

func (w walker) Select(sel *xdm.Selector, _ []xdm.Operand) xdm.Sequence {
	nodes := xdm.Sequence(w)
	for _, s := range sel.Steps {
		var next xdm.Sequence
		for _, n := range nodes {
			next = n.(xdm.Node).Axis(next, s.Axis, s.Test)
		}
		nodes = eval.DocumentOrder(next)
	}
	return nodes
}

func (w walker) Count(sel *xdm.Selector) int64 { return int64(len(w.Select(sel, nil))) }
