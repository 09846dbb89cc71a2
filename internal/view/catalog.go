package view

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Catalog is all the definitions under one catalog stamp. It is immutable.
type Catalog struct {
	Stamp int64
	// Views are in the order of their vids, and Layouts holds the layout that each one's row had.
	Views   []*Definition
	Layouts []int64

	byName  map[string]*Definition
	modules map[string]string
}

// Find returns the named definition, or nil.
func (c *Catalog) Find(name string) *Definition { return c.byName[name] }

// NotFound is the error for a name that no view has.
func NotFound(name string) error {
	return xerr.New(xerr.NotFound, "there is no view %.200q", name).WithHint("xvid view ls lists the views")
}

// Catalog returns the definitions that a transaction sees.
func (e *Engine) Catalog(ctx context.Context, tx *store.Tx) (*Catalog, error) {
	for {
		e.mu.Lock()
		known := e.catalogs
		e.mu.Unlock()
		if i := slices.IndexFunc(known[:], func(c *Catalog) bool { return c != nil && c.Stamp == tx.CatalogStamp }); i >= 0 {
			return known[i], nil
		}
		c, err := loadCatalog(ctx, tx, known[0])
		if err != nil {
			return nil, err
		}
		// A writer that holds no lock sees each statement in another snapshot.
		if err := tx.Sync(ctx); err != nil {
			return nil, err
		}
		if c.Stamp == tx.CatalogStamp {
			e.mu.Lock()
			copy(e.catalogs[1:], e.catalogs[:])
			e.catalogs[0] = c
			e.mu.Unlock()
			return c, nil
		}
	}
}

// loadCatalog takes over from an earlier catalog the definitions that have not changed.
func loadCatalog(ctx context.Context, tx *store.Tx, earlier *Catalog) (*Catalog, error) {
	c := &Catalog{Stamp: tx.CatalogStamp, byName: map[string]*Definition{}}
	var rows []Definition
	err := tx.Query(ctx, sqldb.SQL("SELECT vid, name, lang, query, layout FROM xvid_view ORDER BY vid"), func(r sqldb.Row) error {
		rows = append(rows, Definition{Vid: r.Int(0), Name: r.String(1), Lang: r.String(2), Query: r.String(3)})
		c.Layouts = append(c.Layouts, r.Int(4))
		return nil
	})
	if err == nil && slices.ContainsFunc(rows, func(d Definition) bool { return mayImport(d.Query) }) {
		c.modules, err = loadModules(ctx, tx)
	}
	if err != nil {
		return nil, err
	}
	if earlier == nil {
		earlier = &Catalog{}
	}
	sameModules := maps.Equal(c.modules, earlier.modules)
	for _, row := range rows {
		d := earlier.Find(row.Name)
		if d == nil || d.Vid != row.Vid || d.Lang != row.Lang || d.Query != row.Query || mayImport(d.Query) && !sameModules {
			d = newDefinition(row.Vid, row.Name, row.Lang, row.Query, c.modules)
		}
		c.Views, c.byName[d.Name] = append(c.Views, d), d
	}
	return c, nil
}

func mayImport(query string) bool { return strings.Contains(query, "import") }

func loadModules(ctx context.Context, tx *store.Tx) (map[string]string, error) {
	modules := map[string]string{}
	return modules, tx.Query(ctx, sqldb.SQL("SELECT uri, body FROM xvid_module"), func(r sqldb.Row) error {
		modules[r.String(0)] = r.String(1)
		return nil
	})
}

// Define puts a definition in the place of the one that has its name, and returns it. The caller holds
// sqldb.CatalogExclusive, and must build the index.
func (e *Engine) Define(ctx context.Context, tx *store.Tx, name, lang, query string) (*Definition, error) {
	if err := store.CheckName("view", name); err != nil {
		return nil, err
	}
	if strings.ToValidUTF8(query, "") != query || strings.ContainsRune(query, 0) {
		return nil, xerr.New(xerr.Encoding, "a view's definition must be UTF-8 text without a NUL")
	}
	err := tx.Exec(ctx, sqldb.SQL(`INSERT INTO xvid_view (name, lang, query, version)
		VALUES (?, ?, ?, coalesce((SELECT value FROM xvid_state WHERE name = 'versions'), 0))
		ON CONFLICT (name) DO UPDATE SET lang = excluded.lang, query = excluded.query, layout = 0, recomputes = 0`, name, lang, query))
	if err != nil {
		return nil, err
	}
	if err := tx.TouchCatalog(ctx); err != nil {
		return nil, err
	}
	catalog, err := e.Catalog(ctx, tx)
	if err != nil {
		return nil, err
	}
	return catalog.Find(name), nil
}

// Drop deletes a view. The caller holds sqldb.CatalogExclusive.
func Drop(ctx context.Context, tx *store.Tx, name string) error {
	row, err := FindRow(ctx, tx, name)
	if err != nil {
		return err
	}
	for _, table := range []string{"xvid_entry", "xvid_total", "xvid_change", "xvid_view"} {
		if err := tx.Exec(ctx, sqldb.SQL("DELETE FROM "+table+" WHERE vid = ?", row.Vid)); err != nil {
			return err
		}
	}
	if err := SkipVersions(ctx, tx, row.Version); err != nil {
		return err
	}
	if err := sqldb.ExecAll(ctx, tx, tx.Dialect.Wake()); err != nil {
		return err
	}
	return tx.TouchCatalog(ctx)
}

// SkipVersions makes every new view start above a version, so that a watcher who returns cannot take it
// for the one that had its name.
func SkipVersions(ctx context.Context, tx *store.Tx, version int64) error {
	return tx.Exec(ctx, sqldb.SQL(`INSERT INTO xvid_state (name, value) VALUES ('versions', ?)
		ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE xvid_state.value < excluded.value`, version))
}
