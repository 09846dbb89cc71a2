//go:build cgo

package sqlite

import (
	"path/filepath"
	"testing"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// go-sqlite3 sets synchronous to NORMAL by itself, under which a power cut can lose commits.
func TestCommitsWaitForTheDiskUnlessRelaxed(t *testing.T) {
	const normal, full = 1, 2
	for relaxed, want := range map[bool]int64{false: full, true: normal} {
		db, err := Open(t.Context(), filepath.Join(t.TempDir(), "xvid.db"), Options{Relaxed: relaxed})
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		tx, err := db.Begin(t.Context(), sqldb.Write)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		var level int64
		var journal string
		err = tx.Query(t.Context(), sqldb.SQL("SELECT * FROM pragma_synchronous, pragma_journal_mode"), func(r sqldb.Row) error {
			level, journal = r.Int(0), r.String(1)
			return nil
		})
		if err != nil || level != want || journal != "wal" {
			t.Errorf("relaxed %v: synchronous is %d and the journal %q: %v", relaxed, level, journal, err)
		}
	}
}
