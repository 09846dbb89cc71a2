package eval

import (
	"fmt"
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// function is code with a frame of its own: a declared or inline function, an initializer or a Part.
type function struct {
	at        syntax.Pos
	name      xdm.Name
	private   bool
	signature *xdm.Signature
	params    []*typeCheck
	result    *typeCheck

	body     *Code
	slots    int
	captures []capture
	levels   int         // what a call may add to the Go stack
	calls    []*function // by name
	reads    []int       // globals
}

func (c *compiler) header(at syntax.Pos, name xdm.Name, params []*syntax.Var, result *syntax.SequenceType) *function {
	fun := &function{at: at, name: name, signature: &xdm.Signature{Result: SequenceType(result)}}
	for _, v := range params {
		fun.signature.Params = append(fun.signature.Params, SequenceType(v.Type))
		fun.params = append(fun.params, c.variableType(v))
	}
	fun.result = newTypeCheck(at, fun.signature.Result, func() string { return "the result of " + functionName(name) })
	return fun
}

func functionName(name xdm.Name) string {
	if name.Local == "" {
		return "an anonymous function"
	}
	return name.String() + "()"
}

func argumentCheck(at syntax.Pos, name xdm.Name, i int, t xdm.SequenceType) *typeCheck {
	return newTypeCheck(at, t, func() string { return fmt.Sprintf("argument %d of %s", i+1, functionName(name)) })
}

// finish runs the body in a frame that holds the arguments, and gives the frame back.
func (fun *function) finish(callee *Frame) Value {
	v := fun.body.Eval(callee)
	callee.run.leave(callee, fun)
	if fun.result != nil {
		return fun.result.coerce(v)
	}
	return v
}

func (c *compiler) call(e *syntax.Call) *Code {
	if e.Func == nil {
		return c.builtinCall(e)
	}
	fun, args := c.functions[e.Func], c.exprs(e.Args)
	c.scope.fun.calls = append(c.scope.fun.calls, fun)
	checks := make([]*typeCheck, len(args))
	for i, arg := range args {
		checks[i] = argumentCheck(arg.at, fun.name, i, fun.signature.Params[i])
	}
	return &Code{NoNumber: neverNumber(fun.signature.Result), Eval: func(f *Frame) Value {
		callee := f.run.enter(e.Pos, fun)
		for i, arg := range args {
			if callee.vars[i] = arg.Eval(f); checks[i] != nil {
				callee.vars[i] = f.argument(checks[i], callee.vars[i])
			}
		}
		return fun.finish(callee)
	}}
}

func neverNumber(t xdm.SequenceType) bool {
	if t.IsAtomic() {
		return !t.Item.Atomic.IsNumeric() && t.Item.Atomic != xdm.TypeNumeric && t.Item.Atomic != xdm.TypeAnyAtomic
	}
	return t.Item == nil || t.Item.Kind != xdm.AnyItemTest
}

// closure is a declared or inline function as an item. It works only within its run.
type closure struct {
	fun      *function
	run      *Run
	captured []Value
}

func (*closure) ItemKind() xdm.ItemKind      { return xdm.FunctionItem }
func (c *closure) FuncName() xdm.Name        { return c.fun.name }
func (c *closure) Arity() int                { return len(c.fun.params) }
func (c *closure) Signature() *xdm.Signature { return c.fun.signature }

func (c *closure) enter(at syntax.Pos) *Frame {
	callee := c.run.enter(at, c.fun)
	for i, capture := range c.fun.captures {
		callee.vars[capture.to] = c.captured[i]
	}
	return callee
}

func (c *closure) Call(args []xdm.Sequence) (result xdm.Sequence, err error) {
	err = c.run.guard(func() {
		// The library function that calls, and the guard, are on the stack too.
		const between = 4
		c.run.levels += between
		callee := c.enter(c.fun.at)
		for i, arg := range args {
			callee.vars[i] = c.fun.params[i].coerce(Of(arg))
		}
		result = c.fun.finish(callee).Seq()
		c.run.levels -= between
	})
	return result, err
}

func (c *compiler) inlineFunction(e *syntax.InlineFunction) *Code {
	fun := c.header(e.Pos, xdm.Name{}, e.Params, e.Result)
	c.define(fun, e.Params, e.Body, c.scope)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		f.Charge(valueBytes * (1 + len(fun.captures)))
		item := &closure{fun, f.run, make([]Value, len(fun.captures))}
		for i, capture := range fun.captures {
			item.captured[i] = f.vars[capture.from]
		}
		return One(item)
	}}
}

func (c *compiler) functionRef(e *syntax.FunctionRef) *Code {
	code := &Code{NoNumber: true}
	switch {
	case e.Func != nil:
		fun := c.functions[e.Func]
		code.Eval = func(f *Frame) Value { return One(&closure{fun: fun, run: f.run}) }
	case e.Name.Space == xdm.SchemaNamespace:
		v := One(constructor(e.Name.Local, e.Namespaces.Lookup))
		code.Eval = func(*Frame) Value { return v }
	default:
		def, static := c.builtin(e.Pos, e.Name, e.Arity), c.static(e.Pos, e.Namespaces)
		code.Eval = func(f *Frame) Value {
			f.call.Static = static
			return One(def.Bind(f.call))
		}
	}
	return code
}

// lookup serves fn:function-lookup.
func (r *Run) lookup(c *fn.Context, name xdm.Name, arity int) (xdm.Function, error) {
	if def := fn.Lookup(name, arity); def != nil {
		return def.Bind(*c), nil
	}
	if fun := r.program.functions[functionKey{name.Space, name.Local, arity}]; fun != nil &&
		(!fun.private || fun.at.Static == r.program.module.Static) {
		return &closure{fun: fun, run: r}, nil
	}
	if name.Space != xdm.SchemaNamespace || arity != 1 {
		return nil, nil
	}
	static := c.Static
	return constructor(name.Local, func(prefix string) (string, bool) {
		uri, ok := static.Namespace(prefix)
		return uri, ok || prefix == ""
	}), nil
}

func (c *compiler) dynamicCall(e *syntax.DynamicCall) *Code {
	target, args := c.expr(e.Func), c.exprs(e.Args)
	partial := slices.Contains(args, nil)
	return &Code{Eval: func(f *Frame) Value {
		v := target.Eval(f)
		called, ok := v.item.(xdm.Function)
		if !ok {
			fail(e.Pos, "XPTY0004", "only a function can be called, not %s", describe(v))
		}
		if called.Arity() != len(args) {
			fail(e.Pos, "XPTY0004", "%s takes %d arguments, not %d", functionName(called.FuncName()), called.Arity(), len(args))
		}
		if partial {
			return One(f.applyPartly(e.Pos, called, args))
		}
		if own, ok := called.(*closure); ok {
			callee := own.enter(e.Pos)
			for i, arg := range args {
				callee.vars[i] = f.argument(own.fun.params[i], arg.Eval(f))
			}
			return own.fun.finish(callee)
		}
		r, base := f.run, len(f.run.args)
		for _, arg := range args {
			seq := arg.Eval(f).Seq()
			r.args = append(r.args, seq)
		}
		result, err := called.Call(slices.Clip(r.args[base:]))
		return f.returned(e.Pos, base, result, err)
	}}
}

// relay stands for the call of a partial application, so that a chain of them has a bounded depth.
var relay = &function{levels: 3}

func (f *Frame) applyPartly(at syntax.Pos, target xdm.Function, args []*Code) xdm.Function {
	f.Charge(2 * valueBytes * (1 + len(args)))
	full, fixed := target.Signature(), make([]xdm.Sequence, len(args))
	rest := &xdm.Signature{Result: full.Result}
	for i, arg := range args {
		if arg == nil {
			rest.Params = append(rest.Params, full.Params[i])
		} else {
			fixed[i] = argumentCheck(arg.at, target.FuncName(), i, full.Params[i]).coerce(arg.Eval(f)).Seq()
		}
	}
	r := f.run
	return &xdm.Func{Sig: rest, Body: func(given []xdm.Sequence) (result xdm.Sequence, err error) {
		all := slices.Clone(fixed)
		for i, arg := range args {
			if arg == nil {
				all[i], given = given[0], given[1:]
			}
		}
		callee := r.enter(at, relay)
		result, err = target.Call(all)
		r.leave(callee, relay)
		return result, err
	}}
}
