package integration_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

const modulePath = "github.com/xvid-db/xvid"

func runIn(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr = dir, &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &complaints)
	}
	return string(out)
}

func TestAnInstalledBinaryRunsTheDemoAnywhere(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GOBIN", dir)
	runIn(t, "..", "go", "install", "-buildvcs=false", "./cmd/xvid")
	if out := runIn(t, dir, filepath.Join(dir, "xvid"), "demo", "--dealers", "10"); strings.Count(out, "equals its query") != 3 {
		t.Errorf("the demo said:\n%s", out)
	}
}

func TestAnotherModuleDoesTheMainJob(t *testing.T) {
	root, err1 := filepath.Abs("..")
	ours, err2 := os.ReadFile("../go.mod")
	sums, err3 := os.ReadFile("../go.sum")
	if err := errors.Join(err1, err2, err3); err != nil {
		t.Fatal(err)
	}
	if regexp.MustCompile(`(?m)^(replace|exclude)\b`).Match(ours) {
		t.Error("go.mod has a directive that stops go install")
	}
	// It requires what we do, so that nothing has to be downloaded.
	dir := t.TempDir()
	theirs := strings.Replace(string(ours), modulePath, "example.org/shop", 1) +
		fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", modulePath, root)
	err := errors.Join(os.CopyFS(dir, os.DirFS("testdata/outside")),
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte(theirs), 0o600), os.WriteFile(filepath.Join(dir, "go.sum"), sums, 0o600))
	if err != nil {
		t.Fatal(err)
	}
	if heavy := regexp.MustCompile(`(?m)^net/http$|cobra|prometheus|mpb`).FindString(runIn(t, dir, "go", "list", "-deps", ".")); heavy != "" {
		t.Errorf("importing xvi brings in %s", heavy)
	}
	runIn(t, dir, "go", "build", "-buildvcs=false", ".")
	testdb.Each(t, func(t *testing.T, url string) {
		out := runIn(t, dir, filepath.Join(dir, "shop"), url)
		openFixture(t, url, xvi.Options{}).equal("its output", out, "Rio\nV70")
	})
}
