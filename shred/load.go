package shred

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// Load parses a document into the store, as a new one or in the place of the one that was claimed, and
// gives doc its new version. A replacement is diffed: the nodes that it has in common with the old document
// keep their Eids, and an identical one changes nothing. After an error the transaction must be undone.
func Load(ctx context.Context, tx *store.Tx, doc *store.Document, r io.Reader, options xmlparse.Options) error {
	return Build(ctx, tx, doc, func(h xmlparse.Handler) error { return xmlparse.Parse(r, h, options) })
}

// Build is Load for a document whose events come from elsewhere. produce must not use the transaction.
func Build(ctx context.Context, tx *store.Tx, doc *store.Document, produce func(xmlparse.Handler) error) error {
	if doc.Version != 0 {
		var sp spool
		defer sp.close()
		d, err := sp.draft(ctx, tx, produce)
		if err != nil {
			return err
		}
		return install(ctx, tx, doc, d)
	}
	l := newLoader(ctx, tx, doc.Did)
	defer l.wait()
	s := &shredder{intern: l.intern, sink: l.add}
	s.start(tx.Dict.Root(), "", "")
	if err := produce(s); err != nil {
		return err
	}
	return conclude(l, doc, nil, s.doctype, s.doctypeAt)
}

// overwrite puts a draft, with its own Eids, in the place of all that a document holds.
func overwrite(ctx context.Context, tx *store.Tx, doc *store.Document, d *draft) (err error) {
	var old []paths.ID
	if doc.Version != 0 {
		if old, err = clearDocument(ctx, tx, doc.Did); err != nil {
			return err
		}
	}
	l := newLoader(ctx, tx, doc.Did)
	defer l.wait()
	if err := d.open(tx.Dict, "").Drain(l.add); err != nil {
		return err
	}
	return conclude(l, doc, old, d.doctype, d.doctypeAt)
}

// conclude ends the load of a whole document, which was on the old paths before.
func conclude(l *loader, doc *store.Document, old []paths.ID, doctype, doctypeAt string) error {
	used, err := l.finish()
	if err != nil {
		return err
	}
	notifyWhole(l.tx, doc.Did, append(old, used...))
	return describe(l.ctx, l.tx, doc, doctype, doctypeAt)
}

func notifyWhole(tx *store.Tx, did int64, touched []paths.ID) {
	touched = append(touched, 0)
	slices.Sort(touched)
	tx.Notify(store.Change{Did: did, Paths: slices.Compact(touched)})
}

// describe gives a document that has changed its DOCTYPE and a new version.
func describe(ctx context.Context, tx *store.Tx, doc *store.Document, doctype, at string) error {
	doc.Version, doc.Modified = store.Stamp(), time.UnixMilli(time.Now().UnixMilli())
	doc.Doctype, doc.DoctypeAt = doctype, at
	return tx.Save(ctx, doc)
}

// Remove deletes a document that the transaction has locked.
func Remove(ctx context.Context, tx *store.Tx, doc *store.Document) error {
	old, err := clearDocument(ctx, tx, doc.Did)
	if err != nil {
		return err
	}
	notifyWhole(tx, doc.Did, old)
	return tx.Exec(ctx, sqldb.SQL("DELETE FROM xvid_doc WHERE did = ?", doc.Did))
}

// clearDocument deletes a document's nodes, and returns their paths.
func clearDocument(ctx context.Context, tx *store.Tx, did int64) ([]paths.ID, error) {
	var old []paths.ID
	keys := sqldb.NewList("path int", "did bigint")
	err := tx.Query(ctx, sqldb.SQL("DELETE FROM elem_count WHERE did = ? RETURNING path", did), func(r sqldb.Row) error {
		old = append(old, paths.ID(r.Int(0)))
		keys.Int(r.Int(0)).Int(did)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := sqldb.ExecByKey(ctx, tx.Dialect, tx, sqldb.SQL("DELETE FROM elem_info"), keys); err != nil {
		return nil, err
	}
	return old, tx.Exec(ctx, sqldb.SQL("DELETE FROM elem_content WHERE did = ?", did))
}
