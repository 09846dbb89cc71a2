package entry

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"
)

// Entry is one item of a relation. Bucket and Sort together are unique there.
type Entry struct {
	Bucket, Sort, Owner, Payload string
}

// Size estimates the bytes of the entry's row and its index row.
func (e *Entry) Size() int64 {
	const fixed = 12
	return int64(fixed + len(e.Bucket) + len(e.Sort) + len(e.Owner) + len(e.Payload))
}

// Compare orders entries by bucket and sort key.
func Compare(a, b Entry) int {
	return cmp.Or(strings.Compare(a.Bucket, b.Bucket), strings.Compare(a.Sort, b.Sort))
}

// Sort puts entries in the order of Compare.
func Sort(entries []Entry) []Entry {
	if !slices.IsSortedFunc(entries, Compare) {
		slices.SortFunc(entries, Compare)
	}
	return entries
}

// maxSort is the longest sort key that a row holds as it is. A longer one is cut there and given a
// hash, and the payload holds it whole. Rows whose keys were cut alike form a run that is sorted in Go.
const maxSort = 400

func (e *Entry) isLong() bool { return len(e.Sort) > maxSort }

func rowKey(sort string) string {
	if len(sort) <= maxSort {
		return sort
	}
	sum := sha256.Sum256([]byte(sort))
	return sort[:maxSort] + string(sum[:16])
}

func (e *Entry) rowPayload() []byte {
	if !e.isLong() {
		return []byte(e.Payload)
	}
	return append(append(binary.BigEndian.AppendUint32([]byte{tagLongKey}, uint32(len(e.Sort))), e.Sort...), e.Payload...)
}

// fromRow undoes rowKey and rowPayload.
func (e *Entry) fromRow() error {
	if !e.isLong() {
		return nil
	}
	const head = 5
	if len(e.Payload) < head || e.Payload[0] != tagLongKey {
		return ErrDamaged
	}
	end := head + int(binary.BigEndian.Uint32([]byte(e.Payload[1:head])))
	if end > len(e.Payload) {
		return ErrDamaged
	}
	e.Sort, e.Payload = e.Payload[head:end], e.Payload[end:]
	return nil
}

// Diff compares two sorted lists. An entry that stays at its key with another owner or payload is both
// removed and added.
func Diff(before, after []Entry) (removed, added []Entry) {
	for len(before) > 0 && len(after) > 0 {
		order := Compare(before[0], after[0])
		changed := order != 0 || before[0] != after[0]
		if order <= 0 {
			if changed {
				removed = append(removed, before[0])
			}
			before = before[1:]
		}
		if order >= 0 {
			if changed {
				added = append(added, after[0])
			}
			after = after[1:]
		}
	}
	if added == nil {
		return append(removed, before...), after
	}
	return append(removed, before...), append(added, after...)
}
