package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newModuleCommand) }

func newModuleCommand(a *app) *cobra.Command {
	return group("module", "Store XQuery library modules for queries and views to import", `  xvid module put prices.xqm
  xvid query 'import module namespace p = "urn:prices"; p:gross(100)'`,
		newModulePutCommand(a), newModuleLsCommand(a), &cobra.Command{
			Use:     "rm URI...",
			Short:   "Remove modules",
			Example: "  xvid module rm urn:prices",
			Args:    arguments("URI..."), ValidArgsFunction: a.completeModules,
			RunE: a.existing(removeAll((*xvi.Tx).RemoveModule)),
		})
}

func newModulePutCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "put FILE...",
		Short: "Store or replace modules",
		Long:  "Store or replace modules, each under the namespace URI that it declares. Name a module after those that it imports.",
		Example: `  xvid module put prices.xqm
  xvid module put base.xqm report.xqm`,
		Args: arguments("FILE..."),
		RunE: a.creating(func(ctx context.Context, s *xvi.Store, files []string) (err error) {
			modules := make([]xvi.Module, len(files))
			for i, file := range files {
				if modules[i].Text, err = readText(ctx, file); err != nil {
					return err
				}
			}
			err = s.Transact(ctx, func(tx *xvi.Tx) (err error) {
				for i, file := range files {
					stored, err := tx.PutModule(ctx, modules[i].Text)
					if err != nil {
						return placeIn(file, err)
					}
					modules[i] = stored
				}
				return nil
			})
			if err != nil {
				return err
			}
			for _, m := range modules {
				notef("stored %s", m.URI)
			}
			return nil
		}),
	}
}

func newModuleLsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ls [PREFIX]",
		Short: "List the modules' URIs; --json adds their text",
		Example: `  xvid module ls
  xvid module ls --json`,
		Args: arguments("[PREFIX]"), ValidArgsFunction: a.completeModules,
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.reading(func(ctx context.Context, s *xvi.Store, args []string) error {
		modules, err := s.Modules(ctx, withPrefix(args))
		if err != nil {
			return err
		}
		return report(*asJSON, object{"modules": modules}, func(w io.Writer) {
			for _, m := range modules {
				fmt.Fprintln(w, m.URI)
			}
		})
	})
	return cmd
}
