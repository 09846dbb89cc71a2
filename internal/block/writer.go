package block

import (
	"bytes"
	"encoding/binary"

	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	// Size is what a block is filled to. Four such rows fill a page of 8 KiB in both databases.
	Size = 1960
	// MaxPiece is about the most text that one record holds.
	MaxPiece = 256 << 10
)

// Block is a row of elem_content, without its document.
type Block struct {
	Key   string
	Depth int // the least depth of its nodes, by which a search for shallow ones skips it
	Data  []byte
}

// Nodes returns how many records the block holds.
func (b *Block) Nodes() int {
	n, _ := binary.Uvarint(b.Data)
	return int(n)
}

// Writer packs records, given in document order, into blocks.
type Writer struct {
	// Blocks are those that are full. The caller may take them at any time.
	Blocks []Block
	// Size is what a block is filled to, when it is not the constant of that name.
	Size int

	key          string
	data         []byte
	count, depth int
}

// escapedIn has a bit for each kind of node in which a byte is written as a reference, and mayControl
// for the bytes that can begin a character from U+0080 to U+009F, or U+2028.
var escapedIn = func() (t [256]uint8) {
	for _, c := range "<>&\r\x7f" {
		t[c] = 1 << xdm.TextNode
	}
	for _, c := range "<>&\r\x7f\"\t\n" {
		t[c] |= 1 << xdm.AttributeNode
	}
	t[0xC2], t[0xE2] = mayControl, mayControl
	return t
}()

const mayControl = 1 << xdm.AnyKind

// Plain reports whether the serializer writes a node's value as it is.
func Plain(value []byte, kind xdm.NodeKind) bool {
	var kinds uint8
	for _, c := range value {
		kinds |= escapedIn[c]
	}
	if kinds&(1<<kind) != 0 {
		return false
	}
	return kinds&mayControl == 0 || !bytes.ContainsFunc(value, func(r rune) bool { return r >= 0x80 && r <= 0x9F || r == 0x2028 })
}

// Size returns about how many bytes the record takes in a block.
func (r *Record) Size() int { return len(r.Eid) - int(r.Label) + len(r.Value) + 3 }

// Add appends a record.
func (w *Writer) Add(r *Record) {
	p, value, size := r.Path, r.Value, w.Size
	if size == 0 {
		size = Size
	}
	if w.count > 0 && len(w.key)+len(w.data)+r.Size() >= size {
		w.Close()
	}
	if w.count == 0 {
		w.key, w.depth = string(r.Eid), p.Depth
	}
	w.count, w.depth = w.count+1, min(w.depth, p.Depth)
	w.data = append(binary.AppendUvarint(w.data, uint64(p.ID)<<1|bit(r.Piece)), r.Eid[r.Label:]...)
	if p.Kind != xdm.ElementNode {
		w.data = binary.AppendUvarint(w.data, uint64(len(value))<<1|bit(Plain(value, p.Kind)))
		w.data = append(w.data, value...)
	}
}

// Close ends the block that is being filled.
func (w *Writer) Close() {
	if w.count == 0 {
		return
	}
	data := binary.AppendUvarint(make([]byte, 0, len(w.data)+2), uint64(w.count))
	w.Blocks = append(w.Blocks, Block{Key: w.key, Depth: w.depth, Data: append(data, w.data...)})
	w.data, w.count = w.data[:0], 0
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
