package xvihttp_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// instance is what another xvid serve on a database would be.
func instance(t testing.TB, db string, o xvi.Options) *site {
	t.Helper()
	store := openStore(t, db, o)
	return serve(t, store, xvihttp.New(store, xvihttp.Options{}))
}

// rename gives the first car another text, and returns the write's position.
func (s *site) rename(text string) string {
	s.t.Helper()
	return s.want(200, "POST /v1/update", `replace value of node (//car)[1] with "`+text+`"`).Get("Xvid-Position")
}

// reads checks the first car's text through a view, a query and its document.
func (s *site) reads(text string, headers ...string) {
	s.t.Helper()
	car := "<car>" + text + "</car>"
	s.want(200, "GET /v1/views/la", "", headers...).is(car + "\n<car>Focus</car>")
	s.want(200, "POST /v1/query?views=off", "(//car)[1]", headers...).is(car)
	s.want(200, "GET /v1/docs/m.xml", "", headers...).has(car)
}

func interchangeable(t *testing.T, db string) {
	sites := []*site{newSiteOn(t, db, xvihttp.Options{}), instance(t, db, xvi.Options{}), instance(t, db, xvi.Options{CacheBytes: -1})}
	sites[1].want(201, "PUT /v1/views/la", inLA)
	var watchers []stream
	for _, s := range sites {
		watchers = append(watchers, s.watch("/v1/views/la/changes"))
	}
	for round := range 6 {
		text, writer := fmt.Sprint("car ", round), sites[round%len(sites)]
		old := writer.want(200, "GET /v1/views/la", "").Get("ETag")
		writer.rename(text)
		for i, s := range sites {
			s.reads(text)
			writer.want(304, "GET /v1/views/la", "", "If-None-Match", s.want(200, "GET /v1/views/la", "", "If-None-Match", old).Get("ETag"))
			watchers[i].expect(xvi.Change{Total: 2, Changed: []xvi.ItemAt{{XML: "<car>" + text + "</car>"}}})
		}
	}
	// Each instance has compiled the old definition, against the old paths.
	sites[2].want(200, "PUT /v1/views/la", "//van")
	sites[1].want(201, "PUT /v1/docs/new.xml", "<fleet><van>Transit</van></fleet>")
	for _, s := range sites {
		s.want(200, "GET /v1/views/la", "").is("<van>Transit</van>")
		s.want(200, "GET /v1/check", "").is(`{"problems":[]}`)
	}
}

func TestInstancesAreInterchangeable(t *testing.T) { testdb.Each(t, interchangeable) }

// readsManyRanges reads more ranges than a statement can bind, for which a primary uses a temporary table.
func (s *site) readsManyRanges(writer *site) {
	s.t.Helper()
	const n = 6000
	item := "<i>" + strings.Repeat("x", 300) + "</i>"
	writer.want(201, "PUT /v1/docs/many.xml", "<many>"+strings.Repeat(item+"<skip><s>"+strings.Repeat("y", 300)+"</s></skip>", n)+"</many>")
	position := writer.want(201, "PUT /v1/views/many", "/many/i").Get("Xvid-Position")
	s.want(200, "GET /v1/views/many", "", "Xvid-Position", position).is(strings.TrimSpace(strings.Repeat(item+"\n", n)))
}

func TestPgBouncer(t *testing.T) {
	db := testdb.Postgres(t)
	if os.Getenv("XVID_TEST_PGBOUNCER") == "" {
		db = testdb.PgBouncer(t, db)
	}
	interchangeable(t, db)
	s := instance(t, db, xvi.Options{CacheBytes: -1})
	s.readsManyRanges(s)
}

func TestStandby(t *testing.T) {
	primary := testdb.NewCluster(t)
	standby := primary.NewStandby(t)
	patient := xvi.Options{ReadURL: standby.URL, MaxLag: time.Hour}
	writer := instance(t, primary.URL, patient)
	writer.want(201, "PUT /v1/docs/m.xml", market)
	writer.want(201, "PUT /v1/views/la", inLA)
	standby.Hold(t, primary)
	reader := instance(t, primary.URL, patient)
	reader.reads("Civic")

	// An old answer proves that the standby gave it.
	live := reader.watch("/v1/views/la/changes")
	position := writer.rename("Jazz")
	reader.reads("Civic")
	reader.reads("Jazz", "Xvid-Position", position)
	reader.reads("Jazz", "Xvid-Position", "latest")
	reader.reads("Civic")
	reader.want(400, "GET /v1/docs", "", "Xvid-Position", "soon").refused("XVID_INVALID")
	writer.reads("Jazz")
	live.expect(xvi.Change{Total: 2, Changed: []xvi.ItemAt{{XML: "<car>Jazz</car>"}}})

	// With a position that it has reached, it is the standby that answers.
	standby.Hold(t, primary)
	writer.rename("Fit")
	reader.reads("Jazz", "Xvid-Position", position)

	for _, lag := range []time.Duration{-1, time.Nanosecond} {
		standby.Hold(t, primary)
		strict := instance(t, primary.URL, xvi.Options{ReadURL: standby.URL, MaxLag: lag})
		strict.want(200, "GET /v1/views/la", "")
		writer.rename(lag.String())
		strict.reads(lag.String())
	}

	writer.readsManyRanges(writer)
	standby.Hold(t, primary)
	writer.want(204, "DELETE /v1/docs/many.xml", "")
	reader.want(200, "GET /v1/views/many", "").says("X-Total-Count", "6000")

	writer.rename("Ka")
	standby.Crash(t)
	reader.reads("Ka")
	instance(t, primary.URL, patient).reads("Ka")
}

func TestStandbyDiesUnderLoad(t *testing.T) {
	primary := testdb.NewCluster(t)
	standby := primary.NewStandby(t)
	c := newCrowd(t, primary.URL)
	standby.Hold(t, primary)
	standby.Resume(t)
	c.read(instance(t, primary.URL, xvi.Options{ReadURL: standby.URL, MaxLag: -1, CacheBytes: -1}), func() {
		for i := range 10 {
			if c.update(); i == 4 {
				standby.Crash(t)
			}
		}
	})
}

func TestPromotion(t *testing.T) {
	primary := testdb.NewCluster(t)
	standby := primary.NewStandby(t)
	// The standby comes first in one URL and last in the other, so its role and not its place must decide.
	s := instance(t, standby.Or(primary), xvi.Options{ReadURL: primary.Or(standby), MaxLag: time.Nanosecond})
	s.want(201, "PUT /v1/docs/m.xml", market)
	s.want(201, "PUT /v1/views/la", inLA)
	standby.Hold(t, primary)
	standby.Resume(t)
	s.reads("Civic")
	live := s.watch("/v1/views/la/changes")
	s.reads("Civic", "Xvid-Position", "latest")

	primary.Crash(t)
	s.reads("Civic")
	s.want(503, "POST /v1/update", "delete node //car").refused("XVID_UNAVAILABLE").says("Retry-After", "1")
	standby.Promote(t)
	s.reads("Jazz", "Xvid-Position", s.rename("Jazz"))
	if event := live.event(); !strings.Contains(event["data"], "Jazz") && !strings.Contains(event["data"], "XVID_UNAVAILABLE") {
		t.Errorf("the watcher got %v", event)
	}
}

func TestWrongStandbyIsRefused(t *testing.T) {
	db, other := testdb.NewCluster(t).URL, testdb.Postgres(t)
	for _, c := range [][3]string{
		{db, other, "not a standby"}, {db, db + "&user=absent", "absent"}, {db, "x.db", "postgres://"}, {testdb.SQLite(t), db, "postgres://"},
		{db, "postgres://u:secret@127.0.0.1:port/", "cannot be parsed"},
	} {
		if _, err := xvi.Open(t.Context(), c[0], xvi.Options{ReadURL: c[1]}); err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
