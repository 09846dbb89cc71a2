package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newLsCommand) }

func newLsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ls [PREFIX]",
		Short: "List the documents",
		Example: `  xvid ls
  xvid ls feeds/ --long`,
		Args: arguments("[PREFIX]"), ValidArgsFunction: a.completeDocs,
	}
	long := cmd.Flags().BoolP("long", "l", false, "also show when each was last changed")
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.reading(func(ctx context.Context, s *xvi.Store, args []string) error {
		docs, err := s.Docs(ctx, withPrefix(args))
		if err != nil {
			return err
		}
		return report(*asJSON, object{"docs": docs}, func(w io.Writer) {
			for _, doc := range docs {
				if *long {
					fmt.Fprint(w, doc.Modified.Format(time.DateTime), "  ")
				}
				fmt.Fprintln(w, doc.Name)
			}
		})
	})
	return cmd
}

// withPrefix returns the options for a list's optional argument.
func withPrefix(args []string) (o xvi.ListOptions) {
	if len(args) > 0 {
		o.Prefix = args[0]
	}
	return o
}
