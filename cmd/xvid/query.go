package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newQueryCommand) }

func newQueryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "query {QUERY | -f FILE}",
		Short: "Run an XQuery 3.1 query",
		Long: `Run an XQuery 3.1 query on one snapshot of the store.

Without --doc, a path that starts at / runs over every document. doc("NAME") gives one document and
collection("PREFIX") those whose names start so.`,
		Example: `  xvid query '//car[price < 5000]/model'
  xvid query '//dealer[city = $city]/name' --var city=Reno --format text
  xvid query -f report.xq --doc cars.xml --indent`,
	}
	var o xvi.QueryOptions
	a.evaluationFlags(cmd, &o)
	formatFlags(cmd, &o.Format, &o.Indent)
	viewsFlag(cmd, &o.Views)
	cmd.RunE = a.reading(withQuery(cmd, func(ctx context.Context, s *xvi.Store, _ []string, query string) error {
		result, err := s.Query(ctx, query, o)
		if err != nil {
			return err
		}
		return printResult(result)
	}))
	return cmd
}
