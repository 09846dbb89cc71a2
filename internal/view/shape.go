package view

import (
	"context"
	"errors"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// To the cache, the change log and watchers, a restructuring view is one bucket whose entries are its top-level
// objects. Package orass gives those as XML, from which the other styles are made here.

// Footprint returns what a view in either language reads.
func (c *Compiled) Footprint() *footprint.Analysis {
	if c.Shape != nil {
		return c.Shape.Footprint
	}
	return c.Plan.Footprint
}

// Documents returns where it reads that.
func (c *Compiled) Documents() []viewop.Documents {
	if c.Shape != nil {
		return c.Shape.Documents
	}
	return c.Plan.Documents
}

// Recomputes reports whether some change has it evaluated again, and why.
func (c *Compiled) Recomputes() (reason string, recomputes bool) {
	if c.Shape != nil {
		return c.Shape.Reason, c.Shape.Reason != ""
	}
	return c.Plan.Reason, c.Plan.Recompute
}

// ShapeIndex returns the index of a restructuring view.
func (e *Engine) ShapeIndex(ctx context.Context, tx *store.Tx, d *Definition) *orass.Index {
	return d.Compiled().Shape.Open(ctx, tx, d.Vid, e.options.Limits)
}

func (r *Reading) isShape() bool { return r.definition.Compiled().Shape != nil }

func (r *Reading) shapeIndex() *orass.Index { return r.engine.ShapeIndex(r.ctx, r.tx, r.definition) }

// root is the text around and between the objects.
type root struct{ head, between, tail string }

// itemFormat returns the format that writes the style's items.
func (s style) itemFormat() serial.Format {
	if s.root != nil {
		return serial.FormatText
	}
	return s.format
}

func (r *Reading) fromObjects(index *orass.Index, err error) error {
	if err != nil {
		return err
	}
	if r.objects, err = index.Page(r.request.Offset, r.request.Limit); err != nil {
		return err
	}
	r.Total, r.page = r.objects.Total, &entry.Page{}
	if err := r.nextEntries(); err != nil || r.style.format != serial.FormatXML {
		return err
	}
	switch open, end := r.definition.Compiled().Shape.Root(); {
	case len(r.entries) == 0:
		r.style.root = &root{head: open + "/>"}
	case r.style.indent:
		r.style.root = &root{open + ">\n  ", "\n  ", "\n" + end}
	default:
		r.style.root = &root{open + ">", "", end}
	}
	return nil
}

func (s style) objectItems(objects []entry.Entry) xdm.Sequence {
	items := make(xdm.Sequence, len(objects))
	for i := range objects {
		items[i] = s.objectItem(objects[i].Payload)
	}
	return items
}

// objectItem returns the string that stands for an object.
func (s style) objectItem(xml string) xdm.String {
	if s.format == serial.FormatJSON || s.format == serial.FormatXML && !s.indent {
		return xdm.String(xml)
	}
	const head, tail, unbounded = "<r>", "</r>", 1 << 30
	limits := xmlparse.Limits{Depth: unbounded, NameLength: unbounded, Attributes: unbounded}
	within, err := tree.Parse(strings.NewReader(head+xml+tail), xmlparse.Options{Decoded: true, Limits: limits})
	if err != nil {
		xdm.Abort(errors.Join(entry.ErrDamaged, err))
	}
	if s.format == serial.FormatText {
		return xdm.String(within.StringValue())
	}
	texts, err := style{indent: true}.texts(xdm.Sequence{within}, 0)
	if err != nil {
		xdm.Abort(err)
	}
	return xdm.String(strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(texts[0]), head), tail)))
}

// tag gives each edit that adds an item of the reading's view, and is not Tagged, its text in a style.
func (r *Reading) tag(s style, edits []Edit, limit int) error {
	if r.isShape() {
		return s.tagObjects(r.shapeIndex(), edits, limit)
	}
	return s.tag(r.session, r.definition.Compiled().Plan.Origin, edits, limit)
}

func (s style) tagObjects(index *orass.Index, edits []Edit, limit int) (err error) {
	defer xdm.Recover(&err)
	var wanted []*Edit
	var sorts []string
	for i := range edits {
		if e := &edits[i]; e.Op != Removed && !e.Tagged {
			wanted, sorts = append(wanted, e), append(sorts, e.Sort)
		}
	}
	texts, err := index.Tag(sorts, limit)
	if errors.Is(err, orass.ErrTooLarge) {
		return errTooLarge
	}
	if err == nil && !s.isPlain() {
		items := make(xdm.Sequence, len(texts))
		for i, xml := range texts {
			items[i] = s.objectItem(xml)
		}
		texts, err = s.texts(items, limit)
	}
	for i, text := range texts {
		wanted[i].XML, wanted[i].Tagged = text, true
	}
	return err
}

// TagObjects is Tag for a restructuring view.
func TagObjects(index *orass.Index, edits []Edit, limit int) error {
	if err := (style{}).tagObjects(index, edits, limit); !errors.Is(err, errTooLarge) {
		return err
	}
	return nil
}

// loadObjects takes the keys of the top-level objects.
func (w *watch) loadObjects(r *Reading) error {
	page, err := r.shapeIndex().Page(0, 0)
	if err != nil {
		return err
	}
	for w.ofBucket, r.Total = true, page.Total; ; {
		objects, err := page.Keys()
		if len(objects) == 0 {
			return err
		}
		for _, o := range objects {
			w.sorts = append(w.sorts, o.Sort)
		}
	}
}
