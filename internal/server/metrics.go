package server

import (
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/common/expfmt"

	"github.com/xvid-db/xvid/xvi"
)

// buckets reach from a cached read to the default time limit, in seconds.
var buckets = []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30, 120}

// metrics has a registry of its own, so that an application can mount several handlers beside its own metrics.
type metrics struct {
	registry *prometheus.Registry
	latency  *prometheus.HistogramVec
	aborted  prometheus.Counter
	// succeeded saves the usual request the search by labels.
	succeeded map[*route]func() prometheus.Observer
}

func newMetrics(s *Server) *metrics {
	m := &metrics{
		registry: prometheus.NewRegistry(),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "xvid_http_request_duration_seconds", Help: "Time from a request's header to the end of its response.", Buckets: buckets,
		}, []string{"method", "route", "status"}),
		aborted: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "xvid_http_aborted_total", Help: "Responses that were cut off after they had begun.",
		}),
		succeeded: map[*route]func() prometheus.Observer{},
	}
	for i := range routes {
		m.succeeded[&routes[i]] = sync.OnceValue(func() prometheus.Observer { return m.series(&routes[i], http.StatusOK) })
	}
	counter := func(name, help string, value func() int64) prometheus.Collector {
		return prometheus.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge := func(name, help string, value func() int64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	refreshes := s.opts.Refreshes.ready()
	m.registry.MustRegister(
		m.latency, m.aborted, refreshes.seconds, refreshes.recomputes,
		counter("xvid_cache_hits_total", "Hits in the cache of view results.", func() int64 { return s.store.CacheStats().Hits }),
		counter("xvid_cache_misses_total", "Misses in the cache of view results.", func() int64 { return s.store.CacheStats().Misses }),
		gauge("xvid_cache_bytes", "Size of the cache of view results.", func() int64 { return s.store.CacheStats().Bytes }),
		counter("xvid_compressed_cache_hits_total", "Results sent as they had been compressed before.", s.packed.hits.Load),
		counter("xvid_compressed_cache_misses_total", "Results compressed for the cache.", s.packed.misses.Load),
		gauge("xvid_queries", "Requests that count towards the limit on queries.", s.queries.used.Load),
		gauge("xvid_watchers", "Open streams of changes.", s.watchers.used.Load),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return m
}

// publicPath is the route's path as the API's description writes it.
func (rt *route) publicPath() string {
	return strings.TrimSuffix(strings.Replace(rt.pattern, "...", "", 1), "{$}")
}

// series takes its labels from the route, so that no client can make new ones. They are empty for no route.
func (m *metrics) series(rt *route, status int) prometheus.Observer {
	return m.latency.WithLabelValues(rt.method, rt.publicPath(), strconv.Itoa(status))
}

func (m *metrics) observe(rt *route, status int, whole bool, took time.Duration) {
	if !whole {
		m.aborted.Inc()
	}
	if status == http.StatusOK {
		m.succeeded[rt]().Observe(took.Seconds())
	} else {
		m.series(rt, status).Observe(took.Seconds())
	}
}

func showMetrics(x *exchange) error {
	families, err := x.s.metrics.registry.Gather()
	if err != nil {
		return err
	}
	body, format := takeBuffer(), expfmt.NewFormat(expfmt.TypeTextPlain)
	defer releaseBuffer(body)
	encoder := expfmt.NewEncoder(body, format)
	for _, family := range families {
		if err := encoder.Encode(family); err != nil {
			return err
		}
	}
	return x.sendBytes(http.StatusOK, string(format), body.Bytes())
}

// Refreshes measures the refreshes that this process runs. Its zero value is ready for use.
type Refreshes struct {
	once       sync.Once
	seconds    *prometheus.HistogramVec
	recomputes *prometheus.CounterVec
}

func (r *Refreshes) ready() *Refreshes {
	r.once.Do(func() {
		r.seconds = prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "xvid_view_refresh_duration_seconds", Help: "Time that an update spent on refreshing a view.",
			Buckets: prometheus.ExponentialBuckets(.0001, 10, 6),
		}, []string{"view"})
		r.recomputes = prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "xvid_view_recomputes_total", Help: "Refreshes that evaluated a view in full.",
		}, []string{"view"})
	})
	return r
}

// Observe records one refresh.
func (r *Refreshes) Observe(e xvi.RefreshEvent) {
	r.ready().seconds.WithLabelValues(e.View).Observe(e.Duration.Seconds())
	if recomputes := r.recomputes.WithLabelValues(e.View); e.Recomputed {
		recomputes.Inc()
	}
}

func (r *Refreshes) forget(view string) {
	r.ready().seconds.DeleteLabelValues(view)
	r.recomputes.DeleteLabelValues(view)
}
