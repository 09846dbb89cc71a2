package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

// completeNames offers the names in one of the store's lists. It stays silent about whatever goes wrong.
func completeNames[T any](a *app, cmd *cobra.Command, prefix string,
	list func(*xvi.Store, context.Context, xvi.ListOptions) ([]T, error), name func(T) string,
) (names []string, _ cobra.ShellCompDirective) {
	ctx, cancel := context.WithTimeout(cmd.Context(), 2*time.Second)
	defer cancel()
	if a.storeMissing() {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	if s, err := a.open(ctx); err == nil {
		defer s.Close()
		entries, _ := list(s, ctx, xvi.ListOptions{Prefix: prefix, Limit: 1000})
		for _, entry := range entries {
			names = append(names, name(entry))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (a *app) completeDocs(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	return completeNames(a, cmd, prefix, (*xvi.Store).Docs, func(d xvi.DocInfo) string { return d.Name })
}

func (a *app) completeViews(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	return completeNames(a, cmd, prefix, (*xvi.Store).Views, func(v xvi.ViewInfo) string { return v.Name })
}

func (a *app) completeModules(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	return completeNames(a, cmd, prefix, (*xvi.Store).Modules, func(m xvi.Module) string { return m.URI })
}
