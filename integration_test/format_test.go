package integration_test

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// The files of the first format, which every later version must open. They are not to be written again
// once a version has been released; a new format gets a new folder.
const (
	oldFile    = "testdata/format1/store.sqlite"
	oldDump    = "testdata/format1/store.sql"
	oldArchive = "testdata/format1/store.xvid"
)

var writeFormat1 = flag.Bool("write-format1", false, "write the files in testdata/format1 with this version, before reading them")

const (
	oldProlog = `declare default element namespace "urn:cars"; declare namespace t = "urn:trade"; `
	oldMarket = "<!--stock-->\n" + `<market xmlns="urn:cars" xmlns:t="urn:trade">` +
		`<dealer id="d1" t:city="LA"><car id="c1"><price>3900</price></car><car id="c2"><price>7200</price></car></dealer>` +
		`<dealer id="d2" t:city="Reno"><car id="c3"><price>2500</price><note xml:lang="sv">Så <b>gott</b> som ny<?check?></note></car></dealer></market>`
	oldStaff = `<staff><team name="north"><skill name="SQL"/><skill name="XML"/></team><team name="south"><skill name="XML"/></team></staff>`
)

// oldViews have the answers that the files hold, and those after TestTheFirstFormatStillOpens has updated them.
var oldViews = []struct{ name, query, stored, updated string }{
	{"cheap", oldProlog + `//car[price < 5000]/string(@id)`, "c1 | c4 | c3", "c5 | c4 | c3"},
	{"sorted", oldProlog + `for $c in //car order by number($c/price) descending return $c/price/string()`, "4100 | 3900 | 2500", "4100 | 2500 | 100"},
	{"city", oldProlog + `declare variable $city external := "LA"; //dealer[@t:city = $city]/car/string(@id)`, "c1 | c4", "c5 | c4"},
	{"worth", oldProlog + `for $d in //dealer group by $city := string($d/@t:city) order by $city return $city || " " || sum($d/car/price)`,
		"LA 8000 | Reno 2500", "LA 4200 | Reno 2500"},
	{"sales", `for $s in //sale, $c in //*:car where $s/@car = $c/@id return <sold by="{$s/@by}">{string($c/*:price)}</sold>`,
		`<sold by="north">3900</sold> | <sold by="south">2500</sold>`, `<sold by="south">2500</sold>`},
	{"notes", `//*:note/*`, `<b xmlns="urn:cars" xmlns:t="urn:trade">gott</b>`, `<b xmlns="urn:cars" xmlns:t="urn:trade">fin</b>`},
	{"taxed", `import module namespace tax = "urn:tax"; tax:gross(sum(//*:price))`, "21000", "13400"},
	{"skills", `<view root="skills"><object name="skill" key="@name"><object name="team" key="@name"/></object></view>`,
		`<skill name="SQL"><team name="north"/></skill> | <skill name="XML"><team name="north"/><team name="south"/></skill>`,
		`<skill name="SQL"><team name="north"/><team name="south"/></skill> | <skill name="XML"><team name="north"/><team name="south"/></skill>`},
}

// oldLog fills several blocks, and has a text that is longer than one.
func oldLog() string {
	return `<!DOCTYPE log [<!ATTLIST sale car ID #IMPLIED>]>` + "\n" + `<log><sale car="c1" by="north"/>` +
		strings.Repeat("<visit>a &amp; b</visit>", 300) + "<long>" + strings.Repeat("é", 3000) + `</long><sale car="c3" by="south"/></log>`
}

func (f *fixture) fillAsOld() {
	f.load("market.xml", oldMarket)
	f.load("gone.xml", "<gone/>")
	f.load("books/log.xml", oldLog())
	f.load("books/staff.xml", oldStaff)
	_, err := f.store.PutModule(f.Context(), `module namespace tax = "urn:tax"; declare function tax:gross($net) { 2 * $net };`)
	f.must(err)
	for _, v := range oldViews {
		var o xvi.ViewOptions
		if strings.HasPrefix(v.query, "<view") {
			o.Lang = "orass"
		}
		_, err := f.store.CreateView(f.Context(), v.name, v.query, o)
		f.must(err)
	}
	f.update(oldProlog + `insert node <car id="c4"><price>4100</price></car> after //car[@id = "c1"]`)
	f.update(oldProlog + `delete node //car[@id = "c2"]`)
	f.must(f.store.Remove(f.Context(), "gone.xml", xvi.RemoveOptions{}))
}

func writeOldFiles(t *testing.T) {
	file := openFixture(t, testdb.SQLite(t), xvi.Options{})
	file.fillAsOld()
	file.must(os.WriteFile(oldArchive, file.backup(), 0o644))
	_, err := openSQL(t, file.url).ExecContext(t.Context(), "PRAGMA wal_checkpoint(TRUNCATE)")
	file.must(err)
	copyFile(t, file.url, oldFile)

	c := testdb.NewCluster(t)
	server := openFixture(t, c.URL, xvi.Options{})
	server.fillAsOld()
	dump, err := exec.CommandContext(t.Context(), filepath.Join(c.Bin, "pg_dump"), "--no-owner", "--rows-per-insert=1000", c.URL).Output()
	server.must(err)
	// Without psql's own commands, any client can run it.
	server.must(os.WriteFile(oldDump, regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`).ReplaceAll(dump, nil), 0o644))
}

func readFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func copyFile(t testing.TB, from, to string) {
	t.Helper()
	if err := os.WriteFile(to, readFile(t, from), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTheFirstFormatStillOpens(t *testing.T) {
	if *writeFormat1 {
		t.Run("write", writeOldFiles)
	}
	// A later version may lay out a view's index in another way, and must then build it again by itself.
	for name, relaid := range map[string]bool{"as written": false, "with indexes of another layout": true} {
		try := func(t *testing.T, url string) {
			f := openFixture(t, url, xvi.Options{})
			if relaid {
				_, err := openSQL(t, url).ExecContext(t.Context(), "UPDATE xvid_view SET layout = 1; UPDATE xvid_entry SET payload = owner")
				f.must(err)
			}
			f.wantAsOld()
		}
		t.Run("sqlite "+name, func(t *testing.T) {
			url := testdb.SQLite(t)
			copyFile(t, oldFile, url)
			try(t, url)
		})
		t.Run("postgres "+name, func(t *testing.T) {
			url := testdb.Postgres(t)
			db := openSQL(t, url)
			var schema string
			err := db.QueryRowContext(t.Context(), "SELECT current_schema()").Scan(&schema)
			if err == nil {
				dump := strings.ReplaceAll(string(readFile(t, oldDump)), "public.", schema+".")
				_, err = db.ExecContext(t.Context(), dump+"SET search_path = "+schema)
			}
			if err != nil {
				t.Fatal(err)
			}
			try(t, url)
		})
	}
	t.Run("archive", func(t *testing.T) {
		onBoth(t, func(f *fixture) {
			f.must(f.store.Restore(f.Context(), bytes.NewReader(readFile(f, oldArchive))))
			f.wantAsOld()
		})
	})
}

// wantAsOld reads what fillAsOld left, checks it, updates it and sees the views follow.
func (f *fixture) wantAsOld() {
	f.wantQuery("uri-collection()", "market.xml | books/log.xml | books/staff.xml")
	f.equal("the market", f.get("market.xml"), strings.Replace(oldMarket, `"c2"><price>7200`, `"c4"><price>4100`, 1))
	f.equal("the log", f.get("books/log.xml"), oldLog())
	f.wantQuery(`doc("books/log.xml")/id("c3")/string(@by), //*:car[*:price = 2500]/string(@id), count(//visit[. = "a &amp; b"])`, "south | c3 | 300")
	for _, v := range oldViews {
		f.wantView(v.name, v.stored)
	}
	problems, err := f.store.Check(f.Context(), xvi.CheckOptions{})
	f.must(err)
	f.equal("the problems", len(problems), 0)

	f.load("new.xml", "<new/>") // builds the indexes that have another layout
	before, err := f.store.Views(f.Context(), xvi.ListOptions{})
	f.must(err)
	f.update(oldProlog + `insert node <car id="c5"><price>100</price></car> before //car[@id = "c4"], delete node //car[@id = "c1"],
		replace value of node //b with "fin", insert node <skill xmlns="" name="SQL"/> into //*:team[@name = "south"]`)
	for _, v := range oldViews {
		f.wantView(v.name, v.updated)
	}
	for _, old := range before {
		now, err := f.store.DescribeView(f.Context(), old.Name)
		f.must(err)
		f.equal("the full evaluations of "+old.Name, now.Recomputes, old.Recomputes)
	}
}
