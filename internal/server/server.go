package server

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/xvid-db/xvid/xvi"
)

// Options are those of package xvihttp, which describes them.
type Options struct {
	AdminToken, ReadToken, ViewToken string
	Authorize                        func(*http.Request) Access
	Origins                          []string
	MaxBody                          int64
	Timeout                          time.Duration
	MaxQueries, MaxWatchers          int
	CacheBytes                       int64
	Logger                           *slog.Logger
	Refreshes                        *Refreshes
}

// The values that zero stands for in Options.
const (
	DefaultMaxBody     = 1 << 30
	DefaultTimeout     = 2 * time.Minute
	DefaultMaxQueries  = 64
	DefaultMaxWatchers = 4096
	DefaultCacheBytes  = 16 << 20
)

// Server is the handler of all routes.
type Server struct {
	store             *xvi.Store
	opts              Options
	tokens            []token
	mux               http.ServeMux
	queries, watchers slots
	packed            *packedCache
	metrics           *metrics
	vary              []string
	stopping          sync.Map // *http.Server -> context.Context
}

// New makes a handler for a store. It starts nothing that needs ending.
func New(store *xvi.Store, opts Options) *Server {
	opts.MaxBody = cmp.Or(opts.MaxBody, DefaultMaxBody)
	if opts.MaxBody < 0 {
		opts.MaxBody = 1<<63 - 1
	}
	opts.Timeout = cmp.Or(opts.Timeout, DefaultTimeout)
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	opts.Refreshes = cmp.Or(opts.Refreshes, new(Refreshes))
	s := &Server{
		store: store, opts: opts, tokens: hashTokens(&opts), vary: []string{"Accept-Encoding"},
		queries:  slots{limit: int64(cmp.Or(opts.MaxQueries, DefaultMaxQueries)), what: "queries", flag: "--max-queries"},
		watchers: slots{limit: int64(cmp.Or(opts.MaxWatchers, DefaultMaxWatchers)), what: "watchers", flag: "--max-watchers"},
		packed:   newPackedCache(cmp.Or(opts.CacheBytes, DefaultCacheBytes)),
	}
	if len(opts.Origins) > 0 {
		s.vary = []string{"Accept-Encoding, Origin"}
	}
	s.metrics = newMetrics(s)
	for _, p := range s.places() {
		s.mux.Handle(p.pattern, p)
	}
	return s
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !strings.HasPrefix(r.URL.Path, "/") {
		// The console's addresses are relative, so its own must end in a slash.
		if asked, _, _ := strings.Cut(r.RequestURI, "?"); r.URL.Path == "" && asked != "" && !strings.HasSuffix(asked, "/") {
			w.Header().Set("Location", "./"+path.Base(asked)+"/")
			w.WriteHeader(http.StatusTemporaryRedirect)
			return
		}
		// The prefix that was stripped ended in a slash.
		r = r.WithContext(r.Context())
		r.URL = &url.URL{Path: "/" + r.URL.Path, RawPath: "/" + r.URL.EscapedPath(), RawQuery: r.URL.RawQuery}
	}
	// The mux would redirect these, out of the application's prefix and to another document's name.
	if p := r.URL.EscapedPath(); path.Clean(p) != p && path.Clean(p)+"/" != p || p == "//" {
		s.serve(w, r, &unclean)
		return
	}
	s.mux.ServeHTTP(w, r)
}

// exchange is one request and its response.
type exchange struct {
	s *Server
	w http.ResponseWriter
	r *http.Request
	params
	ctx    context.Context //nolint:containedctx // the request's, under the time limit once work has begun
	cancel context.CancelFunc
	slot   *slots
	access Access
	writes bool    // the route does
	posted *string // the body, once it has been read as a text

	status int    // 0 until the header is sent
	sent   int64  // bytes of the body
	code   string // of the error
	cause  error  // what went wrong inside
}

// header takes a name in its canonical form.
func (x *exchange) header(name string) string {
	if values := x.r.Header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// Header values that every response shares. Nothing writes into them.
var (
	noSniff = []string{"nosniff"}
	noStore = []string{"no-store"}
	noCache = []string{"no-cache"}
	// inert keeps stored XHTML or SVG from running a script or loading anything, and gives it an origin of its own.
	inert = []string{"sandbox; default-src 'none'; style-src 'unsafe-inline'"}
)

func (s *Server) serve(w http.ResponseWriter, r *http.Request, rt *route) {
	start, x := time.Now(), &exchange{s: s, w: w, r: r, ctx: r.Context()}
	h := w.Header()
	h["X-Content-Type-Options"], h["Content-Security-Policy"] = noSniff, inert
	if vary := h["Vary"]; vary == nil {
		h["Vary"] = s.vary
	} else {
		h["Vary"] = append(vary, s.vary...)
	}
	err := x.run(rt)
	whole := err == nil || x.fail(err)
	if x.cancel != nil {
		x.cancel()
	}
	took := time.Since(start)
	s.metrics.observe(rt, x.status, whole, took)
	x.log(start, took, whole)
	if !whole {
		panic(http.ErrAbortHandler)
	}
}

func (x *exchange) run(rt *route) (err error) {
	defer func() {
		x.giveBack()
		if thrown := recover(); thrown != nil {
			x.s.opts.Logger.Error("panic", "value", thrown, "stack", string(debug.Stack()))
			err = fmt.Errorf("panic: %v", thrown)
		}
	}()
	if err := x.admit(); err != nil {
		return err
	}
	var wrong error
	if !rt.anyParams {
		wrong = x.parse(x.r.URL.RawQuery, rt.params)
	}
	// An EventSource can send no header. URLs are logged and shared, so no stronger token counts there.
	if text := x.param(tokenParam); text != "" && x.access == None && x.s.accessOf(text) == Views {
		x.access = Views
	}
	if err := cmp.Or(x.require(rt.access), wrong); err != nil {
		return err
	}
	return x.answer(rt)
}

// log leaves out the URL's parameters, which may hold a token or a user's data.
func (x *exchange) log(start time.Time, took time.Duration, whole bool) {
	level, handler := slog.LevelInfo, x.s.opts.Logger.Handler()
	if x.cause != nil {
		level = slog.LevelError
	}
	if !handler.Enabled(x.r.Context(), level) {
		return
	}
	record := slog.NewRecord(start, level, "request", 0)
	record.AddAttrs(slog.String("method", x.r.Method), slog.String("path", x.r.URL.Path), slog.Int("status", x.status),
		slog.Int64("bytes", x.sent), slog.Duration("duration", took), slog.String("remote", x.r.RemoteAddr))
	if x.code != "" {
		record.AddAttrs(slog.String("code", x.code))
	}
	if !whole {
		record.AddAttrs(slog.Bool("aborted", true))
	}
	if x.cause != nil {
		record.AddAttrs(slog.String("error", x.cause.Error()))
	}
	_ = handler.Handle(x.r.Context(), record) // there is nowhere to report it
}
