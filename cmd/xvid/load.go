package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newLoadCommand) }

func newLoadCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "load PATH...",
		Short: "Load or replace documents from files, folders or standard input", SuggestFor: []string{"import", "add", "put", "create"},
		Long: `Load or replace documents from files, folders or standard input (-). Input may be compressed with gzip.

A file is named by its base name, without .gz. The XML files in a folder are named by the folder's base name
and their paths within it. A bad file is reported, the others are loaded, and the exit status is 1.`,
		Example: `  xvid load cars.xml
  xvid load feeds/
  xvid load dblp.xml.gz --dtd-dir .
  gunzip < export.gz | xvid load - --name export.xml --encoding windows-1252`,
		Args: arguments("PATH..."),
	}
	l, flags := &loader{}, cmd.Flags()
	name := flags.String("name", "", "the document's `NAME`, or for a folder or with a final / the prefix of the names")
	flags.BoolVar(&l.options.Strict, "strict", false, "refuse the slips that otherwise give a warning")
	flags.BoolVar(&l.options.StripSpace, "strip-space", false, "drop text that is only white space")
	flags.StringVar(&l.options.Encoding, "encoding", "", "read the files in this `ENCODING`, whatever they declare")
	dtdDir := flags.String("dtd-dir", "", "the `FOLDER` that external DTDs and entities come from")
	cobra.CheckErr(cmd.MarkFlagDirname("dtd-dir"))
	a.documentLimitFlags(cmd)
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		found, err := findSources(args, *name)
		if err != nil {
			return err
		}
		if *dtdDir != "" {
			root, err := os.OpenRoot(*dtdDir)
			if err != nil {
				return fmt.Errorf("--dtd-dir: %w", err)
			}
			defer root.Close()
			l.options.DTDs = root.FS()
		}
		if len(found.sources) == 1 && found.sources[0].err != nil && !*asJSON {
			return found.sources[0].err // before a store is created for nothing
		}
		return a.creating(func(ctx context.Context, s *xvi.Store, _ []string) error { return l.run(ctx, s, found, *asJSON) })(cmd, args)
	}
	return cmd
}

// Small files share a transaction, and so its sync and its refresh of the views. The bounds keep other
// writers from waiting long.
const (
	batchFiles = 1000
	batchBytes = 8 << 20
)

type loader struct {
	options  xvi.LoadOptions
	progress *progress

	loaded []xvi.DocInfo
	failed []failure
	bytes  int64
}

type failure struct {
	Path    string     `json:"path"`
	Message string     `json:"message"`
	Error   *xvi.Error `json:"error,omitempty"`
}

// outcome is what became of one source. It counts only once its batch has committed.
type outcome struct {
	doc      xvi.DocInfo
	bytes    int64
	warnings []*xvi.Error
	fault    error
}

func (l *loader) run(ctx context.Context, s *xvi.Store, found *found, asJSON bool) error {
	start := time.Now()
	l.progress, l.loaded, l.failed = newProgress(found.sources), []xvi.DocInfo{}, []failure{}
	var err error
	for rest := found.sources; len(rest) > 0 && err == nil; {
		n := batchLength(rest)
		err, rest = l.loadBatch(ctx, s, rest[:n]), rest[n:]
	}
	l.progress.stop()
	err = errors.Join(err, report(asJSON, object{"docs": l.loaded, "failed": l.failed, "skipped": found.skipped}, func(io.Writer) {
		if len(found.skipped) > 0 {
			notef("skipped what is not XML: %s, such as %s", counted(len(found.skipped), "file"), found.skipped[0])
		}
		if len(l.loaded) == 0 {
			return
		}
		what := counted(len(l.loaded), "document")
		if len(l.loaded) == 1 {
			what = l.loaded[0].Name
		}
		notef("loaded %s (%s) in %s", what, byteSize(l.bytes), time.Since(start).Round(time.Millisecond))
	}))
	switch {
	case err != nil || len(l.failed) == 0:
		return err
	case len(found.sources) == 1:
		return errReported
	}
	return fmt.Errorf("%d of %s could not be loaded", len(l.failed), counted(len(found.sources), "file"))
}

// batchLength returns how many sources go into the next transaction. One of unknown size goes alone.
func batchLength(sources []source) (n int) {
	var bytes int64
	for ; n < min(len(sources), batchFiles); n++ {
		if bytes += sources[n].size; sources[n].size < 0 || bytes > batchBytes {
			break
		}
	}
	return max(n, 1)
}

// destination is a Store or a Tx.
type destination interface {
	Load(ctx context.Context, name string, r io.Reader, o xvi.LoadOptions) (xvi.DocInfo, error)
}

func (l *loader) loadBatch(ctx context.Context, s *xvi.Store, batch []source) (err error) {
	outcomes := make([]outcome, len(batch))
	loadAll := func(to destination) (err error) {
		for i := 0; i < len(batch) && err == nil; i++ {
			outcomes[i], err = l.load(ctx, to, batch[i])
		}
		return err
	}
	if len(batch) == 1 {
		err = loadAll(s)
	} else {
		err = s.Transact(ctx, func(tx *xvi.Tx) error { return loadAll(tx) })
	}
	if err != nil {
		return err
	}
	for i, o := range outcomes {
		for _, warning := range o.warnings {
			l.progress.println("warning: " + inFile(warning, batch[i]).Error())
		}
		if o.fault == nil {
			l.loaded, l.bytes = append(l.loaded, o.doc), l.bytes+o.bytes
			continue
		}
		f := failure{Path: batch[i].path, Message: o.fault.Error()}
		if e, ok := errors.AsType[*xvi.Error](o.fault); ok {
			f.Error = inFile(e, batch[i])
			f.Message = f.Error.Error()
		}
		l.failed = append(l.failed, f)
		l.progress.println("xvid: " + f.Message)
	}
	return nil
}

// inFile makes an error name the file to mend, and not the document that it was to become.
func inFile(e *xvi.Error, src source) *xvi.Error {
	placed := &xvi.Error{Code: e.Code, Detail: e.Detail, Source: e.Source, Line: e.Line, Column: e.Column, Excerpt: e.Excerpt, Hint: e.Hint}
	if e.Source == "" || e.Source == src.name {
		placed.Source = src.label()
	} else {
		placed.Source = src.label() + ": " + e.Source
	}
	return placed
}

// load returns a fault of the file in the outcome, and one of the store, which ends the command, as an error.
func (l *loader) load(ctx context.Context, to destination, src source) (o outcome, err error) {
	input, err := src.open(ctx, l.progress)
	if err != nil {
		return outcome{fault: err}, ctx.Err()
	}
	defer input.close()
	options := l.options
	options.Warn = func(e *xvi.Error) { o.warnings = append(o.warnings, e) }
	o.doc, err = to.Load(ctx, src.name, input, options)
	o.bytes = input.bytes
	switch _, ours := errors.AsType[*xvi.Error](err); {
	case err == nil:
	case ctx.Err() != nil:
		return o, ctx.Err()
	case input.err != nil:
		o.fault = input.err
	case ours:
		o.fault = err
	default:
		return o, err
	}
	return o, nil
}
