package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newExplainCommand) }

func newExplainCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain {QUERY | -f FILE}",
		Short: "Show a query's plan, its SQL and the views that it uses",
		Example: `  xvid explain '//car[price < 5000]/model'
  xvid explain -f report.xq --analyze`,
	}
	var o xvi.QueryOptions
	a.evaluationFlags(cmd, &o)
	viewsFlag(cmd, &o.Views)
	analyze := cmd.Flags().Bool("analyze", false, "run the plan and measure it; an update changes nothing")
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.reading(withQuery(cmd, func(ctx context.Context, s *xvi.Store, _ []string, query string) error {
		plan, err := s.Explain(ctx, query, o, *analyze)
		if err != nil {
			return err
		}
		return report(*asJSON, plan, func(w io.Writer) {
			section(w, "Plan", []string{plan.Tree})
			section(w, "SQL", plan.SQL)
			section(w, "Views used", plan.Views)
			section(w, "Views not used", plan.Passed)
			if plan.Analyzed {
				fmt.Fprintf(w, "Ran %s and fetched %s in %s\n",
					counted(plan.Statements, "statement"), counted(plan.Rows, "row"), plan.Duration.Round(10*time.Microsecond))
			}
		})
	}))
	return cmd
}

func section(w io.Writer, title string, entries []string) {
	if len(entries) > 0 {
		fmt.Fprintln(w, title+":")
	}
	for _, entry := range entries {
		fmt.Fprintln(w, indented(entry))
	}
}

func indented(text string) string {
	return "  " + strings.NewReplacer("\n", "\n  ", "\t", "  ").Replace(strings.TrimRight(text, "\n"))
}
