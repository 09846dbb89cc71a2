package refresh

import (
	"context"
	"errors"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
)

// outcome is what was done to an index, in either view language.
type outcome struct {
	// changed says that the result may have changed, and edits how, if that is known and not too much to log.
	changed    bool
	edits      []view.Edit
	recomputed bool
	// entries and bytes are how much the index has grown by.
	entries, bytes int64
	classes        []byte
}

// refresh brings a locked view's index up to date, and records that in its row.
func (r *Refresher) refresh(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row, m *impact) (recomputed bool, err error) {
	var o outcome
	if d.Compiled().Shape != nil {
		o, err = followShape(r.engine.ShapeIndex(ctx, tx, d), m)
	} else {
		o, err = r.followQuery(ctx, tx, d, row.Classes, m)
	}
	switch {
	case errors.Is(err, block.ErrCorrupt): // the index is damaged, or another writer has just added paths
		if row.Recomputes++; tx.Dialect.SideBySide() {
			if err := tx.Sync(ctx); err != nil {
				return false, err
			}
		}
		return true, r.rebuild(ctx, tx, d, row)
	case view.IsFailure(ctx, err):
		return false, suspend(ctx, tx, row, err)
	case err != nil:
		return false, err
	case !o.changed && !o.recomputed && o.entries == 0 && o.bytes == 0 && slices.Equal(row.Classes, o.classes):
		return false, nil
	}
	if row.Entries, row.Bytes, row.Classes = row.Entries+o.entries, row.Bytes+o.bytes, o.classes; o.recomputed {
		row.Recomputes++
	}
	if !o.changed {
		return o.recomputed, row.Save(ctx, tx)
	}
	return o.recomputed, advance(ctx, tx, row, o.edits)
}

func (r *Refresher) rebuild(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row) error {
	c := d.Compiled()
	if row.Layout = c.Layout; c.Err != nil {
		return suspend(ctx, tx, row, c.Err)
	}
	var o outcome
	err := clearIndex(ctx, tx, row)
	switch {
	case err != nil:
	case c.Shape != nil:
		o, err = buildShape(r.engine.ShapeIndex(ctx, tx, d))
	default:
		o, err = r.buildQuery(ctx, tx, d)
	}
	if view.IsFailure(ctx, err) || errors.Is(err, block.ErrCorrupt) {
		return suspend(ctx, tx, row, err)
	} else if err != nil {
		return err
	}
	row.Entries, row.Bytes, row.Classes, row.Fault = o.entries, o.bytes, o.classes, ""
	return advance(ctx, tx, row, nil)
}

func clearIndex(ctx context.Context, tx *store.Tx, row *view.Row) error {
	return (&entry.Index{Ctx: ctx, Tx: tx, Vid: row.Vid}).Clear()
}

// suspend empties an index whose plan has failed. The write goes on, and readers run the query.
func suspend(ctx context.Context, tx *store.Tx, row *view.Row, cause error) error {
	if err := clearIndex(ctx, tx, row); err != nil {
		return err
	}
	row.Entries, row.Bytes, row.Classes, row.Fault = 0, 0, nil, cause.Error()
	return advance(ctx, tx, row, nil)
}

func advance(ctx context.Context, tx *store.Tx, row *view.Row, edits []view.Edit) error {
	if err := row.Advance(ctx, tx, edits); err != nil {
		return err
	}
	return row.Save(ctx, tx)
}
