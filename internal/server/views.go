package server

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/xvid-db/xvid/xvi"
)

func listViews(x *exchange) error {
	return sendList(x, "views", x.s.store.Views, func(v xvi.ViewInfo) string { return v.Name })
}

// readView takes no slot: most reads come from the cache, and a crowd at a cold view waits for one of them.
func readView(x *exchange) error {
	options := xvi.ReadOptions{
		Vars: x.vars, Format: x.param("format"), Indent: x.flag("indent"),
		Offset: x.count("offset", 0), Limit: x.count("limit", 0), IfNoneMatch: x.ifNoneMatch(),
	}
	if x.err != nil {
		return x.err
	}
	x.startClock()
	result, err := x.s.store.ReadView(x.ctx, x.r.PathValue("name"), options)
	if err != nil {
		return err
	}
	h := x.w.Header()
	h[headerVersion] = []string{strconv.FormatInt(result.Version, 10)}
	if !result.NotModified {
		h[headerTotal] = []string{strconv.FormatInt(result.Total, 10)}
	}
	return x.sendResult(result)
}

func putView(x *exchange) error {
	text, err := x.queryText()
	if err != nil {
		return err
	}
	name := x.r.PathValue("name")
	_, missing := x.s.store.DescribeView(x.ctx, name)
	info, err := x.s.store.CreateView(x.ctx, name, text, xvi.ViewOptions{Lang: x.param("lang")})
	if err != nil {
		return err
	}
	return x.sendJSON(putStatus(errors.Is(missing, xvi.ErrNotFound)), info)
}

func deleteView(x *exchange) error {
	name := x.r.PathValue("name")
	err := x.s.store.DropView(x.ctx, name)
	if err == nil {
		x.s.opts.Refreshes.forget(name)
	}
	return x.sendDone(err)
}

func describeView(x *exchange) error {
	x.startClock()
	info, err := x.s.store.DescribeView(x.ctx, x.r.PathValue("name"))
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, info)
}
