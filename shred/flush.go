package shred

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
)

const (
	// maxWeight is about the memory that an editor's pages and rows take before they are written.
	maxWeight = 24 << 20
	// A block is split when it has grown past largeBlock, and joins a neighbour when it is below smallBlock.
	largeBlock = block.Size * 5 / 4
	smallBlock = block.Size / 3
	// fewBlocks is how many blocks are changed in place, a statement each. More are deleted and inserted.
	fewBlocks = 4
)

// rowKey is the key of elem_info, or without an Eid that of elem_count.
type rowKey struct {
	path paths.ID
	ref
}

func (a rowKey) compare(b rowKey) int {
	if a.path != b.path {
		return cmp.Compare(a.path, b.path)
	}
	return a.ref.compare(b.ref)
}

// setRow plans to write a row of elem_info, or with a nil val to delete it.
func (e *editor) setRow(did int64, p *paths.Path, eid, val []byte) {
	e.rows[rowKey{p.ID, ref{did, string(eid)}}] = slices.Clone(val)
	e.weight += len(eid) + len(val) + 2*recordWeight
}

// relieve writes all and drops the pages, if they have become too many.
func (e *editor) relieve() {
	if e.weight > e.maxWeight {
		e.flush()
	}
}

func (e *editor) flush() {
	var w blockWrites
	for _, did := range slices.Sorted(maps.Keys(e.pages)) {
		for pages := e.pages[did]; len(pages) > 0; {
			run, rest := e.nextRun(pages)
			w.rewrite(did, run)
			pages = rest
		}
	}
	e.writeBlocks(&w)
	e.writeRows()
	clear(e.pages)
	e.weight = 0
}

func size(records []block.Record) (n int) {
	for i := range records {
		n += records[i].Size()
	}
	return n
}

// nextRun finds the next neighbouring pages that have changed. A run that has become small takes in a
// neighbour, if one has been fetched, so that deletions leave no crumbs.
func (e *editor) nextRun(pages []*page) (run, rest []*page) {
	from := slices.IndexFunc(pages, func(p *page) bool { return p.dirty })
	if from < 0 {
		return nil, nil
	}
	joined := func(i int) bool { return i > 0 && i < len(pages) && pages[i-1].next == pages[i].lo }
	to, total := from+1, size(pages[from].records)
	for ; joined(to) && pages[to].dirty; to++ {
		total += size(pages[to].records)
	}
	switch {
	case total == 0 || total >= smallBlock:
	case joined(from) && len(pages[from-1].stored.Data)+total < block.Size:
		from--
		e.decode(pages[from])
	case joined(to) && len(pages[to].stored.Data)+total < block.Size:
		e.decode(pages[to])
		to++
	}
	return pages[from:to], pages[to:]
}

type ownedBlock struct {
	did int64
	block.Block
}

// blockWrites is what becomes of the rows of elem_content.
type blockWrites struct {
	deleted, changed, added []ownedBlock
}

// rewrite packs a run of pages into blocks of even size.
func (w *blockWrites) rewrite(did int64, run []*page) {
	if len(run) == 0 {
		return
	}
	total := 0
	for _, p := range run {
		total += size(p.records)
	}
	packer := block.Writer{Size: largeBlock + len(run[0].stored.Key) + 1}
	if total > largeBlock {
		packer.Size = min(total/(total/block.Size+1)+block.Size/8, block.Size)
	}
	var last []byte
	for _, p := range run {
		for i := range p.records {
			r := &p.records[i]
			if i == 0 && !bytes.HasPrefix(last, r.Eid[:r.Label]) {
				packer.Close() // a deletion that is under way has taken its parent, so only a key can give its Eid
			}
			packer.Add(r)
			last = r.Eid
		}
	}
	packer.Close()
	fresh := packer.Blocks
	for _, p := range run {
		for ; len(fresh) > 0 && fresh[0].Key < p.stored.Key; fresh = fresh[1:] {
			w.added = append(w.added, ownedBlock{did, fresh[0]})
		}
		if len(fresh) > 0 && fresh[0].Key == p.stored.Key && fresh[0].Depth == p.stored.Depth {
			w.changed, fresh = append(w.changed, ownedBlock{did, fresh[0]}), fresh[1:]
		} else if p.stored.Data != nil {
			w.deleted = append(w.deleted, ownedBlock{did, p.stored})
		}
	}
	for _, b := range fresh {
		w.added = append(w.added, ownedBlock{did, b})
	}
}

func (e *editor) writeBlocks(w *blockWrites) {
	if len(w.changed) > fewBlocks {
		w.deleted, w.added, w.changed = append(w.deleted, w.changed...), append(w.added, w.changed...), nil
		slices.SortFunc(w.added, func(a, b ownedBlock) int { return ref{a.did, a.Key}.compare(ref{b.did, b.Key}) })
	}
	if len(w.deleted) > 0 {
		keys := sqldb.NewList("did bigint", "eid blob")
		for _, b := range w.deleted {
			keys.Int(b.did).String(b.Key)
		}
		check(sqldb.ExecByKey(e.ctx, e.tx.Dialect, e.tx, sqldb.SQL("DELETE FROM elem_content"), keys))
	}
	for _, b := range w.changed {
		check(e.tx.Exec(e.ctx, sqldb.SQL("UPDATE elem_content SET data = ? WHERE did = ? AND eid = ?", b.Data, b.did, sqldb.Blob(b.Key))))
	}
	if len(w.added) > 0 {
		rows := newContentList()
		for _, b := range w.added {
			rows.Int(b.did).String(b.Key).Int(int64(b.Depth)).Bytes(b.Data)
		}
		check(e.tx.Insert(e.ctx, "elem_content", rows))
	}
}

func (e *editor) writeRows() {
	deleted, written := sqldb.NewList("path int", "did bigint", "eid blob"), newInfoList()
	for _, k := range slices.SortedFunc(maps.Keys(e.rows), rowKey.compare) {
		if val := e.rows[k]; val == nil {
			deleted.Int(int64(k.path)).Int(k.did).String(k.eid)
		} else {
			written.Int(int64(k.path)).Int(k.did).String(k.eid).Bytes(val).Float(block.Number(val))
		}
	}
	clear(e.rows)
	check(sqldb.ExecByKey(e.ctx, e.tx.Dialect, e.tx, sqldb.SQL("DELETE FROM elem_info"), deleted))
	check(sqldb.InsertFromList(e.ctx, e.tx.Dialect, e.tx, "elem_info", written,
		"ON CONFLICT (path, did, eid) DO UPDATE SET val = excluded.val, num = excluded.num"))
}

// writeCounts keeps elem_count without rows of zero, so that it lists the paths that a document uses.
func (e *editor) writeCounts() {
	deltas, lowered := newCountList(), sqldb.NewList("path int", "did bigint", "n bigint")
	for _, k := range slices.SortedFunc(maps.Keys(e.counts), rowKey.compare) {
		if n := e.counts[k]; n != 0 {
			if deltas.Int(int64(k.path)).Int(k.did).Int(n); n < 0 {
				lowered.Int(int64(k.path)).Int(k.did).Int(0)
			}
		}
	}
	check(sqldb.InsertFromList(e.ctx, e.tx.Dialect, e.tx, "elem_count", deltas,
		"ON CONFLICT (path, did) DO UPDATE SET n = elem_count.n + excluded.n"))
	check(sqldb.ExecByKey(e.ctx, e.tx.Dialect, e.tx, sqldb.SQL("DELETE FROM elem_count"), lowered))
}
