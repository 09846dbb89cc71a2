package xvihttp_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// crowd is clients that read a view of 30 KB, whose first item holds the number of the last update.
type crowd struct {
	*site
	committed atomic.Int64
}

const (
	clients    = 32
	viewPrefix = "<car><serial>"
)

func newCrowd(t testing.TB, db string) *crowd {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = log.Close() })
	c := &crowd{site: newSiteOn(t, db, xvihttp.Options{Logger: slog.New(slog.NewTextHandler(log, nil))})}
	const car = "<car><serial>0</serial><make>Subaru</make><model>Outback</model><price>24300</price></car>"
	c.want(200, "PUT /v1/docs/m.xml", "<market><dealer><city>LA</city>"+strings.Repeat(car, 330)+"</dealer></market>")
	c.want(201, "PUT /v1/views/la", inLA)
	return c
}

func (c *crowd) update() {
	next := c.committed.Load() + 1
	c.want(200, "POST /v1/update?$n="+strconv.FormatInt(next, 10),
		"declare variable $n external; replace value of node /market/dealer/car[1]/serial with $n")
	c.committed.Store(next)
}

// read has every client read until write returns, and counts the reads. One is stale if it lacks an
// update that was answered before the read was sent.
func (c *crowd) read(from *site, write func()) (reads int64) {
	c.t.Helper()
	ctx, stop := context.WithCancel(c.t.Context())
	defer stop()
	var group errgroup.Group
	var count atomic.Int64
	for range clients {
		group.Go(func() error { return c.client(ctx, from.server.Listener.Addr().String(), &count) })
	}
	write()
	stop()
	if err := group.Wait(); err != nil {
		c.t.Fatal(err)
	}
	return count.Load()
}

// client does without http.Client, whose own cost would hide much of the difference between two servers.
func (c *crowd) client(ctx context.Context, address string, count *atomic.Int64) error {
	conn, err := new(net.Dialer).DialContext(context.WithoutCancel(ctx), "tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	request, in := []byte("GET /v1/views/la HTTP/1.1\r\nHost: "+address+"\r\n\r\n"), bufio.NewReader(conn)
	var body bytes.Buffer
	for ; ctx.Err() == nil; count.Add(1) {
		known := c.committed.Load()
		if _, err := conn.Write(request); err != nil {
			return err
		}
		response, err := http.ReadResponse(in, nil)
		if err != nil {
			return err
		}
		body.Reset()
		_, err = body.ReadFrom(response.Body)
		digits, _, _ := bytes.Cut(bytes.TrimPrefix(body.Bytes(), []byte(viewPrefix)), []byte("<"))
		seen, wrong := strconv.ParseInt(string(digits), 10, 64)
		if err = errors.Join(err, wrong, response.Body.Close()); err != nil || body.Len() < 30_000 || seen < known {
			return errors.Join(err, fmt.Errorf("after update %d came status %d and %d bytes: %.200s", known, response.StatusCode, body.Len(), &body))
		}
	}
	return nil
}

func TestCrowdNeverReadsStale(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		c := newCrowd(t, db)
		reads := c.read(c.site, func() {
			for range 10 {
				c.update()
			}
		})
		if reads == 0 {
			t.Error("nothing was read")
		}
	})
}

// BenchmarkCrowd compares reads of a view under 20 updates a second with net/http serving the same bytes
// from memory under none. An iteration is a second of each.
func BenchmarkCrowd(b *testing.B) {
	for _, db := range []struct {
		name string
		url  func(testing.TB) string
	}{{"sqlite", testdb.SQLite}, {"postgres", testdb.Postgres}} {
		b.Run(db.name, func(b *testing.B) {
			c := newCrowd(b, db.url(b))
			var body atomic.Pointer[[]byte]
			bare := serve(b, nil, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				data := *body.Load()
				w.Header().Set("Content-Type", "application/xml; charset=utf-8")
				w.Header().Set("Content-Length", strconv.Itoa(len(data)))
				_, _ = w.Write(data)
			}))
			var ours, theirs rate
			for b.Loop() {
				ours.add(c, c.site, c.update)
				body.Store(new([]byte(c.want(200, "GET /v1/views/la", "").body)))
				theirs.add(c, bare, func() {})
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ours.perSecond(), "reads/s")
			b.ReportMetric(theirs.perSecond(), "bare-reads/s")
			b.ReportMetric(ours.perSecond()/theirs.perSecond(), "ratio")
			b.ReportMetric(float64(c.committed.Load())/ours.took.Seconds(), "updates/s")
		})
	}
}

type rate struct {
	reads int64
	took  time.Duration
}

// add measures a second of reading, in which write is called 20 times.
func (r *rate) add(c *crowd, from *site, write func()) {
	start := time.Now()
	r.reads += c.read(from, func() {
		for i := range time.Duration(20) {
			write()
			time.Sleep(time.Until(start.Add((i + 1) * time.Second / 20)))
		}
	})
	r.took += time.Since(start)
}

func (r *rate) perSecond() float64 { return float64(r.reads) / r.took.Seconds() }
