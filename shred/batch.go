package shred

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
)

// A batch is handed on when it has this many rows or bytes.
const (
	batchRows  = 48 << 10
	batchBytes = 4 << 20
)

// batch is new rows of one document.
type batch struct {
	blocks []block.Block
	rows   []infoRow
	arena  []byte // each row's Eid and val, one after the other
	bytes  int    // of the records that were added
}

type infoRow struct {
	path          paths.ID
	eid, val, end int32 // offsets into the arena
}

func (b *batch) addRow(p *paths.Path, e, val []byte) {
	at := int32(len(b.arena))
	b.arena = append(append(b.arena, e...), val...)
	b.rows = append(b.rows, infoRow{p.ID, at, at + int32(len(e)), int32(len(b.arena))})
}

func (b *batch) full() bool { return len(b.rows) >= batchRows || b.bytes+len(b.arena) >= batchBytes }

func newInfoList() *sqldb.List {
	return sqldb.NewList("path int", "did bigint", "eid blob", "val blob", "num float")
}

func newContentList() *sqldb.List {
	return sqldb.NewList("did bigint", "eid blob", "depth int", "data blob")
}

func newCountList() *sqldb.List { return sqldb.NewList("path int", "did bigint", "n bigint") }

// lists returns the rows of elem_info, in the order of its key, and those of elem_content.
func (b *batch) lists(did int64) (info, content *sqldb.List) {
	// Rows of one path are in order already, so each is sorted by its path and its place.
	order := make([]uint64, len(b.rows))
	for i, r := range b.rows {
		order[i] = uint64(r.path)<<32 | uint64(i)
	}
	slices.Sort(order)
	info = newInfoList().Grow(len(order))
	for _, i := range order {
		r := b.rows[uint32(i)]
		val := b.arena[r.val:r.end]
		info.Int(int64(r.path)).Int(did).Bytes(b.arena[r.eid:r.val]).Bytes(val).Float(block.Number(val))
	}
	content = newContentList()
	for _, k := range b.blocks {
		content.Int(did).String(k.Key).Int(int64(k.Depth)).Bytes(k.Data)
	}
	return info, content
}

func insertLists(ctx context.Context, insert func(context.Context, string, *sqldb.List) error, info, content *sqldb.List) error {
	if err := insert(ctx, "elem_info", info); err != nil {
		return err
	}
	return insert(ctx, "elem_content", content)
}
