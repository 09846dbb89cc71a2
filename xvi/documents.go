package xvi

import (
	"context"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

// DocInfo describes a document.
type DocInfo struct {
	Name string `json:"name"`
	// ETag is a strong entity tag, in quotes. It changes with the document and is never used again.
	ETag     string    `json:"etag"`
	Modified time.Time `json:"modified"`
	// Created is set by Load if no document had the name.
	Created bool `json:"created,omitempty"`
}

// LoadOptions say how a document is read.
type LoadOptions struct {
	// Strict refuses the slips that are otherwise accepted with a warning.
	Strict bool
	// StripSpace drops text nodes that hold only white space, except under xml:space="preserve".
	StripSpace bool
	// Encoding overrides the document's declaration.
	Encoding string
	// DTDs is the only place that external DTDs and entities come from. [os.Root.FS] confines it to a folder.
	DTDs fs.FS
	// IfMatch and IfNoneMatch are as in HTTP: entity tags parted by commas, or * for any document.
	// When one does not hold, Load gives [ErrConflict].
	IfMatch, IfNoneMatch string
	// Warn, if set, is told of each kind of slip that was accepted.
	Warn func(*Error)
}

// GetOptions say how a document is returned.
type GetOptions struct {
	// IfNoneMatch lists entity tags for which the result is only [Result.NotModified].
	IfNoneMatch string
}

// RemoveOptions say when a document is removed.
type RemoveOptions struct {
	// IfMatch is as in [LoadOptions].
	IfMatch string
}

// ListOptions choose a page of a list. Lists are sorted by name, in code point order.
type ListOptions struct {
	// Prefix is what the names start with.
	Prefix string
	// After is the last name of the page before.
	After string
	// Limit is the most entries to return. 0 is all.
	Limit int
}

// where returns the end of a SELECT that gives the page.
func (o ListOptions) where(column string) (sqldb.Statement, error) {
	if o.Limit < 0 || o.After != "" && !store.IsName(o.After) {
		return sqldb.Statement{}, xerr.New(xerr.Invalid, "a page needs a limit that is not negative, and a name to start after")
	}
	low, high := store.PrefixRange(o.Prefix)
	limit := int64(o.Limit)
	if limit == 0 {
		limit = math.MaxInt64
	}
	text := strings.ReplaceAll(" WHERE @ >= ? AND @ < ? AND @ <> ? ORDER BY @ LIMIT ?", "@", column)
	return sqldb.SQL(text, max(low, o.After), high, o.After, limit), nil
}

func docTag(version int64) string { return `"` + strconv.FormatInt(version, 36) + `"` }

// matchesTag reports whether a list of entity tags, or *, covers a tag. The tag of nothing is "".
func matchesTag(list, tag string) bool {
	for given := range strings.SplitSeq(list, ",") {
		if given = strings.TrimSpace(given); tag != "" && (given == "*" || given == tag) {
			return true
		}
	}
	return false
}

func precondition(doc *store.Document, ifMatch, ifNoneMatch string) error {
	tag := ""
	if doc.Version != 0 {
		tag = docTag(doc.Version)
	}
	switch {
	case ifMatch != "" && tag == "":
		return xerr.New(xerr.Conflict, "there is no document %.200q to match the entity tag", doc.Name)
	case ifMatch != "" && !matchesTag(ifMatch, tag):
		return xerr.New(xerr.Conflict, "the document %.200q has changed", doc.Name).WithHint("get it again for its new entity tag")
	case matchesTag(ifNoneMatch, tag):
		return xerr.New(xerr.Conflict, "the document %.200q exists already", doc.Name)
	}
	return nil
}

// Load streams a document into the store, in the place of the one that has its name, if any.
// Other writers of a SQLite store wait while it reads r.
func (c calls) Load(ctx context.Context, name string, r io.Reader, o LoadOptions) (info DocInfo, err error) {
	defer edge(&err)
	limits := c.store.options.Limits
	parsing := xmlparse.Options{
		Source: name, Strict: o.Strict, StripSpace: o.StripSpace, Encoding: o.Encoding, DTDs: o.DTDs,
		Limits: xmlparse.Limits{
			Depth: limits.Depth, NameLength: limits.NameLength, Attributes: limits.Attributes, EntityExpansion: limits.EntityExpansion,
		},
	}
	if o.Warn != nil {
		parsing.Warn = func(e *xerr.Error) { o.Warn(exportFault(e)) }
	}
	input := &rewinder{ctx: ctx, r: r}
	err = c.writeFrom(ctx, input.rewind, func(tx *store.Tx) error {
		doc, created, err := tx.Claim(ctx, name)
		if err != nil {
			return err
		}
		if err := precondition(doc, o.IfMatch, o.IfNoneMatch); err != nil {
			return err
		}
		if err := shred.Load(ctx, tx, doc, input, parsing); err != nil {
			return err
		}
		info = DocInfo{name, docTag(doc.Version), time.Now().Truncate(time.Millisecond), created}
		return nil
	})
	if err != nil {
		return DocInfo{}, err
	}
	return info, nil
}

// rewinder is a Load's input. It ends with the context, and can go back for another try if r can seek.
type rewinder struct {
	ctx  context.Context
	r    io.Reader
	read int64
}

func (r *rewinder) Read(b []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.r.Read(b)
	r.read += int64(n)
	return n, err
}

func (r *rewinder) rewind() bool {
	if seeker, ok := r.r.(io.Seeker); ok {
		if _, err := seeker.Seek(-r.read, io.SeekCurrent); err == nil {
			r.read = 0
		}
	}
	return r.read == 0
}

// Get returns a document in UTF-8, with its DOCTYPE. Within a [Tx], other writers then leave it alone.
func (c calls) Get(ctx context.Context, name string, o GetOptions) (_ *Result, err error) {
	defer edge(&err)
	return c.result(ctx, func(tx *store.Tx) (*Result, error) {
		doc, err := existing(ctx, tx, name, c.tx != nil)
		if err != nil {
			return nil, err
		}
		r := bytesResult(serial.FormatXML.ContentType(), nil)
		if r.ETag = docTag(doc.Version); matchesTag(o.IfNoneMatch, r.ETag) {
			r.NotModified = true
			return r, nil
		}
		r.Len, r.write = -1, func(w io.Writer) error { return stored.NewSession(ctx, tx).WriteDocument(w, doc) }
		return r, nil
	})
}

func existing(ctx context.Context, tx *store.Tx, name string, lock bool) (*store.Document, error) {
	doc, err := tx.Document(ctx, name, lock)
	if err == nil && doc == nil {
		err = store.NoDocument(name)
	}
	return doc, err
}

// Remove deletes a document.
func (c calls) Remove(ctx context.Context, name string, o RemoveOptions) (err error) {
	defer edge(&err)
	return c.write(ctx, func(tx *store.Tx) error {
		doc, err := existing(ctx, tx, name, true)
		if err != nil {
			return err
		}
		if err := precondition(doc, o.IfMatch, ""); err != nil {
			return err
		}
		return shred.Remove(ctx, tx, doc)
	})
}

// Docs lists documents.
func (c calls) Docs(ctx context.Context, o ListOptions) (docs []DocInfo, err error) {
	defer edge(&err)
	page, err := o.where("name")
	if err != nil {
		return nil, err
	}
	docs = []DocInfo{}
	err = c.read(ctx, func(tx *store.Tx) error {
		return tx.Query(ctx, sqldb.SQL("SELECT name, version, modified FROM xvid_doc"+page.SQL, page.Args...), func(r sqldb.Row) error {
			docs = append(docs, DocInfo{Name: r.String(0), ETag: docTag(r.Int(1)), Modified: time.UnixMilli(r.Int(2))})
			return nil
		})
	})
	return docs, err
}
