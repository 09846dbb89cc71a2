package eval

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// builtin finds a function of the library, and notes what it reads of the focus.
func (c *compiler) builtin(at syntax.Pos, name xdm.Name, arity int) *fn.Def {
	def := fn.Lookup(name, arity)
	if def == nil {
		fail(at, "XPST0017", "there is no function item %s#%d", name, arity)
	}
	if def.Flags&fn.UsesItem != 0 {
		c.focus |= syntax.FocusItem
	}
	if def.Flags&fn.UsesPosition != 0 {
		c.focus |= syntax.FocusPosition
	}
	if def.Flags&fn.UsesSize != 0 {
		c.focus |= syntax.FocusSize
	}
	return def
}

// libraryCall is a call site of a built-in function.
type libraryCall struct {
	at     syntax.Pos
	def    *fn.Def
	static *fn.Static
	args   []*Code
	checks []*typeCheck
}

func (c *compiler) builtinCall(e *syntax.Call) *Code {
	if e.Name.Is(putName) {
		return c.put(e)
	}
	def := c.builtin(e.Pos, e.Name, len(e.Args))
	call := &libraryCall{at: e.Pos, def: def, static: c.static(e.Pos, e.Namespaces), args: c.exprs(e.Args)}
	for i, arg := range call.args {
		call.checks = append(call.checks, argumentCheck(arg.at, def.Name, i, def.Signature().Params[i]))
	}
	if e.Name.Space == fn.Namespace {
		if code := call.inline(); code != nil {
			return code
		}
	}
	return &Code{NoNumber: neverNumber(def.Signature().Result), Eval: call.eval}
}

func (c *libraryCall) eval(f *Frame) Value {
	r, base := f.run, len(f.run.args)
	for i, arg := range c.args {
		seq := f.argument(c.checks[i], arg.Eval(f)).Seq()
		r.args = append(r.args, seq)
	}
	return c.invoke(f, base)
}

// invoke calls the function with the arguments that are on the run's stack from base on.
func (c *libraryCall) invoke(f *Frame, base int) Value {
	f.call.Static = c.static
	result, err := c.def.Impl(&f.call, slices.Clip(f.run.args[base:]))
	return f.returned(c.at, base, result, err)
}

// with calls a function of one parameter on a value.
func (c *libraryCall) with(f *Frame, v Value) Value {
	seq := c.checks[0].coerce(v).Seq()
	f.run.args = append(f.run.args, seq)
	return c.invoke(f, len(f.run.args)-1)
}

// returned takes a call's arguments off the stack and charges for its result.
func (f *Frame) returned(at syntax.Pos, base int, result xdm.Sequence, err error) Value {
	Check(at, err)
	clear(f.run.args[base:])
	f.run.args = f.run.args[:base]
	v, bytes := Of(result), itemBytes*len(result)
	switch item := v.item.(type) {
	case xdm.String:
		bytes += len(item)
	case *xdm.Map, *xdm.Array:
		const pathBytes = 512 // what one change of a persistent structure copies
		bytes += pathBytes
	}
	f.Tick()
	f.Charge(bytes)
	return v
}

// inline returns code for the functions that gain by not getting their arguments as sequences, or nil.
func (c *libraryCall) inline() *Code {
	name := c.def.Name.Local
	if len(c.args) == 0 {
		return c.inlineWithoutArguments(name)
	}
	arg := c.args[0]
	switch name {
	case "not":
		return &Code{Test: func(f *Frame) bool { return !arg.Test(f) }}
	case "boolean":
		return &Code{Test: arg.Test}
	case "exists", "empty":
		wanted := name == "exists"
		return &Code{Test: func(f *Frame) bool { return arg.exists(f) == wanted }}
	case "count":
		return &Code{Eval: func(f *Frame) Value { return integer(arg.count(f)) }}
	case "data":
		return &Code{Eval: func(f *Frame) Value { return f.atomize(c.at, arg.Eval(f)) }}
	case "head":
		return &Code{NoNumber: arg.NoNumber, Eval: func(f *Frame) Value { return One(arg.first(f)) }}
	case "zero-or-one", "exactly-one", "one-or-more":
		return &Code{NoNumber: arg.NoNumber, Eval: func(f *Frame) Value {
			v := arg.Eval(f)
			if v.item != nil {
				return v
			}
			return c.with(f, v)
		}}
	case "sum", "min", "max":
		if len(c.args) == 1 && arg.Each != nil {
			return &Code{Eval: c.aggregate}
		}
	case "subsequence":
		return c.subsequence()
	}
	return nil
}

func (c *libraryCall) inlineWithoutArguments(name string) *Code {
	switch name {
	case "true", "false":
		value := name == "true"
		return &Code{Test: func(*Frame) bool { return value }}
	case "position":
		return &Code{Eval: func(f *Frame) Value {
			f.ContextItem(c.at)
			return integer(f.call.Position)
		}}
	case "last":
		return &Code{Eval: func(f *Frame) Value {
			f.ContextItem(c.at)
			return integer(f.call.Size)
		}}
	}
	return nil
}

func (c *Code) first(f *Frame) xdm.Item {
	if c.Each != nil {
		var first xdm.Item
		c.Each(f, func(item xdm.Item) bool {
			first = item
			return false
		})
		return first
	}
	if v := c.Eval(f); !v.empty() {
		return v.At(0)
	}
	return nil
}

func (c *Code) exists(f *Frame) bool {
	if c.onlyNodes {
		return c.Test(f)
	}
	if c.Each != nil {
		return !c.Each(f, func(xdm.Item) bool { return false })
	}
	return c.count(f) > 0
}

func (c *Code) count(f *Frame) int64 {
	switch {
	case c.Count != nil:
		return c.Count(f)
	case c.Each == nil:
		return int64(c.Eval(f).Len())
	}
	var n int64
	c.Each(f, func(xdm.Item) bool {
		n++
		return true
	})
	return n
}

// aggregate folds a stream in batches, each of which starts with the result so far.
func (c *libraryCall) aggregate(f *Frame) Value {
	const batchSize = 1024
	var batch xdm.Sequence
	c.args[0].Each(f, func(item xdm.Item) bool {
		if batch = append(batch, item); len(batch) == batchSize {
			if atoms := f.atomize(c.at, Of(batch)); atoms.empty() {
				batch = batch[:0]
			} else {
				batch = append(batch[:0], c.with(f, atoms).item)
			}
		}
		return true
	})
	return c.with(f, Of(batch))
}

// subsequence cuts a range without walking it, and stops a stream after the last wanted item.
func (c *libraryCall) subsequence() *Code {
	source := c.args[0]
	rounded := func(f *Frame, i int) float64 {
		return xdm.RoundFloat(xdm.ToFloat64(c.checks[i].coerce(c.args[i].Eval(f)).item.(xdm.Atomic)), xdm.RoundHalfUp)
	}
	window := func(f *Frame) (lo, hi int64) {
		from, past := rounded(f, 1), math.Inf(1)
		if len(c.args) == 3 {
			past = from + rounded(f, 2)
		}
		if !(from < past) { // NaN keeps nothing
			return 0, 0
		}
		return indexAt(from), indexAt(past)
	}
	switch {
	case source.span != nil:
		return spanCode(c.at, func(f *Frame) span { return source.span(f).slice(window(f)) })
	case source.Each == nil:
		return nil
	}
	each := func(f *Frame, yield func(xdm.Item) bool) bool {
		lo, hi := window(f)
		position, more := int64(0), true
		source.Each(f, func(item xdm.Item) bool {
			if position++; lo < position && position <= hi {
				more = yield(item)
			}
			return more && position < hi
		})
		return more
	}
	return &Code{NoNumber: source.NoNumber, Each: each, Eval: collected(each)}
}

func indexAt(position float64) int64 {
	if position >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(max(position, 1)) - 1
}
