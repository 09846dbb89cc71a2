package integration_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

// TestCases runs the scripts in testdata/cases. "## NAME" starts a case on an empty store, whose lines are:
//
//	doc NAME XML, view NAME QUERY, update QUERY, query QUERY, read VIEW
//	= RESULT            what the line above gives, with " | " between the items
//	! CODE              the error that it gives, or * for any
//	uses VIEW...        the views that the last query's plan reads
//	refreshed VIEW HOW  incremental or recompute
//
// A line that starts with a space goes on from the one above, and # starts a comment.
func TestCases(t *testing.T) {
	files, err := filepath.Glob("testdata/cases/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatal("no scripts", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		unfolded := regexp.MustCompile(`\n +`).ReplaceAllString(string(text), " ")
		for _, script := range strings.Split(unfolded, "\n## ")[1:] {
			lines := slices.DeleteFunc(strings.Split(script, "\n"), func(line string) bool { return line == "" || line[0] == '#' })
			t.Run(strings.TrimSuffix(filepath.Base(file), ".txt")+"/"+lines[0], func(t *testing.T) {
				onBoth(t, func(f *fixture) { f.runScript(lines[1:]) })
			})
		}
	}
}

func (f *fixture) runScript(lines []string) {
	var lastQuery string
	for i := 0; i < len(lines); i++ {
		line, next := lines[i], ""
		if query, ok := strings.CutPrefix(line, "query "); ok {
			lastQuery = query
		}
		got, err := f.runLine(line, lastQuery)
		if i+1 < len(lines) && strings.ContainsAny(lines[i+1][:1], "=!") {
			i++
			next = lines[i]
		}
		mark, want, _ := strings.Cut(next, " ")
		switch e, refused := errors.AsType[*xvi.Error](err); {
		case mark == "!" && (!refused || want != "*" && want != e.Code):
			f.Fatalf("%s\ngave %q, %v; want the error %s", line, got, err, want)
		case mark != "!" && err != nil:
			f.Fatalf("%s\n%v", line, err)
		case mark == "=":
			f.equal(line, got, want)
		}
	}
}

func (f *fixture) runLine(line, lastQuery string) (result string, err error) {
	verb, rest, _ := strings.Cut(line, " ")
	name, tail, _ := strings.Cut(rest, " ")
	switch verb {
	case "doc":
		_, err = f.tryLoad(name, tail, xvi.LoadOptions{})
	case "view":
		_, err = f.store.CreateView(f.Context(), name, tail, xvi.ViewOptions{})
	case "update":
		err = f.tryUpdate(rest)
	case "query":
		return f.tryQuery(rest, xvi.QueryOptions{Views: "on"})
	case "read":
		return parted(f.store.ReadView(f.Context(), name, xvi.ReadOptions{}))
	case "uses":
		plan, err := f.store.Explain(f.Context(), lastQuery, xvi.QueryOptions{Views: "on"}, false)
		f.must(err)
		f.equal("the views of "+lastQuery, strings.Join(slices.Sorted(slices.Values(plan.Views)), " "), rest)
	case "refreshed":
		info, err := f.store.DescribeView(f.Context(), name)
		f.must(err)
		f.equal("the refresh of "+name, info.Refresh, tail)
	default:
		f.Fatalf("no such line: %s", line)
	}
	return "", err
}
