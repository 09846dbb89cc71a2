package orass

import (
	"strings"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// pass is one build or refresh.
type pass struct {
	*Index
	// building says that the index was empty.
	building bool
	// matches sums what is added to edges and their holders, and reverses which edges come and go.
	matches, reverses packed.Sorter
	changes           []change
	changeBytes       int
	joined            int // matches so far
	reaching
}

// change is the value of an occurrence's record before and after. An empty one stands for none.
type change struct{ key, before, after string }

func (x *Index) follow(scope *viewop.Scope, building bool) (_ Outcome, err error) {
	defer xdm.Recover(&err)
	p := &pass{Index: x, building: building}
	p.matches.Budget, p.reverses.Budget = x.sizes.sorted, x.sizes.sorted/2
	p.reached, p.outcome.Unlisted = make([]packed.Sorter, len(x.view.classes)), building
	for i := range p.reached {
		p.reached[i].Budget = x.sizes.sorted / 4
		defer p.reached[i].Close()
	}
	defer p.matches.Close()
	defer p.reverses.Close()

	p.windows(p.spans(scope), p.compare)
	p.commit()
	p.drain(&p.matches, p.mergeEdges)
	p.drain(&p.reverses, p.applySet)
	p.climb()
	p.records.Flush()
	return p.outcome, nil
}

func (p *pass) drain(s *packed.Sorter, each func([]packed.Delta)) {
	s.Drain(p.sizes.batch, func(batch []packed.Delta) {
		check(p.ctx.Err())
		each(batch)
		p.records.Trim(p.sizes.written)
	})
}

// applySet adds and removes records that have no value.
func (p *pass) applySet(batch []packed.Delta) {
	edits := make([]packed.Edit, len(batch))
	for i, d := range batch {
		edits[i] = packed.Edit{Record: d.Record, Delete: d.N < 0}
	}
	p.records.Apply(edits)
}

// compare holds the occurrences that a window has now against those in the index.
func (p *pass) compare(window []span) {
	now := p.occurrences(window)
	starts := make([]string, len(window))
	for i := range window {
		starts[i], _ = window[i].keys()
	}
	p.records.Prefetch(starts)
	for i := range window {
		lo, hi := window[i].keys()
		for old := p.records.Range(lo, hi); old.Next(); {
			for ; len(now) > 0 && now[0].Key < old.Key; now = now[1:] {
				p.note(change{key: now[0].Key, after: now[0].Value})
			}
			c := change{key: old.Key, before: old.Value}
			if len(now) > 0 && now[0].Key == old.Key {
				c.after, now = now[0].Value, now[1:]
			}
			p.note(c)
		}
		for ; len(now) > 0 && now[0].Key < hi; now = now[1:] {
			p.note(change{key: now[0].Key, after: now[0].Value})
		}
	}
	p.records.Trim(p.sizes.written)
}

func (p *pass) note(c change) {
	if c.before == c.after {
		return
	}
	p.changes, p.changeBytes = append(p.changes, c), p.changeBytes+len(c.before)+len(c.after)
	if len(p.changes) >= p.sizes.batch || p.changeBytes > p.sizes.sorted {
		p.commit()
	}
}

// commit counts the matches that the changes so far add and take away, and then records the changes. Counts
// are right for any set of occurrences, so a large change can be taken as many small ones.
func (p *pass) commit() {
	edits := make([]packed.Edit, len(p.changes))
	linking := p.changes[:0]
	for i, c := range p.changes {
		edits[i] = packed.Edit{Record: packed.Record{Key: c.key, Value: c.after}, Delete: c.after == ""}
		class := p.view.classOf(c.key[len(c.key)-1])
		if class.object != nil {
			p.countAlone(class, c.key, c.before, -1)
			p.countAlone(class, c.key, c.after, +1)
		}
		if len(class.joins) > 0 && !class.linksAlike(c.before, c.after) {
			linking = append(linking, c)
		}
	}
	p.joinAround(linking)
	p.records.Apply(edits)
	p.records.Trim(p.sizes.written)
	clear(p.changes)
	p.changes, p.changeBytes = p.changes[:0], 0
}

// linksAlike reports whether two records of an occurrence differ only in what its object copies.
func (c *class) linksAlike(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	for i := -1; i < len(c.fields); i++ {
		var x, y string
		x, a = packed.CutField(a)
		y, b = packed.CutField(b)
		if x != y && (i < 0 || c.fields[i].ofLink) {
			return false
		}
	}
	return true
}

// joinAround runs the associative join, before and after some changes, over the occurrences that share a
// path with one of them: those above it and those below.
func (p *pass) joinAround(changes []change) {
	if len(changes) == 0 {
		return
	}
	var starts []string
	neighbourhoods(changes, func(ancestor string) { starts = append(starts, ancestor) }, func(root string, _ []change) { starts = append(starts, root) })
	p.records.Prefetch(starts)
	before, after := p.newJoin(-1), p.newJoin(+1)
	push := func(c change) {
		class := p.view.classOf(c.key[len(c.key)-1])
		before.push(class, c.key, c.before, c.before != c.after)
		after.push(class, c.key, c.after, c.before != c.after)
	}
	merge := func(old packed.Cursor, changes []change) {
		for ; old.Next(); p.records.Trim(p.sizes.written) {
			for ; len(changes) > 0 && changes[0].key < old.Key; changes = changes[1:] {
				push(changes[0])
			}
			if len(changes) == 0 || changes[0].key != old.Key {
				push(change{old.Key, old.Value, old.Value})
			}
		}
		for _, c := range changes {
			push(c)
		}
	}
	neighbourhoods(changes,
		func(ancestor string) { merge(p.records.Range(ancestor, ancestor+"\x01"), nil) },
		func(root string, within []change) { merge(p.records.Prefixed(root), within) })
}

// neighbourhoods visits, in document order, each outermost place that has changed and, once, each ancestor of one.
// A place is given as the start of its occurrences' keys.
func neighbourhoods(changes []change, above func(ancestor string), at func(root string, within []change)) {
	for previous := ""; len(changes) > 0; {
		root, n := placeOf(changes[0].key), 1
		for n < len(changes) && strings.HasPrefix(changes[n].key, root) {
			n++
		}
		_, rest, _ := entry.CutOrdinal(root[1:])
		for size := eid.LabelLength(rest); size > 0 && size < len(rest); size = eid.LabelLength(rest) {
			rest = rest[size:]
			if ancestor := root[:len(root)-len(rest)]; !strings.HasPrefix(previous, ancestor) {
				above(ancestor)
			}
		}
		at(root, changes[:n])
		previous, changes = root, changes[n:]
	}
}
