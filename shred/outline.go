package shred

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Two subtrees count as equal when 128 bits of hash agree, under seeds that no input can know.
var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// member is a child or an attribute in a draft, summed up without its Eids.
type member struct {
	label    string
	path     *paths.Path
	hash     [2]uint64
	identity uint64 // of its path and its first value that is not blank, which is often a record's key
	records  int
}

func (m *member) isAttribute() bool { return m.path.Kind == xdm.AttributeNode }

// outline reads the members of one node of a draft.
type outline struct {
	cursor  *block.Cursor
	parent  string
	pending bool // the cursor is on the first record of a member
	members []member
	buffer  []byte
}

func newOutline(d *draft, dict *paths.Dict, parent string) *outline {
	o := &outline{cursor: d.open(dict, parent), parent: parent}
	if parent != "" {
		o.cursor.Next()
	}
	o.pending = o.cursor.Next()
	return o
}

// fill reads on until it has n members or all, and returns how many records it read.
func (o *outline) fill(n int) (records int) {
	for o.pending && len(o.members) < n {
		o.members = append(o.members, o.next())
		records += o.members[len(o.members)-1].records
	}
	check(o.cursor.Err())
	return records
}

func (o *outline) next() member {
	const hashAt = 4 << 10
	c := o.cursor
	m := member{label: string(c.Eid[len(o.parent):]), path: c.Path}
	b := o.buffer[:0]
	for more := true; more; {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(c.Path.ID)), uint64(len(c.Value)))
		if b = append(b, c.Value...); m.identity == 0 && len(bytes.TrimSpace(c.Value)) > 0 {
			m.identity = maphash.Bytes(seeds[0], c.Value) + uint64(c.Path.ID)
		}
		m.records++
		o.pending = c.Next()
		if more = o.pending && c.LabelAt() > len(o.parent); !more || len(b) >= hashAt {
			m.hash = [2]uint64{maphash.Bytes(seeds[0], b), maphash.Bytes(seeds[1], b)}
			b = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b[:0], m.hash[0]), m.hash[1])
		}
	}
	if o.buffer = b; m.identity == 0 {
		m.identity = m.hash[0]
	}
	return m
}

// drafted is content that is a subtree of a draft, for a parent on the path that it has there.
type drafted struct {
	draft    *draft
	eid      string
	nodeKind xdm.NodeKind
}

func (n drafted) kind() xdm.NodeKind { return n.nodeKind }

func (n drafted) write(e *editor, _ *paths.Path, parentEid, label string) error {
	moved := []byte(parentEid + label)
	root := len(moved)
	return n.draft.open(e.tx.Dict, n.eid).Drain(func(r *block.Record) error {
		if len(r.Eid) == len(n.eid) {
			r.Label = int32(len(parentEid))
		} else {
			r.Label += int32(root - len(n.eid))
		}
		moved = append(moved[:root], r.Eid[len(n.eid):]...)
		r.Eid = moved
		return e.add(r)
	})
}
