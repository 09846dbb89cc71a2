package shred

import (
	"context"
	"io"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// ApplyCramped is Apply with an editor that writes its pages back after nearly every step.
func ApplyCramped(ctx context.Context, tx *store.Tx, updates []xdm.Update) error {
	e := newEditor(ctx, tx)
	e.maxWeight = 1
	return apply(e, updates)
}

// LoadCramped is Load with the smallest window for its diff.
func LoadCramped(ctx context.Context, tx *store.Tx, doc *store.Document, r io.Reader, options xmlparse.Options) error {
	var sp spool
	defer sp.close()
	sp.memory = spoolMemory
	d, err := sp.draft(ctx, tx, func(h xmlparse.Handler) error { return xmlparse.Parse(r, h, options) })
	if err != nil {
		return err
	}
	return installWithin(ctx, tx, doc, d, 0)
}
