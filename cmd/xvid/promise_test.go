package main

import (
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/xvid-db/xvid/internal/promise"
)

func TestPromisedCommandsAndFlags(t *testing.T) {
	var today []string
	eachCommand(newRootCommand(&app{}), func(cmd *cobra.Command) {
		today = append(today, cmd.CommandPath())
		for _, alias := range cmd.Aliases {
			today = append(today, cmd.Parent().CommandPath()+" "+alias)
		}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			value := " VALUE"
			if f.NoOptDefVal != "" {
				value = ""
			}
			if today = append(today, cmd.CommandPath()+" --"+f.Name+value); f.Shorthand != "" {
				today = append(today, cmd.CommandPath()+" -"+f.Shorthand+value)
			}
		})
	})
	promise.Keep(t, "../../api/cli.txt", today)
}
