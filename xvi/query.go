package xvi

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// QueryOptions say how a query or an update is run.
type QueryOptions struct {
	// Doc names the document that is the context item. Without one, a path that starts at / runs over
	// all documents, in the order in which they were first loaded.
	Doc string
	// Vars gives values to external variables. A value is cast to the variable's declared type, and never
	// becomes a part of the query's text.
	Vars map[string]string
	// Format is "xml", "text" or "json". The default is what the query's output declarations say, or "xml".
	Format string
	Indent bool
	// Views says when a query is answered from views: "auto", the default, when that looks cheaper, "on"
	// whenever it can be, or "off".
	Views string
	// Trace, if set, is called for each fn:trace with its label and its value, written as XML.
	Trace func(label, value string)
}

// compiler gives the program of a text or of a Prepared.
type compiler func(ctx context.Context, tx *store.Tx, vars map[string]string) (*compiled, error)

func (s *Store) compiler(text string) compiler {
	return func(ctx context.Context, tx *store.Tx, vars map[string]string) (*compiled, error) {
		return s.compile(ctx, tx, text, vars)
	}
}

// request is a query with its options, in a transaction.
type request struct {
	*compiled
	store     *Store
	tx        *store.Tx
	options   QueryOptions
	format    serial.Format
	variables map[xdm.Name]xdm.Sequence

	inTx, explaining bool
}

func (c calls) newRequest(ctx context.Context, tx *store.Tx, compile compiler, o QueryOptions) (r *request, err error) {
	r = &request{store: c.store, tx: tx, options: o, inTx: c.tx != nil}
	if !slices.Contains([]string{"", "auto", "on", "off"}, o.Views) {
		return nil, xerr.New(xerr.Invalid, "views cannot be %.40q", o.Views).WithHint("use auto, on or off")
	}
	if r.format, err = serial.ParseFormat(o.Format); err != nil {
		return nil, err
	}
	if r.compiled, err = compile(ctx, tx, o.Vars); err != nil {
		return nil, err
	}
	if o.Doc != "" {
		if _, err := existing(ctx, tx, o.Doc, false); err != nil {
			return nil, err
		}
	}
	r.variables, err = bindVariables(r.module, o.Vars)
	return r, err
}

// route is a way to answer a request.
type route struct {
	program *eval.Program
	input   eval.Options
	// views are those that the program reads, and passed says of others why it does not.
	views, passed []string
	// direct is the query as it was written, if the program is another.
	direct *route
}

// route is the one place where Query, Update and Explain choose what to run.
func (r *request) route(ctx context.Context, session *stored.Session) (*route, error) {
	direct := &route{program: r.program, input: eval.Options{Source: session, Variables: r.variables, Limits: r.store.evalLimits()}}
	if trace := r.options.Trace; trace != nil {
		direct.input.Trace = func(label string, value xdm.Sequence) { trace(label, traced(value)) }
	}
	if name := r.options.Doc; name != "" {
		doc := session.Document(name)
		if doc == nil {
			return nil, store.NoDocument(name)
		}
		direct.input.Item = doc
	}
	if r.program.Updating() {
		return direct, nil
	}
	return r.rewritten(ctx, session, direct)
}

// traced writes a sequence as its items in brackets, or as its one item.
func traced(value xdm.Sequence) string {
	var items []string
	write := itemWriter(serial.FormatXML, false, func(item Item) bool { items = append(items, item.text); return true })
	for _, item := range value {
		if write(item) != nil {
			items = append(items, "?")
		}
	}
	if len(items) == 1 {
		return items[0]
	}
	return "(" + strings.Join(items, ", ") + ")"
}

// Query runs an XQuery 3.1 query on one snapshot of the store. It reports static errors itself, and leaves
// the evaluation to the reading of the result.
func (c calls) Query(ctx context.Context, query string, o QueryOptions) (_ *Result, err error) {
	defer edge(&err)
	return c.query(ctx, c.store.compiler(query), o)
}

func (c calls) query(ctx context.Context, compile compiler, o QueryOptions) (*Result, error) {
	return c.result(ctx, func(tx *store.Tx) (*Result, error) {
		r, err := c.newRequest(ctx, tx, compile, o)
		if err != nil {
			return nil, err
		}
		if r.program.Updating() {
			return nil, xerr.New("XUST0001", "a query cannot change documents").WithHint("run it as an update")
		}
		result := streamResult(r.contentType(), nil)
		write := func(session *stored.Session, w io.Writer) error {
			out, err := r.newWriter(w)
			if err != nil {
				return err
			}
			if result.Hint, err = r.each(ctx, session, out.Write); err != nil {
				return err
			}
			return out.Close()
		}
		items := func(session *stored.Session, yield func(Item) bool) (err error) {
			result.Hint, err = r.each(ctx, session, itemWriter(r.format, o.Indent, yield))
			return err
		}
		if c.tx != nil {
			heldBack(ctx, tx, result, write, items)
			return result, nil
		}
		result.write = func(w io.Writer) error { return write(stored.NewSession(ctx, tx), w) }
		result.items = func(yield func(Item) bool) error { return items(stored.NewSession(ctx, tx), yield) }
		return result, nil
	})
}

// heldBack makes a result within a writing transaction whole before any of it is given out. So it can be
// evaluated again if another writer got in between, and the loop that reads it may write.
func heldBack(ctx context.Context, tx *store.Tx, result *Result,
	write func(*stored.Session, io.Writer) error, items func(*stored.Session, func(Item) bool) error,
) {
	result.write = func(w io.Writer) error {
		var body bytes.Buffer
		err := undisturbed(ctx, tx, func(session *stored.Session) ([]int64, error) {
			body.Reset()
			return nil, write(session, &body)
		})
		if err == nil {
			_, err = body.WriteTo(w)
		}
		return err
	}
	result.items = func(yield func(Item) bool) error {
		var all []Item
		err := undisturbed(ctx, tx, func(session *stored.Session) ([]int64, error) {
			all = nil
			return nil, items(session, func(item Item) bool { all = append(all, item); return true })
		})
		if err == nil {
			slices.Values(all)(yield)
		}
		return err
	}
}

// declaredOutput returns the query's own serialization parameters, if they are in force.
func (r *request) declaredOutput() *serial.Params {
	if r.options.Format != "" || r.program.Output() == nil {
		return nil
	}
	params := *r.program.Output()
	params.Indent = params.Indent || r.options.Indent
	return &params
}

func (r *request) contentType() string {
	if params := r.declaredOutput(); params != nil {
		return params.ContentType()
	}
	return r.format.ContentType()
}

func (r *request) newWriter(w io.Writer) (*serial.Writer, error) {
	if params := r.declaredOutput(); params != nil {
		return serial.NewMethodWriter(w, params)
	}
	return serial.NewWriter(w, r.format, r.options.Indent), nil
}

// itemWriter returns a function that serializes each item alone, and gives errStopped once yield stops.
func itemWriter(format serial.Format, indent bool, yield func(Item) bool) func(xdm.Item) error {
	var b bytes.Buffer
	return func(item xdm.Item) error {
		b.Reset()
		out := serial.NewWriter(&b, format, indent && format != serial.FormatJSON)
		if err := out.Write(item); err != nil {
			return err
		}
		if err := out.Close(); err != nil {
			return err
		}
		text := b.Bytes()
		if format == serial.FormatJSON {
			text = text[len(`{"items":[`) : len(text)-len("]}")]
		}
		if !yield(Item{string(text)}) {
			return errStopped
		}
		return nil
	}
}

// Items are written in batches, so that their subtrees are fetched together. The first is small, for a
// reader that wants few.
const (
	firstBatch = 256
	maxBatch   = 16384
)

// each evaluates the query and passes its items to write. It returns a hint if it found nothing.
func (r *request) each(ctx context.Context, session *stored.Session, write func(xdm.Item) error) (hint string, err error) {
	way, err := r.route(ctx, session)
	if err != nil {
		return "", err
	}
	return r.follow(ctx, session, way, write)
}

func (r *request) follow(ctx context.Context, session *stored.Session, way *route, write func(xdm.Item) error) (hint string, err error) {
	var batch xdm.Sequence
	size := firstBatch
	flush := func() error {
		session.Expect(batch)
		for _, item := range batch {
			if err := write(item); err != nil {
				return err
			}
		}
		batch, size = batch[:0], min(size*8, maxBatch)
		return ctx.Err()
	}
	var writeErr error
	err = way.each(ctx, func(item xdm.Item) bool {
		if batch = append(batch, item); len(batch) == size {
			writeErr = flush()
		}
		return writeErr == nil
	})
	if writeErr != nil {
		return "", writeErr
	}
	if err != nil {
		return "", err
	}
	if size == firstBatch && amountsToNothing(batch) {
		hint = namespaceHint(r.module, r.tx.Dict)
	}
	return hint, flush()
}
