package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newViewCommand) }

func newViewCommand(a *app) *cobra.Command {
	return group("view", "Name a query, and keep its result fresh as the documents change", `  xvid view create cheap '//car[price < 5000]'
  xvid view get cheap --limit 10
  xvid view watch cheap`,
		newViewCreateCommand(a), newViewGetCommand(a), newViewLsCommand(a), newViewInfoCommand(a), newViewWatchCommand(a),
		newViewAdviseCommand(a),
		&cobra.Command{
			Use:   "rm NAME...",
			Short: "Remove views", SuggestFor: []string{"delete", "remove", "drop"},
			Example: "  xvid view rm cheap",
			Args:    arguments("NAME..."), ValidArgsFunction: a.completeViews,
			RunE: a.existing(removeAll((*xvi.Tx).DropView)),
		})
}

func newViewCreateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create NAME {QUERY | -f FILE}",
		Short: "Create or replace a view",
		Long:  "Create or replace a view, and build its index. From then on every write refreshes it.",
		Example: `  xvid view create cheap '//car[price < 5000]'
  xvid view create by-city 'declare variable $city external; //dealer[city = $city]/car'
  xvid view create projects -f projects.xml --lang orass`,
	}
	var o xvi.ViewOptions
	choiceFlag(cmd, &o.Lang, "lang", "the language of the definition (default xquery)", "xquery", "orass")
	a.queryLimitFlags(cmd)
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.creating(withQuery(cmd, func(ctx context.Context, s *xvi.Store, args []string, query string) error {
		info, err := s.CreateView(ctx, args[0], query, o)
		if err != nil {
			return err
		}
		return report(*asJSON, info, func(io.Writer) {
			notef("created %s: %s; refresh: %s", info.Name, counted(info.Entries, "entry"), describeRefresh(info))
			for _, warning := range info.Warnings {
				notef("warning: %s", warning)
			}
		})
	}, "NAME"))
	return cmd
}

func describeRefresh(info xvi.ViewInfo) string {
	if info.Reason == "" {
		return info.Refresh
	}
	return info.Refresh + " (" + info.Reason + ")"
}

func newViewGetCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get NAME",
		Short: "Read a view", SuggestFor: []string{"read", "cat", "show"},
		Example: `  xvid view get cheap
  xvid view get by-city --var city=Reno --offset 20 --limit 10 --format json`,
		Args: arguments("NAME"), ValidArgsFunction: a.completeViews,
	}
	o := xvi.ReadOptions{Vars: varFlag(cmd)}
	cmd.Flags().Var(count{&o.Offset}, "offset", "skip this many items")
	cmd.Flags().Var(count{&o.Limit}, "limit", "write at most this many items (default all)")
	formatFlags(cmd, &o.Format, &o.Indent)
	a.queryLimitFlags(cmd)
	cmd.PreRun = func(*cobra.Command, []string) { a.options.CacheBytes = -1 } // one read gains nothing from it
	cmd.RunE = a.existing(func(ctx context.Context, s *xvi.Store, args []string) error {
		result, err := s.ReadView(ctx, args[0], o)
		if err != nil {
			return err
		}
		return printResult(result)
	})
	return cmd
}

func newViewLsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ls [PREFIX]",
		Short:   "List the views",
		Example: "  xvid view ls",
		Args:    arguments("[PREFIX]"), ValidArgsFunction: a.completeViews,
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.reading(func(ctx context.Context, s *xvi.Store, args []string) error {
		views, err := s.Views(ctx, withPrefix(args))
		if err != nil {
			return err
		}
		return report(*asJSON, object{"views": views}, func(w io.Writer) {
			for _, v := range views {
				fmt.Fprintf(w, "%s\t%s\t%s\tversion %d\n", v.Name, v.Refresh, counted(v.Entries, "entry"), v.Version)
			}
		})
	})
	return cmd
}

func newViewInfoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "info NAME",
		Short:   "Show a view's query, its size and how it is refreshed",
		Example: "  xvid view info cheap",
		Args:    arguments("NAME"), ValidArgsFunction: a.completeViews,
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = a.existing(func(ctx context.Context, s *xvi.Store, args []string) error {
		info, err := s.DescribeView(ctx, args[0])
		if err != nil {
			return err
		}
		return report(*asJSON, info, func(w io.Writer) {
			fmt.Fprintf(w, "Name:\t%s\nLanguage:\t%s\nRefresh:\t%s\n", info.Name, info.Lang, describeRefresh(info))
			fmt.Fprintf(w, "Index:\t%s, %s\n", counted(info.Entries, "entry"), byteSize(info.Bytes))
			fmt.Fprintf(w, "Version:\t%d\nRecomputes:\t%d\n", info.Version, info.Recomputes)
			section(w, "Warnings", info.Warnings)
			section(w, "Query", []string{info.Query})
		})
	})
	return cmd
}
