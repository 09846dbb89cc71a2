package refresh

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
)

// Restructuring views share relevance, locks and versions with the others. Package orass does delta and install.

func (r *Refresher) refreshShape(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row, m *impact) (recomputed bool, err error) {
	index, scope := r.engine.ShapeIndex(ctx, tx, d), m.scope(0)
	outcome, err := index.Follow(scope)
	var edits []view.Edit
	if err == nil {
		edits, err = shapeEdits(index, outcome)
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
	}
	records, bytes := index.Growth()
	changed := outcome.Unlisted || len(outcome.Edits) > 0
	if recomputed = m.far || scope.All; !changed && !recomputed && records == 0 && bytes == 0 {
		return false, nil
	}
	if row.Entries, row.Bytes = row.Entries+records, row.Bytes+bytes; recomputed {
		row.Recomputes++
	}
	if changed {
		if err := row.Advance(ctx, tx, edits); err != nil {
			return false, err
		}
	}
	return recomputed, row.Save(ctx, tx)
}

// shapeEdits returns the edits for the change log, or none if they are too much for it.
func shapeEdits(index *orass.Index, outcome orass.Outcome) (edits []view.Edit, err error) {
	room := view.MaxDelta
	for _, e := range outcome.Edits {
		edit := view.Edit{Op: view.Changed, Sort: e.Sort}
		if !e.Was {
			edit.Op = view.Inserted
		} else if !e.Is {
			edit.Op = view.Removed
		}
		edits, room = append(edits, edit), room-edit.Size()
	}
	slices.SortFunc(edits, func(a, b view.Edit) int { return strings.Compare(a.Sort, b.Sort) })
	switch {
	case room <= 0:
		return nil, nil
	case len(edits) <= maxTagged:
		err = view.TagObjects(index, edits, room)
	}
	return edits, err
}

func (r *Refresher) rebuildShape(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row) error {
	index := r.engine.ShapeIndex(ctx, tx, d)
	err := (&entry.Index{Ctx: ctx, Tx: tx, Vid: row.Vid}).Clear()
	if err == nil {
		err = index.Build()
	}
	if view.IsFailure(ctx, err) || errors.Is(err, block.ErrCorrupt) {
		return suspend(ctx, tx, row, err)
	} else if err != nil {
		return err
	}
	row.Entries, row.Bytes = index.Growth()
	row.Classes, row.Fault = nil, ""
	return advance(ctx, tx, row)
}

func (r *Refresher) verifyShape(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row) error {
	problem, records, err := r.engine.ShapeIndex(ctx, tx, d).Verify()
	switch {
	case err != nil:
		return err
	case problem != "":
		return mismatch(problem)
	case records != row.Entries:
		return mismatch(fmt.Sprintf("its index has %d entries, but is said to have %d", records, row.Entries))
	}
	return nil
}
