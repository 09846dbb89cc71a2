package fn_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// shelf is a store of empty documents, by name.
type shelf []string

type shelved struct {
	xdm.Node
	name string
}

func (d shelved) DocumentURI() string { return d.name }

func (s shelf) Document(name string) xdm.Node {
	if !slices.Contains(s, name) {
		return nil
	}
	return shelved{tree.NewDocument(nil), name}
}

func (s shelf) Collection(prefix string) (documents xdm.Sequence) {
	for _, name := range s {
		if strings.HasPrefix(name, prefix) {
			documents = append(documents, s.Document(name))
		}
	}
	return documents
}

func (shelf) Roots(string) xdm.Selecting { return nil }

// queryAnswer returns the items of a query's result, parted by " | ".
func queryAnswer(ctx context.Context, query string) (string, error) {
	module, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		return "", err
	}
	program, err := eval.Compile(module)
	if err != nil {
		return "", err
	}
	items, err := program.Eval(ctx, eval.Options{
		Source: shelf{"feeds/b.xml", "a.xml", "feeds/a.xml"}, Limits: eval.Limits{Memory: 32 << 20},
	})
	if err != nil {
		return "", err
	}
	var out strings.Builder
	w := serial.NewWriter(&out, serial.FormatXML, false)
	for _, item := range items {
		if err := w.Write(item); err != nil {
			return "", err
		}
	}
	err = w.Close()
	return strings.ReplaceAll(out.String(), "\n", " | "), err
}

// TestQueries runs testdata/query. A case is one line of query, then "= items" or "! code".
func TestQueries(t *testing.T) {
	files, err := filepath.Glob("testdata/query/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatal("no cases", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(string(text), "\n")
		for i, want := range lines {
			if !strings.HasPrefix(want, "=") && !strings.HasPrefix(want, "!") {
				continue
			}
			items, err := queryAnswer(t.Context(), lines[i-1])
			got := strings.TrimSpace("= " + items)
			if err != nil {
				got = "! " + xerr.CodeOf(err)
			}
			if got != want {
				t.Errorf("%s:%d: %s\ngot  %s (%v)\nwant %s", file, i, lines[i-1], got, err, want)
			}
		}
	}
}

func TestLongCallsCanBeCancelled(t *testing.T) {
	vast := xdm.Sequence{xdm.NewArray(nil)}
	for range 64 {
		vast = xdm.Sequence{xdm.NewArray([]xdm.Sequence{vast, vast})}
	}
	for name, args := range map[xdm.Name][]xdm.Sequence{
		{Space: fn.Namespace, Local: "deep-equal"}: {vast, vast},
		{Space: fn.Namespace, Local: "serialize"}:  {vast, adaptiveMethod()},
		{Space: fn.MapNamespace, Local: "find"}:    {vast, {xdm.Integer(1)}},
	} {
		c := &fn.Context{Static: &fn.Static{}, Run: &fn.Run{Charge: func(int) error { return context.Canceled }}}
		if _, err := fn.Lookup(name, len(args)).Impl(c, args); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func adaptiveMethod() xdm.Sequence {
	return xdm.Sequence{new(xdm.Map).Put(xdm.String("method"), xdm.Sequence{xdm.String("adaptive")})}
}

func TestEveryDeclarationReads(t *testing.T) {
	for _, space := range []string{fn.Namespace, fn.MathNamespace, fn.MapNamespace, fn.ArrayNamespace} {
		for _, local := range fn.Names(space) {
			name := xdm.Name{Space: space, Local: local}
			arities := fn.Arities(name)
			if len(arities) == 0 || len(slices.Compact(slices.Clone(arities))) != len(arities) {
				t.Errorf("%s has the arities %v", name, arities)
			}
			for _, arity := range arities {
				if def := fn.Lookup(name, arity); len(def.Signature().Params) != arity {
					t.Errorf("%s#%d has the signature %s", name, arity, def.Signature())
				}
			}
		}
	}
}

func TestFactsForThePlanner(t *testing.T) {
	for _, c := range []struct {
		local       string
		arity       int
		flags       fn.Flags
		first, item fn.Use
	}{
		{"count", 1, 0, fn.Tested, 0},
		{"string", 0, fn.UsesItem, fn.Atomized, fn.Atomized},
		{"string", 1, 0, fn.Atomized, 0},
		{"concat", 9, 0, fn.Atomized, 0},
		{"id", 1, fn.UsesItem | fn.Navigates, fn.Atomized, fn.Tested},
		{"doc", 1, fn.ReadsStore, fn.Atomized, 0},
		{"deep-equal", 2, 0, fn.Deep, 0},
		{"sort", 1, 0, fn.Atomized | fn.Passed, 0},
		{"sort", 3, 0, fn.Escapes, 0},
	} {
		def := fn.Lookup(xdm.Name{Space: fn.Namespace, Local: c.local}, c.arity)
		if def.Flags != c.flags || def.Use(0) != c.first || def.ItemUse() != c.item {
			t.Errorf("%s#%d: flags %b, uses %b and %b", c.local, c.arity, def.Flags, def.Use(0), def.ItemUse())
		}
	}
}
