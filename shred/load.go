package shred

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

const defaultMaxPaths = 1_000_000

// Load parses a document into the store, as a new one or in the place of the one that was claimed, and
// gives doc its new version. maxPaths limits the store's distinct paths; 0 is the default. After an
// error the transaction must be undone.
func Load(ctx context.Context, tx *store.Tx, doc *store.Document, r io.Reader, options xmlparse.Options, maxPaths int) error {
	touched := []paths.ID{0}
	if doc.Version != 0 {
		old, err := clearDocument(ctx, tx, doc.Did)
		if err != nil {
			return err
		}
		touched = append(touched, old...)
	}
	p := &pipeline{ctx: ctx, tx: tx, did: doc.Did}
	s := newShredder(tx.Dict.Root(), p.interner(cmp.Or(maxPaths, defaultMaxPaths)), p.send)
	defer p.wait()
	if err := xmlparse.Parse(r, s, options); err != nil {
		return err
	}
	if err := p.finish(s.finish()); err != nil {
		return err
	}
	counts := sqldb.NewList("path int", "did bigint", "n bigint")
	for _, id := range slices.Sorted(maps.Keys(s.tallies)) {
		counts.Int(int64(id)).Int(doc.Did).Int(s.tallies[id].n)
		touched = append(touched, id)
	}
	if err := tx.Insert(ctx, "elem_count", counts); err != nil {
		return err
	}
	if err := tx.SavePaths(ctx); err != nil {
		return err
	}
	slices.Sort(touched)
	tx.Notify(store.Change{Did: doc.Did, Paths: slices.Compact(touched)})
	return describe(ctx, tx, doc, s.doctype, s.doctypeAt)
}

// describe gives a document that was loaded its DOCTYPE and a new version.
func describe(ctx context.Context, tx *store.Tx, doc *store.Document, doctype, at string) (err error) {
	if doctype != doc.Doctype || at != doc.DoctypeAt {
		doc.Doctype, doc.DoctypeAt = doctype, at
		err = tx.Exec(ctx, sqldb.SQL("UPDATE xvid_doc SET doctype = ?, doctype_at = ? WHERE did = ?", doctype, sqldb.Blob(at), doc.Did))
	}
	if err == nil {
		doc.Version, err = tx.Touch(ctx, doc.Did)
	}
	return err
}

func tooManyPaths(limit int) error {
	return xerr.New(xerr.Limit, "the store would have more than %d distinct paths", limit).
		WithHint("raise --max-paths if names or namespace prefixes really vary that much")
}

// Remove deletes a document that the transaction has locked.
func Remove(ctx context.Context, tx *store.Tx, doc *store.Document) error {
	old, err := clearDocument(ctx, tx, doc.Did)
	if err != nil {
		return err
	}
	old = append(old, 0)
	slices.Sort(old)
	tx.Notify(store.Change{Did: doc.Did, Paths: old})
	return tx.Exec(ctx, sqldb.SQL("DELETE FROM xvid_doc WHERE did = ?", doc.Did))
}

// clearDocument deletes a document's nodes, and returns their paths.
func clearDocument(ctx context.Context, tx *store.Tx, did int64) ([]paths.ID, error) {
	var old []paths.ID
	list := sqldb.NewList("path int")
	err := tx.Query(ctx, sqldb.SQL("DELETE FROM elem_count WHERE did = ? RETURNING path", did), func(r sqldb.Row) error {
		old = append(old, paths.ID(r.Int(0)))
		list.Int(r.Int(0))
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = list.Chunks(func(part *sqldb.List) error {
		return tx.Exec(ctx, sqldb.WithList(tx.Dialect, "DELETE FROM elem_info WHERE path IN (SELECT path FROM {list}) AND did = ?", part, did))
	})
	if err != nil {
		return nil, err
	}
	return old, tx.Exec(ctx, sqldb.SQL("DELETE FROM elem_content WHERE did = ?", did))
}
