package packed

import (
	"slices"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Edit gives a key a value or, with Delete, takes it away.
type Edit struct {
	Record
	Delete bool
}

// Put returns the edit that gives a key a value.
func Put(key, value string) Edit { return Edit{Record: Record{key, value}} }

// Delete returns the edit that takes a key away.
func Delete(key string) Edit { return Edit{Record{Key: key}, true} }

// Apply makes edits, whose keys are ascending and distinct.
func (m *Map) Apply(edits []Edit) {
	if len(edits) == 0 {
		return
	}
	keys := make([]string, len(edits))
	for i := range edits {
		keys[i] = edits[i].Key
	}
	m.Prefetch(keys)
	blocks, copied := make([]slot, 0, len(m.blocks)+1), 0
	var records []Record
	var emptied []string
	for len(edits) > 0 {
		b := m.blockOf(edits[0].Key, 1)
		at, _ := m.find(edits[0].Key)
		n := 1
		for n < len(edits) && edits[n].Key < b.hi {
			n++
		}
		records, edits = merge(records[:0], b, edits[:n]), edits[n:]
		blocks, copied = append(blocks, m.blocks[copied:at]...), at+1
		if blocks = m.replace(blocks, b, b.lo, records); len(records) == 0 && b.hi != end {
			emptied = append(emptied, b.hi)
		}
	}
	m.blocks = append(blocks, m.blocks[copied:]...)
	m.dropEmpty(emptied)
}

func merge(dst []Record, b *block, edits []Edit) []Record {
	for i := range b.starts {
		r := b.record(i)
		replaced := false
		for ; len(edits) > 0 && edits[0].Key <= r.Key; edits = edits[1:] {
			if replaced = edits[0].Key == r.Key; !edits[0].Delete {
				dst = append(dst, edits[0].Record)
			}
		}
		if !replaced {
			dst = append(dst, r)
		}
	}
	for _, e := range edits {
		if !e.Delete {
			dst = append(dst, e.Record)
		}
	}
	return dst
}

// replace appends the blocks that take the place of one, from a lower bound on.
func (m *Map) replace(dst []slot, old *block, lo string, records []Record) []slot {
	m.retire(old)
	from := len(dst)
	dst = split(dst, lo, old.hi, records)
	for _, b := range dst[from:] {
		m.held += b.held()
	}
	m.Records += int64(len(records))
	return dst
}

func (m *Map) retire(b *block) {
	if m.held, m.Records = m.held-b.held(), m.Records-int64(len(b.starts)); b.stored {
		m.stale, m.Bytes = append(m.stale, b.hi), m.Bytes-b.size()
	}
}

// dropEmpty gives the keys of empty blocks, known by their ascending fences, to the blocks after them.
func (m *Map) dropEmpty(fences []string) {
	if len(fences) == 0 {
		return
	}
	m.Prefetch(fences)
	blocks := make([]slot, 0, len(m.blocks))
	for i := 0; i < len(m.blocks); i++ {
		b := m.blocks[i]
		lo := b.lo
		for ; len(b.starts) == 0 && i+1 < len(m.blocks) && m.blocks[i+1].lo == b.hi; b = m.blocks[i] {
			m.retire(b.block)
			i++
		}
		if b.lo == lo {
			blocks = append(blocks, b)
		} else {
			blocks = m.replace(blocks, b.block, lo, b.appendRecords(nil))
		}
	}
	m.blocks = blocks
}

// Flush writes the blocks that have changed.
func (m *Map) Flush() {
	if m.tx == nil {
		return
	}
	stale := sqldb.NewList("vid bigint", "rel int", "bucket blob", "sort blob")
	for _, fence := range m.stale {
		stale.Int(m.vid).Int(0).String("").String(fence)
	}
	m.stale = nil
	check(sqldb.DeleteKeyed(m.ctx, m.tx.Dialect, m.tx, "xvid_entry", stale))
	var changed []slot
	for _, b := range m.blocks {
		if isAll := b.lo == "" && b.hi == end; !b.stored && (len(b.starts) > 0 || !isAll) {
			changed = append(changed, b)
		}
	}
	for part := range slices.Chunk(changed, sqldb.MaxList) {
		rows := sqldb.NewList("vid bigint", "rel int", "bucket blob", "sort blob", "owner blob", "payload blob").Grow(len(part))
		for _, b := range part {
			rows.Int(m.vid).Int(0).Bytes(nil).String(b.hi).Bytes(nil).String(b.payload)
			b.stored, m.Bytes = true, m.Bytes+b.size()
		}
		check(m.tx.Insert(m.ctx, "xvid_entry", rows))
	}
}
