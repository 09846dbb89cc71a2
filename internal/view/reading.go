package view

import (
	"context"
	"errors"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Request asks for a page of a view's result.
type Request struct {
	Name          string
	Vars          map[string]string
	Offset, Limit int
	Format        string
	Indent        bool
}

// Reading is a page of a view in one snapshot. Its items can be gone through once.
type Reading struct {
	*Row
	// Total is the number of items on all pages.
	Total int64

	ctx        context.Context
	tx         *store.Tx
	engine     *Engine
	request    Request
	definition *Definition
	variables  map[xdm.Name]xdm.Sequence
	style      style
	session    *stored.Session

	// The page is items or, with a page, entries and those that follow them.
	items   xdm.Sequence
	page    *entry.Page
	entries []entry.Entry
	left    int // the most entries still to come, or less than 0 for any number
	// objects gives the entries of a restructuring view.
	objects *orass.Page
}

// batch is how many entries are read and tagged together. It bounds the memory of a reading.
const batch = 16384

// Open starts to read a view.
func (e *Engine) Open(ctx context.Context, tx *store.Tx, request Request) (*Reading, error) {
	r, err := e.prepare(ctx, tx, request)
	if err != nil {
		return nil, err
	}
	return r, r.begin()
}

func (e *Engine) prepare(ctx context.Context, tx *store.Tx, request Request) (r *Reading, err error) {
	if request.Offset < 0 || request.Limit < 0 {
		return nil, xerr.New(xerr.Invalid, "an offset or a limit cannot be negative")
	}
	r = &Reading{ctx: ctx, tx: tx, engine: e, request: request, session: stored.NewSession(ctx, tx)}
	if r.style.format, err = serial.ParseFormat(request.Format); err != nil {
		return nil, err
	}
	catalog, err := e.Catalog(ctx, tx)
	if err != nil {
		return nil, err
	}
	if r.definition = catalog.Find(request.Name); r.definition == nil {
		return nil, NotFound(request.Name)
	}
	if r.Row, err = FindRow(ctx, tx, request.Name); err != nil {
		return nil, err
	}
	c := r.definition.Compiled()
	if c.Err != nil {
		return nil, c.Err
	}
	if c.Shape != nil {
		r.style.indent = request.Indent
		return r, nil
	}
	if r.style.indent = request.Indent; request.Format == "" && len(c.Module.Output) > 0 {
		program, err := c.Direct()
		if err != nil {
			return nil, err
		}
		r.style.params = new(*program.Output())
		r.style.params.Indent = r.style.params.Indent || request.Indent
	}
	r.variables, err = e.options.Bind(c.Module, request.Vars)
	return r, err
}

// ContentType returns the media type of what Write writes.
func (r *Reading) ContentType() string { return r.style.contentType() }

func (r *Reading) begin() error {
	if !r.Usable(r.definition.Compiled()) {
		return r.fromQuery()
	}
	err := r.fromPlan()
	if IsFailure(r.ctx, err) { // the query says what the error is, if it has one
		return r.fromQuery()
	}
	return err
}

func (r *Reading) fromPlan() error {
	if r.isShape() {
		return r.fromObjects(r.shapeIndex(), nil)
	}
	bucket, direct, err := r.bucket()
	switch {
	case err != nil:
		return err
	case direct && !r.definition.Compiled().Plan.Framed:
		return r.fromBucket(bucket, r.request.Offset, r.request.Limit)
	case direct && r.request.Offset == 0 && r.style.isPlain():
		if err := r.fromBucket(bucket, 0, 0); err != nil {
			return err
		}
		if len(r.entries) > 0 {
			frame, err := r.findFrame()
			r.Total, r.style.frame = 1, &frame
			return err
		}
	}
	return r.fromTop()
}

// bucket returns the one bucket of the plan's output that the parameters choose, if there is one.
func (r *Reading) bucket() (name string, found bool, err error) {
	plan := r.definition.Compiled().Plan
	if plan.Output == nil || len(plan.Probes[0].Columns) == 0 {
		return "", plan.Output != nil, nil
	}
	run, _, err := r.engine.Start(r.ctx, r.tx, r.session, r.definition, r.variables)
	if err != nil {
		return "", false, err
	}
	names, err := run.Part(plan.BucketPart(), eval.Focus{})
	if len(names) != 1 {
		return "", false, err
	}
	return string(names[0].(xdm.String)), true, nil
}

func (r *Reading) index() *entry.Index { return &entry.Index{Ctx: r.ctx, Tx: r.tx, Vid: r.Vid} }

func (r *Reading) fromBucket(bucket string, offset, limit int) error {
	r.page = &entry.Page{Rel: r.definition.Compiled().Plan.Output.Rel(), Bucket: bucket, Offset: offset}
	if r.left = limit; limit == 0 {
		r.left = -1
	}
	if err := r.nextEntries(); err != nil {
		return err
	}
	if n := len(r.entries); n < r.page.Limit && (n > 0 || offset == 0) {
		r.Total = int64(offset + n)
		return nil
	}
	totals, err := r.index().Totals(r.page.Rel, []string{bucket})
	r.Total = totals[bucket].N
	return err
}

func (r *Reading) nextEntries() (err error) {
	if r.objects != nil {
		r.entries, err = r.objects.Next()
		return err
	}
	if r.entries = nil; r.left == 0 {
		return nil
	}
	if r.page.Limit = batch; r.left > 0 {
		r.page.Limit = min(r.left, batch)
	}
	r.entries, err = r.index().Read(r.page)
	if r.left -= len(r.entries); len(r.entries) < r.page.Limit {
		r.left = 0
	}
	return err
}

func (r *Reading) fromTop() error {
	run, _, err := r.engine.Start(r.ctx, r.tx, r.session, r.definition, r.variables)
	if err != nil {
		return err
	}
	return r.fromItems(run.Part(r.definition.Compiled().Plan.TopPart(), eval.Focus{}))
}

func (r *Reading) fromQuery() error {
	if r.isShape() {
		return r.fromObjects(r.shapeIndex().Evaluate())
	}
	program, err := r.definition.Compiled().Direct()
	if err != nil {
		return err
	}
	return r.fromItems(program.Eval(r.ctx, eval.Options{Source: r.session, Variables: r.variables, Limits: r.engine.options.Limits}))
}

func (r *Reading) fromItems(items xdm.Sequence, err error) error {
	r.page, r.style.frame = nil, nil
	if r.Total, r.items = int64(len(items)), items[min(r.request.Offset, len(items)):]; r.request.Limit > 0 {
		r.items = r.items[:min(r.request.Limit, len(r.items))]
	}
	return err
}

// each passes on the page's items, with the sort key of each that is an entry.
func (r *Reading) each(visit func(item xdm.Item, sort string) error) (err error) {
	defer xdm.Recover(&err)
	for ; r.page == nil && len(r.items) > 0; r.items = r.items[min(batch, len(r.items)):] {
		items := r.items[:min(batch, len(r.items))]
		r.session.Expect(items)
		for _, item := range items {
			if err := visit(item, ""); err != nil {
				return err
			}
		}
	}
	for r.page != nil && len(r.entries) > 0 {
		for i, item := range r.decode(r.entries) {
			if err := visit(item, r.entries[i].Sort); err != nil {
				return err
			}
		}
		if err := errors.Join(r.ctx.Err(), r.nextEntries()); err != nil {
			return err
		}
		r.session = stored.NewSession(r.ctx, r.tx)
	}
	return nil
}

// decode returns the items of entries, which are about to be written.
func (r *Reading) decode(entries []entry.Entry) xdm.Sequence {
	if r.objects != nil {
		return r.style.objectItems(entries)
	}
	decoder := entry.Decoder{Session: r.session, Origin: r.definition.Compiled().Plan.Origin}
	items := decoder.Items(entries)
	r.session.Expect(items)
	return items
}
