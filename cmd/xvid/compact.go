package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newCompactCommand) }

func newCompactCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "compact",
		Short:   "Give back the space that updates and removals have left unused",
		Example: "  xvid compact",
		Args:    arguments(), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.existing(func(ctx context.Context, s *xvi.Store, _ []string) error { return s.Compact(ctx) }),
	}
}
