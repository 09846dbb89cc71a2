package packed

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/testdb"
)

func randomKey(r *rand.Rand) string {
	group := fmt.Sprintf("%02d/", r.IntN(30))
	if r.IntN(100) == 0 { // too alike for a fence
		group += strings.Repeat("k", maxFence)
	}
	return group + fmt.Sprint(r.IntN(300))
}

func randomEdits(r *rand.Rand, model map[string]string) (edits []Edit) {
	chosen := map[string]Edit{}
	for range 1 + r.IntN(3)*r.IntN(800) {
		key := randomKey(r)
		chosen[key] = Edit{Record{key, strings.Repeat("v", r.IntN(60)+r.IntN(200)/199*5000)}, r.IntN(4) == 0}
	}
	if lo, hi := randomKey(r), randomKey(r); r.IntN(3) == 0 {
		for key := range model {
			if lo <= key && key < hi {
				chosen[key] = Delete(key)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(chosen)) {
		e := chosen[key]
		if edits, model[key] = append(edits, e), e.Value; e.Delete {
			delete(model, key)
		}
	}
	return edits
}

func within(model map[string]string, lo, hi string) (records []Record) {
	for _, key := range slices.Sorted(maps.Keys(model)) {
		if lo <= key && key < hi {
			records = append(records, Record{key, model[key]})
		}
	}
	return records
}

func rest(c Cursor) (records []Record) {
	for c.Next() {
		records = append(records, c.Record)
	}
	return records
}

func agree(t *testing.T, r *rand.Rand, m *Map, model map[string]string) {
	t.Helper()
	key := randomKey(r)
	want, present := model[key]
	if got, found := m.Get(key); got != want || found != present {
		t.Fatalf("Get(%q) = %q, %v", key, got, found)
	}
	prefixes := []string{key[:3], randomKey(r)[:4], "none"}
	m.PrefetchGroups(slices.Clone(prefixes))
	var finger Finger
	for _, prefix := range prefixes {
		if got, ready := m.Group(nil, prefix, -1, &finger); !ready || !slices.Equal(got, within(model, prefix, prefix+end)) {
			t.Fatalf("the group %q has %d records, and is ready: %v", prefix, len(got), ready)
		}
	}
	hi, skip := randomKey(r), r.IntN(200)
	m.Release(randomKey(r), randomKey(r))
	m.PrefetchRange(key, hi, 1+r.IntN(9))
	c, records := m.Range(key, hi), within(model, key, hi)
	for left, n := skip, 1; left > 0 && n > 0; left -= n {
		n = c.Skip(left)
	}
	if got := rest(c); !slices.Equal(got, records[min(skip, len(records)):]) {
		t.Fatalf("from %q to %q after %d: %d of %d records", key, hi, skip, len(got), len(records))
	}
}

func TestAMapFollowsRandomEdits(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		tx, err := s.Begin(t.Context(), sqldb.Write)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		r, model, memory := rand.New(rand.NewPCG(1, 2)), map[string]string{}, InMemory()
		var records, bytes int64
		for range 15 {
			m := Open(t.Context(), tx, 1)
			for range 3 {
				edits := randomEdits(r, model)
				for _, m := range []*Map{m, memory} {
					m.Apply(edits)
					m.Trim(r.Int64N(100_000))
					agree(t, r, m, model)
				}
			}
			m.Flush()
			records, bytes = records+m.Records, bytes+m.Bytes
		}
		m := Open(t.Context(), tx, 1)
		if got := rest(m.All()); !slices.Equal(got, within(model, "", end)) || records != int64(len(model)) {
			t.Fatalf("%d records, counted as %d; want %d", len(got), records, len(model))
		}
		var edits []Edit
		for _, record := range within(model, "", end) {
			edits = append(edits, Delete(record.Key))
		}
		m.Apply(edits)
		if m.Flush(); bytes+m.Bytes != 0 || len(rest(Open(t.Context(), tx, 1).All())) != 0 {
			t.Errorf("an emptied map takes %d bytes", bytes+m.Bytes)
		}
	})
}

// Within a writing transaction on PostgreSQL, a reader may see another writer's fences from one statement to the next.
func TestBlocksThatWereReadAtDifferentTimesStayInOrder(t *testing.T) {
	testdb.EachStore(t, func(t *testing.T, s *store.Store) {
		tx, err := s.Begin(t.Context(), sqldb.Write)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		write := func(value string) {
			m := Open(t.Context(), tx, 1)
			var edits []Edit
			for i := range 1000 {
				edits = append(edits, Put(fmt.Sprintf("%03d", i), value))
			}
			m.Apply(edits)
			m.Flush()
		}
		write("")
		reader := Open(t.Context(), tx, 1)
		reader.Get("500")
		if err := tx.Exec(t.Context(), sqldb.SQL("DELETE FROM xvid_entry")); err != nil {
			t.Fatal(err)
		}
		write("a longer value")
		got := rest(reader.All())
		if len(got) != 1000 || !slices.IsSortedFunc(got, func(a, b Record) int { return strings.Compare(a.Key, b.Key) }) {
			t.Errorf("got %d records", len(got))
		}
	})
}

func TestASorterSumsInOrder(t *testing.T) {
	for _, budget := range []int{500, 1 << 20} {
		r, s, want := rand.New(rand.NewPCG(3, 4)), Sorter{Budget: budget}, map[Record]int64{}
		for range 3000 {
			record, n := Record{fmt.Sprint(r.IntN(300)), []string{"", "a", "b"}[r.IntN(3)]}, 2*r.Int64N(2)-1
			s.Add(record.Key, record.Value, n)
			want[record] += n
		}
		maps.DeleteFunc(want, func(_ Record, n int64) bool { return n == 0 })
		if spilled := s.file != nil; spilled != (budget == 500) {
			t.Errorf("with %d bytes, spilled: %v", budget, spilled)
		}
		got, last := map[Record]int64{}, ""
		s.Drain(7, func(batch []Delta) {
			if batch[0].Key <= last || !slices.IsSortedFunc(batch, func(a, b Delta) int { return compare(&a, &b) }) || len(batch) > 7+2 {
				t.Fatalf("after %q came %v", last, batch)
			}
			for _, d := range batch {
				got[d.Record], last = d.N, d.Key
			}
		})
		if !maps.Equal(got, want) {
			t.Errorf("with %d bytes: %d sums, want %d", budget, len(got), len(want))
		}
	}
}
