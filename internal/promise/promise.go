// Package promise lets a test hold what users rely on against a file in the folder api, which may only grow.
package promise

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var add = flag.Bool("promise", false, "add what is new to the files in api/")

// Keep fails for each line of a file that is not among today's, and for each of today's that the file lacks.
// With the flag -promise it adds the latter. It never takes a line out.
func Keep(t testing.TB, file string, today []string) {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if !slices.Contains(today, line) {
			t.Errorf("%s promises what has changed or gone: %s", file, line)
		}
	}
	if *add {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, today))))
		if err := os.WriteFile(file, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil { //nolint:gosec // a source file
			t.Fatal(err)
		}
		return
	}
	for _, line := range today {
		if !slices.Contains(promised, line) {
			t.Errorf("%s lacks this; if it is to stay for ever, run make promise: %s", file, line)
		}
	}
}
