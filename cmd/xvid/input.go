package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/xvid-db/xvid/xvi"
)

// openInput opens a file, or standard input for "-". Reading the latter ends with the context.
func openInput(ctx context.Context, path string) (io.ReadCloser, error) {
	if path != "-" {
		return os.Open(path)
	}
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, os.Stdin)
		w.CloseWithError(err)
	}()
	return r, nil
}

// readText reads a file in UTF-8, or in the encoding that its byte order mark gives.
func readText(ctx context.Context, path string) (string, error) {
	file, err := openInput(ctx, path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	return string(text), err
}

// withQuery sets up a command whose last argument is a query, unless -f names a file that has it. The
// action that it returns passes that on to act.
func withQuery(cmd *cobra.Command, act func(ctx context.Context, s *xvi.Store, args []string, query string) error, before ...string) action {
	file := cmd.Flags().StringP("file", "f", "", "read the query from `FILE`, or from standard input for -")
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if e, ok := errors.AsType[*pflag.NotExistError](err); ok && e.GetSpecifiedShortnames() != "" {
			return fmt.Errorf("%w\nhint: put -- before a query that starts with -", err)
		}
		return err
	})
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if *file == "" {
			return arguments(append(before, "QUERY or -f FILE")...)(cmd, args)
		}
		if len(args) > len(before) {
			return errors.New("give the query as an argument or with -f, not both")
		}
		return arguments(before...)(cmd, args)
	}
	return func(ctx context.Context, s *xvi.Store, args []string) error {
		if *file == "" {
			query := args[len(before)]
			return explainArgument(act(ctx, s, args, query), query)
		}
		query, err := readText(ctx, *file)
		if err != nil {
			return err
		}
		return placeIn(*file, act(ctx, s, args, query))
	}
}

// placeIn names the file in an error that has a place but no source.
func placeIn(file string, err error) error {
	if e, ok := errors.AsType[*xvi.Error](err); ok && e.Line > 0 && e.Source == "" && file != "-" {
		return fmt.Errorf("%s: %w", file, err)
	}
	return err
}

// evaluationFlags adds the flags that query, update and explain share.
func (a *app) evaluationFlags(cmd *cobra.Command, o *xvi.QueryOptions) {
	cmd.Flags().StringVar(&o.Doc, "doc", "", "run on the document `NAME` instead of on all")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("doc", a.completeDocs))
	o.Vars = varFlag(cmd)
	o.Trace = func(label, value string) { notef("trace: %s", strings.TrimLeft(label+" "+value, " ")) }
	cmd.Flags().DurationVar(&a.timeout, "timeout", 0, "give up after this `TIME`, such as 30s")
	a.queryLimitFlags(cmd)
}

func viewsFlag(cmd *cobra.Command, views *string) {
	choiceFlag(cmd, views, "views", "answer from views when that looks cheaper, whenever possible, or never (default auto)", "auto", "on", "off")
}
