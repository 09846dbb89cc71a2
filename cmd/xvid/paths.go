package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newPathsCommand) }

func newPathsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "paths",
		Short: "List the documents' paths, with the number of nodes on each",
		Long:  "List the documents' paths, with the number of nodes on each. A namespace is shown where it begins.",
		Example: `  xvid paths
  xvid paths --objects
  xvid paths --json`,
		Args: arguments(), ValidArgsFunction: cobra.NoFileCompletions,
	}
	objects := cmd.Flags().Bool("objects", false, "list the schema index: its partitions, their objects and the objects' members")
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.reading(func(ctx context.Context, s *xvi.Store, _ []string) error {
		paths, err := s.Paths(ctx)
		if err != nil {
			return err
		}
		if *objects {
			return reportPartitions(*asJSON, paths)
		}
		return report(*asJSON, object{"paths": paths}, func(w io.Writer) {
			spaces := []string{""} // by depth
			for _, p := range paths {
				fmt.Fprintf(w, "%9d  %s", p.Count, p.Path)
				if spaces = append(spaces[:p.Depth], p.Namespace); p.Namespace != "" && p.Namespace != spaces[p.Depth-1] {
					fmt.Fprintf(w, "  {%s}", p.Namespace)
				}
				fmt.Fprintln(w)
			}
		})
	})
	return cmd
}
