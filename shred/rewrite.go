package shred

import (
	"context"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// Rebuild writes all the rows of a locked document again from the nodes in its blocks, which keep their Eids.
func Rebuild(ctx context.Context, tx *store.Tx, doc *store.Document) error {
	var sp spool
	defer sp.close()
	d, err := sp.copy(ctx, tx, doc)
	if err != nil {
		return err
	}
	return rewrite(ctx, tx, doc, d)
}

// Compact gives the nodes of every document the Eids that a load would, and drops the paths that
// no node is on. It keeps other writers waiting, and reports whether an Eid or the dictionary has changed.
func Compact(ctx context.Context, tx *store.Tx) (changed bool, err error) {
	if err := tx.Lock(ctx, sqldb.AllDocuments); err != nil {
		return false, err
	}
	used := make([]bool, tx.Dict.Next())
	err = tx.EachDocument(ctx, func(doc *store.Document) error {
		tight, err := isCompact(ctx, tx, doc, used)
		if err != nil || tight {
			return err
		}
		changed = true
		return relabel(ctx, tx, doc)
	})
	if err != nil {
		return false, err
	}
	var dead []paths.ID
	for id := paths.ID(1); int(id) < len(used); id++ {
		if !used[id] && tx.Dict.Get(id) != nil {
			dead = append(dead, id)
		}
	}
	return changed || len(dead) > 0, tx.DropPaths(ctx, dead)
}

// isCompact reports whether a document has the Eids of a load, and marks the paths that it uses. It goes by
// the blocks, so that a wrong count cannot make a path seem dead.
func isCompact(ctx context.Context, tx *store.Tx, doc *store.Document, used []bool) (bool, error) {
	type counted struct{ attributes, children int64 }
	open, tight := []counted{{}}, true
	var label []byte
	err := tx.Scan(ctx, doc.Did, "").Drain(func(r *block.Record) error {
		for p := r.Path; p != nil && !used[p.ID]; p = p.Parent {
			used[p.ID] = true
		}
		if r.Piece {
			return nil
		}
		if r.Path.Depth > len(open) {
			return ref{doc.Did, string(r.Eid[:r.Label])}.missing()
		}
		open = append(open[:r.Path.Depth], counted{})
		if parent := &open[r.Path.Depth-1]; eid.IsAttribute(string(r.Eid[r.Label : r.Label+1])) {
			label = eid.AppendAttribute(label[:0], parent.attributes)
			parent.attributes++
		} else {
			label = eid.AppendChild(label[:0], parent.children)
			parent.children++
		}
		tight = tight && string(label) == string(r.Eid[r.Label:])
		return nil
	})
	return tight, err
}

func relabel(ctx context.Context, tx *store.Tx, doc *store.Document) error {
	var sp spool
	defer sp.close()
	d, err := sp.draft(ctx, tx, func(h xmlparse.Handler) error {
		return block.Replay(tx.Scan(ctx, doc.Did, ""), doc.Doctype, doc.DoctypeAt, h)
	})
	if err != nil {
		return err
	}
	return rewrite(ctx, tx, doc, d)
}

// rewrite keeps the document's time, since its content stays. Its version changes, so that a writer who
// has read the old rows starts again.
func rewrite(ctx context.Context, tx *store.Tx, doc *store.Document, d *draft) error {
	modified := doc.Modified
	if err := overwrite(ctx, tx, doc, d); err != nil {
		return err
	}
	doc.Modified = modified
	return tx.Save(ctx, doc)
}
