package integration_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// eids returns the Eid of each element of the store's one document, by the value of its one attribute.
func (f *fixture) eids(raw *store.Store) map[string]string {
	tx, err := raw.Begin(f.Context(), sqldb.Read)
	f.must(err)
	defer tx.Rollback()
	docs, err := tx.Documents(f.Context(), "", 0, 1)
	f.must(err)
	eids := map[string]string{}
	c := tx.Scan(f.Context(), docs[0].Did, "")
	for element := ""; c.Next(); {
		if len(c.Value) == 0 {
			element = string(c.Eid)
		} else {
			eids[string(c.Value)] = element
		}
	}
	f.must(c.Err())
	return eids
}

func TestCrowdedInsertsChangeNoEidAndKeepThemShort(t *testing.T) {
	const rounds, perCommit, longest = 750, 50, 24
	spots := []string{`as first into /r/list`, `as last into /r/list`, `after /r/list/a`, `before /r/list/b`}
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r n="r"><list n="list"><a n="a"/><b n="b"/></list><end n="end"/></r>`)
		raw := testdb.Open(f.TB, f.url)
		known := f.eids(raw)
		inserted := make([][]string, len(spots))
		for round := 0; round < rounds; {
			f.must(f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
				for end := round + perCommit; round < end; round++ {
					for i, spot := range spots {
						n := strconv.Itoa(round*len(spots) + i)
						inserted[i] = append(inserted[i], n)
						if _, err := tx.Update(f.Context(), `insert node <i n="{$n}"/> `+spot, xvi.QueryOptions{Vars: map[string]string{"n": n}}); err != nil {
							return err
						}
					}
				}
				return nil
			}))
			now := f.eids(raw)
			for n, eid := range known {
				if now[n] != eid {
					f.Fatalf("the Eid of %s went from %x to %x", n, eid, now[n])
				}
			}
			known = now
		}
		slices.Reverse(inserted[0])
		slices.Reverse(inserted[2])
		order := slices.Concat(inserted[0], []string{"a"}, inserted[2], inserted[3], []string{"b"}, inserted[1])
		f.wantQuery("/r/list/*/string(@n)", strings.Join(order, " | "))

		f.equal("Eids", len(known), rounds*len(spots)+5)
		size := 0
		for _, eid := range known {
			size = max(size, len(eid))
		}
		f.Log("the longest Eid has", size, "bytes")
		f.equal(fmt.Sprint("an Eid of ", size, " bytes is short enough"), size <= longest, true)
	})
}
