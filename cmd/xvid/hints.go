package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/xvi"
)

// withHint returns the error with another hint in the place of its own.
func withHint(e *xvi.Error, format string, args ...any) error {
	return &xvi.Error{
		Code: e.Code, Space: e.Space, Detail: e.Detail, Source: e.Source, Line: e.Line, Column: e.Column, Excerpt: e.Excerpt,
		Hint: fmt.Sprintf(format, args...),
	}
}

// lostVariable matches what a shell leaves of a clause when the query stands in double quotes.
var lostVariable = regexp.MustCompile(`\b(for|some|every)\s+in\s|\b(let|copy)\s+:=|\bvariable\s+(external|as|:=)`)

// explainArgument adds the likely cause to the failure of a query that was given as an argument.
func explainArgument(err error, query string) error {
	e, ours := errors.AsType[*xvi.Error](err)
	if !ours {
		return err
	}
	if info, statErr := os.Stat(query); statErr == nil && info.Mode().IsRegular() {
		return withHint(e, "to run the query in that file, write -f %s", query)
	}
	if e.Code == "XPST0003" && lostVariable.MatchString(query) {
		return withHint(e, "the shell has probably replaced the $variables: put the query in single quotes")
	}
	return err
}

var missingDocument = regexp.MustCompile(`no document ("(?:[^"\\]|\\.)*")`)

// suggestDocument names a document that differs from a missing one only in its folder, extension or case.
func suggestDocument(ctx context.Context, s *xvi.Store, err error) error {
	e, ours := errors.AsType[*xvi.Error](err)
	if !ours {
		return err
	}
	match := missingDocument.FindStringSubmatch(e.Detail)
	if match == nil {
		return err
	}
	stem := func(name string) string {
		name = path.Base(withoutGz(filepath.ToSlash(name)))
		return strings.TrimSuffix(name, path.Ext(name))
	}
	missing, _ := strconv.Unquote(match[1])
	docs, _ := s.Docs(ctx, xvi.ListOptions{Limit: 100_000})
	for _, doc := range docs {
		if doc.Name != missing && strings.EqualFold(stem(doc.Name), stem(missing)) {
			return withHint(e, "did you mean %q?", doc.Name)
		}
	}
	return err
}
