package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func newViewWatchCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch NAME",
		Short: "Write each change to a view as it is committed",
		Long: `Write each change to a view as it is committed, until interrupted.

A line starts with - for an item that was removed, with its position before the change, and with + or ~
for one that was inserted or changed, with its position after it. Positions count from 0.`,
		Example: `  xvid view watch cheap
  xvid view watch by-city --var city=Reno --after 41 --count 1 --json`,
		Args: arguments("NAME"), ValidArgsFunction: a.completeViews,
	}
	o := xvi.WatchOptions{Vars: varFlag(cmd)}
	cmd.Flags().Int64Var(&o.After, "after", 0, "start after this `VERSION` (default the current one)")
	var left int
	cmd.Flags().Var(count{&left}, "count", "stop after this many changes")
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.existing(func(ctx context.Context, s *xvi.Store, args []string) error {
		for change, err := range s.Watch(ctx, args[0], o) {
			if errors.Is(err, context.Canceled) {
				break
			}
			if err == nil {
				err = report(*asJSON, change, func(w io.Writer) { describeChange(w, change) })
			}
			if left--; err != nil || left == 0 {
				return err
			}
		}
		return nil
	})
	return cmd
}

func describeChange(w io.Writer, c xvi.Change) {
	fmt.Fprintf(w, "version %d: %s\n", c.Version, counted(c.Total, "item"))
	if c.Reset {
		fmt.Fprintln(w, "! the changes are not listed: read the view again")
	}
	for _, position := range c.Removed {
		fmt.Fprintf(w, "- %d\n", position)
	}
	for _, item := range c.Inserted {
		fmt.Fprintf(w, "+ %d %s\n", item.Position, item.XML)
	}
	for _, item := range c.Changed {
		fmt.Fprintf(w, "~ %d %s\n", item.Position, item.XML)
	}
}
