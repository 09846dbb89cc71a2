package eval

import (
	"strings"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Frame holds the variables and the focus of one call. It is reused once the call returns, so
// nothing may keep it: an inline function copies the variables that it needs.
type Frame struct {
	run  *Run
	vars []Value
	call fn.Context // holds the focus, so that built-in functions get it for nothing
	main bool       // the frame of a body or an initializer, not of a function
}

// Focus is the context item with its position and size. A nil Item means that it is absent.
type Focus struct {
	Item           xdm.Item
	Position, Size int
}

// Focus returns the present focus.
func (f *Frame) Focus() Focus { return Focus{f.call.Item, f.call.Position, f.call.Size} }

// SetFocus changes the focus. Whoever does so puts the former one back before returning or yielding.
func (f *Frame) SetFocus(to Focus) {
	f.call.Item, f.call.Position, f.call.Size = to.Item, to.Position, to.Size
}

// OverStore reports whether a leading slash stands for every stored document here.
func (f *Frame) OverStore() bool { return f.main && f.call.Item == nil }

// Source returns the store, which is never nil.
func (f *Frame) Source() xdm.Source { return f.run.shared.Source }

// Host returns Options.Host.
func (f *Frame) Host() any { return f.run.host }

// Slot is the place of a variable in a frame.
type Slot int

// Set binds a variable.
func (f *Frame) Set(s Slot, v Value) { f.vars[s] = v }

// Get reads a variable.
func (f *Frame) Get(s Slot) Value { return f.vars[s] }

// ContextItem returns the context item, or raises XPDY0002.
func (f *Frame) ContextItem(at syntax.Pos) xdm.Item {
	if f.call.Item == nil {
		noFocus(at)
	}
	return f.call.Item
}

func noFocus(at syntax.Pos) {
	Raise(at, xerr.New("XPDY0002", "there is no context item here").
		WithHint("start the path at / or at a variable, or choose a document"))
}

// Try runs body and returns the error that it raised, if a query could catch it. The frame's focus
// and the pending updates are then as they were before.
func (f *Frame) Try(body func()) *xerr.Error {
	focus := f.Focus()
	err := f.run.guard(body)
	if err == nil {
		return nil
	}
	e, ok := err.(*xerr.Error) //nolint:errorlint // a wrapped error is out of a query's reach
	if !ok || e.Space == "" && strings.HasPrefix(e.Code, "XVID_") {
		xdm.Abort(err)
	}
	f.SetFocus(focus)
	return e
}

// Raise ends the evaluation with an error, which is placed at the expression unless it has a place.
func Raise(at syntax.Pos, err error) {
	if e, ok := err.(*xerr.Error); ok { //nolint:errorlint // a wrapped error has its place
		err = at.Locate(e)
	}
	xdm.Abort(err)
}

// Check raises err unless it is nil.
func Check(at syntax.Pos, err error) {
	if err != nil {
		Raise(at, err)
	}
}

func fail(at syntax.Pos, code, format string, args ...any) {
	Raise(at, xerr.New(code, format, args...))
}

// enter returns a frame for a call of fun. Its variables are empty and its focus is absent.
func (r *Run) enter(at syntax.Pos, fun *function) *Frame {
	if r.top >= r.limits.Depth {
		Raise(at, xerr.New(xerr.Limit, "function calls nest more than %d deep", r.limits.Depth).
			WithHint("check that the recursion ends"))
	}
	if r.levels += fun.levels; r.levels > maxLevels {
		fail(at, xerr.Limit, "calls and expressions together nest more than %d deep", maxLevels)
	}
	if r.top == len(r.frames) {
		r.frames = append(r.frames, &Frame{run: r, call: fn.Context{Run: &r.shared}})
	}
	f := r.frames[r.top]
	r.top++
	if cap(f.vars) < fun.slots {
		f.Charge(valueBytes * fun.slots)
		f.vars = make([]Value, fun.slots)
	}
	f.vars = f.vars[:fun.slots]
	f.Tick()
	return f
}

func (r *Run) leave(f *Frame, fun *function) {
	f.reset()
	r.top--
	r.levels -= fun.levels
}

func (f *Frame) reset() {
	clear(f.vars)
	f.call.Item, f.main = nil, false
}

// guard runs body. After an error it puts the run's stacks back as they were.
func (r *Run) guard(body func()) error {
	top, levels, args, parts, updates := r.top, r.levels, len(r.args), len(r.parts), r.updates
	err := recovered(body)
	if err != nil {
		for _, f := range r.frames[top:r.top] {
			f.reset()
		}
		r.top, r.levels, r.args, r.parts, r.updates = top, levels, r.args[:args], r.parts[:parts], updates
	}
	return err
}

func recovered(body func()) (err error) {
	defer xdm.Recover(&err)
	body()
	return nil
}
