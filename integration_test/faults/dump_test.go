package faults

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

func TestViewsGoOnAfterPgDumpAndPgRestore(t *testing.T) {
	c, h := testdb.NewCluster(t), newHistory()
	s := open(t, c.URL, xvi.Options{})
	for len(h.views) < len(definitions) {
		h.run(t, s, 10)
	}
	ask(t, c.URL, "CREATE DATABASE copy")
	dump, copied := filepath.Join(t.TempDir(), "store.dump"), strings.Replace(c.URL, "/postgres?", "/copy?", 1)
	for _, command := range [][]string{{"pg_dump", "-Fc", "-f", dump, c.URL}, {"pg_restore", "--exit-on-error", "-d", copied, dump}} {
		if out, err := exec.CommandContext(t.Context(), filepath.Join(c.Bin, command[0]), command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command[0], err, out)
		}
	}
	s = open(t, copied, xvi.Options{})
	h.settle(t, s)
	for range 40 {
		h.run(t, s, 1)
		wantSound(t, s)
	}
	h.settle(t, s)
}
