package refresh

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
)

// Restructuring views share relevance, locks and versions with the others. Package orass does delta and install.

func followShape(index *orass.Index, m *impact) (o outcome, err error) {
	scope := m.scope(0)
	followed, err := index.Follow(scope)
	if err != nil {
		return o, err
	}
	o.changed, o.recomputed = followed.Unlisted || len(followed.Edits) > 0, m.far || scope.All
	o.entries, o.bytes = index.Growth()
	o.edits, err = shapeEdits(index, followed)
	return o, err
}

// shapeEdits returns the edits for the change log, or none if they are too much for it.
func shapeEdits(index *orass.Index, followed orass.Outcome) (edits []view.Edit, err error) {
	room := view.MaxDelta
	for _, e := range followed.Edits {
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

func buildShape(index *orass.Index) (o outcome, err error) {
	err = index.Build()
	o.entries, o.bytes = index.Growth()
	return o, err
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
