package xvi

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/archive"
	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

// Backup writes one snapshot of the documents, the modules and the views' definitions as a checksummed
// archive, which [Store.Restore] reads on either database. Writers go on meanwhile.
func (s *Store) Backup(ctx context.Context, w io.Writer) (err error) {
	defer edge(&err)
	return s.read(ctx, func(tx *store.Tx) error {
		out := archive.NewWriter(w)
		err := tx.EachDocument(ctx, func(doc *store.Document) error {
			err := out.Document(doc.Name, doc.Modified, func(h xmlparse.Handler) error {
				return block.Replay(tx.Scan(ctx, doc.Did, ""), doc.Doctype, doc.DoctypeAt, h)
			})
			if err != nil {
				return fmt.Errorf("back up the document %.200q: %w", doc.Name, err)
			}
			return nil
		})
		if err != nil {
			return err
		}
		err = tx.Query(ctx, sqldb.SQL("SELECT uri, body FROM xvid_module ORDER BY uri"), func(r sqldb.Row) error {
			return out.Module(r.String(0), r.String(1))
		})
		if err != nil {
			return err
		}
		err = tx.Query(ctx, sqldb.SQL("SELECT name, lang, query FROM xvid_view ORDER BY vid"), func(r sqldb.Row) error {
			return out.View(r.String(0), r.String(1), r.String(2))
		})
		if err != nil {
			return err
		}
		return out.Close()
	})
}

// Restore reads an archive of [Store.Backup] into an empty store, and builds its views. If the store is not
// empty, which gives [ErrConflict], or the archive is damaged, it changes nothing. No entity tag or view
// version of the old store is valid in the new one.
func (s *Store) Restore(ctx context.Context, r io.Reader) (err error) {
	defer edge(&err)
	input := &rewinder{ctx: ctx, r: r}
	return s.writeFrom(ctx, input.rewind, func(tx *store.Tx) error {
		if err := lockEmpty(ctx, tx); err != nil {
			return err
		}
		in := &restorer{ctx: ctx, tx: tx}
		if err := archive.Read(input, in); err != nil {
			return err
		}
		if err := tx.TouchCatalog(ctx); err != nil {
			return err
		}
		// No view moves on by a version each millisecond for long, so the clock is past all the old ones.
		if err := view.SkipVersions(ctx, tx, time.Now().UnixMilli()); err != nil {
			return err
		}
		for _, v := range in.views {
			if err := s.defineView(ctx, tx, v.Name, v.Lang, v.Query); err != nil {
				return fmt.Errorf("restore the view %.200q: %w", v.Name, err)
			}
		}
		return nil
	})
}

// lockEmpty keeps other writers out of a store that holds nothing.
func lockEmpty(ctx context.Context, tx *store.Tx) error {
	if err := tx.LockAll(ctx); err != nil {
		return err
	}
	const held = `SELECT (SELECT count(*) FROM xvid_doc), (SELECT count(*) FROM xvid_view), (SELECT count(*) FROM xvid_module)`
	return tx.Query(ctx, sqldb.SQL(held), func(r sqldb.Row) error {
		if r.Int(0)+r.Int(1)+r.Int(2) == 0 {
			return nil
		}
		return xerr.New(xerr.Conflict, "the store is not empty (documents: %d, views: %d, modules: %d)", r.Int(0), r.Int(1), r.Int(2)).
			WithHint("restore into a new SQLite file, or into a PostgreSQL database or schema without xvid's data")
	})
}

// restorer is the archive.Receiver that fills a store. It keeps the views until the archive has proved whole.
type restorer struct {
	ctx   context.Context
	tx    *store.Tx
	views []ViewInfo
}

func (r *restorer) Document(name string, modified time.Time, produce func(xmlparse.Handler) error) error {
	doc, _, err := r.tx.Claim(r.ctx, name)
	if err != nil {
		return err
	}
	if err := shred.Build(r.ctx, r.tx, doc, produce); err != nil {
		return err
	}
	r.tx.Changes, doc.Modified = nil, modified
	return r.tx.Save(r.ctx, doc)
}

func (r *restorer) Module(uri, text string) error {
	if err := store.CheckName("module", uri); err != nil {
		return err
	}
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return xerr.New(xerr.Encoding, "the module %.200q is not UTF-8 text without a NUL", uri)
	}
	return r.tx.Exec(r.ctx, sqldb.SQL("INSERT INTO xvid_module (uri, body) VALUES (?, ?) ON CONFLICT (uri) DO NOTHING", uri, text))
}

func (r *restorer) View(name, lang, query string) error {
	r.views = append(r.views, ViewInfo{Name: name, Lang: lang, Query: query})
	return nil
}
