package shred_test

import (
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

func eidsByID(all nodes) map[string]string {
	eids := map[string]string{}
	for _, n := range all {
		if n.path.Tag == "id" {
			eids[n.value] = n.eid
		}
	}
	return eids
}

func TestReplacingAFeedKeepsTheEidsOfItsRecords(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		feed := func(night int) string {
			return records(3000+20*night, func(i int) string {
				switch {
				case i < 5*night, i%97 == night:
					return ""
				case i%50 == night:
					return "11"
				}
				return "10"
			})
		}
		f.load("d", feed(0))
		for night := 1; night <= 4; night++ {
			before, load := f.nodes("d"), shred.Load
			if f.tx.Changes = nil; night%2 == 0 {
				load = shred.LoadCramped
			}
			must(t, load(f.ctx, f.tx, f.doc("d"), strings.NewReader(feed(night)), xmlparse.Options{}))
			after := f.nodes("d")
			must(t, f.checkChanges(before, after))
			if len(f.tx.Changes) > 320 || f.get("d") != feed(night) {
				t.Fatalf("night %d: %d changes give %.200s", night, len(f.tx.Changes), f.get("d"))
			}
			old := eidsByID(before)
			for id, at := range eidsByID(after) {
				if was, kept := old[id]; kept && was != at {
					t.Fatalf("night %d: %s has moved from %x to %x", night, id, was, at)
				}
			}
			f.check()
		}
	})
}

func TestReplacingNotifiesOfWhatDiffers(t *testing.T) {
	const old = `<!--c--><!DOCTYPE r><r><a i="1">v</a><b>1</b><b>1</b><b>1</b></r>`
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		for _, c := range []struct {
			from, to, want string
			newVersion     bool
		}{
			{"", "", "", false},
			{">v<", ">w<", `/r: /r/a/text() "v">"w"`, true},
			{`"1"`, `"2"`, `/r/a: /r/a/@i "1">"2"`, true},
			{`i="1"`, `h="0" i="1"`, "/r/a: /r/a/@h", true},
			{"</b><b>", "</b><c/><b>", "/r: /r/c", true},
			{"<b>1</b>", "", "/r: /r/b /r/b/text()", true},
			{"<!DOCTYPE r>", "", "", true},
			{"<!DOCTYPE r>", "<!DOCTYPE r []>", "", true},
			{"<!--c--><!DOCTYPE r>", "<!DOCTYPE r><!--c-->", "", true},
			{"<!--c--><!DOCTYPE r>", "<?p?><!--c--><!DOCTYPE r><?q?>", "/: /processing-instruction(p); /: /processing-instruction(q)", true},
		} {
			f, xml := begin(t, s), strings.Replace(old, c.from, c.to, 1)
			f.load("d", old)
			version := f.doc("d").Version
			if f.load("d", xml); f.describe() != c.want || strings.ReplaceAll(f.get("d"), "\n", "") != xml {
				t.Errorf("%s\n got %s\nwith %s\nwant %s", xml, f.get("d"), f.describe(), c.want)
			}
			if changed := f.doc("d").Version != version; changed != c.newVersion {
				t.Errorf("%s: the version changed: %v", xml, changed)
			}
			f.check()
			f.tx.Rollback()
		}
	})
}

func TestAnUnlikeDocumentIsWrittenWhole(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		f.load("d", records(2000, ten))
		if f.load("d", "<feed><other/></feed>"); len(f.tx.Changes) != 1 || f.tx.Changes[0].Eid != "" {
			t.Errorf("%d changes", len(f.tx.Changes))
		}
		f.check()
	})
}

func TestLoadingMendsADocumentThatHasLostBlocks(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		f := begin(t, s)
		for _, harm := range []string{
			"DELETE FROM elem_content WHERE depth = 1", "DELETE FROM elem_content", "UPDATE elem_content SET data = substr(data, 1, 1)",
		} {
			f.load("d", records(200, ten))
			must(t, f.tx.Exec(f.ctx, sqldb.SQL(harm)))
			f.load("d", records(201, ten))
			f.check()
		}
	})
}
