package packed

import (
	"context"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Map is the map of one view within a transaction. It keeps the blocks that it has read or changed until
// Trim drops them, and writes at Flush. It is for one goroutine at a time.
type Map struct {
	// Records and Bytes are how much the map has grown by.
	Records, Bytes int64

	ctx context.Context
	tx  *store.Tx // nil for a map in memory
	vid int64

	blocks []slot   // in order, with gaps where they have not been read
	held   int64    // their bytes
	stale  []string // the fences of rows that other blocks replace
}

// Open returns the map in a view's rows.
func Open(ctx context.Context, tx *store.Tx, vid int64) *Map { return &Map{ctx: ctx, tx: tx, vid: vid} }

// InMemory returns an empty map that has no rows.
func InMemory() *Map { return &Map{blocks: []slot{slotOf(encode("", end, nil))}} }

func check(err error) {
	if err != nil {
		xdm.Abort(err)
	}
}

// slot is a block, with enough of its bounds that a search seldom has to look at it.
type slot struct {
	from, to heads
	*block
}

// heads is the first sixteen bytes of a key.
type heads struct{ first, second uint64 }

func headsOf(key string) heads { return heads{head(key), head(key[min(8, len(key)):])} }

func (h heads) below(other heads) bool {
	return h.first < other.first || h.first == other.first && h.second < other.second
}

func slotOf(b *block) slot { return slot{headsOf(b.lo), headsOf(b.hi), b} }

// find returns the place of the block for a key, and whether that has been read.
func (m *Map) find(key string) (int, bool) {
	low, high, h := 0, len(m.blocks), headsOf(key)
	for low < high {
		middle := (low + high) / 2
		if s := &m.blocks[middle]; s.to.below(h) || s.to == h && s.hi <= key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(m.blocks) && (m.blocks[low].from.below(h) || m.blocks[low].lo <= key)
}

const (
	ofMap        = "vid = ? AND rel = 0 AND bucket = ?"
	selectBlocks = "SELECT sort, payload FROM xvid_entry WHERE " + ofMap
)

// blockOf returns the block for a key. If that has to be read, so are up to ahead-1 that follow it.
func (m *Map) blockOf(key string, ahead int) *block {
	i, found := m.find(key)
	if !found {
		m.read(sqldb.SQL(selectBlocks+" AND sort > ? ORDER BY sort LIMIT ?", m.vid, []byte{}, sqldb.Blob(key), int64(ahead)))
		if i, found = m.find(key); !found {
			xdm.Abort(entry.ErrDamaged)
		}
	}
	return m.blocks[i].block
}

// readAt reads the blocks for keys.
func (m *Map) readAt(keys []string) {
	if len(keys) == 1 {
		m.blockOf(keys[0], 1)
		return
	}
	list := sqldb.NewList("wanted blob").Grow(len(keys))
	for _, key := range keys {
		list.String(key)
	}
	check(list.Chunks(func(part *sqldb.List) error {
		wanted := m.tx.Dialect.List("l", part)
		// No join: where its statistics know nothing of the view, PostgreSQL would find the fences again for each of its rows.
		m.read(sqldb.SQL("SELECT f.fence, (SELECT payload FROM xvid_entry WHERE "+ofMap+" AND sort >= f.fence ORDER BY sort LIMIT 1) "+
			"FROM (SELECT DISTINCT (SELECT sort FROM xvid_entry WHERE "+ofMap+" AND sort > l.wanted ORDER BY sort LIMIT 1) AS fence FROM "+wanted.SQL+") f",
			append([]any{m.vid, []byte{}, m.vid, []byte{}}, wanted.Args...)...))
		return nil
	}))
}

// read takes in the blocks that a statement selects. A map without rows is one empty block.
func (m *Map) read(s sqldb.Statement) {
	var rows []Record
	check(m.tx.Query(m.ctx, s, func(r sqldb.Row) error {
		if fence := r.String(0); fence != "" { // else it is NULL
			rows = append(rows, Record{fence, r.String(1)})
		}
		return nil
	}))
	if len(rows) == 0 && len(m.blocks) == 0 {
		m.blocks = []slot{slotOf(encode("", end, nil))}
		return
	}
	slices.SortFunc(rows, func(a, b Record) int { return strings.Compare(b.Key, a.Key) })
	var fresh []slot // from the last to the first
	var places []int
	for _, row := range rows {
		b := decode(row.Key, row.Value)
		b.stored = true
		if at, b := m.fit(b); b != nil {
			fresh, places, m.held = append(fresh, slotOf(b)), append(places, at), m.held+b.held()
		}
	}
	upTo := len(m.blocks)
	m.blocks = append(m.blocks, fresh...)
	for i, b := range fresh {
		shift := len(fresh) - i
		copy(m.blocks[places[i]+shift:], m.blocks[places[i]:upTo])
		m.blocks[places[i]+shift-1], upTo = b, places[i]
	}
}

// fit returns the place for a block that was read, or nil if its keys are covered. It is covered in part only
// where each statement has its own snapshot and another writer has moved a fence; it is then cut to the first gap.
func (m *Map) fit(b *block) (int, *block) {
	lo, hi := b.lo, b.hi
	at, covered := m.find(lo)
	for ; covered; covered = at < len(m.blocks) && m.blocks[at].lo <= lo {
		lo, at = m.blocks[at].hi, at+1
		if lo >= hi {
			return 0, nil
		}
	}
	if at < len(m.blocks) {
		hi = min(hi, m.blocks[at].lo)
	}
	if lo != b.lo || hi != b.hi {
		b = encode(lo, hi, b.appendRecords(nil)[b.search(lo):b.below(hi)])
		b.stored = true
	}
	return at, b
}

// Prefetch reads, by a few statements, the blocks for keys. Neighbours in the list often share a block, so a
// sample goes first.
func (m *Map) Prefetch(keys []string) {
	const samples, few = 16, 64
	var missing []string
	for stride := samples * samples; stride > 0; stride /= samples {
		if stride > 1 && len(keys) < max(few, stride) {
			continue
		}
		missing = missing[:0]
		for i := 0; i < len(keys); i += stride {
			if _, found := m.find(keys[i]); !found {
				missing = append(missing, keys[i])
			}
		}
		m.readAt(missing)
	}
}

// PrefetchRange reads, by one statement, up to most of the blocks for the keys from lo to hi.
func (m *Map) PrefetchRange(lo, hi string, most int) {
	for at, found := m.find(lo); found; at, found = m.find(lo) {
		if lo = m.blocks[at].hi; lo >= hi {
			return
		}
	}
	m.read(sqldb.SQL(selectBlocks+" AND sort > ? AND sort <= (SELECT sort FROM xvid_entry WHERE "+ofMap+" AND sort >= ? ORDER BY sort LIMIT 1) ORDER BY sort LIMIT ?",
		m.vid, []byte{}, sqldb.Blob(lo), m.vid, []byte{}, sqldb.Blob(hi), int64(most)))
}

// Release forgets the blocks that hold only keys from lo up to hi, and have not changed.
func (m *Map) Release(lo, hi string) {
	from, _ := m.find(lo)
	to, _ := m.find(hi)
	kept := slices.DeleteFunc(m.blocks[from:max(from, to)], func(s slot) bool {
		done := s.stored && s.lo >= lo
		if done {
			m.held -= s.held()
		}
		return done
	})
	m.blocks = slices.Delete(m.blocks, from+len(kept), max(from, to))
}

// Trim writes and forgets the blocks if they take more than some bytes. Cursors go on unharmed.
func (m *Map) Trim(bytes int64) {
	if m.tx != nil && m.held > bytes {
		m.Flush()
		m.blocks, m.held = nil, 0
	}
}
