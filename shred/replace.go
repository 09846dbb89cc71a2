package shred

import (
	"context"

	"github.com/xvid-db/xvid/internal/store"
)

func install(ctx context.Context, tx *store.Tx, doc *store.Document, d *draft) error {
	return overwrite(ctx, tx, doc, d)
}
