package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// condition is an xdm.Filter whose operands are still expressions. It is immutable, and nil is the
// condition that always holds.
type condition struct {
	op      xdm.FilterOp
	parts   []*condition
	steps   []xdm.Step
	operand syntax.Expr
	reading reading
	// gate, when set, is a boolean variable. While it is false, the operand counts as unknown.
	gate *syntax.Var
}

// reading is how the query reads the nodes that it compares with an operand.
type reading uint8

const (
	asUntyped     reading = iota // as text or as a number, whichever the operand is
	asText                       // as text
	asTextOrEmpty                // as text, and as "" when there is no node
	asNumber
)

// maxParts bounds a condition, since databases bound the size of a statement.
const maxParts = 32

func (c *condition) leaves() int {
	if c == nil {
		return 0
	}
	n := 0
	for _, part := range c.parts {
		n += part.leaves()
	}
	return max(n, 1)
}

func all(parts ...*condition) *condition {
	var kept []*condition
	for _, part := range parts {
		if part != nil && part.op == xdm.All {
			kept = append(kept, part.parts...)
		} else if part != nil {
			kept = append(kept, part)
		}
	}
	c, room := &condition{op: xdm.All}, maxParts
	for i, part := range kept {
		redundant := func(other *condition) bool { return other.impliesPath(part) }
		longer := func(other *condition) bool { return redundant(other) && !part.impliesPath(other) }
		if part.leaves() <= room && !slices.ContainsFunc(c.parts, redundant) && !slices.ContainsFunc(kept[i+1:], longer) {
			c.parts, room = append(c.parts, part), room-part.leaves()
		}
	}
	switch len(c.parts) {
	case 0:
		return nil
	case 1:
		return c.parts[0]
	}
	return c
}

// impliesPath reports whether other only asks for a path to exist that c needs as well.
func (c *condition) impliesPath(other *condition) bool {
	return other.op == xdm.Exists && c.op >= xdm.Exists && len(other.steps) <= len(c.steps) &&
		slices.Equal(other.steps, c.steps[:len(other.steps)])
}

func either(a, b *condition) *condition {
	if a == nil || b == nil || a.leaves()+b.leaves() > maxParts {
		return nil
	}
	if a.op == xdm.Any {
		return &condition{op: xdm.Any, parts: append(slices.Clip(a.parts), b)}
	}
	return &condition{op: xdm.Any, parts: []*condition{a, b}}
}

// mapLeaves rebuilds c from what replace makes of a copy of each leaf. Nil weakens the condition.
func (c *condition) mapLeaves(replace func(leaf *condition) *condition) *condition {
	if c == nil {
		return nil
	}
	if c.op >= xdm.Exists {
		return replace(new(*c))
	}
	result := c.parts[0].mapLeaves(replace)
	for _, part := range c.parts[1:] {
		if c.op == xdm.All {
			result = all(result, part.mapLeaves(replace))
		} else {
			result = either(result, part.mapLeaves(replace))
		}
	}
	return result
}

// below returns what holds for a node when c holds for a node that the steps reach from it.
func (c *condition) below(steps []xdm.Step) *condition {
	return c.mapLeaves(func(leaf *condition) *condition {
		leaf.steps = concat(steps, leaf.steps...)
		return leaf
	})
}

// comparisons keeps the parts of c that compare, which are the ones that an index can answer.
func (c *condition) comparisons() *condition {
	return c.mapLeaves(func(leaf *condition) *condition {
		if leaf.operand == nil {
			return nil
		}
		return leaf
	})
}

// filter returns c as a store takes it. number gives each comparison the index of its operand.
func (c *condition) filter(number func(*condition) int) *xdm.Filter {
	if c == nil {
		return nil
	}
	f := &xdm.Filter{Op: c.op, Steps: c.steps}
	if c.operand != nil {
		f.Operand = number(c)
	}
	for _, part := range c.parts {
		f.Parts = append(f.Parts, part.filter(number))
	}
	return f
}
