package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	padHeap()
	os.Exit(run(os.Args[1:]))
}

// The exit statuses besides 0.
const (
	exitFailure = 1
	exitUsage   = 2
)

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once

	a := &app{}
	root := newRootCommand(a)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	switch _, misused := errors.AsType[usageError](err); {
	case err == nil:
		return 0
	case misused || !a.started:
		fmt.Fprintf(os.Stderr, "xvid: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	case errors.Is(err, errReported):
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "xvid: interrupted")
	default:
		fmt.Fprintln(os.Stderr, "xvid:", err)
	}
	return exitFailure
}

// errReported fails a command that has said why already.
var errReported = errors.New("the failure was reported")

// usageError is a fault in the command line that a command finds only when it runs.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// commands holds the constructor of each command. Its file adds it with register.
var commands []func(*app) *cobra.Command

func register(constructors ...func(*app) *cobra.Command) {
	commands = append(commands, constructors...)
}

// usageTemplate is cobra's, shortened, with the examples last.
const usageTemplate = `Usage:
  {{if .HasAvailableSubCommands}}{{.CommandPath}} COMMAND [flags]

Commands:{{range .Commands}}{{if .IsAvailableCommand}}
  {{rpad .Name .NamePadding}} {{.Short}}{{end}}{{end}}{{else}}{{.UseLine}}{{end}}{{if .HasAvailableLocalFlags}}

Flags:
{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}{{end}}{{if .HasAvailableInheritedFlags}}

Global flags:
{{.InheritedFlags.FlagUsages | trimTrailingWhitespaces}}{{end}}{{if .HasExample}}

Examples:
{{.Example}}{{end}}
`

func newRootCommand(a *app) *cobra.Command {
	root := group("xvid", "Keep XML in SQLite or PostgreSQL, query it with XQuery, and keep views of it fresh", `  xvid demo
  xvid load cars.xml
  xvid query '//car[price < 5000]/model'
  xvid view create cheap '//car[price < 5000]'
  xvid --db postgres://app@localhost/shop serve`)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Version = version()
	root.SetUsageTemplate(usageTemplate)
	root.PersistentFlags().StringVar(&a.db, "db", "", "the `STORE`: a SQLite file or a postgres:// URL (default $XVID_DB, then xvid.db)")
	root.PersistentFlags().BoolVar(&a.options.RelaxedSync, "relaxed-sync", false, "commit to SQLite without waiting for the disk; a power cut may lose the last commits")
	// Whatever fails before this is a fault in the command line.
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		a.started = err == nil
		return err
	}
	for _, constructor := range commands {
		root.AddCommand(constructor(a))
	}
	return root
}

// group returns a command that only holds others. Left to itself, cobra would answer an unknown one with
// help and status 0.
func group(name, short, example string, members ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Example: example, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return usagef("there is no command %q; did you mean %s?", args[0], strings.Join(near, " or "))
			}
			return usagef("there is no command %q", args[0])
		},
	}
	cmd.AddCommand(members...)
	return cmd
}
