package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newRestoreCommand) }

func newRestoreCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Read an archive of xvid backup into the store",
		Long:  "Read an archive of xvid backup into the store, all of it or nothing, and build its views. - is standard input.",
		Example: `  xvid --db copy.db restore shop.xvid
  xvid --db postgres://app@localhost/shop restore shop.xvid`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			archive, err := openInput(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			defer archive.Close()
			return a.creating(func(ctx context.Context, s *xvi.Store, _ []string) error { return s.Restore(ctx, archive) })(cmd, args)
		},
	}
	a.documentLimitFlags(cmd)
	a.queryLimitFlags(cmd)
	return cmd
}
