package view

import (
	"context"
	"errors"
	"sync"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Options say how an Engine works.
type Options struct {
	Limits eval.Limits
	// CacheBytes bounds the cache of results. With 0 there is none.
	CacheBytes int64
	// Bind turns a reader's strings into the values of a query's external variables.
	Bind func(*syntax.Module, map[string]string) (map[xdm.Name]xdm.Sequence, error)
}

// Engine is what one process keeps for the views of one store. It is safe across goroutines.
type Engine struct {
	store   *store.Store
	options Options
	cache   *cache // nil when it is off
	hub     hub
	convoys convoys

	mu       sync.Mutex
	catalogs [3]*Catalog // newest first; older snapshots may still ask for the others
}

// NewEngine returns an engine, which holds nothing that needs closing.
func NewEngine(s *store.Store, o Options) *Engine {
	e := &Engine{store: s, options: o}
	if e.hub.db = s.DB; o.CacheBytes > 0 {
		e.cache = newCache(o.CacheBytes)
	}
	return e
}

// Start begins a run of a view's plan. The view's definition must have compiled.
func (e *Engine) Start(ctx context.Context, tx *store.Tx, session *stored.Session, d *Definition, variables map[xdm.Name]xdm.Sequence) (*eval.Run, *viewop.Run, error) {
	plan := d.Compiled().Plan
	program, err := plan.Program()
	if err != nil {
		return nil, nil, err
	}
	host := &viewop.Run{Session: session, Index: &entry.Index{Ctx: ctx, Tx: tx, Vid: d.Vid}, Origin: plan.Origin}
	return program.Start(ctx, eval.Options{Source: session, Variables: variables, Limits: e.options.Limits, Host: host}), host, nil
}

// IsFailure reports whether an error comes from a query and its data, and not from the database or the caller.
func IsFailure(ctx context.Context, err error) bool {
	_, ours := errors.AsType[*xerr.Error](err)
	return ours && ctx.Err() == nil
}
