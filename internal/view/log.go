package view

import (
	"context"
	"encoding/binary"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// The bounds of the change log: the versions that it keeps of each view, and the bytes of each.
const (
	keptVersions = 256
	trimEvery    = 32
	MaxDelta     = 64 << 10
)

// Op says what happened to an entry. The numbers are part of the storage format.
type Op byte

// The ops.
const (
	Removed Op = iota
	Inserted
	Changed
)

// Edit is what one version did to one entry of a view's output.
type Edit struct {
	Op                    Op
	Bucket, Sort, Payload string
	// XML is the item as it was then, if Tagged.
	XML    string
	Tagged bool
}

// Size returns about how many bytes the edit takes in the log.
func (e *Edit) Size() int { return 8 + len(e.Bucket) + len(e.Sort) + len(e.Payload) + len(e.XML) }

const taggedBit = 0x80

// Advance gives a locked view a new version. No edits means that they are not known. Save must follow.
func (r *Row) Advance(ctx context.Context, tx *store.Tx, edits []Edit) error {
	delta := []byte{}
	for _, e := range edits {
		if delta = append(delta, byte(e.Op)); e.Tagged {
			delta[len(delta)-1] |= taggedBit
		}
		for _, field := range []string{e.Bucket, e.Sort, e.Payload, e.XML} {
			delta = append(binary.AppendUvarint(delta, uint64(len(field))), field...)
		}
	}
	previous := r.Stamp
	r.Version, r.Stamp = r.Version+1, store.Stamp()
	err := tx.Exec(ctx, sqldb.SQL("INSERT INTO xvid_change (vid, version, previous, stamp, delta) VALUES (?, ?, ?, ?, ?)",
		r.Vid, r.Version, previous, r.Stamp, delta))
	if err != nil || r.Version%trimEvery != 0 {
		return err
	}
	return tx.Exec(ctx, sqldb.SQL("DELETE FROM xvid_change WHERE vid = ? AND version <= ?", r.Vid, r.Version-keptVersions))
}

// logged is one version in the change log.
type logged struct {
	version, previous, stamp int64
	// known says that edits is all that happened to the bucket that was asked for.
	known bool
	edits []Edit
}

// readLog returns the versions after one, with the edits to a bucket. It returns none if there is a gap.
func readLog(ctx context.Context, tx sqldb.Tx, vid, after int64, bucket string) (log []logged, err error) {
	err = tx.Query(ctx, sqldb.SQL("SELECT version, previous, stamp, delta FROM xvid_change WHERE vid = ? AND version > ? ORDER BY version", vid, after),
		func(r sqldb.Row) error {
			l := logged{version: r.Int(0), previous: r.Int(1), stamp: r.Int(2)}
			l.edits, l.known = decodeEdits(r.Bytes(3), bucket)
			log = append(log, l)
			return nil
		})
	for i, l := range log {
		if l.version != after+int64(i)+1 {
			return nil, err
		}
	}
	return log, err
}

func decodeEdits(delta []byte, bucket string) (edits []Edit, known bool) {
	for known = len(delta) > 0; len(delta) > 0; {
		e := Edit{Op: Op(delta[0] &^ taggedBit), Tagged: delta[0]&taggedBit != 0}
		delta = delta[1:]
		for _, field := range []*string{&e.Bucket, &e.Sort, &e.Payload, &e.XML} {
			size, n := binary.Uvarint(delta)
			if n <= 0 || size > uint64(len(delta)-n) {
				return nil, false
			}
			*field, delta = string(delta[n:n+int(size)]), delta[n+int(size):]
		}
		if e.Bucket == bucket {
			edits = append(edits, e)
		}
	}
	return edits, known
}
