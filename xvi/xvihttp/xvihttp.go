package xvihttp

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/xvid-db/xvid/internal/server"
	"github.com/xvid-db/xvid/xvi"
)

// Access is what a request may do. Each level includes those before it.
type Access uint8

// The levels of access.
const (
	None  = Access(server.None)  // the console's files, /healthz and /openapi.json
	Views = Access(server.Views) // reading and watching views
	Read  = Access(server.Read)  // everything but writing
	Admin = Access(server.Admin) // everything
)

// Options say who is served, and how much. With no token and no Authorize, the handler gives [Admin] access
// to requests from loopback for a loopback host, and refuses all others.
//
// A limit of 0 takes its default, and a negative one is no limit.
type Options struct {
	// AdminToken, ReadToken and ViewToken are the bearer tokens for [Admin], [Read] and [Views].
	AdminToken, ReadToken, ViewToken string
	// Authorize decides for a request without a valid token, by the application's own sessions, say.
	// A request from a foreign origin gets no access this way, unless Origins names it.
	Authorize func(*http.Request) Access
	// Origins lists the other origins whose pages may use the routes, such as "https://app.example".
	// "*" is any origin, for requests with a token.
	Origins []string

	// MaxBody bounds a request's body, also when unpacked: 1 GiB. A query is at most 16 MiB.
	MaxBody int64
	// Timeout bounds a query, an update, or the defining or reading of a view: 2 minutes.
	Timeout time.Duration
	// MaxQueries bounds the queries, updates, loads and checks that run at once: 64.
	MaxQueries int
	// MaxWatchers bounds the open streams of changes: 4,096.
	MaxWatchers int
	// CacheBytes bounds the compressed copies of what the store has cached: 16 MiB. A negative number keeps none.
	CacheBytes int64

	// Logger gets a record for each request. By default nothing is logged.
	Logger *slog.Logger
	// Refreshes adds the time and the recomputes of each view to /metrics.
	Refreshes *Refreshes
}

// Refreshes carries a store's refreshes to /metrics. Give its Observe method to [xvi.Options.OnRefresh].
// The zero value is ready for use.
type Refreshes struct{ measured server.Refreshes }

// Observe records one refresh.
func (r *Refreshes) Observe(e xvi.RefreshEvent) { r.measured.Observe(e) }

// New returns the handler of all routes, with the console at /. To mount it under a prefix, wrap it in
// [http.StripPrefix]. Its streams of changes end when their [http.Server] shuts down.
func New(store *xvi.Store, o Options) http.Handler {
	options := server.Options{
		AdminToken: o.AdminToken, ReadToken: o.ReadToken, ViewToken: o.ViewToken, Origins: o.Origins,
		MaxBody: o.MaxBody, Timeout: o.Timeout, MaxQueries: o.MaxQueries, MaxWatchers: o.MaxWatchers,
		CacheBytes: o.CacheBytes, Logger: o.Logger,
	}
	if o.Authorize != nil {
		options.Authorize = func(r *http.Request) server.Access { return server.Access(o.Authorize(r)) }
	}
	if o.Refreshes != nil {
		options.Refreshes = &o.Refreshes.measured
	}
	return server.New(store, options)
}
