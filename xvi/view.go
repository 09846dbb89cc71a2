package xvi

import (
	"cmp"
	"context"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
)

// ViewOptions say how a view is defined.
type ViewOptions struct {
	// Lang is the language of the definition: "xquery", the default, or "orass".
	Lang string
}

// ViewInfo describes a view.
type ViewInfo struct {
	Name  string `json:"name"`
	Lang  string `json:"lang"`
	Query string `json:"query"`
	// Refresh is "incremental" or "recompute". For the latter, Reason names the construct that caused it.
	Refresh string `json:"refresh"`
	Reason  string `json:"reason"`
	// Entries and Bytes measure the view's index.
	Entries int64 `json:"entries"`
	Bytes   int64 `json:"bytes"`
	// Version moves whenever the result may have changed.
	Version int64 `json:"version"`
	// Recomputes counts the full evaluations since the view was built.
	Recomputes int64    `json:"recomputes"`
	Warnings   []string `json:"warnings,omitempty"`
}

// CreateView defines a view, in the place of the one that has its name, and builds its index. A query
// that fails on today's documents is accepted with a warning, and reading it gives that error.
func (c calls) CreateView(ctx context.Context, name, query string, o ViewOptions) (info ViewInfo, err error) {
	defer edge(&err)
	err = c.write(ctx, func(tx *store.Tx) error {
		d, err := c.store.define(ctx, tx, name, cmp.Or(o.Lang, view.XQuery), query)
		if err != nil {
			return err
		}
		if err := d.Compiled().Err; err != nil {
			return err
		}
		if err := c.store.views.refresher.Build(ctx, tx, d); err != nil {
			return err
		}
		row, err := view.FindRow(ctx, tx, name)
		if err == nil {
			info = describe(tx, d, row)
		}
		return err
	})
	if err != nil {
		return ViewInfo{}, err
	}
	return info, nil
}

// define stores a definition, whose index is yet to be built.
func (s *Store) define(ctx context.Context, tx *store.Tx, name, lang, query string) (*view.Definition, error) {
	if err := s.lockCatalog(ctx, tx); err != nil {
		return nil, err
	}
	return s.views.engine.Define(ctx, tx, name, lang, query)
}

// defineView creates a view within a transaction. One that does not compile is kept, and says so when it is read.
func (s *Store) defineView(ctx context.Context, tx *store.Tx, name, lang, query string) error {
	d, err := s.define(ctx, tx, name, lang, query)
	if err != nil {
		return err
	}
	return s.views.refresher.Build(ctx, tx, d)
}

// lockCatalog keeps other writers from committing, and leaves the transaction no notifications.
func (s *Store) lockCatalog(ctx context.Context, tx *store.Tx) error {
	if err := tx.Lock(ctx, sqldb.CatalogExclusive); err != nil || len(tx.Changes) == 0 {
		return err
	}
	return s.settle(ctx, tx)
}

// DropView deletes a view.
func (c calls) DropView(ctx context.Context, name string) (err error) {
	defer edge(&err)
	return c.write(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(ctx, sqldb.CatalogExclusive); err != nil {
			return err
		}
		return view.Drop(ctx, tx, name)
	})
}

// Views lists views by name.
func (c calls) Views(ctx context.Context, o ListOptions) (views []ViewInfo, err error) {
	defer edge(&err)
	page, err := o.where("name")
	if err != nil {
		return nil, err
	}
	return c.describeViews(ctx, page)
}

// DescribeView describes one view.
func (c calls) DescribeView(ctx context.Context, name string) (_ ViewInfo, err error) {
	defer edge(&err)
	var views []ViewInfo
	if store.IsName(name) {
		views, err = c.describeViews(ctx, sqldb.SQL(" WHERE name = ?", name))
	}
	if len(views) == 0 {
		return ViewInfo{}, cmp.Or(err, view.NotFound(name))
	}
	return views[0], nil
}

func (c calls) describeViews(ctx context.Context, choice sqldb.Statement) ([]ViewInfo, error) {
	if err := c.settled(ctx); err != nil {
		return nil, err
	}
	views := []ViewInfo{}
	err := c.read(ctx, func(tx *store.Tx) error {
		catalog, err := c.store.views.engine.Catalog(ctx, tx)
		if err != nil {
			return err
		}
		return view.ListRows(ctx, tx, choice, func(name string, row *view.Row) {
			if d := catalog.Find(name); d != nil { // within a writing transaction, another may just have added it
				views = append(views, describe(tx, d, row))
			}
		})
	})
	if err != nil {
		return nil, err
	}
	return views, nil
}

func describe(tx *store.Tx, d *view.Definition, row *view.Row) ViewInfo {
	info := ViewInfo{
		Name: d.Name, Lang: d.Lang, Query: d.Query, Refresh: "incremental",
		Entries: row.Entries, Bytes: row.Bytes, Version: row.Version, Recomputes: row.Recomputes,
	}
	c := d.Compiled()
	if c.Err != nil {
		info.Refresh, info.Reason, info.Warnings = "recompute", "the definition does not compile", []string{c.Err.Error()}
		return info
	}
	if reason, recomputes := c.Recomputes(); recomputes {
		info.Refresh, info.Reason = "recompute", reason
	}
	if row.Fault != "" {
		info.Warnings = append(info.Warnings, "until the documents change, the view has no index and each read runs its query: "+row.Fault)
	} else if c.Shape != nil {
		info.Warnings = c.Shape.Warnings(tx.Dict)
	} else if row.Entries == 0 {
		if hint := namespaceHint(c.Module, tx.Dict); hint != "" {
			info.Warnings = append(info.Warnings, hint)
		}
	}
	return info
}
