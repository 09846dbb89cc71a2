package xvi

import (
	"context"
	"io"
)

// Backup writes one snapshot of the documents, the modules and the views' definitions as a portable archive.
func (s *Store) Backup(ctx context.Context, w io.Writer) error { return unsupported("backup") }

// Restore reads an archive of [Store.Backup] into the store, atomically.
func (s *Store) Restore(ctx context.Context, r io.Reader) error { return unsupported("restore") }
