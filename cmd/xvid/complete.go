package main

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newCompletionCommand) }

// newCompletionCommand stands in for cobra's, which answers an unknown shell with help and status 0.
func newCompletionCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:   "completion {bash | zsh | fish | powershell}",
		Short: "Write a script that lets a shell complete commands, flags and names",
		Example: `  source <(xvid completion bash)
  xvid completion zsh > "${fpath[1]}/_xvid"
  xvid completion fish > ~/.config/fish/completions/xvid.fish
  xvid completion powershell | Out-String | Invoke-Expression`,
		Args: arguments("SHELL"), ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch root := cmd.Root(); args[0] {
			case "bash":
				return root.GenBashCompletionV2(os.Stdout, true)
			case "zsh":
				return root.GenZshCompletion(os.Stdout)
			case "fish":
				return root.GenFishCompletion(os.Stdout, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(os.Stdout)
			}
			return usagef("the shell must be one of %s", strings.Join(cmd.ValidArgs, ", "))
		},
	}
}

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
