package xvihttp_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

func TestDocuments(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		s := newSiteOn(t, db, xvihttp.Options{})
		first := s.want(201, "PUT /v1/docs/feeds/a%20b.xml", "<a>1</a>").has(`"name":"feeds/a b.xml"`).Get("ETag")
		s.want(200, "GET /v1/docs/feeds%2Fa%20b.xml", "").is("<a>1</a>").says("ETag", first)
		s.want(200, "HEAD /v1/docs/feeds/a%20b.xml", "").is("").says("Content-Length", "8")
		second := s.want(200, "PUT /v1/docs/feeds/a%20b.xml", "<a>2</a>", "If-Match", `"other", `+first).Get("ETag")

		s.want(304, "GET /v1/docs/feeds/a%20b.xml", "", "If-None-Match", first+", W/"+second).says("ETag", second)
		s.want(200, "GET /v1/docs/feeds/a%20b.xml", "", "If-None-Match", first).is("<a>2</a>")
		for _, condition := range [][]string{{"If-Match", first}, {"If-Match", "W/" + second}, {"If-None-Match", "*"}} {
			s.want(412, "PUT /v1/docs/feeds/a%20b.xml", "<a>3</a>", condition...).refused("XVID_CONFLICT")
		}
		s.want(412, "PUT /v1/docs/new.xml", "<a/>", "If-Match", "*")
		s.want(412, "DELETE /v1/docs/feeds/a%20b.xml", "", "If-Match", first)
		s.want(400, "PUT /v1/docs/feeds/a%20b.xml", "<a>\n</b>").refused("XVID_MALFORMED").has(`"line":2,"column":1`)
		s.want(204, "DELETE /v1/docs/feeds/a%20b.xml", "", "If-Match", second)
		s.want(404, "GET /v1/docs/feeds/a%20b.xml", "").refused("XVID_NOT_FOUND")
	})
}

func TestLoadOptions(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	s.want(200, "PUT /v1/docs/m.xml", "<a>\xe9</a>", "Content-Type", "text/xml; charset=ISO-8859-1")
	s.want(200, "GET /v1/docs/m.xml", "").is("<a>é</a>")
	s.want(200, "PUT /v1/docs/m.xml?strip-space&encoding=koi8-r", "<a> <b>\xc1</b> </a>")
	s.want(200, "GET /v1/docs/m.xml", "").is("<a><b>а</b></a>")
	s.want(200, "PUT /v1/docs/m.xml", "<a>&eacute;</a>").has(`"warnings":[{`)
	s.want(400, "PUT /v1/docs/m.xml?strict=true", "<a>&eacute;</a>")
	s.want(415, "PUT /v1/docs/m.xml", "--x", "Content-Type", "multipart/form-data; boundary=x")
}

func TestListsArePaged(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	var want, got []string
	for i := range 5 {
		want = append(want, fmt.Sprintf("p/%d&", i))
		s.want(201, "PUT /v1/docs/"+want[i], "<a/>")
	}
	for after, pages := "", 1; ; pages++ {
		var page struct {
			Docs []xvi.DocInfo
			Next string
		}
		s.want(200, "GET /v1/docs?prefix=p/&limit=2&after="+url.QueryEscape(after), "").decode(&page)
		for _, doc := range page.Docs {
			got = append(got, doc.Name)
		}
		if after = page.Next; after == "" || pages == 3 {
			if after != "" || !slices.Equal(got, want) {
				t.Errorf("got %v and then %q, want %v", got, after, want)
			}
			break
		}
	}
	s.want(200, "GET /v1/docs?offset=2&limit=1", "").has(`[{"name":"p/1&"`, `"next":"p/1&"`)
	s.want(200, "GET /v1/docs?offset=9", "").is(`{"docs":[]}`)
}

func TestQueriesAndUpdates(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		s := newSiteOn(t, db, xvihttp.Options{})
		const byCity = "\uFEFFdeclare variable $city external; //dealer[city = $city]/car"
		s.want(200, "POST /v1/query?$city=LA", byCity).is("<car>Civic</car>\n<car>Focus</car>")
		s.want(200, "POST /v1/query?%24city=SF&format=json&doc=m.xml", byCity).is(`{"items":["<car>Prius</car>"]}`).says("Content-Type", "application/json")
		s.want(200, "POST /v1/query?$city="+url.QueryEscape(`" or "1"="1`), byCity).is("")
		s.want(200, "POST /v1/update?$to=LA", `declare variable $to external; replace value of node //dealer[2]/city with $to`).is(`{"changes":1}`)
		s.want(200, "POST /v1/query?$city=LA&format=text", byCity).is("Civic\nFocus\nPrius")
		s.want(200, "POST /v1/explain?analyze=true", "//car").has(`"views":[]`, `"sql":["`, `"statements":`, `"rows":`)
		s.want(200, "GET /v1/paths", "").has(`{"path":"/market/dealer/car","step":"car","depth":3,"count":3,"partition":"/market/dealer"}`)
		s.want(200, "GET /v1/check", "").is(`{"problems":[]}`)
		s.want(200, "GET /healthz", "")
	})
}

func TestHint(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	s.want(201, "PUT /v1/docs/ns.xml", `<feed xmlns="urn:é"/>`)
	if hint := s.want(200, "POST /v1/query", "/feed").is("").Get("Xvid-Hint"); !strings.Contains(hint, "urn:%C3%A9") {
		t.Errorf("the hint is %q", hint)
	}
}

func TestModules(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	const use = `import module namespace m = "http://example.com/m"; m:twice(21)`
	s.want(200, "POST /v1/modules", `module namespace m = "http://example.com/m"; declare function m:twice($n) { 2 * $n };`)
	s.want(200, "GET /v1/modules", "").has(`"uri":"http://example.com/m"`, "m:twice")
	s.want(200, "POST /v1/query", use).is("42")
	s.want(204, "DELETE /v1/modules/"+url.PathEscape("http://example.com/m"), "")
	s.want(400, "POST /v1/query", use).refused("XQST0059")
}

func TestFaults(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	for _, c := range []struct {
		request, body string
		status        int
		code, detail  string
	}{
		{"POST /v1/query", "1 +\n  )", 400, "XPST0003", `"line":2,"column":3`},
		{"POST /v1/query", "(1, 2, 1 div 0)", 400, "FOAR0001", `"status":400`},
		{"POST /v1/query", `error(QName("urn:my", "XVID_NOT_FOUND"))`, 400, "XVID_NOT_FOUND", `"space":"urn:my"`},
		{"POST /v1/query", "delete node //car", 400, "XUST0001", ""},
		{"POST /v1/query", "'\xff'", 400, "XPST0003", ""},
		{"POST /v1/query?doc=absent", "1", 404, "XVID_NOT_FOUND", "absent"},
		{"POST /v1/query?city=LA", "1", 400, "XVID_INVALID", "$name=value"},
		{"POST /v1/query?indent=maybe", "1", 400, "XVID_INVALID", "true or false"},
		{"POST /v1/query?format=xml&format=json", "1", 400, "XVID_INVALID", "2 times"},
		{"POST /v1/query?format=yaml", "1", 400, "XVID_INVALID", "yaml"},
		{"POST /v1/query?$a=%ff", "1", 400, "XVID_INVALID", "UTF-8"},
		{"POST /v1/query?$a=%", "1", 400, "XVID_INVALID", "percent-encode"},
		{"GET /v1/docs?limit=-1", "", 400, "XVID_INVALID", "limit"},
		{"PUT /v1/docs/", "<a/>", 400, "XVID_INVALID", "name"},
		{"PUT /v1/docs/a%00b", "<a/>", 400, "XVID_INVALID", "name"},
		{"PUT /v1/docs/a//b", "<a/>", 400, "XVID_INVALID", "%2F"},
		{"DELETE /v1/docs/a/../m.xml", "", 400, "XVID_INVALID", "%2F"},
		{"GET /v1/query", "", 405, "XVID_METHOD", "use POST"},
		{"GET /v2/docs", "", 404, "XVID_NOT_FOUND", "openapi.json"},
		{"GET /console/absent.js", "", 404, "XVID_NOT_FOUND", ""},
	} {
		s.want(c.status, c.request, c.body).refused(c.code).has(c.detail)
	}
	s.want(200, "GET /v1/docs/m.xml", "").is(market)
}

func TestClosedStoreIsUnhealthy(t *testing.T) {
	s := newSite(t, xvihttp.Options{AdminToken: "a", ReadToken: "r"})
	if err := s.store.Close(); err != nil {
		t.Fatal(err)
	}
	s.want(503, "GET /healthz", "").refused("XVID_UNAVAILABLE")
	s.want(500, "GET /v1/docs", "", "Authorization", "Bearer a").refused("XVID_INTERNAL").has("closed")
	s.want(500, "GET /v1/docs", "", "Authorization", "Bearer r").has("its log says why")
}

func TestUnderAPrefix(t *testing.T) {
	for _, stripped := range []string{"/app/xml", "/app/xml/"} {
		store := openStore(t, testdb.SQLite(t), xvi.Options{})
		s := serve(t, store, http.StripPrefix(stripped, xvihttp.New(store, xvihttp.Options{})))
		s.want(201, "PUT /app/xml/v1/docs/a%2F%2Fb", "<a/>").has(`"name":"a//b"`)
		s.want(200, "POST /app/xml/v1/query?format=text", "count(/a)").is("1")
		s.want(200, "GET /app/xml/", "").has(`src="console/main.js"`)
		s.want(200, "GET /app/xml/console/main.js", "").says("Content-Type", "text/javascript; charset=utf-8")
		response := s.start("GET "+stripped, nil)
		if _ = response.Body.Close(); response.Request.URL.Path != "/app/xml/" {
			t.Errorf("%s led to %s", stripped, response.Request.URL)
		}
	}
}
