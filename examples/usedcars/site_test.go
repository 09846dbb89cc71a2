package main

import (
	"bufio"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// want returns the body of a response that has the status and matches the pattern.
func want(t *testing.T, response *http.Response, status int, pattern string) string {
	t.Helper()
	defer response.Body.Close()
	body := string(must(io.ReadAll(response.Body)))
	if response.StatusCode != status || !regexp.MustCompile("(?s)"+pattern).MatchString(body) {
		t.Fatalf("got %d, want %d and %s in:\n%s", response.StatusCode, status, pattern, body)
	}
	return body
}

func TestSite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, name string) {
		db := must(connect(name))
		defer db.Close()
		s := must(newSite(t.Context(), db))
		defer s.store.Close()
		server := httptest.NewServer(s.routes())
		defer server.Close()
		sell := func(dealer, price string) *http.Response {
			return must(http.PostForm(server.URL+"/cars", url.Values{
				"city": {"Seattle"}, "dealer": {dealer}, "make": {"<Saab>"}, "model": {"900"}, "price": {price}, "email": {"a@example.com"},
			}))
		}

		want(t, must(http.Get(server.URL)), 200, `Focus.*Prius.*Civic.*Mustang.*<option value="d4">Lakeside Wheels, Chicago`)
		want(t, must(http.Get(server.URL+"/?city=Paris")), 200, `<ul id="cars"></ul>`)
		page := want(t, must(http.Get(server.URL+"/?city=Seattle")), 200, `"cars"><li><b>Honda Fit</b><span>at Harbor Autos</span><i>\$9800`)
		version := regexp.MustCompile(`after: +(\d+)`).FindStringSubmatch(page)[1]
		changes := must(http.Get(server.URL + "/xml/v1/views/cars/changes?$city=Seattle&after=" + version))
		defer changes.Body.Close()

		want(t, sell("d2", "cheap"), 400, "cheap")
		want(t, sell("absent", "100"), 400, "")
		want(t, sell("d2", "12000"), 200, `Fit.*&lt;Saab&gt; 900.*V60`)
		var sellers int
		if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM sellers").Scan(&sellers); err != nil || sellers != 1 {
			t.Errorf("there are %d sellers (%v), want only the one whose car was added", sellers, err)
		}
		lines := bufio.NewScanner(changes.Body)
		for lines.Scan() && !strings.HasPrefix(lines.Text(), "data:") {
			continue
		}
		if !strings.Contains(lines.Text(), `"inserted":[{"position":1,"xml":"<li><b>&lt;Saab&gt; 900`) {
			t.Errorf("the first change is %q", lines.Text())
		}
		if info := must(s.store.DescribeView(t.Context(), "cars")); info.Refresh != "incremental" || info.Recomputes > 0 {
			t.Errorf("the view is %+v", info)
		}

		again := must(newSite(t.Context(), db)) // a restart keeps what was added
		defer again.store.Close()
		want(t, must(http.Get(server.URL+"/?city=Seattle")), 200, "Saab")
	})
}
