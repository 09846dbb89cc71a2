package eval

import (
	"cmp"
	"context"
	"time"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Options is what a run is given. Every field may be zero.
type Options struct {
	Source xdm.Source
	Item   xdm.Item // the context item
	// Variables holds the external variables by name, without a prefix. An xs:untypedAtomic among
	// the values is cast to the variable's declared type.
	Variables map[xdm.Name]xdm.Sequence
	Limits    Limits
	Now       time.Time // the current time; by default the start of the run
	Trace     func(label string, value xdm.Sequence)
	Host      any // for extension operators
}

// Run is one evaluation of a Program, with its global variables. One goroutine uses it at a time, and
// the same holds for the nodes and functions that it returns. It can go on after an error.
type Run struct {
	program   *Program
	ctx       context.Context
	shared    fn.Run
	item      xdm.Item
	variables map[xdm.Name]xdm.Sequence
	limits    Limits
	host      any

	globals []global
	states  []any
	updates []pending

	frames []*Frame
	top    int            // frames in use
	levels int            // an upper bound on the closures on the Go stack
	args   []xdm.Sequence // a stack of the arguments of built-in functions
	parts  []tree.Part    // a stack of the content of open constructors
	few    [8]xdm.Item    // takes the result of a short step

	ticks                   uint
	held, checkAt, heapBase int64
}

type global struct {
	value      Value
	done, busy bool
}

// Start begins a run. There is nothing to release afterwards.
func (p *Program) Start(ctx context.Context, o Options) *Run {
	r := &Run{
		program: p, ctx: ctx, item: o.Item, variables: o.Variables, host: o.Host,
		limits:  Limits{cmp.Or(o.Limits.Memory, DefaultMemory), cmp.Or(o.Limits.Depth, DefaultDepth)},
		globals: make([]global, len(p.globals)), states: make([]any, p.states),
	}
	r.checkAt = r.limits.Memory / 16
	r.shared = fn.Run{Source: o.Source, Now: o.Now, Charge: r.charge, Lookup: r.lookup, Trace: o.Trace}
	if o.Source == nil {
		r.shared.Source = noStore{}
	}
	if metered, ok := o.Source.(xdm.Metered); ok {
		metered.Meter(r.charge)
	}
	if o.Now.IsZero() {
		r.shared.Now = time.Now()
	}
	return r
}

// Eval returns the value of the body.
func (p *Program) Eval(ctx context.Context, o Options) (xdm.Sequence, error) {
	return p.Start(ctx, o).Part(0, Focus{})
}

// Each gives the items of the body to yield as they are found, and stops when that returns false.
func (p *Program) Each(ctx context.Context, o Options, yield func(xdm.Item) bool) error {
	return p.Start(ctx, o).perform(0, Focus{}, nil, func(f *Frame, body *Code) { body.Stream(f, yield) })
}

// Update evaluates the body and returns its checked pending updates, without those that change only
// constructed nodes.
func (p *Program) Update(ctx context.Context, o Options) (updates []xdm.Update, err error) {
	r := p.Start(ctx, o)
	err = r.perform(0, Focus{}, nil, func(f *Frame, body *Code) {
		body.Eval(f)
		updates = lasting(checkUpdates(r.updates))
	})
	return updates, err
}

// Part evaluates one of the program's parts with an argument for each of its Params. Without a
// focus, it has that of the module's body.
func (r *Run) Part(part int, focus Focus, args ...xdm.Sequence) (result xdm.Sequence, err error) {
	err = r.perform(part, focus, args, func(f *Frame, body *Code) { result = body.Eval(f).Seq() })
	return result, err
}

// Test is Part for the effective boolean value.
func (r *Run) Test(part int, focus Focus, args ...xdm.Sequence) (result bool, err error) {
	err = r.perform(part, focus, args, func(f *Frame, body *Code) { result = body.Test(f) })
	return result, err
}

func (r *Run) perform(part int, focus Focus, args []xdm.Sequence, do func(*Frame, *Code)) error {
	fun := r.program.parts[part]
	return r.outward(r.guard(func() {
		r.poll()
		for _, i := range r.program.circular {
			r.global(i)
		}
		if focus.Item == nil {
			focus = r.initialFocus()
		}
		f := r.enter(fun.at, fun)
		f.main = true
		f.SetFocus(focus)
		for i, arg := range args {
			f.vars[i] = Of(arg)
		}
		do(f, fun.body)
		r.leave(f, fun)
	}))
}

func (r *Run) initialFocus() Focus {
	item := r.item
	if r.program.module.ContextItem != nil {
		item = r.global(len(r.globals) - 1).item
	}
	for _, declared := range r.program.itemTypes {
		if item != nil {
			declared.match(One(item))
		}
	}
	return Focus{item, 1, 1}
}

// global returns a variable of the prolog, or the context item that it declares. A try around the
// first use can't catch the initializer's error.
func (r *Run) global(i int) Value {
	g := &r.globals[i]
	if g.done {
		return g.value
	}
	if g.busy {
		fail(r.program.globals[i].at, "XQDY0054", "this initializer depends on its own value")
	}
	g.busy = true
	err := r.guard(func() { g.value = r.initialize(i) })
	g.busy, g.done = false, err == nil
	if err != nil {
		xdm.Abort(final{r.outward(err)})
	}
	g.value = Of(g.value.Seq())
	return g.value
}

func (r *Run) initialize(i int) Value {
	m, fun, declared := r.program.module, r.program.globals[i], r.program.types[i]
	if i == len(m.Globals) {
		return r.declaredItem(m.ContextItem, fun, declared)
	}
	d := m.Globals[i]
	if given, ok := r.variables[xdm.Name{Space: d.Var.Name.Space, Local: d.Var.Name.Local}]; ok && d.External {
		return declared.coerce(Of(given))
	}
	if fun == nil {
		Raise(d.Var.Pos, xerr.New("XPDY0002", "the external variable $%s has no value", d.Var.Name).
			WithHint("pass a value, or declare a default with :="))
	}
	return declared.match(r.initializer(fun))
}

func (r *Run) declaredItem(d *syntax.ContextDecl, fun *function, declared *typeCheck) Value {
	v := One(r.item)
	if fun != nil && (r.item == nil || !d.External) {
		if v = r.initializer(fun); v.item == nil {
			fail(d.Pos, "XPTY0004", "the context item must be one item, not %d", v.Len())
		}
	}
	if v.item == nil {
		return v
	}
	return declared.match(v)
}

func (r *Run) initializer(fun *function) Value {
	f := r.enter(fun.at, fun)
	if f.main = true; fun.body.Focus != 0 {
		f.SetFocus(r.initialFocus())
	}
	v := fun.body.Eval(f)
	r.leave(f, fun)
	return v
}

// noStore is the Source of a run that was given none.
type noStore struct{}

func (noStore) Document(string) xdm.Node                         { return nil }
func (noStore) Collection(string) xdm.Sequence                   { return nil }
func (noStore) Roots(string) xdm.Selecting                       { return noStore{} }
func (noStore) Select(*xdm.Selector, []xdm.Operand) xdm.Sequence { return nil }
func (noStore) Count(*xdm.Selector) int64                        { return 0 }
