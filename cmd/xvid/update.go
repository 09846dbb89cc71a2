package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newUpdateCommand) }

func newUpdateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update {QUERY | -f FILE}",
		Short: "Change documents with XQuery Update",
		Long:  "Run an expression of the XQuery Update Facility. All its changes, and those to views, are made or none.",
		Example: `  xvid update 'insert node <car><model>Rio</model></car> into //dealer[@id = "d1"]'
  xvid update 'replace value of node //car[@id = $id]/price with $price' --var id=c7 --var price=4500
  xvid update 'delete nodes //car[@sold]' --doc cars.xml`,
	}
	var o xvi.QueryOptions
	a.evaluationFlags(cmd, &o)
	a.pathLimitFlags(cmd)
	asJSON := jsonFlag(cmd)
	cmd.PreRun = func(*cobra.Command, []string) {
		if a.storeMissing() {
			notef("warning: there is no store %s, so an empty one is created", a.storeName())
		}
	}
	cmd.RunE = a.creating(withQuery(cmd, func(ctx context.Context, s *xvi.Store, _ []string, query string) error {
		info, err := s.Update(ctx, query, o)
		if err != nil {
			return err
		}
		return report(*asJSON, info, func(io.Writer) {
			notef("made %s", counted(info.Changes, "change"))
			printHint(info.Hint)
		})
	}))
	return cmd
}
