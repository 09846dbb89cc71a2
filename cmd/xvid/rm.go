package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newRmCommand) }

func newRmCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "rm NAME...",
		Short: "Remove documents", SuggestFor: []string{"delete", "remove", "drop"},
		Long: "Remove documents: all of them or, if one is missing, none.",
		Example: `  xvid rm cars.xml
  xvid rm feeds/monday.xml feeds/tuesday.xml`,
		Args: arguments("NAME..."), ValidArgsFunction: a.completeDocs,
		RunE: a.existing(removeAll(func(tx *xvi.Tx, ctx context.Context, name string) error {
			return tx.Remove(ctx, name, xvi.RemoveOptions{})
		})),
	}
}

// removeAll returns the action that removes what each argument names, in one transaction.
func removeAll(remove func(*xvi.Tx, context.Context, string) error) action {
	return func(ctx context.Context, s *xvi.Store, names []string) error {
		return s.Transact(ctx, func(tx *xvi.Tx) error {
			for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
				if err := remove(tx, ctx, name); err != nil {
					return err
				}
			}
			return nil
		})
	}
}
