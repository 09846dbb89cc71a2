package orass

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Format numbers the layout below, which is part of the storage format. To change it, raise Format.
const Format = 1

// The first byte of each record's key. A place is an entry.NodeKey, an id stands for an object's key, and
// a position orders the matches of a relationship.
//
//	kind        rest of the key                               value
//	total                                                     the number of top-level objects
//	occurrence  place, 0, class                               its key, and each of its fields
//	top         class, key                                    nothing: this object is in the result
//	edge        relationship, each member's id                an edge
//	holder      relationship, each member's id, slot, position  what that match has for the slot
//	reverse     relationship, the last id, the other ids      nothing
//
// A field is XML as it will stand in the result, and is empty if the occurrence lacks it. A large element
// is not copied there but referred to, by a hole.
const (
	totalKind      = "\x00"
	occurrenceKind = "\x01"
	topKind        = "\x02"
	edgeKind       = "\x03"
	holderKind     = "\x04"
	reverseKind    = "\x05"
)

// shortKey is the most bytes of a key that is its own id.
const shortKey = 64

// idOf returns a key, or its start and a hash, and then a 0, which no key holds. So ids sort as their keys do,
// except for long keys that start alike.
func idOf(key string) string {
	if len(key) <= shortKey {
		return key + "\x00"
	}
	sum := sha256.Sum256([]byte(key))
	return key[:shortKey] + base64.RawStdEncoding.EncodeToString(sum[:18]) + "\x00"
}

// longKey returns a key if its id does not tell it, and otherwise "".
func longKey(key string) string {
	if len(key) <= shortKey {
		return ""
	}
	return key
}

// keyOf undoes idOf and longKey.
func keyOf(id, long string) string {
	if long != "" {
		return long
	}
	return id[:len(id)-1]
}

// cutID parts the id at the start of s from the rest.
func cutID(s string) (id, rest string) {
	n := strings.IndexByte(s, 0) + 1
	if n == 0 {
		xdm.Abort(entry.ErrDamaged)
	}
	return s[:n], s[n:]
}

// head returns the start of a relationship's keys of one kind.
func (r *relationship) head(kind string) string { return kind + string([]byte{r.id}) }

// edge is the matches of a relationship that have equal keys.
type edge struct {
	count int64
	long  string // longKey of the last member
	// values has, for each slot, the first holder.
	values []holder
}

// holder is a match that has a value for a slot.
type holder struct{ position, value string }

func (e *edge) encode() string {
	var room [128]byte
	b := packed.AppendField(binary.AppendUvarint(room[:0], uint64(e.count)), e.long)
	for _, h := range e.values {
		b = packed.AppendField(packed.AppendField(b, h.value), h.position)
	}
	return string(b)
}

// decode reads a record's value, or with "" makes an edge without a match. It reuses e.values.
func (e *edge) decode(s string, slots int) {
	*e = edge{values: e.values[:0]}
	if s == "" {
		e.values = append(e.values, make([]holder, slots)...)
		return
	}
	count, s := packed.CutNumber(s)
	e.count = int64(count)
	e.long, s = packed.CutField(s)
	for range slots {
		var h holder
		h.value, s = packed.CutField(s)
		h.position, s = packed.CutField(s)
		e.values = append(e.values, h)
	}
}

func placeOf(occurrenceKey string) string { return occurrenceKey[:len(occurrenceKey)-2] }

// classOf returns the class that a byte of a record names.
func (v *View) classOf(id byte) *class {
	if int(id) >= len(v.classes) {
		xdm.Abort(entry.ErrDamaged)
	}
	return v.classes[id]
}

// keyIn returns the key of an edge's last member, from its id and the edge's value.
func keyIn(id, value string) string {
	if len(id) <= shortKey+1 {
		return keyOf(id, "")
	}
	_, value = packed.CutNumber(value)
	long, _ := packed.CutField(value)
	return long
}

// valueAt returns what an edge's value has for a slot.
func valueAt(value string, slot int) (field string) {
	_, value = packed.CutNumber(value)
	for range 2 + 2*slot {
		field, value = packed.CutField(value)
	}
	return field
}
