package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/xvid-db/xvid/internal/testdb"
)

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

var (
	// session matches a block of commands and, if one follows at once, the block of their output.
	session = regexp.MustCompile("(?s)```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?")
	elapsed = regexp.MustCompile(`\bin [0-9.]+m?s\b`)
)

// TestPagesRun runs each page's commands in order, in an empty folder.
func TestPagesRun(t *testing.T) {
	for _, name := range []string{"tutorial.md", "basex.md"} {
		t.Run(name, func(t *testing.T) {
			steps := session.FindAllStringSubmatch(readPage(t, name), -1)
			if len(steps) == 0 {
				t.Fatal("the page has no commands")
			}
			testdb.Each(t, func(t *testing.T, url string) {
				dir := t.TempDir()
				for _, step := range steps {
					commands, want := step[1], step[2]
					shell := exec.CommandContext(t.Context(), "sh", "-e", "-c", commands)
					shell.Dir, shell.Env = dir, append(os.Environ(), "XVID_DB="+url)
					out, err := shell.CombinedOutput()
					failed, shownToFail := err != nil, strings.HasPrefix(want, "xvid: ")
					if failed != shownToFail || want != "" && elapsed.ReplaceAllString(string(out), "") != elapsed.ReplaceAllString(want, "") {
						t.Fatalf("%s\ngave %v and:\n%s\nbut the page shows:\n%s", commands, err, out, want)
					}
				}
			})
		})
	}
}

func TestTheManualHasEveryCommandAndFlag(t *testing.T) {
	manual := readPage(t, "cli.md")
	eachCommand(newRootCommand(&app{}), func(cmd *cobra.Command) {
		if name := strings.TrimPrefix(cmd.CommandPath(), "xvid "); !strings.Contains(manual, "`"+name) {
			t.Errorf("docs/cli.md lacks the command %s", name)
		}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if cmd.Name() != "serve" && !regexp.MustCompile(`--`+f.Name+`[^a-z-]`).MatchString(manual) {
				t.Errorf("docs/cli.md lacks --%s of %s", f.Name, cmd.CommandPath())
			}
		})
	})
}
