package shred_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

// listing has a line for each node, with its depth, expanded name and value.
type listing struct {
	lines []string
	depth int
}

func (l *listing) add(kind string, name xdm.Name, value string) error {
	l.lines = append(l.lines, fmt.Sprintf("%d %s {%s}%s %s", l.depth, kind, name.Space, name, value))
	return nil
}

func (*listing) StartDocument() error { return nil }
func (*listing) EndDocument() error   { return nil }
func (l *listing) EndElement() error  { l.depth--; return nil }

func (l *listing) StartElement(name xdm.Name, _ []xdm.Namespace) error {
	defer func() { l.depth++ }()
	return l.add("element", name, "")
}

func (l *listing) Attribute(name xdm.Name, value string, _ xdm.Role) error {
	return l.add("attribute", name, value)
}
func (l *listing) Text(text string) error    { return l.add("text", xdm.Name{}, text) }
func (l *listing) Comment(text string) error { return l.add("comment", xdm.Name{}, text) }
func (l *listing) Instruction(target, text string) error {
	return l.add("instruction", xdm.Name{Local: target}, text)
}

func parse(t *testing.T, xml string) *tree.Node {
	t.Helper()
	root, err := tree.Parse(strings.NewReader(xml), xmlparse.Options{})
	must(t, err)
	return root
}

func differs(t *testing.T, got, want xdm.Node) error {
	t.Helper()
	var a, b listing
	must(t, got.Emit(&a))
	must(t, want.Emit(&b))
	a.lines, b.lines = append(a.lines, "the end"), append(b.lines, "the end")
	for i, line := range a.lines {
		if line != b.lines[i] {
			return fmt.Errorf("node %d is %.100q, want %.100q", i, line, b.lines[i])
		}
	}
	return nil
}

// checkUntouched makes sure that a node keeps its Eid unless an update removes it, or it is a text whose
// siblings change.
func checkUntouched(before, after nodes, updates []xdm.Update) error {
	removed, targets, families := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, u := range updates {
		_, at := u.Target.Order()
		parent, _ := eid.Split(at)
		targets[at], families[at], families[parent] = true, true, true
		for _, n := range before.from(at) {
			if !eid.Within(n.eid, at) {
				break
			}
			removed[n.eid] = removed[n.eid] || u.Op == xdm.Delete || u.Op == xdm.ReplaceNode || u.Op == xdm.ReplaceContent && n.eid >= at+"\x02"
		}
	}
	for _, n := range before {
		if parent, _ := eid.Split(n.eid); removed[n.eid] || n.path.Kind == xdm.TextNode && families[parent] {
			continue
		}
		now := after.at(n.eid)
		if now.path == nil || now.path.Kind != n.path.Kind || !targets[n.eid] && (now.path.Name != n.path.Name || now.value != n.value) {
			return fmt.Errorf("%s is no longer at %x", n.path, n.eid)
		}
	}
	return nil
}

// checkAgainstLoad compares the paths and values with those that loading the document's XML gives.
func (f *fixture) checkAgainstLoad(all nodes, xml string) error {
	f.load("fresh", xml)
	same := slices.EqualFunc(all, f.nodes("fresh"), node.sameAs)
	if must(f.t, shred.Remove(f.ctx, f.tx, f.doc("fresh"))); !same {
		return fmt.Errorf("a load gives other paths or values for %.1000s", xml)
	}
	return nil
}

func TestRandomUpdatesAgreeWithATreeInMemory(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		applied, rounds := 0, 10
		for seed := range seeds(20) {
			r, f := newRandom(seed), begin(t, s)
			f.load("before", "<neighbour/>")
			f.load("d", r.document())
			f.load("after", "<neighbour/>")
			for round := range rounds {
				query, onCopy := r.updates()
				xml, before := f.get("d"), f.nodes("d")
				model, err := compile(t, onCopy).Eval(f.ctx, eval.Options{Item: parse(t, xml)})
				if err != nil { // the updates conflict
					continue
				}
				updates, err := f.pending("d", compile(t, query))
				must(t, err)
				applied++
				f.tx.Changes = nil
				apply := shred.Apply
				if round%2 == 1 {
					apply = shred.ApplyCramped
				}
				if err := apply(f.ctx, f.tx, updates); err != nil {
					t.Fatalf("seed %d, round %d: %v\n%.3000s\non %.1000s", seed, round, err, query, xml)
				}
				after, got := f.nodes("d"), f.get("d")
				for _, err := range []error{
					differs(t, parse(t, got), model[0].(xdm.Node)), checkUntouched(before, after, updates),
					f.checkChanges(before, after), f.checkAgainstLoad(after, got),
				} {
					if err != nil {
						t.Fatalf("seed %d, round %d: %v\n%.3000s\non %.1000s", seed, round, err, query, xml)
					}
				}
				f.check()
			}
			f.tx.Rollback()
		}
		if total := rounds * int(seeds(20)); applied < total/2 {
			t.Fatalf("only %d of %d lists were free of conflicts", applied, total)
		}
	})
}

func TestRandomReplacementsGiveTheNewDocument(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		for seed := range seeds(10) {
			r, f := newRandom(seed), begin(t, s)
			xml := r.document()
			f.load("d", xml)
			f.load("source", xml)
			for round := range 8 {
				if query, _ := r.updates(); f.try("source", query) != nil {
					continue
				}
				if xml = f.get("source"); r.IntN(10) == 0 {
					xml = r.document()
				}
				before, load := f.nodes("d"), shred.Load
				if f.tx.Changes = nil; round%2 == 1 {
					load = shred.LoadCramped
				}
				must(t, load(f.ctx, f.tx, f.doc("d"), strings.NewReader(xml), xmlparse.Options{}))
				after := f.nodes("d")
				for _, err := range []error{f.checkChanges(before, after), f.checkAgainstLoad(after, xml)} {
					if err != nil {
						t.Fatalf("seed %d, round %d: %v", seed, round, err)
					}
				}
				f.check()
			}
			f.tx.Rollback()
		}
	})
}
