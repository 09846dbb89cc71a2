package store

import (
	"context"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/sqldb"
)

// The most blocks, and about the most bytes, that a scan holds at a time.
const (
	scanBlocks = 1024
	scanBytes  = 4 << 20
)

// Scan returns a cursor on a stored subtree, or with the Eid "" on a document. It fetches a page of
// blocks at a time, and the transaction is free between its calls.
func (tx *Tx) Scan(ctx context.Context, did int64, root string) *block.Cursor {
	const (
		head  = "SELECT eid, data FROM elem_content WHERE did = ? AND eid < ? AND "
		tail  = " ORDER BY eid LIMIT ?"
		start = "eid >= coalesce((SELECT p.eid FROM elem_content p WHERE p.did = ? AND p.eid <= ? ORDER BY p.eid DESC LIMIT 1), ?)"
	)
	end, limit := sqldb.Blob(eid.End(root)), int64(scanBlocks/16)
	next := sqldb.SQL(head+start+tail, did, end, did, sqldb.Blob(root), sqldb.Blob(root), limit)
	c := new(block.Cursor)
	c.Open(tx.Dict, root, nil, func() (page []block.Block, err error) {
		if limit == 0 {
			return nil, nil
		}
		rows, bytes := int64(0), 0
		err = tx.Query(ctx, next, func(r sqldb.Row) error {
			if rows++; bytes < scanBytes {
				page = append(page, block.Block{Key: r.String(0), Data: r.Bytes(1)})
				bytes += len(page[len(page)-1].Data)
			}
			return nil
		})
		if err != nil || rows < limit && rows == int64(len(page)) {
			limit = 0
			return page, err
		}
		limit = int64(min(4*len(page), scanBlocks, len(page)*scanBytes/(bytes+1)+1))
		next = sqldb.SQL(head+"eid > ?"+tail, did, end, sqldb.Blob(page[len(page)-1].Key), limit)
		return page, nil
	})
	return c
}
