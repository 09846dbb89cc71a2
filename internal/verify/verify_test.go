package verify_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/verify"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fill loads a.xml, of several blocks, and small.xml, of one, as the dids 1 and 2.
func fill(t *testing.T, s *store.Store) {
	t.Helper()
	var cars strings.Builder
	for i := range 300 {
		fmt.Fprintf(&cars, `<car id="c%d"><price>%d</price><note>a &amp; b</note></car>`, i, i)
	}
	tx, err := s.Begin(t.Context(), sqldb.Write)
	must(t, err)
	defer tx.Rollback()
	for _, d := range [][2]string{
		{"a.xml", "<cars><zero>-0</zero><far>INF</far>" + cars.String() + "<long>" + strings.Repeat("é", block.MaxPiece) + "</long></cars>"},
		{"small.xml", `<r a="1" b="2">x&lt;<e/>y</r>`},
	} {
		doc, _, err := tx.Claim(t.Context(), d[0])
		must(t, err)
		must(t, shred.Load(t.Context(), tx, doc, strings.NewReader(d[1]), xmlparse.Options{}))
	}
	must(t, tx.Commit(t.Context()))
}

type harm func(*testing.T, *store.Tx)

func run(text string, args ...any) harm {
	return func(t *testing.T, tx *store.Tx) { must(t, tx.Exec(t.Context(), sqldb.SQL(text, args...))) }
}

// edit changes the records of small.xml, which are r, @a, @b, "x<", e and "y".
func edit(change func([]block.Record) []block.Record) harm {
	return func(t *testing.T, tx *store.Tx) {
		var records []block.Record
		must(t, tx.Scan(t.Context(), 2, "").Drain(func(r *block.Record) error {
			records = append(records, *r)
			records[len(records)-1].Eid = slices.Clone(r.Eid)
			return nil
		}))
		var w block.Writer
		for _, r := range change(records) {
			w.Add(&r)
		}
		w.Close()
		run("UPDATE elem_content SET eid = ?, data = ? WHERE did = 2", sqldb.Blob(w.Blocks[0].Key), w.Blocks[0].Data)(t, tx)
	}
}

// patch changes the bytes of small.xml's block.
func patch(change func([]byte)) harm {
	return func(t *testing.T, tx *store.Tx) {
		var data []byte
		must(t, tx.Query(t.Context(), sqldb.SQL("SELECT data FROM elem_content WHERE did = 2"), func(r sqldb.Row) error {
			data = r.Bytes(0)
			return nil
		}))
		change(data)
		run("UPDATE elem_content SET data = ? WHERE did = 2", data)(t, tx)
	}
}

const price = "(SELECT path FROM elem_path WHERE local = 'price')"

var cases = []struct {
	name    string
	harm    harm
	want    string
	curable bool
}{
	{"lost row", run("DELETE FROM elem_info WHERE num = 7"), "a.xml: elem_info has 299 rows for /cars/car/price, and should have 300", true},
	{"extra row", run("INSERT INTO elem_info (path, did, eid, val) VALUES ("+price+", 2, ?, ?)", []byte("!"), []byte("v")),
		"small.xml: elem_info has 1 rows for /cars/car/price, and should have 0", true},
	{"wrong val", run("UPDATE elem_info SET val = ? WHERE num = 7", []byte("8")), "a wrong Eid or value for /cars/car/price", true},
	{"wrong num", run("UPDATE elem_info SET num = 8 WHERE num = 7"), "a wrong Eid or value for /cars/car/price", true},
	{"wrong Eid", run("UPDATE elem_info SET eid = ? WHERE num = 7", []byte("!")), "a wrong Eid or value for /cars/car/price", true},
	{"wrong path", run("UPDATE elem_info SET path = 999 WHERE num = 7"), "1 rows for the unknown path 999", true},
	{"wrong count", run("UPDATE elem_count SET n = 5 WHERE path = " + price), "elem_count gives 5 nodes on /cars/car/price, and there are 300", true},
	{"lost counts", run("DELETE FROM elem_count WHERE did = 2"), "elem_count gives 0 nodes on /r, and there are 1", true},
	{"count of zero", run("INSERT INTO elem_count (path, did, n) VALUES (" + price + ", 2, 0)"), "elem_count lists /cars/car/price", true},
	{"orphan row", run("INSERT INTO elem_info (path, did, eid, val) VALUES (1, 9, ?, ?)", []byte("!"), []byte("v")), "rows of document 9", true},
	{"orphan count", run("INSERT INTO elem_count (path, did, n) VALUES (1, 9, 1)"), "rows of document 9", true},
	{"orphan blocks", run("DELETE FROM xvid_doc WHERE did = 2"), "a repair names it lost+found/2.xml", true},
	{"orphan entry", run("INSERT INTO xvid_entry VALUES (7, 0, ?, ?, ?, ?)", []byte{}, []byte{}, []byte{}, []byte{}), "xvid_entry has rows of view 7", true},
	{"orphan total", run("INSERT INTO xvid_total VALUES (7, 0, ?, 1, ?)", []byte{}, []byte{}), "xvid_total has rows of view 7", true},
	{"orphan change", run("INSERT INTO xvid_change VALUES (7, 2, 1, 1, ?)", []byte{}), "xvid_change has rows of view 7", true},
	{"orphan path", run("INSERT INTO elem_path VALUES (99, 98, 2, 0, '', '', 'x', '')"), "path 99 repeats another, or has no parent", true},
	{"repeated path", run("INSERT INTO elem_path VALUES (99, 0, 2, 0, '', '', 'cars', '')"), "path 99 repeats another", true},
	{"lost state", run("DELETE FROM xvid_state WHERE name = 'paths'"), "xvid_state lacks the row paths", true},
	{"no version", run("UPDATE xvid_doc SET version = 0 WHERE did = 2"), "small.xml: it has no version", true},
	{"block depth", run("UPDATE elem_content SET depth = 4 WHERE did = 2"), "gives its depth as 4, and has 1", true},
	{"block count", patch(func(data []byte) { data[0]++ }), "counts 7 nodes, and has 6", true},
	{"block flag", patch(func(data []byte) { data[strings.Index(string(data), "x<")-1] |= 1 }), "needing no escapes", true},

	{"lost path", run("DELETE FROM elem_path WHERE local = 'price'"), "a path that elem_path lacks", false},
	{"path moved", run("UPDATE elem_path SET parent = 1 WHERE local = 'e'"), "lies below a node on /r", false},
	{"lost first block", run("DELETE FROM elem_content WHERE did = 1 AND eid = ?", []byte(eid.First)), "has no parent", false},
	{"lost blocks", run("DELETE FROM elem_content WHERE did = 2"), "small.xml: it has no blocks", false},
	{"cut block", run("UPDATE elem_content SET data = substr(data, 1, 5) WHERE did = 2"), "cannot be read", false},
	{"empty block", run("UPDATE elem_content SET data = ? WHERE did = 2", []byte{}), "cannot be read", false},
	{"wrong key", run("UPDATE elem_content SET eid = ? WHERE did = 2", eid.AppendChild(nil, 1)), "starts with the node", false},
	{"out of order", edit(func(r []block.Record) []block.Record { r[4], r[5] = r[5], r[4]; return slices.Delete(r, 3, 4) }), "is out of order", false},
	{"texts that touch", edit(func(r []block.Record) []block.Record { return slices.Delete(r, 4, 5) }), "follows another text", false},
	{"empty text", edit(func(r []block.Record) []block.Record { r[5].Value = nil; return r }), "is empty", false},
	{"bad character", edit(func(r []block.Record) []block.Record { r[5].Value = []byte{0xff}; return r }), "that XML does not allow", false},
	{"repeated attribute", edit(func(r []block.Record) []block.Record { r[2].Path = r[1].Path; return r }), "the name of another attribute", false},
	{"attribute as child", edit(func(r []block.Record) []block.Record { r[5].Path = r[1].Path; return r }), "an Eid that no such node can have", false},
	{"two roots", edit(func(r []block.Record) []block.Record {
		return append(r, block.Record{Path: r[0].Path, Eid: eid.AppendChild(nil, 1)})
	}), "it has 2 root elements", false},
}

func look(t *testing.T, tx *store.Tx, how func(context.Context, *store.Tx) ([]verify.Problem, error)) (report string, left int) {
	t.Helper()
	problems, err := how(t.Context(), tx)
	must(t, err)
	for _, p := range problems {
		if report += p.Doc + ": " + p.Detail + "\n"; !p.Repaired {
			left++
		}
	}
	return report, left
}

func TestEachKindOfDamageIsReportedAndRepairedIfItCanBe(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		fill(t, s)
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				tx, err := s.Begin(t.Context(), sqldb.Write)
				must(t, err)
				defer tx.Rollback()
				if report, _ := look(t, tx, verify.Check); report != "" {
					t.Fatalf("before the damage: %s", report)
				}
				c.harm(t, tx)
				found, _ := look(t, tx, verify.Check)
				if !strings.Contains(found, c.want) {
					t.Fatalf("reported:\n%swant: %s", found, c.want)
				}
				report, left := look(t, tx, verify.Repair)
				after, _ := look(t, tx, verify.Check)
				if !strings.Contains(report, c.want) || (left == 0) != c.curable || (after == "") != c.curable {
					t.Fatalf("the repair left %d of:\n%sand a check then finds:\n%s", left, report, after)
				}
			})
		}
	})
}

func TestManyWrongDocumentsAreAllRepaired(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		tx, err := s.Begin(t.Context(), sqldb.Write)
		must(t, err)
		defer tx.Rollback()
		for i := range 300 {
			doc, _, err := tx.Claim(t.Context(), fmt.Sprint(i))
			must(t, err)
			must(t, shred.Load(t.Context(), tx, doc, strings.NewReader("<r>1</r>"), xmlparse.Options{}))
		}
		run("UPDATE elem_info SET num = 2")(t, tx)
		if report, left := look(t, tx, verify.Repair); left != 0 || strings.Count(report, "\n") != 300 {
			t.Fatalf("%d are left of:\n%s", left, report)
		}
	})
}

func TestADamagedSQLiteIndexIsRebuilt(t *testing.T) {
	file := testdb.SQLite(t)
	s := testdb.Open(t, file)
	fill(t, s)
	tx, err := s.Begin(t.Context(), sqldb.Write)
	must(t, err)
	must(t, sqldb.ExecAll(t.Context(), tx, []string{
		"DROP INDEX elem_info_val", "CREATE INDEX elem_info_val ON elem_info (num, path)", "PRAGMA writable_schema = ON",
		"UPDATE sqlite_master SET sql = 'CREATE INDEX elem_info_val ON elem_info (val, path)' WHERE name = 'elem_info_val'",
	}))
	must(t, tx.Commit(t.Context()))
	must(t, s.DB.Close())
	tx, err = testdb.Open(t, file).Begin(t.Context(), sqldb.Write)
	must(t, err)
	defer tx.Rollback()
	if report, left := look(t, tx, verify.Repair); left != 0 || !strings.Contains(report, "elem_info_val") {
		t.Fatalf("%d are left of:\n%s", left, report)
	}
}
