package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func newViewAdviseCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "advise {-f WORKLOAD | --server URL}",
		Short: "Propose views for some queries",
		Long: `Propose views for the queries in a file, or for those that a server has run lately. It writes the
commands that would create them, each with its estimated size and gain, and changes nothing.

The file has a query on each line. A line that starts with blank space goes on from the one above, and a line
that starts with # is a comment. A query counts as often as it is listed.

A server is asked with the token in XVID_ADMIN_TOKEN, if that is set.`,
		Example: `  xvid view advise -f queries.txt --budget 10MB
  xvid view advise --server http://localhost:8750`,
		Args: arguments(), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var budget int64
	file := cmd.Flags().StringP("file", "f", "", "read the queries from this `WORKLOAD` file, or with - from standard input")
	server := cmd.Flags().String("server", "", "ask the server at this `URL` about its recent queries")
	cmd.Flags().Var(size{&budget}, "budget", "most space for the views' indexes (default 64MiB)")
	cmd.MarkFlagsOneRequired("file", "server")
	cmd.MarkFlagsMutuallyExclusive("file", "server")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		show := func(advice []xvi.Advice, err error) error {
			switch {
			case err != nil:
				return err
			case *asJSON:
				return report(true, object{"advice": advice}, nil)
			}
			_, err = io.WriteString(os.Stdout, adviceScript(advice)) // a table would change the tabs in a query
			return err
		}
		if cmd.Flags().Changed("server") {
			return show(askServer(cmd.Context(), *server, budget))
		}
		return a.existing(func(ctx context.Context, s *xvi.Store, _ []string) error {
			workload, err := readWorkload(ctx, s, *file)
			if err != nil {
				return err
			}
			return show(s.Advise(ctx, workload, budget))
		})(cmd, args)
	}
	return cmd
}

// readWorkload returns a file's queries, once it has seen that each compiles.
func readWorkload(ctx context.Context, s *xvi.Store, name string) ([]string, error) {
	text, err := readWorkloadFile(name)
	if err != nil {
		return nil, err
	}
	queries, starts := []string{}, []int(nil)
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		switch line = strings.TrimRight(line, " \t\r"); {
		case line == "" || line[0] == '#':
		case len(queries) > 0 && (line[0] == ' ' || line[0] == '\t'):
			queries[len(queries)-1] += "\n" + line
		default:
			queries, starts = append(queries, line), append(starts, i+1)
		}
	}
	for i, query := range queries {
		if _, err := s.Prepare(ctx, query); err != nil {
			notef("%s: in the query that starts on line %d:", name, starts[i])
			return nil, err
		}
	}
	return queries, nil
}

func readWorkloadFile(name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(name)
}

func askServer(ctx context.Context, address string, budget int64) ([]xvi.Advice, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, usagef("--server takes a URL such as http://localhost:8750")
	}
	u = u.JoinPath("v1", "advice")
	u.RawQuery = "budget=" + strconv.FormatInt(budget, 10)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, err
	}
	if secret := token("XVID_ADMIN_TOKEN"); secret != "" {
		request.Header.Set("Authorization", "Bearer "+secret)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var body struct {
		Advice []xvi.Advice
		Detail string
	}
	err = json.NewDecoder(response.Body).Decode(&body)
	switch {
	case response.StatusCode != http.StatusOK:
		return nil, errors.New(strings.TrimSuffix("the server answered "+response.Status+": "+body.Detail, ": "))
	case err != nil || body.Advice == nil:
		return nil, fmt.Errorf("%s does not answer like an xvid server", u.Redacted())
	}
	return body.Advice, nil
}

// adviceScript returns the commands for a shell, with the figures as comments.
func adviceScript(advice []xvi.Advice) string {
	w := new(strings.Builder)
	if len(advice) == 0 {
		notef("no view within the budget would make these queries clearly faster")
	}
	quote := func(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
	for i, a := range advice {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "# about %s, %s; an estimated %.1f times faster for:\n", counted(a.Entries, "entry"), byteSize(a.Bytes), a.Speedup)
		for _, query := range a.Serves {
			fmt.Fprintln(w, "#  ", strings.Join(strings.Fields(query), " "))
		}
		if strings.HasPrefix(a.Query, "-") { // it would be read as a flag
			a.Query = " " + a.Query
		}
		fmt.Fprintln(w, "xvid view create", quote(a.Name), quote(a.Query))
	}
	return w.String()
}
