package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/internal/testdb"
)

// TestMain puts this program on the PATH as xvid.
func TestMain(m *testing.M) {
	// A binary with the race detector would otherwise sleep for a second at each exit.
	_ = os.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
	testscript.Main(m, map[string]func(){"xvid": main})
}

// TestScripts runs the scripts in testdata/store on each database, with XVID_DB set, and the others once.
func TestScripts(t *testing.T) {
	runScripts(t, "testdata", func(testing.TB) string { return "" })
	t.Run("sqlite", func(t *testing.T) { runScripts(t, "testdata/store", testdb.SQLite) })
	t.Run("postgres", func(t *testing.T) {
		testdb.Postgres(t) // it skips if there is none
		runScripts(t, "testdata/store", testdb.Postgres)
	})
}

func runScripts(t *testing.T, dir string, store func(testing.TB) string) {
	testscript.Run(t, testscript.Params{
		Dir: dir, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("XVID_DB", store(t))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus, "gzip": scriptGzip, "bytes": scriptBytes},
	})
}

// scriptStatus is "status N COMMAND...", which wants that exit status.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("got %v, want the exit status %s", err, args[0])
	}
}

// scriptGzip is "gzip FROM TO [N]", which leaves off the last N bytes.
func scriptGzip(ts *testscript.TestScript, _ bool, args []string) {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(ts.ReadFile(args[0])))
	ts.Check(w.Close())
	if len(args) > 2 {
		n, err := strconv.Atoi(args[2])
		ts.Check(err)
		b.Truncate(b.Len() - n)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), b.Bytes(), 0o600))
}

// scriptBytes is "bytes FILE TEXT", where TEXT has the escapes of a Go string.
func scriptBytes(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + strings.ReplaceAll(args[1], `"`, `\"`) + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o600))
}

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, member := range cmd.Commands() {
		eachCommand(member, visit)
	}
}

func TestEveryHelpEndsInExamples(t *testing.T) {
	eachCommand(newRootCommand(&app{}), func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, "xvid ") || !strings.HasSuffix(cmd.UsageString(), "Examples:\n"+cmd.Example+"\n") {
			t.Errorf("the help of %s does not end in examples", cmd.CommandPath())
		}
	})
}
