package shred

import (
	"context"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Apply carries out a checked pending update list on documents that the transaction has locked, and
// gives those that change a new version. After an error the transaction must be undone.
func Apply(context.Context, *store.Tx, []xdm.Update) error {
	return xerr.New(xerr.Unsupported, "stored nodes cannot be updated yet")
}
