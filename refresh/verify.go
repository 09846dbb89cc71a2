package refresh

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// mismatch is a finding of Verify.
type mismatch string

func (m mismatch) Error() string { return string(m) }

// Verify returns what is wrong with a view, or "". It holds every row of the index against a build in
// memory, and the result against an evaluation that uses no index. It writes nothing.
func (r *Refresher) Verify(ctx context.Context, tx *store.Tx, d *view.Definition) (problem string, err error) {
	row, err := view.FindRow(ctx, tx, d.Name)
	if err != nil || !row.Usable(d.Compiled()) {
		return "", err
	}
	if err = r.verifyRows(ctx, tx, d, row); err == nil {
		problem, err = r.engine.Compare(ctx, tx, d.Name)
	}
	if _, found := errors.AsType[mismatch](err); found || errors.Is(err, block.ErrCorrupt) {
		return err.Error(), nil
	}
	if view.IsFailure(ctx, err) {
		return "it has an index, but building one fails: " + err.Error(), nil
	}
	return problem, err
}

func (r *Refresher) verifyRows(ctx context.Context, tx *store.Tx, d *view.Definition, row *view.Row) (err error) {
	defer xdm.Recover(&err)
	if d.Compiled().Shape != nil {
		return r.verifyShape(ctx, tx, d, row)
	}
	p, err := r.newPass(ctx, tx, d)
	if err != nil {
		return err
	}
	index, entries := p.host.Index, int64(0)
	compare := func(rel int, want []entry.Entry) error {
		have, _, err := index.All(rel, 0)
		entries += int64(len(have))
		if extra, missing := entry.Diff(have, want); err == nil && len(extra)+len(missing) > 0 {
			return mismatch(fmt.Sprintf("its index lacks %d entries, and has %d that do not belong", len(missing), len(extra)))
		}
		return err
	}
	err = p.evaluateAll(func(relation *viewop.Relation, out viewop.Output, want map[string]entry.Total) error {
		if err := compare(relation.Rel(), out.Entries); err != nil {
			return err
		}
		if err := compare(relation.Links(), out.Links); err != nil {
			return err
		}
		have, _, err := index.AllTotals(relation.Rel(), 0)
		if err == nil && !maps.EqualFunc(have, want, func(a, b entry.Total) bool { return viewop.SameTotal(relation, a, b) }) {
			return mismatch("its index has totals that do not match its entries")
		}
		return err
	})
	if err == nil && entries != row.Entries {
		return mismatch(fmt.Sprintf("its index has %d entries, but is said to have %d", entries, row.Entries))
	}
	return err
}
