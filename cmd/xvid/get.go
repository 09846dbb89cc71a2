package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newGetCommand) }

func newGetCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "get NAME",
		Short: "Write a document, in UTF-8", SuggestFor: []string{"export", "cat", "show"},
		Example: "  xvid get cars.xml > copy.xml",
		Args:    arguments("NAME"), ValidArgsFunction: a.completeDocs,
		RunE: a.existing(func(ctx context.Context, s *xvi.Store, args []string) error {
			doc, err := s.Get(ctx, args[0], xvi.GetOptions{})
			if err != nil {
				return err
			}
			return printResult(doc)
		}),
	}
}
