package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
)

// count is a flag for a number that is not negative.
type count struct{ n *int }

func (c count) String() string { return strconv.Itoa(*c.n) }
func (count) Type() string     { return "N" }

func (c count) Set(text string) (err error) {
	if *c.n, err = strconv.Atoi(text); err != nil || *c.n < 0 {
		return errors.New("it must be a whole number that is not negative")
	}
	return nil
}

// size is a flag for a number of bytes, with or without a unit.
type size struct{ bytes *int64 }

func (s size) String() string { return strconv.FormatInt(*s.bytes, 10) }
func (size) Type() string     { return "SIZE" }

func (s size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n > math.MaxInt64 {
		return errors.New("it must be a size such as 4096, 500MB or 2GiB")
	}
	*s.bytes = int64(n)
	return nil
}

// choice is a flag for one of some words.
type choice struct {
	word    *string
	allowed []string
}

func (c choice) String() string { return *c.word }
func (c choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice) Set(word string) error {
	if !slices.Contains(c.allowed, word) {
		return fmt.Errorf("it must be one of %s", strings.Join(c.allowed, ", "))
	}
	*c.word = word
	return nil
}

func choiceFlag(cmd *cobra.Command, word *string, name, usage string, allowed ...string) {
	cmd.Flags().Var(choice{word, allowed}, name, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)))
}

func formatFlags(cmd *cobra.Command, format *string, indent *bool) {
	choiceFlag(cmd, format, "format", "how items are written (default xml)", "xml", "text", "json")
	cmd.Flags().BoolVar(indent, "indent", false, "indent the output")
}

// variables is the flag --var. Unlike pflag's own maps, it leaves commas and quotes in a value alone.
type variables map[string]string

func (variables) String() string { return "" }
func (variables) Type() string   { return "NAME=VALUE" }

func (v variables) Set(text string) error {
	name, value, ok := strings.Cut(text, "=")
	if !ok || name == "" {
		return errors.New("write NAME=VALUE")
	}
	v[name] = value
	return nil
}

func varFlag(cmd *cobra.Command) map[string]string {
	vars := variables{}
	cmd.Flags().Var(vars, "var", "give an external variable a value; may be repeated")
	return vars
}

// arguments accepts exactly the named arguments. A name in brackets may be left out, and one that ends in
// dots repeated.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
		}
		if len(args) > len(names) && (len(names) == 0 || !strings.HasSuffix(names[len(names)-1], "...")) {
			return fmt.Errorf("%q is one argument too many; put quotes around one that has spaces", args[len(names)])
		}
		return nil
	}
}
