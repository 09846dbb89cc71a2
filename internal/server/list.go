package server

import (
	"context"
	"net/http"

	"github.com/xvid-db/xvid/xvi"
)

const (
	defaultPage = 1000
	maxPage     = 10000
	maxOffset   = 1_000_000
)

// sendList answers with a page of a list under key, and with "next", the value of after for the page that follows.
func sendList[T any](x *exchange, key string, list func(context.Context, xvi.ListOptions) ([]T, error), name func(T) string) error {
	offset, limit := x.count("offset", 0), x.count("limit", defaultPage)
	if x.err != nil {
		return x.err
	}
	if offset > maxOffset {
		return invalid("offset cannot be over %d", maxOffset).withHint("page with after")
	}
	if limit == 0 || limit > maxPage {
		limit = maxPage
	}
	x.startClock()
	entries, err := list(x.ctx, xvi.ListOptions{Prefix: x.param("prefix"), After: x.param("after"), Limit: offset + limit + 1})
	if err != nil {
		return err
	}
	entries = entries[min(offset, len(entries)):]
	page := map[string]any{key: append([]T{}, entries[:min(limit, len(entries))]...)}
	if len(entries) > limit {
		page["next"] = name(entries[limit-1])
	}
	return x.sendJSON(http.StatusOK, page)
}
