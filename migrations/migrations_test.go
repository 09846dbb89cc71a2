package migrations_test

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/migrations"
)

// later returns today's migrations followed by some more.
func later(t *testing.T, folder string, more ...string) fs.FS {
	t.Helper()
	names, err := fs.Glob(migrations.Files, folder+"/*")
	all := fstest.MapFS{}
	for i := 0; err == nil && i < len(names); i++ {
		all[names[i]] = new(fstest.MapFile)
		all[names[i]].Data, err = migrations.Files.ReadFile(names[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range more {
		all[fmt.Sprintf("%s/%04d_later.up.sql", folder, len(all)+1)] = &fstest.MapFile{Data: []byte(text)}
	}
	return all
}

func TestAnUpgradeIsWholeOrLeavesNoTrace(t *testing.T) {
	const first, second = "CREATE TABLE later (n int);\nINSERT INTO later VALUES (1);\n", "UPDATE later SET n = n + 1;\n"
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		ctx, folder := t.Context(), s.DB.Dialect().Migrations()
		if err := migrations.UpWith(ctx, s.DB, later(t, folder, first, "DROP TABLE absent;\n", second)); err == nil || !strings.Contains(err.Error(), "absent") {
			t.Fatalf("a failing upgrade gave %v", err)
		}
		if err := migrations.Up(ctx, s.DB); err != nil {
			t.Fatalf("the old version, after the failed upgrade: %v", err)
		}
		for range 2 {
			if err := migrations.UpWith(ctx, s.DB, later(t, folder, first, second)); err != nil {
				t.Fatal(err)
			}
		}
		tx, err := s.DB.Begin(ctx, sqldb.Read)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		var sum int64
		if err := tx.Query(ctx, sqldb.SQL("SELECT sum(n) FROM later"), func(r sqldb.Row) error { sum = r.Int(0); return nil }); err != nil || sum != 2 {
			t.Errorf("each migration should have run once, and the sum is %d: %v", sum, err)
		}
		if err := migrations.Up(ctx, s.DB); err == nil || !strings.Contains(err.Error(), "upgrade xvid") {
			t.Errorf("the old version, after the upgrade: %v", err)
		}
	})
}
