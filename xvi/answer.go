package xvi

import (
	"context"

	"github.com/xvid-db/xvid/internal/stored"
)

// throughViews returns a route that reads views in the place of the direct one, or that one.
func (*request) throughViews(_ context.Context, _ *stored.Session, direct *route) (*route, error) {
	return direct, nil
}
