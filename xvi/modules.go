package xvi

import (
	"context"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Module is an XQuery library module, which queries and views import by its namespace URI.
type Module struct {
	URI  string `json:"uri"`
	Text string `json:"text"`
}

// resolver returns a syntax.Options.Resolve that reads the stored modules.
func resolver(ctx context.Context, tx *store.Tx) func(uri string) (string, bool, error) {
	return func(uri string) (text string, found bool, err error) {
		if store.IsName(uri) {
			err = tx.Query(ctx, sqldb.SQL("SELECT body FROM xvid_module WHERE uri = ?", uri), func(r sqldb.Row) error {
				text, found = r.String(0), true
				return nil
			})
		}
		return text, found, err
	}
}

// changeCatalog runs a change to the modules, after which the views that import them are built again.
func (c calls) changeCatalog(ctx context.Context, change func(*store.Tx) error) error {
	return c.write(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(ctx, sqldb.CatalogExclusive); err != nil {
			return err
		}
		if err := change(tx); err != nil {
			return err
		}
		if err := tx.TouchCatalog(ctx); err != nil {
			return err
		}
		return c.store.settle(ctx, tx)
	})
}

// PutModule stores a library module under the URI that it declares, in the place of the one that is there.
// The modules that it imports must be stored already.
func (c calls) PutModule(ctx context.Context, text string) (module Module, err error) {
	defer edge(&err)
	err = c.changeCatalog(ctx, func(tx *store.Tx) error {
		m, err := eval.Parse(text, syntax.Options{Resolve: resolver(ctx, tx)})
		if err != nil {
			return err
		}
		if m.Body != nil {
			return xerr.New(xerr.Invalid, "this is a query, not a library module").
				WithHint(`a module starts with: module namespace PREFIX = "URI";`)
		}
		if err := store.CheckName("module", m.Namespace); err != nil {
			return err
		}
		module = Module{m.Namespace, text}
		return tx.Exec(ctx, sqldb.SQL("INSERT INTO xvid_module (uri, body) VALUES (?, ?) ON CONFLICT (uri) DO UPDATE SET body = excluded.body", module.URI, text))
	})
	if err != nil {
		return Module{}, err
	}
	return module, nil
}

// RemoveModule deletes a module. What imports it fails from then on.
func (c calls) RemoveModule(ctx context.Context, uri string) (err error) {
	defer edge(&err)
	return c.changeCatalog(ctx, func(tx *store.Tx) error {
		_, found, err := resolver(ctx, tx)(uri)
		if err != nil {
			return err
		}
		if !found {
			return xerr.New(xerr.NotFound, "there is no module %.200q", uri).WithHint("xvid module ls lists the modules")
		}
		return tx.Exec(ctx, sqldb.SQL("DELETE FROM xvid_module WHERE uri = ?", uri))
	})
}

// Modules lists the modules by URI.
func (c calls) Modules(ctx context.Context, o ListOptions) (modules []Module, err error) {
	defer edge(&err)
	page, err := o.where("uri")
	if err != nil {
		return nil, err
	}
	modules = []Module{}
	err = c.read(ctx, func(tx *store.Tx) error {
		return tx.Query(ctx, sqldb.SQL("SELECT uri, body FROM xvid_module"+page.SQL, page.Args...), func(r sqldb.Row) error {
			modules = append(modules, Module{r.String(0), r.String(1)})
			return nil
		})
	})
	return modules, err
}
