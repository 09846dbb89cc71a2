package shred

import (
	"context"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// editor changes stored nodes. It edits decoded blocks in memory, fetches them for many ops at once, and
// writes them back with the rows that follow from them when it ends or holds too many.
//
// It makes two passes. The first runs the ops, and notes a seam wherever an element's children change.
// The second merges the texts that meet at a seam, and gives those elements their val.
//
// An error unwinds it by xdm.Abort, as one from a stored node does.
type editor struct {
	ctx context.Context
	tx  *store.Tx

	ops       []op // those that have not finished
	renamings map[ref]*renaming
	gone      span // what the last deletion removed
	repathed  span
	families  map[ref]*family
	seams     []seam

	pages             map[int64][]*page // by did, in order
	rows              map[rowKey][]byte
	counts            map[rowKey]int64
	weight, maxWeight int
	cursor            block.Cursor

	did      int64 // of the op that is running
	shredder shredder
	feeder   feeder
	added    []block.Record // those that wait to be spliced in
	info     block.Rows
	fitted   map[[2]paths.ID]*paths.Path
	touched  map[paths.ID]struct{} // since the last notification
	notified []paths.ID
	changed  []int64
}

func check(err error) {
	if err != nil {
		xdm.Abort(err)
	}
}

func newEditor(ctx context.Context, tx *store.Tx) *editor {
	e := &editor{
		ctx: ctx, tx: tx, maxWeight: maxWeight, renamings: map[ref]*renaming{}, families: map[ref]*family{},
		pages: map[int64][]*page{}, rows: map[rowKey][]byte{}, counts: map[rowKey]int64{}, touched: map[paths.ID]struct{}{},
	}
	e.shredder = shredder{intern: internIn(ctx, tx), sink: e.add}
	e.feeder.to = &e.shredder
	e.info.Row = func(p *paths.Path, eid, val []byte) { e.setRow(e.did, p, eid, nonNil(val)) }
	return e
}

func nonNil(val []byte) []byte {
	if val == nil {
		return []byte{}
	}
	return val
}

// run carries out ordered ops, and returns the documents that they changed.
func (e *editor) run(ops []op) (changed []int64, err error) {
	defer xdm.Recover(&err)
	for e.ops = ops; len(e.ops) > 0; e.ops = e.ops[1:] {
		if o := &e.ops[0]; !e.gone.covers(o.ref) {
			check(e.ctx.Err())
			e.relieve()
			e.did = o.did
			e.do(o)
		}
	}
	e.mend()
	e.flush()
	e.writeCounts()
	slices.Sort(e.changed)
	return slices.Compact(e.changed), e.tx.SavePaths(e.ctx)
}

func (e *editor) do(o *op) {
	switch o.kind {
	case insertBefore, insertAfter:
		e.insert(o.parent(), o.gap(), o.content)
	case replaceNode, deleteNode:
		e.replace(o.ref, o.content)
	case repathNode:
		e.repath(o.ref)
	case replaceValue:
		e.revalue(o.ref, o.value)
	case replaceContent:
		e.refill(o.ref, o.value)
	default:
		e.insert(o.ref, o.gap(), o.content)
	}
}

// count notes that a node has come, or with -1 that it has left.
func (e *editor) count(did int64, p *paths.Path, n int64) {
	e.counts[rowKey{p.ID, ref{did: did}}] += n
	e.touched[p.ID] = struct{}{}
}

func (e *editor) left(did int64, r *block.Record) {
	if !r.Piece {
		e.count(did, r.Path, -1)
	}
	if r.Path.HasRow() {
		e.setRow(did, r.Path, r.Eid, nil)
	}
}

// add is the sink for the records of a new subtree.
func (e *editor) add(r *block.Record) error {
	const manyAdded = 4096
	if !r.Piece {
		e.count(e.did, r.Path, 1)
	}
	e.info.Add(r)
	kept, both := *r, slices.Concat(r.Eid, r.Value)
	kept.Eid, kept.Value = both[:len(r.Eid):len(r.Eid)], both[len(r.Eid):]
	e.added, e.weight = append(e.added, kept), e.weight+len(both)+recordWeight
	if len(e.added) >= manyAdded || e.weight > e.maxWeight {
		e.spliceAdded()
		e.relieve()
		return e.ctx.Err()
	}
	return nil
}

func (e *editor) spliceAdded() {
	e.splice(e.did, e.added)
	e.added = e.added[:0]
}

// write puts a new node in. It must be followed by spliceAdded before anything is read.
func (e *editor) write(node content, parent *paths.Path, parentEid, label string) {
	if len(parentEid)+len(label) > maxNodeEid && len(label) > len(eid.First)+4 {
		check(eidTooLong())
	}
	check(node.write(e, parent, parentEid, label))
	e.info.Close()
}

// notify reports the paths that were touched since its last call as one change.
func (e *editor) notify(at ref, parent *paths.Path) *store.Change {
	same := len(e.notified) == len(e.touched)
	for _, id := range e.notified {
		if _, found := e.touched[id]; !found {
			same = false
			break
		}
	}
	if !same {
		e.notified = slices.Clip(slices.Sorted(maps.Keys(e.touched)))
	}
	clear(e.touched)
	if n := len(e.changed); n == 0 || e.changed[n-1] != at.did {
		e.changed = append(e.changed, at.did)
	}
	e.tx.Notify(store.Change{Did: at.did, Eid: at.eid, Parent: parent, Paths: e.notified})
	return &e.tx.Changes[len(e.tx.Changes)-1]
}
