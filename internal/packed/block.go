package packed

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	// blockBytes keeps a row within its page on SQLite, and uncompressed on PostgreSQL.
	blockBytes = 1800
	// maxFence keeps a fence within what PostgreSQL can index. Keys that share more than this stay in one block.
	maxFence = 1000
	// end is the fence of the last block. Every key is below it.
	end = "\xff"
)

// Record is a key, which does not start with 0xFF, and its value.
type Record struct{ Key, Value string }

// AppendField appends a length and bytes.
func AppendField[S string | []byte](dst []byte, field S) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

// CutNumber parts the uvarint at the start of s from the rest.
func CutNumber(s string) (n uint64, rest string) {
	for i := 0; i < min(len(s), binary.MaxVarintLen64); i++ {
		if n |= uint64(s[i]&0x7f) << (7 * i); s[i] < 0x80 {
			return n, s[i+1:]
		}
	}
	xdm.Abort(entry.ErrDamaged)
	return 0, ""
}

// CutField undoes AppendField.
func CutField(s string) (field, rest string) {
	if s != "" && s[0] < 0x80 && int(s[0]) < len(s) {
		return s[1 : 1+int(s[0])], s[1+int(s[0]):]
	}
	n, s := CutNumber(s)
	if n > uint64(len(s)) {
		xdm.Abort(entry.ErrDamaged)
	}
	return s[:n], s[n:]
}

// block is the records with lo <= key < hi. Only stored ever changes.
type block struct {
	lo, hi  string
	payload string
	// shared is how many bytes all the keys of its range start with.
	shared int
	starts []start
	stored bool
}

// start is where a record is in the payload, and the four bytes of its key that follow the shared ones. With
// these a search seldom has to look at the payload, which is seldom in the processor's cache.
type start struct{ at, head uint32 }

// head returns the first eight bytes of a key, padded with zeros, as a number.
func head(key string) (n uint64) {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64([]byte(key[:8]))
	}
	for i := range len(key) {
		n |= uint64(key[i]) << (56 - 8*i)
	}
	return n
}

func (b *block) headOf(key string) uint32 { return uint32(head(key[min(b.shared, len(key)):]) >> 32) }

func decode(hi, payload string) *block {
	var room [256]start
	lo, rest := CutField(payload)
	b, starts := &block{lo: lo, hi: hi, payload: payload, shared: sharedLength(lo, hi)}, room[:0]
	for rest != "" {
		key, afterKey := CutField(rest)
		starts = append(starts, start{uint32(len(payload) - len(rest)), b.headOf(key)})
		_, rest = CutField(afterKey)
	}
	b.starts = slices.Clone(starts)
	return b
}

func encode(lo, hi string, records []Record) *block {
	payload := AppendField(make([]byte, 0, blockBytes+256), lo)
	for _, r := range records {
		payload = AppendField(AppendField(payload, r.Key), r.Value)
	}
	return decode(hi, string(payload))
}

// held estimates the bytes of the block in memory.
func (b *block) held() int64 { return b.size() + 64 + 8*int64(len(b.starts)) }

// size estimates the bytes of its row.
func (b *block) size() int64 { return int64(64 + len(b.hi) + len(b.payload)) }

func (b *block) record(i int) Record {
	key, rest := CutField(b.payload[b.starts[i].at:])
	value, _ := CutField(rest)
	return Record{key, value}
}

func (b *block) appendRecords(dst []Record) []Record {
	for i := range b.starts {
		dst = append(dst, b.record(i))
	}
	return dst
}

func (b *block) key(i int) string {
	key, _ := CutField(b.payload[b.starts[i].at:])
	return key
}

// below is search for a key that may lie beyond the block.
func (b *block) below(key string) int {
	if key >= b.hi {
		return len(b.starts)
	}
	return b.search(key)
}

// search returns the place of the first record that is not below a key within the block's range.
func (b *block) search(key string) int {
	low, high, head := 0, len(b.starts), b.headOf(key)
	for low < high {
		middle := (low + high) / 2
		if h := b.starts[middle].head; h < head || h == head && b.key(middle) < key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// split appends blocks of about equal size that hold records and cover the keys from lo to hi.
func split(dst []slot, lo, hi string, records []Record) []slot {
	total := 0
	for _, r := range records {
		total += r.size()
	}
	target, from, filled := total/(total/blockBytes+1), 0, 0
	for i := 0; i+1 < len(records); i++ {
		if filled += records[i].size(); filled < target && filled+records[i+1].size() <= blockBytes {
			continue
		}
		if fence := between(records[i].Key, records[i+1].Key); len(fence) <= maxFence {
			dst = append(dst, slotOf(encode(lo, strings.Clone(fence), records[from:i+1])))
			lo, from, filled = fence, i+1, 0
		}
	}
	return append(dst, slotOf(encode(lo, hi, records[from:])))
}

func (r Record) size() int { return 2 + len(r.Key) + len(r.Value) }

// between returns the shortest key that is above a and not above b.
func between(a, b string) string { return b[:sharedLength(a, b)+1] }

func sharedLength(a, b string) (n int) {
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
