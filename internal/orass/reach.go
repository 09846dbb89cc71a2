package orass

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/packed"
)

// Outcome is what a refresh did to the result.
type Outcome struct {
	// Edits has the top-level objects that came, went or may have changed, in no order.
	Edits []Edit
	// Unlisted says that there are too many to list.
	Unlisted bool
}

// Edit names a top-level object by its sort key, and says whether it was in the result and whether it is.
type Edit struct {
	Sort    string
	Was, Is bool
}

// maxListed is the most objects that a change is followed to, only to list it.
const maxListed = 4096

// reaching is the state of a pass for following changes upward.
type reaching struct {
	// reached holds, by class, the ids of the objects below which something has changed. The value is a
	// marker and the longKey, if that is known.
	reached []packed.Sorter
	latest  reached
	noted   int // changes that were not decisive
	outcome Outcome
}

type reached struct {
	class    *class
	id       string
	decisive bool
}

// The markers: whether a top-level object may come or go by the change.
const (
	cosmetic = "c"
	decisive = "d"
)

// reach notes a change at or below an object. One that is not decisive is dropped when there are many.
func (p *pass) reach(c *class, id, long string, isDecisive bool) {
	if p.latest == (reached{c, id, isDecisive}) && long == "" {
		return
	}
	p.latest = reached{c, id, isDecisive}
	marker := decisive
	if !isDecisive {
		marker, p.noted = cosmetic, p.noted+1
		if p.outcome.Unlisted = p.outcome.Unlisted || p.noted > maxListed; p.outcome.Unlisted {
			return
		}
	}
	p.reached[c.id].Add(strings.Clone(id), marker+long, 1)
}

// climb follows what has been reached up to the top, children before their parents.
func (p *pass) climb() {
	for _, c := range slices.Backward(p.view.classes) {
		if c.parent == nil {
			p.drain(&p.reached[c.id], func(batch []packed.Delta) { p.settle(c, batch) })
		} else {
			p.drain(&p.reached[c.id], func(batch []packed.Delta) { p.rise(c, batch) })
		}
	}
	if p.outcome.Unlisted {
		p.outcome.Edits = nil
	}
}

// rise reaches the first member of each edge that ends in one of some objects.
func (p *pass) rise(c *class, batch []packed.Delta) {
	prefixes := make([]string, len(batch))
	for i, d := range batch {
		prefixes[i] = c.link.head(reverseKind) + d.Key
	}
	p.records.Prefetch(prefixes)
	for i, d := range batch {
		isDecisive := d.Value[:1] == decisive
		for up := p.records.Prefixed(prefixes[i]); (isDecisive || !p.outcome.Unlisted) && up.Next(); {
			first, _ := cutID(up.Key[len(prefixes[i]):])
			p.reach(c.link.members[0], first, "", isDecisive)
		}
	}
}

// settle puts top-level objects into the result or takes them out, and lists them.
func (p *pass) settle(c *class, batch []packed.Delta) {
	var keys, longs []string
	for i, d := range batch {
		if i == 0 || d.Key != batch[i-1].Key {
			keys, longs = append(keys, c.object.head(edgeKind)+d.Key), append(longs, "")
		}
		longs[len(longs)-1] = max(longs[len(longs)-1], d.Value[1:])
	}
	p.records.Prefetch(keys)
	p.prefetchRequired(c, keys)
	tops, stays := make([]string, len(keys)), make([]bool, len(keys))
	var object edge
	for i, key := range keys {
		value, exists := p.records.Get(key)
		object.decode(value, 0)
		tops[i] = topKind + string([]byte{c.id}) + keyOf(key[2:], max(longs[i], object.long))
		stays[i] = exists && p.complete(c, []string{key[2:]})
	}
	p.records.Prefetch(tops)
	var edits []packed.Edit
	growth := int64(0)
	for i, top := range tops {
		_, was := p.records.Get(top)
		if was && !stays[i] {
			edits, growth = append(edits, packed.Delete(top)), growth-1
		} else if !was && stays[i] {
			edits, growth = append(edits, packed.Put(top, "")), growth+1
		}
		if (was || stays[i]) && !p.outcome.Unlisted {
			p.outcome.Edits = append(p.outcome.Edits, Edit{top[1:], was, stays[i]})
			p.outcome.Unlisted = len(p.outcome.Edits) > maxListed
		}
	}
	if growth != 0 {
		total := p.total() + growth
		edits = append(edits, packed.Edit{Record: packed.Record{Key: totalKind, Value: string(binary.AppendUvarint(nil, uint64(total)))}, Delete: total == 0})
	}
	slices.SortFunc(edits, func(a, b packed.Edit) int { return strings.Compare(a.Key, b.Key) })
	p.records.Apply(edits)
}

func (p *pass) prefetchRequired(c *class, objectKeys []string) {
	for _, child := range c.children {
		if child.required {
			prefixes := make([]string, len(objectKeys))
			for i, key := range objectKeys {
				prefixes[i] = child.link.head(edgeKind) + key[2:]
			}
			p.records.Prefetch(prefixes)
		}
	}
}

// complete reports whether an object, at the end of a path of ids, has a child of each class that it requires.
// It stops at the first such child that is complete itself.
func (p *pass) complete(c *class, path []string) bool {
	for _, child := range c.children {
		if !child.required {
			continue
		}
		prefix := child.link.head(edgeKind) + strings.Join(path[child.link.members[0].depth:], "")
		found := false
		for below := p.records.Prefixed(prefix); !found && below.Next(); p.tick() {
			found = p.complete(child, append(path, below.Key[len(prefix):]))
		}
		if !found {
			return false
		}
	}
	return true
}

func (x *Index) total() int64 {
	value, found := x.records.Get(totalKind)
	if !found {
		return 0
	}
	n, _ := packed.CutNumber(value)
	return int64(n)
}
