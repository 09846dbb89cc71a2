package shred

import (
	"cmp"
	"context"
	"errors"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// maxDrift is how much longer than a load's the Eids of a document may have grown for a diff to keep them.
// So replacing never meets the limit on Eids, however often it inserts at one place.
const maxDrift = 128

// install makes a draft the content of a document. It edits the old content if the two are alike.
func install(ctx context.Context, tx *store.Tx, doc *store.Document, fresh *draft) error {
	return installWithin(ctx, tx, doc, fresh, maxWindow)
}

func installWithin(ctx context.Context, tx *store.Tx, doc *store.Document, fresh *draft, window int) error {
	if doc.Version == 0 {
		return overwrite(ctx, tx, doc, fresh)
	}
	old, err := fresh.spool.copy(ctx, tx, doc)
	if errors.Is(err, block.ErrCorrupt) || err == nil && (old.longest > fresh.longest+maxDrift || old.longest+fresh.longest+maxDrift > maxNodeEid) {
		return overwrite(ctx, tx, doc, fresh)
	}
	if err != nil {
		return err
	}
	d := differ{ctx: ctx, dict: tx.Dict, did: doc.Did, old: old, fresh: fresh, window: window}
	if worthwhile, err := d.diff(); err != nil {
		return err
	} else if !worthwhile {
		return overwrite(ctx, tx, doc, fresh)
	}
	changed, err := newEditor(ctx, tx).run(ordered(d.ops))
	if err != nil {
		return err
	}
	at, moved, err := placeDoctype(ctx, tx, doc, fresh)
	if err != nil || len(changed) == 0 && !moved && doc.Doctype == fresh.doctype {
		return err
	}
	return describe(ctx, tx, doc, fresh.doctype, at)
}

// placeDoctype returns the Eid before which the draft's DOCTYPE stands in the document, which has the
// draft's nodes by now, and whether the old one stands elsewhere.
func placeDoctype(ctx context.Context, tx *store.Tx, doc *store.Document, fresh *draft) (at string, moved bool, err error) {
	if fresh.doctype == "" {
		return "", false, nil
	}
	drafted, stored := fresh.open(tx.Dict, ""), tx.Scan(ctx, doc.Did, "")
	for drafted.Next() && stored.Next() {
		afterOld := string(stored.Eid) >= doc.DoctypeAt || stored.Path.Kind == xdm.ElementNode
		if string(drafted.Eid) >= fresh.doctypeAt || drafted.Path.Kind == xdm.ElementNode {
			return string(stored.Eid), moved || !afterOld, nil
		}
		moved = moved || afterOld
	}
	return "", false, cmp.Or(drafted.Err(), stored.Err(), block.ErrCorrupt)
}
