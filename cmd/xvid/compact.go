package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newCompactCommand) }

func newCompactCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "compact",
		Short: "Give back the space that updates and removals have left unused",
		Long: `Give every node a short Eid, drop the paths that no node is on, and give back unused space. Writers wait
meanwhile, and readers do not. No answer changes.`,
		Example: "  xvid compact",
		Args:    arguments(), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.existing(func(ctx context.Context, s *xvi.Store, _ []string) error { return s.Compact(ctx) }),
	}
}
