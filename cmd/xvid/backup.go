package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newBackupCommand) }

func newBackupCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Write the documents, modules and view definitions to one archive",
		Long: `Write one snapshot of the documents, modules and view definitions to an archive that can be restored on
either database. Others may go on writing meanwhile. FILE is replaced only by a whole archive, and - is
standard output.`,
		Example: `  xvid backup shop.xvid
  xvid backup - | xvid --db postgres://app@localhost/shop restore -`,
		Args: arguments("FILE"),
		RunE: a.existing(func(ctx context.Context, s *xvi.Store, args []string) error {
			if args[0] == "-" {
				return s.Backup(ctx, os.Stdout)
			}
			if target, err := os.Stat(args[0]); err == nil {
				if db, err := os.Stat(a.storeName()); err == nil && os.SameFile(target, db) {
					return usagef("%s is the store itself", args[0])
				}
			}
			return replaceFile(args[0], func(w io.Writer) error { return s.Backup(ctx, w) })
		}),
	}
}

// replaceFile writes a file so that a failure leaves the old one. What is no regular file, such as a pipe,
// is written in place.
func replaceFile(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".xvid-backup-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = errors.Join(write(file), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
		return err
	}
	// The new name outlasts a power cut only once its folder is synced, which not every system can do.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
	return nil
}
