package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func (c *compiler) conditional(e *syntax.If) *Code {
	cond, then, otherwise := c.expr(e.Cond).Test, c.expr(e.Then), c.expr(e.Else)
	choose := func(f *Frame) *Code {
		if cond(f) {
			return then
		}
		return otherwise
	}
	code := &Code{
		NoNumber: noNumbers(then, otherwise),
		Eval:     func(f *Frame) Value { return choose(f).Eval(f) },
		Test:     func(f *Frame) bool { return choose(f).Test(f) },
	}
	if then.Each != nil || otherwise.Each != nil {
		code.Each = func(f *Frame, yield func(xdm.Item) bool) bool { return choose(f).Stream(f, yield) }
	}
	return code
}

func (c *compiler) quantified(e *syntax.Quantified) *Code {
	in, slot := c.expr(e.In), c.scope.declare(e.Var)
	satisfies, every := c.expr(e.Satisfies).Test, e.Every
	loop := forEach(in, slot, noSlot, c.variableType(e.Var), func(f *Frame) bool { return satisfies(f) == every })
	return &Code{Test: func(f *Frame) bool { return loop(f) == every }}
}

func (c *compiler) switchExpr(e *syntax.Switch) *Code {
	type branch struct{ value, result *Code }
	operand, coll := c.expr(e.Operand), defaultCollation(e.Pos)
	var branches []branch
	for _, sc := range e.Cases {
		result := c.expr(sc.Return)
		for _, value := range c.exprs(sc.Values) {
			branches = append(branches, branch{value, result})
		}
	}
	otherwise := c.expr(e.Default)
	return &Code{Eval: func(f *Frame) Value {
		a := atom(operand.at, operand.Eval(f), "the operand of switch")
		for _, br := range branches {
			b := atom(br.value.at, br.value.Eval(f), "a case of switch")
			if a == nil && b == nil || a != nil && b != nil && xdm.DeepEqual(a, b, coll, utc) {
				return br.result.Eval(f)
			}
		}
		return otherwise.Eval(f)
	}}
}

func (c *compiler) typeswitch(e *syntax.Typeswitch) *Code {
	type branch struct {
		types  []*typeCheck
		slot   Slot
		result *Code
	}
	operand, branches := c.expr(e.Operand), make([]branch, len(e.Cases))
	for i, tc := range e.Cases {
		for _, t := range tc.Types {
			branches[i].types = append(branches[i].types, c.typeCheck(e.Pos, t, ""))
		}
		branches[i].slot = c.scope.declare(tc.Var)
		branches[i].result = c.expr(tc.Return)
	}
	return &Code{Eval: func(f *Frame) Value {
		v, br := operand.Eval(f), &branches[0]
		for i := 1; i < len(branches) && !slices.ContainsFunc(br.types, func(t *typeCheck) bool { return t.matches(v) }); i++ {
			br = &branches[i]
		}
		f.setOptional(br.slot, v)
		return br.result.Eval(f)
	}}
}

func (c *compiler) try(e *syntax.Try) *Code {
	type handler struct {
		tests []xdm.NodeTest
		slots [len(syntax.CatchVariables)]Slot
		body  *Code
	}
	body, handlers := c.expr(e.Body), make([]handler, len(e.Catches))
	for i, catch := range e.Catches {
		for j, v := range catch.Vars {
			handlers[i].slots[j] = c.scope.declare(v)
		}
		handlers[i].tests, handlers[i].body = catch.Tests, c.expr(catch.Body)
	}
	c.scope.stacked += 3
	return &Code{Eval: func(f *Frame) (v Value) {
		caught := f.Try(func() { v = body.Eval(f) })
		if caught == nil {
			return v
		}
		name, object := fn.ErrorParts(caught)
		for i := range handlers {
			h := &handlers[i]
			if slices.ContainsFunc(h.tests, func(t xdm.NodeTest) bool { return t.Passes(t.Kind, &name, xdm.NoRole) }) {
				for j, value := range errorValues(caught, name, object) {
					f.setOptional(h.slots[j], value)
				}
				return h.body.Eval(f)
			}
		}
		xdm.Abort(caught)
		return v
	}}
}

// errorValues follows syntax.CatchVariables.
func errorValues(e *xerr.Error, name xdm.Name, object xdm.Sequence) (values [len(syntax.CatchVariables)]Value) {
	values[0], values[1], values[2] = One(xdm.QName{Name: name}), One(xdm.String(e.Detail)), Of(object)
	if e.Source != "" {
		values[3] = One(xdm.String(e.Source))
	}
	if e.Line > 0 {
		values[4], values[5] = integer(e.Line), integer(e.Column)
	}
	return values
}
