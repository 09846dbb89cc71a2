package server

import (
	"context"
	"errors"

	"github.com/xvid-db/xvid/xvi"
)

// latest is the position that only the primary has reached.
const latest = "latest"

func onPrimary(ctx context.Context) context.Context {
	ctx, _ = xvi.After(ctx, latest) // it is a position
	return ctx
}

// answer serves a route at the position that the client asks for. A read that loses its database before
// anything was sent runs once more, on the primary.
func (x *exchange) answer(rt *route) (err error) {
	if x.writes = rt.access == Admin; x.writes {
		x.ctx = onPrimary(x.ctx)
		return rt.serve(x)
	}
	if x.ctx, err = xvi.After(x.ctx, x.header(headerPosition)); err != nil {
		return err
	}
	if err = rt.serve(x); x.status != 0 || !errors.Is(err, xvi.ErrUnavailable) {
		return err
	}
	x.giveBack()
	x.ctx = onPrimary(x.ctx)
	return rt.serve(x)
}

// tellPosition follows a write that has committed, so it cannot fail.
func (x *exchange) tellPosition() {
	position, err := x.s.store.Position(x.ctx)
	if err != nil {
		position = latest
	}
	if position != "" {
		x.w.Header().Set(headerPosition, position)
	}
}
