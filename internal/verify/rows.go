package verify

import (
	"encoding/binary"
	"hash/maphash"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
)

const (
	// maxDetailed is how many documents get their wrong paths named, and maxPaths how many paths each.
	maxDetailed = 100
	maxPaths    = 10
)

var seed = maphash.MakeSeed()

// balance is the sum of the hashes of what the blocks call for, less that of what a table has.
type balance uint64

// pathBalance compares the rows and the count of one path.
type pathBalance struct {
	rows                     balance
	nodes, haveRows, counted int64
	hasCount                 bool
}

func (d *document) path(id paths.ID) *pathBalance {
	b := d.detailed[id]
	if b == nil {
		b = new(pathBalance)
		d.detailed[id] = b
	}
	return b
}

type hasher []byte

func (h *hasher) row(path int64, eid, val []byte, num float64) balance {
	bits := math.Float64bits(num)
	if math.IsNaN(num) {
		bits = 1
	} else if num == 0 { // SQLite drops its sign
		bits = 0
	}
	b := binary.AppendUvarint(binary.AppendVarint(binary.AppendUvarint((*h)[:0], bits), path), uint64(len(eid)))
	*h = append(append(b, eid...), val...)
	return balance(maphash.Bytes(seed, *h))
}

// countHash is linear in n, so that nodes can be added one by one. No row has a count of zero.
func countHash(path, n int64) balance {
	if n == 0 {
		return balance(maphash.Comparable(seed, [2]int64{path}))
	}
	return balance(maphash.Comparable(seed, path)|1) * balance(n)
}

// content checks the trees, and adds up the rows that follow from them.
func (c *checker) content() error {
	if err := c.readBlocks(true); err != nil {
		return err
	}
	for _, did := range c.dids() {
		switch d := c.docs[did]; {
		case d.name == "":
			c.report(did, byAdopting, "elem_content has blocks of document %d, which does not exist; a repair names it %s", did, foundName(did))
		case !d.blocks:
			d.damaged = true
			c.report(did, incurable, "it has no blocks")
		}
	}
	return nil
}

// readBlocks reads all documents in the first pass, and the detailed ones in the second.
func (c *checker) readBlocks(first bool) error {
	var (
		did  int64
		d    *document
		hash hasher
	)
	derived := block.Rows{Row: func(p *paths.Path, eid, val []byte) {
		if sum := hash.row(int64(p.ID), eid, val, block.Number(val)); first {
			d.rows += sum
		} else {
			d.path(p.ID).rows += sum
		}
	}}
	t := tree{dict: c.dict, attributes: map[[2]string]bool{}, sink: func(r *block.Record) error {
		switch derived.Add(r); {
		case r.Piece:
		case first:
			d.counts += countHash(int64(r.Path.ID), 1)
		default:
			d.path(r.Path.ID).nodes++
		}
		return nil
	}}
	fail := func(err error) {
		if err != nil {
			d.damaged = true
			c.report(did, incurable, "%v", err)
		}
	}
	end := func() {
		if derived.Close(); first && d != nil && !d.damaged {
			if fail(t.end()); t.flaw != "" {
				c.report(did, byRebuilding, "%s", t.flaw)
			}
		}
	}
	err := c.query("SELECT did, eid, depth, data FROM elem_content ORDER BY did, eid", func(r sqldb.Row) {
		if d == nil || r.Int(0) != did {
			end()
			did, d = r.Int(0), c.doc(r.Int(0))
			d.blocks = true
			t.start()
		}
		if !d.damaged && (first || d.detailed != nil) {
			fail(t.add(block.Block{Key: r.String(1), Depth: int(r.Int(2)), Data: r.Bytes(3)}))
		}
	})
	end()
	return err
}

// readDerived takes the rows of elem_info and elem_count off the balances.
func (c *checker) readDerived(first bool) error {
	var hash hasher
	err := c.query("SELECT path, did, eid, val, num FROM elem_info", func(r sqldb.Row) {
		d, sum := c.doc(r.Int(1)), hash.row(r.Int(0), r.Bytes(2), r.Bytes(3), r.Float(4))
		if first {
			d.rows -= sum
		} else if d.detailed != nil {
			b := d.path(paths.ID(r.Int(0)))
			b.rows, b.haveRows = b.rows-sum, b.haveRows+1
		}
	})
	if err != nil {
		return err
	}
	return c.query("SELECT path, did, n FROM elem_count", func(r sqldb.Row) {
		if d := c.doc(r.Int(1)); first {
			d.counts -= countHash(r.Int(0), r.Int(2))
		} else if d.detailed != nil {
			b := d.path(paths.ID(r.Int(0)))
			b.counted, b.hasCount = r.Int(2), true
		}
	})
}

// derived compares elem_info and elem_count with the documents that are not damaged.
func (c *checker) derived() error {
	if err := c.readDerived(true); err != nil {
		return err
	}
	var detailed []int64
	for _, did := range c.dids() {
		switch d := c.docs[did]; {
		case d.name == "" && !d.blocks:
			c.reportStore(byStatements, "elem_info or elem_count has rows of document "+strconv.FormatInt(did, 10)+", which does not exist",
				sqldb.SQL("DELETE FROM elem_info WHERE did = ?", did), sqldb.SQL("DELETE FROM elem_count WHERE did = ?", did))
		case d.damaged || d.rows == 0 && d.counts == 0:
		case len(detailed) == maxDetailed:
			c.report(did, byRebuilding, "its rows in elem_info or elem_count do not match its nodes")
		default:
			d.detailed, detailed = map[paths.ID]*pathBalance{}, append(detailed, did)
		}
	}
	if len(detailed) == 0 {
		return nil
	}
	if err := c.readBlocks(false); err != nil {
		return err
	}
	if err := c.readDerived(false); err != nil {
		return err
	}
	for _, did := range detailed {
		c.reportPaths(did)
	}
	return nil
}

func (c *checker) reportPaths(did int64) {
	detailed, before := c.docs[did].detailed, len(c.problems)
	for _, id := range slices.Sorted(maps.Keys(detailed)) {
		b, name, wantRows := detailed[id], "the unknown path "+strconv.Itoa(int(id)), int64(0)
		if b.rows == 0 && b.counted == b.nodes && b.hasCount == (b.nodes > 0) {
			continue
		}
		if len(c.problems) >= before+maxPaths {
			c.report(did, byRebuilding, "its rows on more paths do not match its nodes")
			return
		}
		if p := c.dict.Get(id); p != nil {
			if name = p.String(); p.HasRow() {
				wantRows = b.nodes
			}
		}
		if b.haveRows != wantRows {
			c.report(did, byRebuilding, "elem_info has %d rows for %s, and should have %d", b.haveRows, name, wantRows)
		} else if b.rows != 0 {
			c.report(did, byRebuilding, "elem_info has a wrong Eid or value for %s", name)
		}
		if b.counted != b.nodes {
			c.report(did, byRebuilding, "elem_count gives %d nodes on %s, and there are %d", b.counted, name, b.nodes)
		} else if b.hasCount && b.nodes == 0 {
			c.report(did, byRebuilding, "elem_count lists %s, on which there is no node", name)
		}
	}
}
