package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// stage takes the tuple that the frame's variables hold, and returns false when no more are wanted.
type stage func(f *Frame) bool

// clause builds the pipeline from the start of a FLWOR through itself to next. Before returns the
// pipeline of the earlier clauses, ending in the stage that it is given.
type clause func(before func(stage) stage, next stage) stage

// An expression is never entered again within one frame while it runs, so a FLWOR keeps its state in
// slots. Scratch lets such state pass for an item.
type scratch struct{}

func (scratch) ItemKind() xdm.ItemKind { return xdm.FunctionItem }

type consumer func(xdm.Item) bool

func (consumer) ItemKind() xdm.ItemKind { return xdm.FunctionItem }

func pipeline(clauses []clause, last stage) stage {
	if len(clauses) == 0 {
		return last
	}
	end := len(clauses) - 1
	return clauses[end](func(next stage) stage { return pipeline(clauses[:end], next) }, last)
}

func (c *compiler) flwor(e *syntax.FLWOR) *Code {
	var clauses []clause
	var bound []Slot
	loops := false
	bind := func(v *syntax.Var) Slot {
		slot := c.scope.declare(v)
		if slot != noSlot {
			bound = append(bound, slot)
		}
		return slot
	}
	for _, cl := range e.Clauses {
		var compiled clause
		switch cl := cl.(type) {
		case *syntax.For:
			compiled, loops = c.forClause(cl, bind), true
		case *syntax.Window:
			compiled, loops = c.windowClause(cl, bind), true
		case *syntax.Let:
			compiled = c.letClause(cl, bind)
		case *syntax.Where:
			compiled = whereClause(c.expr(cl.Cond).Test)
		case *syntax.Count:
			compiled = countClause(bind(cl.Var), c.scope.reserve())
		case *syntax.OrderBy:
			compiled = c.orderClause(cl, slices.Clone(bound))
		case *syntax.GroupBy:
			compiled = c.groupClause(cl, bind)
		}
		clauses = append(clauses, compiled)
		c.scope.stacked += 2
	}
	result, out := c.expr(e.Return), c.scope.reserve()
	collect := pipeline(clauses, func(f *Frame) bool {
		v := result.Eval(f)
		f.Extend(&f.vars[out], v)
		return true
	})
	code := &Code{NoNumber: result.NoNumber, Eval: func(f *Frame) (v Value) {
		f.vars[out] = Value{}
		collect(f)
		v, f.vars[out] = f.vars[out], Value{}
		return v
	}}
	if loops || result.Each != nil {
		stream := pipeline(clauses, func(f *Frame) bool { return result.Stream(f, f.vars[out].item.(consumer)) })
		code.Each = func(f *Frame, yield func(xdm.Item) bool) bool {
			f.vars[out] = Value{item: consumer(yield)}
			return stream(f)
		}
	}
	return code
}

// forEach binds slot, and at unless that is noSlot, for each item of in.
func forEach(in *Code, slot, at Slot, declared *typeCheck, next stage) stage {
	bind := func(f *Frame, v Value, position int) bool {
		f.Tick()
		if f.vars[slot] = v; declared != nil {
			declared.match(v)
		}
		if at != noSlot {
			f.vars[at] = integer(position)
		}
		return next(f)
	}
	if in.Each != nil {
		return func(f *Frame) bool {
			position := 0
			return in.Each(f, func(item xdm.Item) bool {
				position++
				return bind(f, Value{item: item}, position)
			})
		}
	}
	return func(f *Frame) bool {
		items := in.Eval(f)
		for i := range items.Len() {
			if !bind(f, items.only(i), i+1) {
				return false
			}
		}
		return true
	}
}

func (c *compiler) forClause(e *syntax.For, bind func(*syntax.Var) Slot) clause {
	in, declared := c.expr(e.In), c.variableType(e.Var)
	slot, at := bind(e.Var), bind(e.At)
	if !e.AllowingEmpty {
		return func(before func(stage) stage, next stage) stage { return before(forEach(in, slot, at, declared, next)) }
	}
	return func(before func(stage) stage, next stage) stage {
		loop := forEach(in, slot, at, declared, next)
		return before(func(f *Frame) bool {
			f.vars[slot] = Value{}
			if more := loop(f); !more || !f.vars[slot].empty() {
				return more
			}
			declared.match(Value{})
			f.setOptional(at, integer(0))
			return next(f)
		})
	}
}

func (c *compiler) letClause(e *syntax.Let, bind func(*syntax.Var) Slot) clause {
	value, declared := c.expr(e.Value), c.variableType(e.Var)
	slot := bind(e.Var)
	return func(before func(stage) stage, next stage) stage {
		return before(func(f *Frame) bool {
			v := value.Eval(f)
			if f.vars[slot] = v; declared != nil {
				declared.match(v)
			}
			return next(f)
		})
	}
}

func whereClause(cond stage) clause {
	return func(before func(stage) stage, next stage) stage {
		return before(func(f *Frame) bool { return !cond(f) || next(f) })
	}
}

func countClause(slot, counter Slot) clause {
	return func(before func(stage) stage, next stage) stage {
		start := before(func(f *Frame) bool {
			v := Value{item: f.vars[counter].item.(xdm.Integer) + 1}
			f.vars[counter], f.vars[slot] = v, v
			return next(f)
		})
		return func(f *Frame) bool {
			f.vars[counter] = integer(0)
			return start(f)
		}
	}
}
