package shred

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"sort"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

const (
	spoolMemory = 8 << 20  // what a spool holds before it goes on in a temporary file
	spoolBlock  = 32 << 10 // the size of a draft's blocks
)

// spool holds drafts. Its zero value is ready for use, and it must be closed.
type spool struct {
	memory int
	file   *os.File
	size   int64
}

// draft is a document that has been shredded but not stored.
type draft struct {
	spool              *spool
	blocks             []spooled
	doctype, doctypeAt string
	records, longest   int // how many it has, and the length of the longest Eid

	last spooled // the block that was read last
}

// spooled is a block whose Data, if nil, is in the file.
type spooled struct {
	block.Block
	at   int64
	size int
}

func (sp *spool) close() {
	if sp.file != nil {
		_ = sp.file.Close()           // nothing in it is needed any more
		_ = os.Remove(sp.file.Name()) // where an open file could not be removed
	}
}

// draft shreds a document. It adds the new paths to the transaction's dictionary.
func (sp *spool) draft(ctx context.Context, tx *store.Tx, produce func(xmlparse.Handler) error) (*draft, error) {
	s := &shredder{intern: internIn(ctx, tx)}
	d, err := sp.collect(ctx, func(sink block.Sink) error {
		s.sink = sink
		s.start(tx.Dict.Root(), "", "")
		return produce(s)
	})
	if err == nil {
		d.doctype, d.doctypeAt = s.doctype, s.doctypeAt
	}
	return d, err
}

// copy makes a draft of a stored document, with the Eids that it has.
func (sp *spool) copy(ctx context.Context, tx *store.Tx, doc *store.Document) (*draft, error) {
	d, err := sp.collect(ctx, func(sink block.Sink) error {
		var last []byte
		return tx.Scan(ctx, doc.Did, "").Drain(func(r *block.Record) error {
			if parent := r.Eid[:r.Label]; !bytes.HasPrefix(last, parent) {
				return ref{doc.Did, string(parent)}.missing()
			}
			last = append(last[:0], r.Eid...)
			return sink(r)
		})
	})
	if err != nil {
		return nil, err
	}
	if d.records == 0 {
		return nil, ref{doc.Did, eid.First}.missing()
	}
	d.doctype, d.doctypeAt = doc.Doctype, doc.DoctypeAt
	return d, nil
}

func (sp *spool) collect(ctx context.Context, produce func(block.Sink) error) (*draft, error) {
	d, w := &draft{spool: sp}, block.Writer{Size: spoolBlock}
	keep := func() error {
		for _, b := range w.Blocks {
			kept, err := sp.keep(b)
			if err != nil {
				return fmt.Errorf("set the document aside in a temporary file: %w", err)
			}
			d.blocks = append(d.blocks, kept)
		}
		w.Blocks = w.Blocks[:0]
		return ctx.Err()
	}
	err := produce(func(r *block.Record) error {
		d.records, d.longest = d.records+1, max(d.longest, len(r.Eid))
		if w.Add(r); len(w.Blocks) == 0 {
			return nil
		}
		return keep()
	})
	if err != nil {
		return nil, err
	}
	w.Close()
	return d, keep()
}

func internIn(ctx context.Context, tx *store.Tx) interner {
	return func(parent *paths.Path, step paths.Step) (*paths.Path, error) { return tx.Intern(ctx, parent, step) }
}

func (sp *spool) keep(b block.Block) (kept spooled, err error) {
	if sp.memory += len(b.Data); sp.memory <= spoolMemory {
		return spooled{Block: b}, nil
	}
	if sp.file == nil {
		if sp.file, err = os.CreateTemp("", "xvid-draft-"); err != nil {
			return kept, err
		}
		_ = os.Remove(sp.file.Name()) // so that a kill leaves nothing behind; close tries again
	}
	kept = spooled{Block: block.Block{Key: b.Key}, at: sp.size, size: len(b.Data)}
	sp.size += int64(len(b.Data))
	_, err = sp.file.Write(b.Data)
	return kept, err
}

// open returns a cursor on a subtree of the draft.
func (d *draft) open(dict *paths.Dict, root string) *block.Cursor {
	next := max(sort.Search(len(d.blocks), func(i int) bool { return d.blocks[i].Key > root })-1, 0)
	c := new(block.Cursor)
	c.Open(dict, root, nil, func() ([]block.Block, error) {
		if next == len(d.blocks) {
			return nil, nil
		}
		b := d.blocks[next]
		next++
		if b.Data == nil && b.Key == d.last.Key {
			b = d.last
		}
		if b.Data == nil {
			b.Data = make([]byte, b.size)
			if _, err := d.spool.file.ReadAt(b.Data, b.at); err != nil {
				return nil, err
			}
			d.last = b
		}
		return []block.Block{b.Block}, nil
	})
	return c
}
