package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func jsonFlag(cmd *cobra.Command) *bool { return cmd.Flags().Bool("json", false, "write JSON") }

// object is a JSON object.
type object map[string]any

// report writes value as one line of JSON, or else what text writes, with its tab-parted columns aligned.
func report(asJSON bool, value any, text func(w io.Writer)) error {
	out := bufio.NewWriter(os.Stdout) // it keeps the first error for Flush
	if asJSON {
		encoder := json.NewEncoder(out)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(value); err != nil {
			return err
		}
		return out.Flush()
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	text(table)
	if err := table.Flush(); err != nil {
		return err
	}
	return out.Flush()
}

// printResult streams a result and ends its last line.
func printResult(r *xvi.Result) error {
	n, err := r.WriteTo(os.Stdout)
	wide := strings.Contains(strings.ToLower(r.ContentType), "utf-16") // where one byte is no line feed
	if n > 0 && !wide {
		if _, last := fmt.Println(); err == nil {
			err = last
		}
	}
	printHint(r.Hint)
	return err
}

func printHint(hint string) {
	if hint != "" {
		fmt.Fprintln(os.Stderr, "hint:", hint)
	}
}

// notef tells the user what was done, beside the results.
func notef(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// counted returns "1 view" or "1,200 views".
func counted[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		noun = stem + "ie"
	}
	return humanize.Comma(int64(n)) + " " + noun + "s"
}

func byteSize(n int64) string { return humanize.Bytes(uint64(max(n, 0))) }
