package server

import (
	"context"
	"net/http"
	"sync/atomic"
)

// slots bound how many requests of a kind are served at once. A negative limit is none.
type slots struct {
	used       atomic.Int64
	limit      int64
	what, flag string
}

// take holds a slot until the exchange ends.
func (x *exchange) take(s *slots) error {
	if s.used.Add(1) > s.limit && s.limit >= 0 {
		s.used.Add(-1)
		x.w.Header().Set("Retry-After", "1")
		return refuse(http.StatusTooManyRequests, codeBusy, "the server is at its limit of %d %s", s.limit, s.what).
			withHint("try again, or raise %s", s.flag)
	}
	x.slot = s
	return nil
}

func (x *exchange) giveBack() {
	if x.slot != nil {
		x.slot.used.Add(-1)
		x.slot = nil
	}
}

// startClock puts the rest of the exchange under the time limit.
func (x *exchange) startClock() {
	if limit := x.s.opts.Timeout; limit > 0 && x.cancel == nil {
		x.ctx, x.cancel = context.WithTimeout(x.ctx, limit)
	}
}

// queryText reads a query, and only then takes a slot and starts the clock: a slow upload costs neither.
func (x *exchange) queryText() (string, error) {
	if x.err != nil {
		return "", x.err
	}
	if x.posted == nil {
		text, err := x.text()
		if err != nil {
			return "", err
		}
		x.posted = &text
	}
	x.startClock()
	return *x.posted, x.take(&x.s.queries)
}

// untilShutdown returns a context that also ends when the http.Server begins to shut down, which would
// otherwise wait for an endless response.
func (x *exchange) untilShutdown() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(x.r.Context())
	host, ok := ctx.Value(http.ServerContextKey).(*http.Server)
	if !ok {
		return ctx, cancel
	}
	fresh, stop := context.WithCancel(context.Background())
	stopping, known := x.s.stopping.LoadOrStore(host, fresh)
	if known {
		stop()
	} else {
		host.RegisterOnShutdown(stop)
	}
	forget := context.AfterFunc(stopping.(context.Context), cancel)
	return ctx, func() { forget(); cancel() }
}
