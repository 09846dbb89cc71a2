package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newDistributeCommand) }

func newDistributeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "distribute",
		Short: "Shard the store by document over the workers of a Citus cluster",
		Long: `Shard the store by document over the workers of a Citus cluster, with whatever it holds. Stop the
programs that have it open first. To go back, restore a backup into another database.`,
		Example: "  xvid --db postgres://app@coordinator/shop distribute",
		Args:    arguments(), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := xvi.Distribute(cmd.Context(), a.storeName())
			if err == nil {
				fmt.Fprintln(os.Stderr, "The store is distributed. Restart the programs that have it open.")
			}
			return err
		},
	}
}
