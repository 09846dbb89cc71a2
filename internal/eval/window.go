package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// edge is the start or the end condition of a window.
type edge struct {
	item, at, previous, next Slot
	when                     *Code // nil without an end condition
}

func (c *compiler) edge(e *syntax.WindowCondition, bind func(*syntax.Var) Slot) *edge {
	compiled := &edge{item: bind(e.Item), at: bind(e.At), previous: bind(e.Previous), next: bind(e.Next)}
	if e.When != nil {
		compiled.when = c.expr(e.When)
	}
	return compiled
}

func (e *edge) bind(f *Frame, items xdm.Sequence, i int) {
	f.setOptional(e.item, Of(items[i:i+1]))
	f.setOptional(e.previous, Of(items[max(i-1, 0):i]))
	f.setOptional(e.next, Of(items[i+1:min(i+2, len(items))]))
	if e.at != noSlot {
		f.vars[e.at] = integer(i + 1)
	}
}

// find returns the first index, from i on, at which the condition holds, or len(items). The variables
// stay bound to the last item that it tried.
func (e *edge) find(f *Frame, items xdm.Sequence, i int) int {
	for ; i < len(items); i++ {
		f.Tick()
		if e.bind(f, items, i); e.when.Test(f) {
			break
		}
	}
	return i
}

func (c *compiler) windowClause(e *syntax.Window, bind func(*syntax.Var) Slot) clause {
	in, declared := c.expr(e.In), c.variableType(e.Var)
	start, end, slot := c.edge(&e.Start, bind), c.edge(&e.End, bind), bind(e.Var)
	return func(before func(stage) stage, next stage) stage {
		return before(func(f *Frame) bool {
			items := in.Eval(f).Seq()
			for first := start.find(f, items, 0); first < len(items); {
				var past int
				if end.when == nil {
					past = start.find(f, items, first+1)
					start.bind(f, items, first)
				} else {
					past = end.find(f, items, first) + 1
				}
				if past <= len(items) || !e.OnlyEnd {
					f.vars[slot] = declared.match(Of(items[first:min(past, len(items))]))
					if !next(f) {
						return false
					}
				}
				if e.Sliding {
					past = first + 1
				}
				first = start.find(f, items, past)
			}
			return true
		})
	}
}
