package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

// app is what the commands share: the flags that say which store to open, and how.
type app struct {
	db      string
	options xvi.Options
	timeout time.Duration
	started bool // the command line has been accepted
}

func (a *app) storeName() string { return cmp.Or(a.db, os.Getenv("XVID_DB"), "xvid.db") }

// open opens the store with a.options, and creates it if need be.
func (a *app) open(ctx context.Context) (*xvi.Store, error) {
	return xvi.Open(ctx, a.storeName(), a.options)
}

// storeMissing reports whether the store is a SQLite file that does not exist. A name that may be a
// server's, and so hold a password, is left for xvi.Open to judge.
func (a *app) storeMissing() bool {
	name := a.storeName()
	_, err := os.Stat(name)
	return errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(name[len(filepath.VolumeName(name)):], ":=")
}

// action is a command's work on an open store.
type action func(ctx context.Context, s *xvi.Store, args []string) error

// creating returns a RunE that opens the store for act, and creates it if need be.
func (a *app) creating(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) (err error) {
		ctx := cmd.Context()
		s, err := a.open(ctx)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, s.Close()) }()
		if a.timeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, a.timeout)
			defer cancel()
		}
		err = act(ctx, s, args)
		if a.timeout > 0 && errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("gave up after the --timeout of %s", a.timeout)
		}
		return suggestDocument(ctx, s, err)
	}
}

// existing is creating for a command that makes no sense on a new store, where a wrong --db is likelier.
func (a *app) existing(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if a.storeMissing() {
			return fmt.Errorf("there is no store %s\nhint: xvid load creates one, and --db or XVID_DB names another", a.storeName())
		}
		return a.creating(act)(cmd, args)
	}
}

// reading is creating for a command that only reads. It takes a missing store as empty, and leaves no file.
func (a *app) reading(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if !a.storeMissing() {
			return a.creating(act)(cmd, args)
		}
		fmt.Fprintf(os.Stderr, "warning: there is no store %s, so there are no documents\n", a.storeName())
		return a.scratch(act)(cmd, args)
	}
}

// scratch is creating on a SQLite store that is deleted afterwards.
func (a *app) scratch(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		dir, err := os.MkdirTemp("", "xvid-")
		if err != nil {
			return err
		}
		a.db, a.options.RelaxedSync = filepath.Join(dir, "scratch.db"), true
		return errors.Join(a.creating(act)(cmd, args), os.RemoveAll(dir))
	}
}

// documentLimitFlags adds the flags that bound what a document may cost.
func (a *app) documentLimitFlags(cmd *cobra.Command) {
	a.pathLimitFlags(cmd)
	flags, limits := cmd.Flags(), &a.options.Limits
	flags.Var(count{&limits.Attributes}, "max-attributes", "most attributes on one element (default 10000)")
	flags.Var(size{&limits.EntityExpansion}, "max-entity-expansion", "most text that entities may add (default 10MB plus ten times the input)")
}

// pathLimitFlags adds those of them that bind updates too.
func (a *app) pathLimitFlags(cmd *cobra.Command) {
	flags, limits := cmd.Flags(), &a.options.Limits
	flags.Var(count{&limits.Depth}, "max-depth", "most levels of elements, and of entities (default 2000)")
	flags.Var(count{&limits.NameLength}, "max-name-length", "most bytes in a name or a namespace URI (default 50000)")
	flags.Var(count{&limits.Paths}, "max-paths", "most distinct paths in the store (default 1000000)")
}

// queryLimitFlags adds the flags that bound a query's memory.
func (a *app) queryLimitFlags(cmd *cobra.Command) {
	cmd.Flags().Var(size{&a.options.Limits.QueryMemory}, "max-memory", "most memory for one query (default 1GiB)")
	cmd.Flags().Var(count{&a.options.Limits.CallDepth}, "max-call-depth", "most function calls in progress (default 25000)")
}
