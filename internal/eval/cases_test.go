package eval_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func compile(query string) (*eval.Program, error) {
	m, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		return nil, err
	}
	return eval.Compile(m)
}

func show(t *testing.T, items xdm.Sequence) string {
	t.Helper()
	var out strings.Builder
	w := serial.NewWriter(&out, serial.FormatXML, false)
	for _, item := range items {
		if err := w.Write(item); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(out.String(), "\n", " | ")
}

// answer returns "= items" or "! code", after checking that streaming gives the same.
func answer(ctx context.Context, t *testing.T, query string, o eval.Options) string {
	t.Helper()
	p, err := compile(query)
	if err != nil {
		return "! " + xerr.CodeOf(err)
	}
	items, err := p.Eval(ctx, o)
	if err != nil {
		return "! " + xerr.CodeOf(err)
	}
	var streamed xdm.Sequence
	err = p.Each(ctx, o, func(item xdm.Item) bool {
		streamed = append(streamed, item)
		return true
	})
	if err != nil || show(t, streamed) != show(t, items) {
		t.Errorf("%s\nstreams %s, %v", query, show(t, streamed), err)
	}
	return strings.TrimSpace("= " + show(t, items))
}

func TestCases(t *testing.T) {
	for _, name := range []string{"language.txt", "update.txt"} {
		text, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Fatal(err)
		}
		query := ""
		for i, line := range strings.Split(string(text), "\n") {
			if line == "" || line[0] == '#' {
				continue
			}
			if line[0] != '=' && line[0] != '!' {
				query += line + "\n"
				continue
			}
			if name == "update.txt" && !strings.Contains(query, "copy $d") && !strings.Contains(query, "copy $a") {
				query = `copy $d := <r a="1" b="2"><x>one</x>text<y/><!--c--><?p i?></r> modify (` + query + `) return $d`
			}
			if got := answer(t.Context(), t, query, eval.Options{}); got != line {
				t.Errorf("%s:%d: %s\ngot  %s\nwant %s", name, i+1, query, got, line)
			}
			query = ""
		}
	}
}
