package block

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sort"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// ErrCorrupt says that stored data is not what xvid wrote.
var ErrCorrupt = errors.New("the store is damaged (run xvid check)")

// Cursor reads the records of one subtree in document order. Its fields describe the current record, and
// the slices among them hold until the next call.
type Cursor struct {
	Path  *paths.Path
	Eid   []byte
	Value []byte
	Plain bool // Value needs no escaping
	Piece bool // Value goes on from the text before

	dict   *paths.Dict
	root   string
	depth  int // of root
	inside bool
	blocks []Block
	more   func() ([]Block, error)
	key    string
	data   []byte
	// In data, the current record starts at start and the next one at next.
	start, next int
	ends        []int // ends[d] is the length of the ancestor at depth d
	// beyond says that the current record is the first after the subtree.
	beyond bool
	err    error
}

// Open starts on the subtree at root; "" reads all that the blocks hold. The blocks are in order and of
// one document, and may have gaps. When they run out, more, unless nil, is asked for those that follow.
func (c *Cursor) Open(dict *paths.Dict, root string, blocks []Block, more func() ([]Block, error)) {
	blocks = blocks[max(sort.Search(len(blocks), func(i int) bool { return blocks[i].Key > root })-1, 0):]
	// Subtrees are mostly read in order, and many lie in one block.
	if c.beyond && len(blocks) > 0 && len(blocks[0].Data) == len(c.data) && &blocks[0].Data[0] == &c.data[0] && string(c.Eid) <= root {
		blocks, c.next = blocks[1:], c.start
	} else {
		c.data, c.next = nil, 0
	}
	c.dict, c.root, c.depth, c.blocks, c.more = dict, root, eid.Depth(root), blocks, more
	c.inside, c.beyond, c.err = false, false, nil
}

// Err returns what stopped the cursor early.
func (c *Cursor) Err() error { return c.err }

// LabelAt returns where the last label starts in Eid.
func (c *Cursor) LabelAt() int { return c.ends[len(c.ends)-2] }

// Next moves to the next record of the subtree, and reports whether there is one.
func (c *Cursor) Next() bool {
	for {
		if c.next == len(c.data) && !c.nextBlock() || !c.read() {
			return false
		}
		if c.inside {
			return len(c.ends)-1 > c.depth || c.leave()
		}
		if string(c.Eid) >= c.root {
			c.inside = len(c.Eid) >= len(c.root) && string(c.Eid[:len(c.root)]) == c.root
			return c.inside || c.leave()
		}
		c.skipDeeper()
	}
}

// skipDeeper passes the records that lie too deep to be the root. It leaves a damaged one to read.
func (c *Cursor) skipDeeper() {
	data, dict, depth := c.data[c.next:], c.dict, c.depth
	for len(data) > 0 {
		head, at := uvarint(data)
		p := dict.Get(paths.ID(head >> 1))
		if at <= 0 || p == nil || p.Depth <= depth {
			break
		}
		n := eid.LabelLength(data[at:])
		if at += n; n == 0 {
			break
		}
		if p.Kind != xdm.ElementNode {
			size, n := uvarint(data[at:])
			if at += n; n <= 0 || size>>1 > uint64(len(data)-at) {
				break
			}
			at += int(size >> 1)
		}
		data = data[at:]
	}
	c.next = len(c.data) - len(data)
}

func (c *Cursor) leave() bool {
	c.beyond = true
	return c.stop(nil)
}

func (c *Cursor) stop(err error) bool {
	c.next, c.blocks, c.more, c.err = len(c.data), nil, nil, err
	return false
}

func (c *Cursor) corrupt() bool {
	return c.stop(fmt.Errorf("%w: the block at Eid %x cannot be read", ErrCorrupt, c.key))
}

func (c *Cursor) nextBlock() bool {
	if len(c.blocks) == 0 && c.more != nil {
		var err error
		if c.blocks, err = c.more(); err != nil {
			return c.stop(err)
		}
	}
	if len(c.blocks) == 0 {
		return false
	}
	b := &c.blocks[0]
	if b.Key > c.root && !eid.Within(b.Key, c.root) {
		return c.stop(nil)
	}
	c.blocks, c.key, c.Eid, c.ends = c.blocks[1:], b.Key, append(c.Eid[:0], b.Key...), append(c.ends[:0], 0)
	for at := 0; at < len(b.Key); {
		n := eid.LabelLength(b.Key[at:])
		if n == 0 {
			return c.corrupt()
		}
		at += n
		c.ends = append(c.ends, at)
	}
	_, n := binary.Uvarint(b.Data)
	if n <= 0 || n == len(b.Data) {
		return c.corrupt()
	}
	c.data, c.next = b.Data, n
	return true
}

func uvarint(data []byte) (uint64, int) {
	if len(data) > 1 {
		if data[0] < 0x80 {
			return uint64(data[0]), 1
		}
		if data[1] < 0x80 {
			return uint64(data[0]&0x7f) | uint64(data[1])<<7, 2
		}
	}
	return binary.Uvarint(data)
}

func (c *Cursor) read() bool {
	data := c.data[c.next:]
	head, n := uvarint(data)
	p := c.dict.Get(paths.ID(head >> 1))
	if n <= 0 || p == nil {
		return c.corrupt()
	}
	data, depth := data[n:], p.Depth+int(head&1)
	if n = eid.LabelLength(data); n == 0 || depth == 0 || depth > len(c.ends) {
		return c.corrupt()
	}
	c.Eid = c.Eid[:c.ends[depth-1]]
	for _, b := range data[:n] { //nolint:staticcheck // a label is a byte or two, for which a copy costs more
		c.Eid = append(c.Eid, b)
	}
	c.ends = append(c.ends[:depth], len(c.Eid))
	c.Path, c.Piece, c.Value, data = p, head&1 == 1, nil, data[n:]
	if p.Kind != xdm.ElementNode {
		size, n := uvarint(data)
		if n <= 0 || size>>1 > uint64(len(data)-n) {
			return c.corrupt()
		}
		end := n + int(size>>1)
		c.Value, c.Plain, data = data[n:end:end], size&1 == 1, data[end:]
	}
	c.start, c.next = c.next, len(c.data)-len(data)
	return true
}
