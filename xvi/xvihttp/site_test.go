package xvihttp_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

const market = `<market><dealer id="d1"><city>LA</city><car>Civic</car><car>Focus</car></dealer>` +
	`<dealer id="d2"><city>SF</city><car>Prius</car></dealer></market>`

// site is a handler on a loopback server of its own.
type site struct {
	t      testing.TB
	store  *xvi.Store
	server *httptest.Server
}

func openStore(t testing.TB, url string, o xvi.Options) *xvi.Store {
	t.Helper()
	o.RelaxedSync = true
	store, err := xvi.Open(t.Context(), url, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func serve(t testing.TB, store *xvi.Store, handler http.Handler) *site {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	server.Client().Transport.(*http.Transport).DisableCompression = true
	return &site{t, store, server}
}

// newSiteOn serves the database at url, with the market as m.xml.
func newSiteOn(t testing.TB, url string, o xvihttp.Options) *site {
	t.Helper()
	o.Refreshes = new(xvihttp.Refreshes)
	store := openStore(t, url, xvi.Options{OnRefresh: o.Refreshes.Observe})
	if _, err := store.Load(t.Context(), "m.xml", strings.NewReader(market), xvi.LoadOptions{}); err != nil {
		t.Fatal(err)
	}
	return serve(t, store, xvihttp.New(store, o))
}

func newSite(t testing.TB, o xvihttp.Options) *site {
	t.Helper()
	return newSiteOn(t, testdb.SQLite(t), o)
}

// start sends a request such as "GET /v1/docs", with headers as names and values, and leaves the body unread.
func (s *site) start(request string, body io.Reader, headers ...string) *http.Response {
	s.t.Helper()
	method, target, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.server.URL+target, body)
	if err != nil {
		s.t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	response, err := s.server.Client().Do(r)
	if err != nil {
		s.t.Fatalf("%s: %v", request, err)
	}
	return response
}

// answer is a whole response.
type answer struct {
	t testing.TB
	http.Header
	body string
}

// want sends a request, and ends the test unless the answer has the status.
func (s *site) want(status int, request, body string, headers ...string) answer {
	s.t.Helper()
	response := s.start(request, strings.NewReader(body), headers...)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		s.t.Fatalf("%s %v: status %d, want %d: %.300s (%v)", request, headers, response.StatusCode, status, data, err)
	}
	return answer{s.t, response.Header, string(data)}
}

func (a answer) is(body string) answer {
	a.t.Helper()
	if strings.TrimSuffix(a.body, "\n") != body {
		a.t.Errorf("the body is %.300q, want %.300q", a.body, body)
	}
	return a
}

func (a answer) has(parts ...string) answer {
	a.t.Helper()
	for _, part := range parts {
		if !strings.Contains(a.body, part) {
			a.t.Errorf("%q is not in %.2000q", part, a.body)
		}
	}
	return a
}

func (a answer) says(header, value string) answer {
	a.t.Helper()
	if got := a.Get(header); got != value {
		a.t.Errorf("%s is %q, want %q", header, got, value)
	}
	return a
}

func (a answer) refused(code string) answer {
	a.t.Helper()
	return a.says("Content-Type", "application/problem+json").has(`"code":"` + code + `"`)
}

func (a answer) decode(into any) {
	a.t.Helper()
	if err := json.Unmarshal([]byte(a.body), into); err != nil {
		a.t.Fatalf("%v in %.300q", err, a.body)
	}
}

// record answers a request without a network.
func record(handler http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, r)
	return w
}

type syncBuffer struct {
	sync.Mutex
	buffer bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.buffer.Write(p)
}
