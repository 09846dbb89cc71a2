package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// GroupKey returns the value of a grouping variable: one atomic value, or nil for none.
func GroupKey(at syntax.Pos, value xdm.Sequence) (a xdm.Atomic, err error) {
	defer xdm.Recover(&err)
	return atom(at, Of(value), groupRole), nil
}

const groupRole = "a key of group by"

// Groups numbers tuples of grouping keys, from 0 and in the order in which they first occur.
type Groups struct {
	columns []groupColumn
	empty   int // of one column: 1 more than the number of the group of the empty key, or 0
}

// groupColumn refines the classes of the keys before it by one more key.
type groupColumn struct {
	values  *xdm.Distinct
	classes map[[2]int]int
}

// NewGroups returns an empty set of groups for the keys of a checked clause.
func NewGroups(e *syntax.GroupBy) *Groups {
	g := &Groups{columns: make([]groupColumn, len(e.Keys))}
	for i, key := range e.Keys {
		g.columns[i] = groupColumn{xdm.NewDistinct(collation(e.Pos, key.Collation), utc), map[[2]int]int{}}
	}
	return g
}

// Add returns the number of the group of keys, in which nil is the empty key, and whether it is new.
func (g *Groups) Add(keys []xdm.Atomic) (group int, added bool) {
	if len(keys) == 1 {
		return g.addOne(keys[0])
	}
	for i, column := range g.columns {
		pair := [2]int{group, -1}
		if keys[i] != nil {
			pair[1], _ = column.values.Add(keys[i])
		}
		class, known := column.classes[pair]
		if added = !known; added {
			class = len(column.classes)
			column.classes[pair] = class
		}
		group = class
	}
	return group, added
}

// addOne lets the classes of one column be the groups, with the empty key put in its place among them.
func (g *Groups) addOne(key xdm.Atomic) (group int, added bool) {
	values := g.columns[0].values
	if key == nil {
		if added = g.empty == 0; added {
			g.empty = values.Len() + 1
		}
		return g.empty - 1, added
	}
	if group, added = values.Add(key); g.empty > 0 && group >= g.empty-1 {
		group++
	}
	return group, added
}

// grouping holds a row for each group: its keys, then its other variables.
type grouping struct {
	scratch
	groups *Groups
	keys   []xdm.Atomic
	rows   []Value
}

func (c *compiler) groupClause(e *syntax.GroupBy, bind func(*syntax.Var) Slot) clause {
	var codes []*Code
	var slots []Slot
	for _, key := range e.Keys {
		codes, slots = append(codes, c.expr(key.Key)), append(slots, bind(key.Var))
	}
	for _, other := range e.Others {
		codes, slots = append(codes, c.expr(other.Value)), append(slots, bind(other.Var))
	}
	state, keys, width := c.scope.reserve(), len(e.Keys), len(slots)
	collect := func(f *Frame) bool {
		g := f.vars[state].item.(*grouping)
		for i, code := range codes[:keys] {
			g.keys[i] = atom(code.at, code.Eval(f), groupRole)
		}
		group, added := g.groups.Add(g.keys)
		if added {
			const keyBytes = 128
			f.Charge(valueBytes*width + keyBytes*keys)
			g.rows = append(g.rows, make([]Value, width)...)
			for i, key := range g.keys {
				g.rows[group*width+i] = One(key)
			}
		}
		for i := keys; i < width; i++ {
			f.Extend(&g.rows[group*width+i], codes[i].Eval(f))
		}
		return true
	}
	return func(before func(stage) stage, next stage) stage {
		fill := before(collect)
		return func(f *Frame) bool {
			g := &grouping{groups: NewGroups(e), keys: make([]xdm.Atomic, keys)}
			f.vars[state].item = g
			fill(f)
			f.vars[state].item = nil
			for rows := g.rows; len(rows) > 0; rows = rows[width:] {
				for i, slot := range slots {
					f.vars[slot] = rows[i]
				}
				if f.Tick(); !next(f) {
					return false
				}
			}
			return true
		}
	}
}
