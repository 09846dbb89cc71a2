package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/internal/server"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

func init() { register(newServeCommand) }

// serving is the command line of xvid serve.
type serving struct {
	listen, cert, key   string
	logFormat, logLevel string
	autoViews           bool
	cacheMB             int
	grace               time.Duration
	handler             xvihttp.Options
}

func newServeCommand(a *app) *cobra.Command {
	s := &serving{cacheMB: 256, logFormat: "text", logLevel: "info", handler: xvihttp.Options{
		MaxQueries: server.DefaultMaxQueries, MaxWatchers: server.DefaultMaxWatchers,
	}}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the store over HTTP, with a console at /",
		Long: `Serve the store over HTTP, with a console at /.

Without tokens, only this machine is served. These variables set bearer tokens:
  XVID_ADMIN_TOKEN   everything
  XVID_READ_TOKEN    no writes
  XVID_VIEW_TOKEN    reading and watching views only`,
		Example: `  xvid serve
  curl -T cars.xml localhost:8750/v1/docs/
  XVID_ADMIN_TOKEN=$(cat token) xvid serve --listen :8443 --tls-cert cert.pem --tls-key key.pem`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context(), a) },
	}
	flags := cmd.Flags()
	flags.StringVar(&s.listen, "listen", "127.0.0.1:8750", "the `HOST:PORT` to listen on")
	flags.Var(count{&s.cacheMB}, "cache-mb", "MiB for cached results; 0 turns every cache of results off")
	flags.StringVar(&a.options.ReadURL, "read-db", "", "the `URL` of a hot standby that takes the reads (default $XVID_READ_DB)")
	flags.DurationVar(&a.options.MaxLag, "max-lag", time.Second, "how far behind the standby may be and still take reads; with 0 they miss no commit")
	flags.BoolVar(&s.autoViews, "auto-views", false, "create and drop views for the queries that are run often")
	flags.Var(size{&a.options.AutoViewBytes}, "auto-views-budget", "most space for those views' indexes; implies --auto-views (default 64MiB)")
	flags.StringSliceVar(&s.handler.Origins, "cors", nil, "an `ORIGIN` whose pages may use the server, or * with tokens; may be repeated")
	flags.StringVar(&s.cert, "tls-cert", "", "serve HTTPS with the certificate chain in this PEM `FILE`")
	flags.StringVar(&s.key, "tls-key", "", "the PEM `FILE` with the certificate's key")
	flags.DurationVar(&s.handler.Timeout, "timeout", server.DefaultTimeout, "most time for a query, an update or a view; 0 is no limit")
	flags.Var(size{&s.handler.MaxBody}, "max-body", "most bytes in a request's body (default 1GiB)")
	flags.Var(count{&s.handler.MaxQueries}, "max-queries", "most queries, updates and loads at once; 0 is no limit")
	flags.Var(count{&s.handler.MaxWatchers}, "max-watchers", "most open streams of changes; 0 is no limit")
	flags.DurationVar(&s.grace, "grace", 20*time.Second, "how long a shutdown waits for running requests")
	choiceFlag(cmd, &s.logFormat, "log-format", "how the log is written", "text", "json")
	choiceFlag(cmd, &s.logLevel, "log-level", "the least that is logged; requests are info", "info", "warn", "error")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	a.documentLimitFlags(cmd)
	a.queryLimitFlags(cmd)
	return cmd
}

// offAtZero turns a flag's 0, which switches a thing off, into the Go API's way to say so.
func offAtZero[N int | int64 | time.Duration](n N) N {
	if n == 0 {
		return -1
	}
	return n
}

// configure checks the command line and the environment, and completes the options.
func (s *serving) configure(a *app) error {
	h := &s.handler
	h.AdminToken, h.ReadToken, h.ViewToken = token("XVID_ADMIN_TOKEN"), token("XVID_READ_TOKEN"), token("XVID_VIEW_TOKEN")
	if h.AdminToken != "" && (h.AdminToken == h.ReadToken || h.AdminToken == h.ViewToken) || h.ReadToken != "" && h.ReadToken == h.ViewToken {
		return errors.New("XVID_ADMIN_TOKEN, XVID_READ_TOKEN and XVID_VIEW_TOKEN must differ")
	}
	if _, _, err := net.SplitHostPort(s.listen); err != nil {
		return usagef("--listen takes HOST:PORT, such as 127.0.0.1:8750, not %q", s.listen)
	}
	if !s.guarded() && !server.IsLoopback(s.listen) {
		return usagef("without a token, anyone who reaches %s could change the store\nhint: set XVID_ADMIN_TOKEN, or listen on 127.0.0.1", s.listen)
	}
	for _, origin := range h.Origins {
		if origin == "*" && !s.guarded() {
			return usagef("without a token, --cors '*' would give the store to every page on the web\nhint: set XVID_ADMIN_TOKEN, or name the origin")
		}
		if u, err := url.Parse(origin); origin != "*" && (err != nil || u.Host == "" || !strings.EqualFold(u.Scheme+"://"+u.Host, strings.TrimSuffix(origin, "/"))) {
			return usagef("--cors takes an origin such as https://app.example, not %q", origin)
		}
	}
	if h.Timeout < 0 || s.grace < 0 || a.options.MaxLag < 0 {
		return usagef("--timeout, --grace and --max-lag cannot be negative")
	}
	a.options.ReadURL, a.options.MaxLag = cmp.Or(a.options.ReadURL, os.Getenv("XVID_READ_DB")), offAtZero(a.options.MaxLag)
	h.Timeout, h.MaxQueries, h.MaxWatchers = offAtZero(h.Timeout), offAtZero(h.MaxQueries), offAtZero(h.MaxWatchers)
	budget := int64(min(s.cacheMB, 1<<30)) << 20
	h.CacheBytes, a.options.CacheBytes = offAtZero(budget/8), offAtZero(budget-budget/8)
	if s.autoViews && a.options.AutoViewBytes == 0 {
		a.options.AutoViewBytes = 64 << 20
	}
	h.Refreshes = new(xvihttp.Refreshes)
	a.options.OnRefresh = h.Refreshes.Observe

	var level slog.Level
	err := level.UnmarshalText([]byte(s.logLevel))
	options := &slog.HandlerOptions{Level: level}
	if h.Logger = slog.New(slog.NewTextHandler(os.Stderr, options)); s.logFormat == "json" {
		h.Logger = slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return err
}

// token drops the line end that a secret from a file often has, and that no header could carry.
func token(variable string) string { return strings.TrimSpace(os.Getenv(variable)) }

func (s *serving) guarded() bool {
	return s.handler.AdminToken+s.handler.ReadToken+s.handler.ViewToken != ""
}

func (s *serving) run(ctx context.Context, a *app) (err error) {
	if err := s.configure(a); err != nil {
		return err
	}
	log := s.handler.Logger
	// Reading and writing have their deadlines in the handler, which knows a stream from a stalled client.
	host := &http.Server{
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	scheme, serve := "http", host.Serve
	if s.cert != "" {
		pair, err := tls.LoadX509KeyPair(s.cert, s.key)
		if err != nil {
			return fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		host.TLSConfig = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
		scheme, serve = "https", func(l net.Listener) error { return host.ServeTLS(l, "", "") }
	}
	store, err := a.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	host.Handler = xvihttp.New(store, s.handler)
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.listen)
	if err != nil {
		return fmt.Errorf("%w\nhint: choose another address with --listen", err)
	}
	log.Info("listening", "url", scheme+"://"+listener.Addr().String()+"/", "tokens", s.guarded())
	if s.cert == "" && !server.IsLoopback(s.listen) {
		log.Warn("tokens cross the network in the clear, unless a proxy in front adds TLS; see --tls-cert")
	}

	failed := make(chan error, 1)
	go func() { failed <- serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	log.Info("shutting down")
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.grace)
	defer cancel()
	if host.Shutdown(grace) != nil {
		log.Warn("ending the requests that still run", "grace", s.grace)
		return host.Close()
	}
	return nil
}
