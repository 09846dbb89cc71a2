package shred

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/align"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	// maxWindow bounds the members of each draft that are held at once, and minWindow is what a node gets
	// when its ancestors hold them all. A run of insertions or deletions longer than a window loses the match.
	maxWindow = 128 << 10
	minWindow = 64
	// maxEdits bounds the nodes that a diff inserts, deletes or changes, since each is held until the refresh.
	maxEdits = 100_000
	// maxOpValue is the longest value that an op holds. A longer one stays in the draft.
	maxOpValue = 512
)

// levels match members: equal ones, then those with one identity, then repeated ones, then those on one path.
var levels = []align.Level[member]{
	{Key: func(m *member) uint64 { return m.hash[0] }, Unique: true},
	{Key: func(m *member) uint64 { return m.identity ^ uint64(m.path.ID)<<32 }, Unique: true},
	{Key: func(m *member) uint64 { return m.hash[0] }},
	{Key: func(m *member) uint64 { return uint64(m.path.ID) }},
}

// differ finds the ops that turn a stored document into a new one. It goes down from the document node,
// matches the members of two nodes by their hashes, and looks into those pairs that differ. Any matching
// gives the right document; a good one keeps more Eids.
type differ struct {
	ctx        context.Context
	dict       *paths.Dict
	did        int64
	old, fresh *draft
	window     int // what is left of maxWindow
	budget     int // the records that may still be read; without any, pairs that differ are replaced whole

	ops   []op
	edits int
	kept  int // records within equal members, lone texts apart
}

// diff reports whether the ops are few enough, and worth more than writing the whole document.
func (d *differ) diff() (worthwhile bool, err error) {
	defer xdm.Recover(&err)
	const passes, small = 12, 10_000
	d.budget = passes*(d.old.records+d.fresh.records) + 4<<20
	d.compare("", "")
	return d.edits <= maxEdits && (d.old.records < small || d.kept > d.old.records/8), nil
}

// siblings are the members of an old node and of the new one that it becomes.
type siblings struct {
	old, fresh *outline
	last       *member // the old one before those that are left
}

func (d *differ) compare(old, fresh string) {
	check(d.ctx.Err())
	s := siblings{old: newOutline(d.old, d.dict, old), fresh: newOutline(d.fresh, d.dict, fresh)}
	for window := max(d.window, minWindow); d.edits <= maxEdits; {
		d.budget -= s.old.fill(window) + s.fresh.fill(window)
		a, b := s.old.members, s.fresh.members
		if len(a)+len(b) == 0 {
			return
		}
		pairs, end := s.settled(align.Match(a, b, levels))
		held := max(len(a), len(b))
		d.window -= held
		var at align.Pair
		for _, p := range pairs {
			if a[p.A].path.ID == b[p.B].path.ID { // else two hashes have met by chance
				d.between(&s, a[at.A:p.A], b[at.B:p.B])
				d.pair(&s, &a[p.A], &b[p.B])
				at = align.Pair{A: p.A + 1, B: p.B + 1}
			}
		}
		d.between(&s, a[at.A:end.A], b[at.B:end.B])
		d.window += held
		if s.last != nil {
			s.last = new(*s.last)
		}
		s.old.members, s.fresh.members = slices.Delete(a, 0, end.A), slices.Delete(b, 0, end.B)
	}
}

// settled returns the pairs that later members cannot improve on, and where they leave the two windows.
func (s *siblings) settled(pairs []align.Pair) ([]align.Pair, align.Pair) {
	a, b := s.old.members, s.fresh.members
	all := align.Pair{A: len(a), B: len(b)}
	if !s.old.pending && !s.fresh.pending {
		return pairs, all
	}
	for i, p := range slices.Backward(pairs) {
		switch {
		case p.A+p.B < max(all.A, all.B)/8: // too little progress to stay linear
			return pairs, all
		case s.old.pending && p.A > all.A*7/8, s.fresh.pending && p.B > all.B*7/8:
		case a[p.A].identity == b[p.B].identity && a[p.A].path.Kind == xdm.ElementNode:
			return pairs[:i+1], align.Pair{A: p.A + 1, B: p.B + 1}
		}
	}
	return pairs, all
}

func (d *differ) emit(at string, kind opKind, value string, nodes ...content) {
	d.ops = append(d.ops, op{ref: ref{d.did, at}, kind: kind, value: value, content: nodes})
	d.edits += max(len(nodes), 1)
}

// between puts new members in the place of old ones. Either may be none.
func (d *differ) between(s *siblings, old, fresh []member) {
	isChild := func(m member) bool { return !m.isAttribute() }
	split := func(all []member) int {
		if i := slices.IndexFunc(all, isChild); i >= 0 {
			return i
		}
		return len(all)
	}
	i, j := split(old), split(fresh)
	d.exchange(s, old[:i], fresh[:j], prependAttributes)
	d.exchange(s, old[i:], fresh[j:], insertFirst)
}

// exchange is between for attributes alone or children alone. atStart inserts before all of them.
func (d *differ) exchange(s *siblings, old, fresh []member, atStart opKind) {
	nodes := make([]content, len(fresh))
	for i, m := range fresh {
		nodes[i] = drafted{d.fresh, s.fresh.parent + m.label, m.path.Kind}
	}
	switch {
	case len(fresh) == 0, len(old) > 0:
	case s.last != nil && s.last.isAttribute() == fresh[0].isAttribute():
		d.emit(s.old.parent+s.last.label, insertAfter, "", nodes...)
	case s.last != nil && fresh[0].isAttribute(): // a window of old children has gone by
		d.emit(s.old.parent, appendAttributes, "", nodes...)
	default:
		d.emit(s.old.parent, atStart, "", nodes...)
	}
	for i := range old {
		d.emit(s.old.parent+old[i].label, replaceNode, "", nodes...)
		nodes, s.last = nil, &old[i]
	}
}

// pair makes an old member equal to a new one on the same path.
func (d *differ) pair(s *siblings, a, b *member) {
	old, fresh, kind := s.old.parent+a.label, s.fresh.parent+b.label, a.path.Kind
	s.last = a
	if a.hash == b.hash {
		if kind != xdm.TextNode {
			d.kept += a.records
		}
		return
	}
	if kind != xdm.ElementNode {
		if c := d.fresh.open(d.dict, fresh); b.records == 1 && c.Next() && len(c.Value) <= maxOpValue {
			d.emit(old, replaceValue, string(c.Value))
			return
		}
	} else if d.budget > 0 {
		const fewEdits = 2
		ops, edits, kept := len(d.ops), d.edits, d.kept
		if d.compare(old, fresh); d.kept > kept || d.edits <= edits+fewEdits || d.edits > maxEdits {
			d.narrow(old, ops)
			return
		}
		d.ops, d.edits = d.ops[:ops], edits // the two have nothing in common
	}
	d.emit(old, replaceNode, "", drafted{d.fresh, fresh, kind})
}

// narrow turns a new value for an element's only child into new content for the element, whose
// notification says more. The element's ops start at from.
func (d *differ) narrow(element string, from int) {
	if len(d.ops) == from {
		return
	}
	o := &d.ops[len(d.ops)-1]
	if o.kind != replaceValue || o.eid != element+eid.First || len(d.ops) > from+1 {
		return
	}
	c := d.old.open(d.dict, element)
	for c.Next() && string(c.Eid) < element+firstChild {
	}
	if check(c.Err()); string(c.Eid) == o.eid && c.Path.Kind == xdm.TextNode && !c.Next() {
		o.eid, o.kind = element, replaceContent
	}
	check(c.Err())
}
