package store

import (
	"context"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// MaxName is the most bytes in the name of a document, a view or a module.
const MaxName = 1024

// lastRune sorts after every character that a name may hold.
const lastRune = "\U0010FFFF"

// IsName reports whether something could have this name.
func IsName(name string) bool {
	return name != "" && len(name) <= MaxName && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, unicode.IsControl) && !strings.Contains(name, lastRune)
}

// CheckName refuses what cannot be the name of a kind of thing, such as "document".
func CheckName(kind, name string) error {
	if IsName(name) {
		return nil
	}
	return xerr.New(xerr.Invalid, "%.80q cannot be a %s's name: it must be 1 to %d bytes of UTF-8 without control characters", name, kind, MaxName)
}

// PrefixRange returns bounds such that a name has the prefix exactly when low <= name < high.
func PrefixRange(prefix string) (low, high string) {
	if prefix != "" && !IsName(prefix) {
		return "", ""
	}
	return prefix, prefix + lastRune
}

// InCollection returns the condition that the did of a row of nodes is that of a document whose name has the
// prefix. It looks each did up, except that shards can only be given the whole set.
func InCollection(d sqldb.Dialect, alias, prefix string) sqldb.Statement {
	low, high := PrefixRange(prefix)
	if d.Sharded() {
		return sqldb.SQL(alias+".did IN (SELECT d.did FROM xvid_doc d WHERE d.name >= ? AND d.name < ?)", low, high)
	}
	return sqldb.SQL("(SELECT 1 FROM xvid_doc d WHERE d.did = "+alias+".did AND d.name >= ? AND d.name < ?) = 1", low, high)
}

// Document is a row of xvid_doc.
type Document struct {
	Did      int64
	Name     string
	Version  int64 // a stamp
	Modified time.Time
	// Doctype is the declaration as it was written. It stands before the node with the Eid DoctypeAt.
	Doctype, DoctypeAt string
}

const selectDocument = "SELECT did, name, version, modified, doctype, doctype_at FROM xvid_doc WHERE "

func scanDocument(r sqldb.Row) *Document {
	return &Document{r.Int(0), r.String(1), r.Int(2), time.UnixMilli(r.Int(3)), r.String(4), r.String(5)}
}

// NoDocument is the error for a name that no document has.
func NoDocument(name string) error {
	return xerr.New(xerr.NotFound, "there is no document %.200q", name).WithHint("xvid ls lists the documents")
}

// Document returns the named document, or nil. With lock, no other writer can change it from now on.
func (tx *Tx) Document(ctx context.Context, name string, lock bool) (*Document, error) {
	if !IsName(name) {
		return nil, nil
	}
	text := selectDocument + "name = ?"
	if lock {
		text += tx.Dialect.ForUpdate()
	}
	var doc *Document
	err := tx.Query(ctx, sqldb.SQL(text, name), func(r sqldb.Row) error {
		doc = scanDocument(r)
		return nil
	})
	if err == nil && doc != nil && lock && tx.Dialect.SideBySide() {
		err = tx.Sync(ctx) // its last writer may have added paths
	}
	return doc, err
}

// Claim locks the named document, and creates an empty one if there is none.
func (tx *Tx) Claim(ctx context.Context, name string) (doc *Document, created bool, err error) {
	if err := CheckName("document", name); err != nil {
		return nil, false, err
	}
	for doc == nil && err == nil {
		if doc, err = tx.Document(ctx, name, true); doc != nil || err != nil {
			break
		}
		insert := "INSERT INTO xvid_doc (name, version, modified) VALUES (?, 0, 0) ON CONFLICT (name) DO NOTHING RETURNING did"
		err = tx.Query(ctx, sqldb.SQL(insert, name), func(r sqldb.Row) error {
			doc, created = &Document{Did: r.Int(0), Name: name}, true
			return nil
		})
	}
	if created && err == nil && tx.Dialect.SideBySide() {
		err = tx.Sync(ctx) // a compaction may have dropped paths while the insert waited
	}
	return doc, created, err
}

// Touch gives locked documents a new version.
func (tx *Tx) Touch(ctx context.Context, dids []int64) error {
	keys := sqldb.NewList("did bigint")
	for _, did := range dids {
		keys.Int(did)
	}
	return sqldb.ExecByKey(ctx, tx.Dialect, tx, sqldb.SQL("UPDATE xvid_doc SET version = ?, modified = ?", Stamp(), time.Now().UnixMilli()), keys)
}

// Save writes the version, time and DOCTYPE of a locked document.
func (tx *Tx) Save(ctx context.Context, doc *Document) error {
	return tx.Exec(ctx, sqldb.SQL("UPDATE xvid_doc SET version = ?, modified = ?, doctype = ?, doctype_at = ? WHERE did = ?",
		doc.Version, doc.Modified.UnixMilli(), doc.Doctype, sqldb.Blob(doc.DoctypeAt), doc.Did))
}

// EachDocument calls each on all documents in the store's order. each may use the transaction.
func (tx *Tx) EachDocument(ctx context.Context, each func(*Document) error) error {
	const pageSize = 256
	for after := int64(0); ; {
		var page []*Document
		err := tx.Query(ctx, sqldb.SQL(selectDocument+"did > ? ORDER BY did LIMIT ?", after, int64(pageSize)), func(r sqldb.Row) error {
			page = append(page, scanDocument(r))
			return nil
		})
		for i := 0; err == nil && i < len(page); i++ {
			after, err = page[i].Did, each(page[i])
		}
		if err != nil || len(page) < pageSize {
			return err
		}
	}
}

// Documents lists up to limit documents whose names have a prefix, in the store's order, from the one
// after a did on. Their Doctype is left out.
func (tx *Tx) Documents(ctx context.Context, prefix string, after int64, limit int) ([]Document, error) {
	low, high := PrefixRange(prefix)
	var docs []Document
	err := tx.Query(ctx, sqldb.SQL("SELECT did, name, version, modified FROM xvid_doc WHERE did > ? AND name >= ? AND name < ? ORDER BY did LIMIT ?",
		after, low, high, int64(limit)), func(r sqldb.Row) error {
		docs = append(docs, Document{Did: r.Int(0), Name: r.String(1), Version: r.Int(2), Modified: time.UnixMilli(r.Int(3))})
		return nil
	})
	return docs, err
}
