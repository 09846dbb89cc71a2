package xvihttp_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

const (
	inLA   = `//dealer[city = "LA"]/car`
	byCity = `declare variable $city external; //dealer[city = $city]/car`
)

func TestViews(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		s := newSiteOn(t, db, xvihttp.Options{})
		s.want(201, "PUT /v1/views/la", inLA).has(`"refresh":"incremental"`)
		first := s.want(200, "GET /v1/views/la", "").is("<car>Civic</car>\n<car>Focus</car>").says("X-Total-Count", "2").Get("ETag")
		s.want(200, "GET /v1/views/la?offset=1&limit=1&format=json", "").has(`"items":["<car>Focus</car>"]`, `"total":2`, `"version":`)
		s.want(200, "POST /v1/update", `rename node //dealer[2]/@id as "code"`)
		s.want(304, "GET /v1/views/la", "", "If-None-Match", first).says("ETag", first)

		s.want(200, "POST /v1/update", `replace value of node //dealer[2]/city with "LA"`)
		second := s.want(200, "GET /v1/views/la", "", "If-None-Match", first).says("X-Total-Count", "3").Get("ETag")
		s.want(200, "GET /v1/views/la/info", "").has(`"entries":3`, `"recomputes":0`)
		s.want(200, "GET /metrics", "").has(`xvid_view_refresh_duration_seconds_count{view="la"}`, `xvid_view_recomputes_total{view="la"} 0`, "xvid_cache_hits_total")

		s.want(200, "PUT /v1/views/la", byCity)
		s.want(200, "GET /v1/views/la?$city=SF", "", "If-None-Match", first+","+second).is("")
		s.want(400, "GET /v1/views/la", "").refused("XPDY0002").says("ETag", "")
		s.want(200, "GET /v1/views", "").has(`{"views":[{"name":"la"`)
		s.want(204, "DELETE /v1/views/la", "")
		for _, request := range []string{"GET /v1/views/la", "GET /v1/views/la/info", "GET /v1/views/la/changes", "DELETE /v1/views/la"} {
			s.want(404, request, "").refused("XVID_NOT_FOUND")
		}
		if metrics := s.want(200, "GET /metrics", "").body; strings.Contains(metrics, `view="la"`) {
			t.Error("a dropped view is still in the metrics")
		}
	})
}

func TestCompressedViewIsKeptAndNeverStale(t *testing.T) {
	for budget, hits := range map[int64]string{0: "2", -1: "0"} {
		s := newSite(t, xvihttp.Options{CacheBytes: budget})
		s.want(201, "PUT /v1/views/first", "(//car)[1]")
		for _, letter := range []string{"a", "b"} {
			text := strings.Repeat(letter, 5000)
			s.want(200, "POST /v1/update", `replace value of node (//car)[1] with "`+text+`"`)
			s.want(200, "GET /v1/views/first", "") // the store now has it in memory
			for range 2 {
				s.want(200, "GET /v1/views/first", "", "Accept-Encoding", "gzip").says("Content-Encoding", "gzip").unpacked().is("<car>" + text + "</car>")
			}
		}
		s.want(200, "GET /metrics", "").has("xvid_compressed_cache_hits_total " + hits + "\n")
	}
}

// stream is an open response of server-sent events.
type stream struct {
	t     testing.TB
	lines *bufio.Reader
}

func (s *site) watch(target string, headers ...string) stream {
	s.t.Helper()
	response := s.start("GET "+target, nil, headers...)
	s.t.Cleanup(func() { _ = response.Body.Close() })
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != "text/event-stream" {
		s.t.Fatalf("%s: status %d, %v", target, response.StatusCode, response.Header)
	}
	return stream{s.t, bufio.NewReader(response.Body)}
}

// event returns the fields of the next event, or nil at the stream's end.
func (s stream) event() map[string]string {
	s.t.Helper()
	for fields := map[string]string{}; ; {
		line, err := s.lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			s.t.Fatal(err)
		}
		if name, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": "); name != "" && name != ":" {
			fields[name] = value
		} else if line == "\n" && len(fields) > 0 {
			return fields
		}
	}
}

// expect reads a change, and returns its id.
func (s stream) expect(want xvi.Change) string {
	s.t.Helper()
	event := s.event()
	var got xvi.Change
	if err := json.Unmarshal([]byte(event["data"]), &got); err != nil || event["event"] != "" {
		s.t.Fatalf("got the event %v (%v)", event, err)
	}
	want.Version, _ = strconv.ParseInt(event["id"], 10, 64)
	if diff := cmp.Diff(want, got); diff != "" {
		s.t.Errorf("-want +got:\n%s", diff)
	}
	return event["id"]
}

func TestChanges(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		s := newSiteOn(t, db, xvihttp.Options{})
		s.want(201, "PUT /v1/views/cars", byCity)
		const changes = "/v1/views/cars/changes?$city=LA"
		read := s.want(200, "GET /v1/views/cars?$city=LA", "").Get("Xvid-Version")
		live := s.watch(changes)

		// Another process is another store on the same database.
		store := openStore(t, db, xvi.Options{})
		other := serve(t, store, xvihttp.New(store, xvihttp.Options{}))
		steps := []struct {
			update string
			change xvi.Change
		}{
			{"insert node <car>Fit\nEX</car> after (//car)[1]", xvi.Change{Total: 3, Inserted: []xvi.ItemAt{{Position: 1, XML: "<car>Fit\nEX</car>"}}}},
			{`replace value of node (//car)[3] with "Ka"`, xvi.Change{Total: 3, Changed: []xvi.ItemAt{{Position: 2, XML: "<car>Ka</car>"}}}},
			{`delete node (//car)[1]`, xvi.Change{Total: 2, Removed: []int{0}}},
		}
		var ids []string
		for _, step := range steps {
			other.want(200, "POST /v1/update", step.update)
			ids = append(ids, live.expect(step.change))
		}

		s.watch(changes + "&after=" + read).expect(steps[0].change)
		resumed := s.watch(changes+"&after="+read, "Last-Event-ID", ids[0])
		resumed.expect(steps[1].change)
		resumed.expect(steps[2].change)
		s.watch(changes, "Last-Event-ID", "4000000000000000").expect(xvi.Change{Total: 2, Reset: true})

		other.want(204, "DELETE /v1/views/cars", "")
		if event := live.event(); event["event"] != "problem" || !strings.Contains(event["data"], "XVID_NOT_FOUND") || live.event() != nil {
			t.Errorf("after the view was dropped came %v", event)
		}
	})
}

func TestWatchersAreCheckedAndEndAtShutdown(t *testing.T) {
	o := tokens
	o.MaxWatchers = 1
	s := newSite(t, o)
	s.want(201, "PUT /v1/views/cars", byCity, "Authorization", "Bearer admin-secret")
	const changes = "/v1/views/cars/changes?access_token="
	s.want(401, "GET "+changes+"admin-secret&$city=LA", "")
	s.want(400, "GET "+changes+"view-secret", "").refused("XPDY0002")
	s.want(400, "GET "+changes+"view-secret&$city=LA", "", "Last-Event-ID", "x")
	live := s.watch(changes + "view-secret&$city=LA")
	s.want(429, "GET "+changes+"view-secret&$city=LA", "")
	if err := s.server.Config.Shutdown(t.Context()); err != nil || live.event() != nil {
		t.Errorf("Shutdown returned %v, or an event came", err)
	}
}

func TestFailingViewCanBeWatchedUntilItIsMended(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	s.want(200, "PUT /v1/docs/m.xml", "<a><n>1</n></a>")
	s.want(201, "PUT /v1/views/v", "//n ! (. * 2)")
	s.want(200, "POST /v1/update", `replace value of node //n with "x"`)
	s.want(400, "GET /v1/views/v", "").refused("FORG0001")
	live := s.watch("/v1/views/v/changes")
	s.want(200, "POST /v1/update", `replace value of node //n with "2"`)
	if event := live.event(); event["id"] != s.want(200, "GET /v1/views/v", "").is("4").Get("Xvid-Version") {
		t.Errorf("got the event %v", event)
	}
}

func TestSlowWatcherHoldsNobodyUp(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	s.want(201, "PUT /v1/views/first", "(//car)[1]")
	s.watch("/v1/views/first/changes") // never read, and sent more than the sockets can hold
	quick := s.watch("/v1/views/first/changes")
	for letter := range 24 {
		text := strings.Repeat(string(rune('a'+letter)), 1<<19)
		s.rename(text)
		quick.expect(xvi.Change{Total: 1, Changed: []xvi.ItemAt{{XML: "<car>" + text + "</car>"}}})
	}
}

func TestTagsAreNotReusedByARestoredStore(t *testing.T) {
	s, restored := newSite(t, xvihttp.Options{}), instance(t, testdb.SQLite(t), xvi.Options{})
	s.want(201, "PUT /v1/views/la", inLA)
	var archive bytes.Buffer
	err := s.store.Backup(t.Context(), &archive)
	if err == nil {
		err = restored.store.Restore(t.Context(), &archive)
	}
	if err != nil {
		t.Fatal(err)
	}
	s.rename("Jazz")
	restored.rename("Ka")
	for _, request := range []string{"GET /v1/views/la", "GET /v1/docs/m.xml"} {
		restored.want(200, request, "", "If-None-Match", s.want(200, request, "").Get("ETag")).has("Ka")
	}
}
