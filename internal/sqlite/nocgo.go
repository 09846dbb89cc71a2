//go:build !cgo

package sqlite

import (
	"context"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Open fails. The go command turns cgo off without a word when it finds no C compiler.
func Open(context.Context, string, Options) (sqldb.DB, error) {
	return nil, xerr.New(xerr.Unsupported, "this program was built without cgo, and so has no SQLite").
		WithHint("install a C compiler and build it with CGO_ENABLED=1, or use a postgres:// URL")
}

func isBusy(error) bool { return false }
