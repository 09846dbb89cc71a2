package server

import (
	"net/http"

	"github.com/xvid-db/xvid/xvi"
)

// query returns the text and the options of a query, an update or a request for a plan.
func (x *exchange) query() (string, xvi.QueryOptions, error) {
	options := xvi.QueryOptions{Doc: x.param("doc"), Vars: x.vars, Format: x.param("format"), Indent: x.flag("indent"), Views: x.param("views")}
	text, err := x.queryText()
	return text, options, err
}

func runQuery(x *exchange) error {
	text, options, err := x.query()
	if err != nil {
		return err
	}
	result, err := x.s.store.Query(x.ctx, text, options)
	if err != nil {
		return err
	}
	return x.sendResult(result)
}

func runUpdate(x *exchange) error {
	text, options, err := x.query()
	if err != nil {
		return err
	}
	info, err := x.s.store.Update(x.ctx, text, options)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, info)
}

func explain(x *exchange) error {
	analyze := x.flag("analyze")
	text, options, err := x.query()
	if err != nil {
		return err
	}
	plan, err := x.s.store.Explain(x.ctx, text, options, analyze)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, plan)
}

func listModules(x *exchange) error {
	return sendList(x, "modules", x.s.store.Modules, func(m xvi.Module) string { return m.URI })
}

func putModule(x *exchange) error {
	text, err := x.queryText()
	if err != nil {
		return err
	}
	module, err := x.s.store.PutModule(x.ctx, text)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, map[string]string{"uri": module.URI})
}

func deleteModule(x *exchange) error {
	return x.sendDone(x.s.store.RemoveModule(x.ctx, x.r.PathValue("uri")))
}
