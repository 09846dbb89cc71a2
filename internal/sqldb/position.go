package sqldb

import (
	"context"
	"errors"
	"math"
)

// ErrUnavailable says that the server could not be reached, or was lost during a transaction.
var ErrUnavailable = errors.New("the database is unavailable")

// Position is a place in a database's log of commits.
type Position uint64

// Latest lies past every commit, so only the primary has reached it.
const Latest Position = math.MaxUint64

type positionKey struct{}

// After returns a context whose transactions see every commit up to a position.
func After(ctx context.Context, p Position) context.Context {
	return context.WithValue(ctx, positionKey{}, max(p, Needed(ctx)))
}

// Needed returns the position that a context asks for, or 0.
func Needed(ctx context.Context) Position {
	p, _ := ctx.Value(positionKey{}).(Position)
	return p
}
