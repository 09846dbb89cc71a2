package faults

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// server serves a store on loopback, and reports each request that it has finished with.
type server struct {
	*httptest.Server
	t        *testing.T
	finished chan struct{}
}

func serve(t *testing.T, s *xvi.Store) *server {
	handler, finished := xvihttp.New(s, xvihttp.Options{}), make(chan struct{}, 1000)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Dropped") != "" {
			defer func() { finished <- struct{}{} }()
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(web.Close)
	return &server{web, t, finished}
}

func (s *server) call(method, path, body string) (status int, answer string) {
	request, _ := http.NewRequestWithContext(s.t.Context(), method, s.URL+path, strings.NewReader(body))
	response, err := s.Client().Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	all, _ := io.ReadAll(response.Body)
	return response.StatusCode, strings.TrimSpace(string(all))
}

func (s *server) want(method, path, body string) string {
	s.t.Helper()
	status, answer := s.call(method, path, body)
	if status/100 != 2 {
		s.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	return answer
}

// drop sends a request with as much of its body as given, reads some bytes, and hangs up.
func (s *server) drop(request string, length int, body string, read int64) {
	s.t.Helper()
	conn, err := net.Dial("tcp", s.Listener.Addr().String())
	must(s.t, err)
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\nDropped: yes\r\nContent-Length: %d\r\n\r\n%s", request, conn.RemoteAddr(), length, body)
	must(s.t, err)
	_, err = io.CopyN(io.Discard, conn, read)
	must(s.t, err)
	must(s.t, conn.Close())
	<-s.finished
}

func TestDroppedClientsLeaveNothingBehind(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		s, h := open(t, url, xvi.Options{CacheBytes: -1, RelaxedSync: true}), newHistory()
		web := serve(t, s)
		h.run(t, s, 10)
		// Every other element is returned, which takes the temporary table.
		large := "<large>" + strings.Repeat("<a>"+strings.Repeat("text ", 800)+"</a>"+strings.Repeat("<b/>", 10), 2500) + "</large>"
		h.docs["large.xml"], h.views["large"] = large, true
		web.want("PUT", "/v1/docs/large.xml", large)
		web.want("PUT", "/v1/views/large", "//a")
		for range 3 {
			web.drop("PUT /v1/docs/log.xml", 100, "<whole/>", 0)
			web.drop("PUT /v1/docs/new.xml", len(large), large[:2<<20], 0)
			web.drop("POST /v1/update", 100, "delete node //entry", 0)
			web.drop("GET /v1/docs/large.xml", 0, "", 100_000)
			web.drop("GET /v1/views/large", 0, "", 100_000)
			web.drop("POST /v1/query?views=off", 3, "//a", 100_000)
			web.drop("GET /v1/views/large/changes", 0, "", 1)
		}
		wantNoTransaction(t, url)
		h.settle(t, s)
		h.run(t, s, 10)
	})
}

// follow returns the versions that a view's stream of changes announces, until it ends.
func (s *server) follow(view string) <-chan string {
	request, _ := http.NewRequestWithContext(s.t.Context(), "GET", s.URL+"/v1/views/"+view+"/changes", nil)
	response, err := s.Client().Do(request)
	must(s.t, err)
	events := make(chan string, 1000)
	go func() {
		defer response.Body.Close()
		defer close(events)
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			events <- lines.Text()
		}
	}()
	return events
}

func TestAServerOutlastsRestartsOfPostgreSQL(t *testing.T) {
	c := testdb.NewCluster(t)
	t.Run("serving", func(t *testing.T) {
		web := serve(t, open(t, c.URL, xvi.Options{}))
		web.want("PUT", "/v1/docs/log.xml", "<log/>")
		web.want("PUT", "/v1/views/entries", "//entry/string()")
		for round, stop := range []func(testing.TB){c.Stop, c.Crash, c.Crash} {
			const writers = 4
			busy, acknowledged := make(chan struct{}), make(chan []string)
			for w := range writers {
				go func() {
					var entries []string
					for {
						entry := fmt.Sprintf("%d-%d-%d.", round, w, len(entries))
						if status, _ := web.call("POST", "/v1/update", "insert node <entry>"+entry+"</entry> into /log"); status/100 != 2 {
							break
						}
						if entries = append(entries, entry); len(entries) == 5 {
							busy <- struct{}{}
						}
					}
					if len(entries) < 5 {
						t.Error("a write failed while the database was up")
						busy <- struct{}{}
					}
					acknowledged <- entries
				}()
			}
			for range writers {
				<-busy
			}
			stop(t)
			var entries []string
			for range writers {
				entries = append(entries, <-acknowledged...)
			}
			if status, answer := web.call("GET", "/healthz", ""); status != http.StatusServiceUnavailable {
				t.Errorf("without a database: %d %s", status, answer)
			}
			c.Start(t)
			all := web.want("GET", "/v1/views/entries", "")
			for _, entry := range entries {
				if !strings.Contains(all, entry) {
					t.Fatalf("the entry %s is lost", entry)
				}
			}
		}
		// A restart that no request noticed costs none either, and watchers hear of what comes after it.
		c.Crash(t)
		c.Start(t)
		events := web.follow("entries")
		web.want("POST", "/v1/update", "insert node <entry>last</entry> into /log")
		for heard := false; !heard; {
			event, open := <-events
			if heard = strings.Contains(event, "last"); !open {
				t.Fatal("the stream of changes has ended")
			}
		}
		wantNoTransaction(t, c.URL)
	})
}
