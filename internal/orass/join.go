package orass

import (
	"encoding/binary"
	"strings"

	"github.com/xvid-db/xvid/internal/packed"
)

// occurrence is an element as a member of a class.
type occurrence struct {
	place   string
	key, id string
	fields  string
	changed bool
}

func newOccurrence(key, value string, changed bool) occurrence {
	o := occurrence{place: placeOf(key)[1:], changed: changed}
	o.key, o.fields = packed.CutField(value)
	o.id = idOf(o.key)
	return o
}

func (o *occurrence) field(i int) (value string) {
	for rest := o.fields; i >= 0; i-- {
		value, rest = packed.CutField(rest)
	}
	return value
}

// join is Chen's associative join, for all the links of a view at once. It takes occurrences in document
// order, and keeps on a stack for each class those that lie above the latest. So all that is on the stacks is
// on one path, and a match is found when its lowest member arrives, whichever class that is of.
type join struct {
	*pass
	sign   int64
	stacks [][]occurrence // by class
	match  [maxDegree]*occurrence
}

func (p *pass) newJoin(sign int64) *join {
	return &join{pass: p, sign: sign, stacks: make([][]occurrence, len(p.view.classes))}
}

// push takes the next record, unless its value is "", and counts the matches it ends that have a changed member.
func (j *join) push(c *class, key, value string, changed bool) {
	if value == "" || len(c.joins) == 0 {
		return
	}
	o := newOccurrence(key, value, changed)
	for _, r := range c.joins {
		for _, member := range r.members {
			stack := j.stacks[member.id]
			for len(stack) > 0 && !strings.HasPrefix(o.place, stack[len(stack)-1].place) {
				stack = stack[:len(stack)-1]
			}
			j.stacks[member.id] = stack
		}
	}
	j.stacks[c.id] = append(j.stacks[c.id], o)
	for _, r := range c.joins {
		j.extend(r, c, 0, false)
	}
}

// extend chooses the members of a match from i on. For the lowest class it takes only the latest occurrence.
func (j *join) extend(r *relationship, lowest *class, i int, changed bool) {
	if i == len(r.members) {
		if j.tick(); changed {
			stack := j.stacks[lowest.id]
			j.countMatch(r, j.match[:i], stack[len(stack)-1].place, j.sign)
		}
		return
	}
	stack := j.stacks[r.members[i].id]
	if r.members[i] == lowest {
		stack = stack[len(stack)-1:]
	}
	for k := range stack {
		if j.match[i] = &stack[k]; !j.repeats(r, i) {
			j.extend(r, lowest, i+1, changed || stack[k].changed)
		}
	}
}

// repeats reports whether a member is the same element, by the same key, as an earlier one.
func (j *join) repeats(r *relationship, i int) bool {
	for k, earlier := range j.match[:i] {
		if len(earlier.place) == len(j.match[i].place) && r.members[k].key.same(r.members[i].key) {
			return true
		}
	}
	return false
}

// tick lets a join be cancelled, since deeply nested classes have very many matches.
func (p *pass) tick() {
	if p.joined++; p.joined%4096 == 0 {
		check(p.ctx.Err())
	}
}

// countAlone counts an occurrence, unless its value is "", for its object.
func (p *pass) countAlone(c *class, key, value string, sign int64) {
	if value != "" {
		o := newOccurrence(key, value, true)
		p.countMatch(c.object, []*occurrence{&o}, o.place, sign)
	}
}

// countMatch counts a match for its edge, and as a holder of each value that it has. Matches are in the
// document order of their lowest members, and then of the others.
func (p *pass) countMatch(r *relationship, match []*occurrence, lowest string, sign int64) {
	var room [256]byte
	key := append(room[:0], edgeKind[0], r.id)
	for _, o := range match {
		key = append(key, o.id...)
	}
	p.matches.Add(string(key), strings.Clone(longKey(match[len(match)-1].key)), sign)
	for slot, fields := range r.slots {
		if value := valueIn(match, fields); value != "" {
			holder := append(append(append(key, byte(slot)), lowest...), 0)
			for _, o := range match {
				holder = binary.BigEndian.AppendUint16(holder, uint16(len(o.place)))
			}
			both := string(append(holder, value...))
			p.matches.Add(both[:len(holder)], both[len(holder):], sign)
		}
	}
}

// valueIn returns what a match has in some fields: the last member's, or else that of the lowest member with one.
func valueIn(match []*occurrence, fields []int) string {
	last := len(match) - 1
	value, depth := match[last].field(fields[last]), 0
	if value != "" {
		return value
	}
	for i, o := range match[:last] {
		if v := o.field(fields[i]); v != "" && len(o.place) > depth {
			value, depth = v, len(o.place)
		}
	}
	return value
}
