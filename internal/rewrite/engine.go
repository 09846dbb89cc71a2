package rewrite

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/otq"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Engine is what one process keeps for rewriting the queries of one store. It is safe across goroutines.
type Engine struct {
	views *view.Engine
	cache *cache // nil when it is off

	catalog atomic.Pointer[catalog]
	schema  atomic.Pointer[schema]
	memory  atomic.Pointer[memory]
}

// NewEngine returns an engine that keeps up to cacheBytes of what it derives from views.
func NewEngine(views *view.Engine, cacheBytes int64) *Engine {
	return &Engine{views: views, cache: newCache(cacheBytes)}
}

// schema is what is known under one dictionary.
type schema struct {
	stamp int64
	index func() *otq.Index
	stats statistics
}

func (e *Engine) schemaOf(tx *store.Tx) *schema {
	s := e.schema.Load()
	if dict := tx.Dict; s == nil || s.stamp != tx.PathStamp {
		s = &schema{stamp: tx.PathStamp, index: sync.OnceValue(func() *otq.Index { return otq.New(dict) })}
		e.schema.Store(s)
	}
	return s
}

// Mode says when views are used.
type Mode uint8

// The modes. The operators that read no view are chosen by cost in all of them.
const (
	Auto Mode = iota
	On
	Off
)

// Method names an operator.
type Method string

// The methods.
const (
	SameQuery   Method = "view-result"
	ViewScan    Method = "view-scan"
	TBitmap     Method = "t-bitmap"
	ViewJoin    Method = "view-join"
	TwigStack   Method = "twig-stack"
	SchemaIndex Method = "schema-index"
)

// Request is a query that is about to run in a read-only transaction.
type Request struct {
	// Module is also how the query is known again.
	Module    *syntax.Module
	Doc       string // the document that is the context item, or ""
	Variables map[xdm.Name]xdm.Sequence
	Mode      Mode
	// Explain asks for a fresh ranking, and for Route.Passed.
	Explain bool
	Trial
}

// Trial overrides the planner's choices, so that methods can be compared.
type Trial struct {
	// Only is the one method to consider, whatever it costs.
	Only Method
	// NoSchema gives each step of a join all the paths of its tag, and NoPointers joins the lists of views by
	// TwigStack. FullPointers keeps the pointers to neighbours too.
	NoSchema, NoPointers, FullPointers bool
}

// Route is how a request is to be answered.
type Route struct {
	// Program is nil when the query is best left as it is. It runs with Host as its eval.Options.Host.
	Program *eval.Program
	Host    *Run
	// Views are those that the program reads, and Passed says of others why it does not.
	Views, Passed []string
}

// Route chooses a way for each site of a query.
func (e *Engine) Route(ctx context.Context, tx *store.Tx, session *stored.Session, request Request) (route Route, err error) {
	defer xdm.Recover(&err)
	kept, key := e.memoryOf(tx), rankingKey{request.Module, request.Mode, request.Trial}
	r := kept.ranking(key)
	current := !request.Explain && r.current(request.Doc)
	if current && len(r.sites) == 0 {
		return Route{}, nil
	}
	run := &Run{ctx: ctx, tx: tx, session: session, engine: e, request: request}
	if !current {
		if r = run.rank(r == nil); !request.Explain {
			kept.keep(key, r)
		}
	}
	return r.follow(run), nil
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		xdm.Abort(err)
	}
}
