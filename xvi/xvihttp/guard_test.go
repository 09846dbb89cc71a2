package xvihttp_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

var tokens = xvihttp.Options{AdminToken: "admin-secret", ReadToken: "read-secret", ViewToken: "view-secret"}

func TestTokens(t *testing.T) {
	s := newSite(t, tokens)
	// Each request is allowed to this many of the tokens, from the strongest down.
	for request, allowed := range map[string]int{
		"PUT /v1/docs/a": 1, "DELETE /v1/docs/a": 1, "POST /v1/update": 1, "PUT /v1/views/v": 1, "DELETE /v1/views/v": 1,
		"POST /v1/modules": 1, "DELETE /v1/modules/m": 1,
		"GET /v1/docs": 2, "GET /v1/docs/a": 2, "HEAD /v1/docs/a": 2, "GET /v1/paths": 2, "POST /v1/query": 2, "POST /v1/explain": 2,
		"GET /v1/views": 2, "GET /v1/views/v/info": 2, "GET /v1/modules": 2, "GET /v1/check": 2, "GET /metrics": 2,
		"GET /v1/views/v": 3, "GET /v1/views/v/changes": 3,
		"GET /healthz": 6, "GET /openapi.json": 6, "GET /": 6,
	} {
		for rank, header := range []string{"Bearer admin-secret", "bearer read-secret", "Bearer view-secret", "Bearer admin-secre", "Bearer ", ""} {
			response := s.start(request, nil, "Authorization", header)
			_ = response.Body.Close()
			got, want := response.StatusCode, 0
			if got != http.StatusUnauthorized && got != http.StatusForbidden {
				got = 0
			}
			if rank >= allowed {
				if want = http.StatusUnauthorized; rank < 3 {
					want = http.StatusForbidden
				}
			}
			if got != want {
				t.Errorf("%s with %q: refused with %d, want %d", request, header, got, want)
			}
		}
	}
	s.want(401, "GET /v1/docs", "").refused("XVID_UNAUTHORIZED").says("WWW-Authenticate", `Bearer realm="xvid"`)
}

func TestReadTokenCannotWriteThroughOtherRoutes(t *testing.T) {
	s := newSite(t, tokens)
	read := []string{"Authorization", "Bearer read-secret"}
	s.want(400, "POST /v1/query", "delete node //car", read...)
	s.want(200, "POST /v1/explain?analyze=true", "delete node //car", read...)
	s.want(200, "GET /v1/docs/m.xml", "", read...).is(market)
}

func TestWithoutTokensOnlyThisMachine(t *testing.T) {
	handler := xvihttp.New(openStore(t, testdb.SQLite(t), xvi.Options{}), xvihttp.Options{Origins: []string{"*", "https://app.example"}})
	for _, c := range []struct {
		peer, host, origin, site string
		want                     int
	}{
		{"127.0.0.1:1", "127.0.0.1:8750", "", "", 200},
		{"[::1]:1", "[::1]:8750", "", "", 200},
		{"[::ffff:127.0.0.1]:1", "LocalHost", "", "", 200},
		{"127.0.0.1:1", "localhost:8750", "http://localhost:8750", "", 200},
		{"127.0.0.1:1", "localhost:8750", "http://localhost:9000", "same-origin", 200}, // through a proxy
		{"127.0.0.1:1", "localhost:8750", "https://app.example", "cross-site", 200},
		{"192.0.2.1:1", "localhost:8750", "", "", 403},
		{"127.0.0.1:1", "other.example:8750", "", "", 403},
		{"127.0.0.1:1", "localhost.other.example", "", "", 403},
		{"127.0.0.1:1", "other.example", "http://other.example", "same-origin", 403},
		{"127.0.0.1:1", "localhost:8750", "http://localhost:3000", "", 403},
		{"127.0.0.1:1", "localhost:8750", "https://other.example", "cross-site", 403},
		{"127.0.0.1:1", "localhost:8750", "null", "", 403},
	} {
		r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/v1/query", strings.NewReader("1"))
		r.RemoteAddr, r.Host = c.peer, c.host
		r.Header.Set("Origin", c.origin)
		r.Header.Set("Sec-Fetch-Site", c.site)
		if got := record(handler, r).Code; got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestCORS(t *testing.T) {
	o := tokens
	o.Origins = []string{"https://app.example"}
	s := newSite(t, o)
	const allow = "Access-Control-Allow-Origin"
	s.want(204, "OPTIONS /v1/views/v?$city=LA", "", "Origin", "https://app.example").
		says(allow, "https://app.example").says("Access-Control-Allow-Methods", "GET, HEAD, PUT, DELETE")
	s.want(204, "OPTIONS /v1/query", "", "Origin", "https://other.example").says(allow, "").says("Access-Control-Allow-Methods", "")
	s.want(401, "GET /v1/docs", "", "Origin", "https://app.example").says(allow, "https://app.example").says("Vary", "Accept-Encoding, Origin")
	o.Origins = []string{"*"}
	newSite(t, o).want(200, "GET /healthz", "", "Origin", "https://other.example").says(allow, "https://other.example")
}

func TestAuthorize(t *testing.T) {
	o := xvihttp.Options{Origins: []string{"*"}, Authorize: func(r *http.Request) xvihttp.Access {
		if _, err := r.Cookie("session"); err == nil {
			return xvihttp.Read
		}
		return xvihttp.None
	}}
	s := newSite(t, o)
	s.want(403, "GET /v1/docs", "")
	s.want(200, "GET /v1/docs", "", "Cookie", "session=1")
	s.want(403, "DELETE /v1/docs/m.xml", "", "Cookie", "session=1")
	s.want(403, "POST /v1/query", "1", "Cookie", "session=1", "Origin", "https://other.example")
	o.AdminToken = "a"
	s = newSite(t, o)
	s.want(401, "POST /v1/query", "1", "Cookie", "session=1", "Origin", "https://other.example")
	s.want(204, "DELETE /v1/docs/m.xml", "", "Authorization", "Bearer a", "Origin", "https://other.example")
}

func TestLogHoldsNoSecret(t *testing.T) {
	var log syncBuffer
	o := tokens
	o.Logger = slog.New(slog.NewJSONHandler(&log, nil))
	s := newSite(t, o)
	s.want(400, "POST /v1/query?$password=secret", "'secret' +", "Authorization", "Bearer read-secret")
	s.server.Close() // waits for the handler
	var line struct {
		Msg, Method, Path, Code string
		Status                  int
	}
	if err := json.Unmarshal(log.buffer.Bytes(), &line); err != nil {
		t.Fatal(err)
	}
	if line.Msg != "request" || line.Method != http.MethodPost || line.Path != "/v1/query" || line.Status != 400 || line.Code != "XPST0003" ||
		strings.Contains(log.buffer.String(), "secret") {
		t.Errorf("logged %s", &log.buffer)
	}
}
