package orass

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/xdm"
)

// edgeChange is the deltas of one edge: to its count, whose key is the edge's, and then to its holders.
type edgeChange struct {
	*relationship
	key    string
	deltas []packed.Delta
}

// byEdge parts sorted deltas.
func (v *View) byEdge(batch []packed.Delta) (changes []edgeChange) {
	for len(batch) > 0 {
		key := batch[0].Key
		r, rest := v.relationship(key[1]), key[2:]
		for range r.members {
			_, rest = cutID(rest)
		}
		key = key[:len(key)-len(rest)]
		n := 1
		for n < len(batch) && strings.HasPrefix(batch[n].Key, key) {
			n++
		}
		changes, batch = append(changes, edgeChange{r, key, batch[:n]}), batch[n:]
	}
	return changes
}

// mergeEdges applies sorted deltas. Those of one edge may go on in the next batch.
func (p *pass) mergeEdges(batch []packed.Delta) {
	changes := p.view.byEdge(batch)
	keys := make([]string, len(changes))
	var edits []packed.Edit
	for i, c := range changes {
		keys[i] = c.key
		for _, d := range c.deltas {
			last := len(edits) - 1
			switch {
			case d.Key == c.key:
			case last < 0 || edits[last].Key[1:] != d.Key[1:]:
				edits = append(edits, packed.Edit{Record: packed.Record{Key: holderKind + d.Key[1:], Value: d.Value}, Delete: d.N < 0})
			case d.N > 0: // the match has another value now
				edits[last].Value, edits[last].Delete = d.Value, false
			}
		}
	}
	p.records.Apply(edits)
	p.records.Prefetch(keys)
	edits = slices.Grow(edits[:0], len(changes))
	var before, after edge
	for _, c := range changes {
		value, _ := p.records.Get(c.key)
		before.decode(value, len(c.slots))
		after.decode(value, len(c.slots))
		switch p.merge(&after, c); {
		case after.count < 0:
			xdm.Abort(entry.ErrDamaged)
		case after.count > 0:
			edits = append(edits, packed.Put(c.key, after.encode()))
		case before.count > 0:
			edits = append(edits, packed.Delete(c.key))
		default:
			continue
		}
		cameOrWent := before.count == 0 || after.count == 0
		if cameOrWent || !slices.EqualFunc(before.values, after.values, func(a, b holder) bool { return a.value == b.value }) {
			p.edgeChanged(c, &after, cameOrWent)
		}
	}
	p.records.Apply(edits)
}

// merge applies an edge's deltas, which its holders in the index have had.
func (p *pass) merge(e *edge, c edgeChange) {
	for _, d := range c.deltas {
		if d.Key == c.key {
			e.count, e.long = e.count+d.N, d.Value
			continue
		}
		slot, position := d.Key[len(c.key)], d.Key[len(c.key)+1:]
		switch first := &e.values[slot]; {
		case e.count == 0:
		case d.N > 0 && (first.value == "" || position < first.position):
			*first = holder{position, d.Value}
		case d.N < 0 && position == first.position:
			prefix := holderKind + d.Key[1:len(c.key)+1]
			*first = holder{}
			if next := p.records.Prefixed(prefix); next.Next() {
				*first = holder{next.Key[len(prefix):], next.Value}
			}
		}
	}
}

// edgeChanged passes on that an edge has come, gone or got other values.
func (p *pass) edgeChanged(c edgeChange, now *edge, cameOrWent bool) {
	class, ids := c.last(), c.key[2:]
	if cameOrWent && c.reversed {
		at := strings.LastIndexByte(ids[:len(ids)-1], 0) + 1
		p.reverses.Add(c.head(reverseKind)+ids[at:]+ids[:at], "", 2*min(now.count, 1)-1)
	}
	first, _ := cutID(ids)
	switch {
	case c.relationship == class.link:
		p.reach(c.members[0], first, "", cameOrWent && class.decides() && !p.building)
	case class.parent == nil:
		p.reach(class, first, now.long, cameOrWent)
	case !cameOrWent: // else its links have come or gone too
		p.reach(class, first, "", false)
	}
}
