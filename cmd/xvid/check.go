package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newCheckCommand) }

func newCheckCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Verify the stored documents, and every view against its query",
		Long:  "Verify the stored documents, and every view against its query. The exit status is 1 if a problem remains.",
		Example: `  xvid check
  xvid check --repair`,
		Args: arguments(), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var o xvi.CheckOptions
	cmd.Flags().BoolVar(&o.Repair, "repair", false, "rebuild what is wrong, where the documents' content allows it")
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.existing(func(ctx context.Context, s *xvi.Store, _ []string) error {
		problems, err := s.Check(ctx, o)
		if err != nil {
			return err
		}
		err = report(*asJSON, object{"problems": append([]xvi.Problem{}, problems...)}, func(w io.Writer) {
			if len(problems) == 0 {
				fmt.Fprintln(w, "no problems")
			}
			for _, p := range problems {
				fmt.Fprintln(w, describeProblem(p))
			}
		})
		remaining := 0
		for _, p := range problems {
			if !p.Repaired {
				remaining++
			}
		}
		switch {
		case remaining == 0:
			return err
		case o.Repair:
			return fmt.Errorf("%s could not be repaired\nhint: load the documents again, or restore a backup", counted(remaining, "problem"))
		}
		return fmt.Errorf("found %s\nhint: run xvid check --repair", counted(remaining, "problem"))
	})
	return cmd
}

func describeProblem(p xvi.Problem) string {
	text := p.Detail
	if p.Doc != "" {
		text = "document " + p.Doc + ": " + text
	}
	if p.View != "" {
		text = "view " + p.View + ": " + text
	}
	if p.Repaired {
		text += " (repaired)"
	}
	return text
}
