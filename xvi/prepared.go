package xvi

import (
	"context"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/store"
)

// Prepared is a query or an update that has been checked and compiled. It is safe across goroutines, and
// follows changes to the modules that it imports.
type Prepared struct {
	store *Store
	text  string
	held  atomic.Pointer[compiled]
}

// Prepare reports a query's static errors now, and keeps its program for as long as the caller does.
// The query must declare its external variables.
func (s *Store) Prepare(ctx context.Context, query string) (_ *Prepared, err error) {
	defer edge(&err)
	p := &Prepared{store: s, text: query}
	err = s.read(ctx, func(tx *store.Tx) error {
		_, err := p.compile(ctx, tx, nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Prepared) compile(ctx context.Context, tx *store.Tx, _ map[string]string) (*compiled, error) {
	if q := p.held.Load(); q.current(tx) {
		return q, nil
	}
	q, err := p.store.compile(ctx, tx, p.text, nil)
	p.held.Store(q)
	return q, err
}

// Query is [Store.Query].
func (p *Prepared) Query(ctx context.Context, o QueryOptions) (_ *Result, err error) {
	defer edge(&err)
	return p.store.query(ctx, p.compile, o)
}

// Update is [Store.Update].
func (p *Prepared) Update(ctx context.Context, o QueryOptions) (_ UpdateInfo, err error) {
	defer edge(&err)
	return p.store.update(ctx, p.compile, o)
}
