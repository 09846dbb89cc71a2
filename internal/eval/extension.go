package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Operator is what the Impl of a syntax.Extension must be.
type Operator interface {
	// Compile returns the operator's code, of which only Eval or Test must be set. The code is shared
	// by all runs: it keeps what changes in a Slot or a State.
	Compile(site *Site) *Code
}

// Site is an extension node under compilation. It is valid only during Operator.Compile.
type Site struct {
	Node     *syntax.Extension
	Operands []*Code // compiled, in the order of Node.Operands
	Vars     []Slot  // of Node.Vars
	c        *compiler
}

// State names a place that lasts for one run. It starts as nil.
type State int

// NewState reserves a State.
func (s *Site) NewState() State {
	s.c.program.states++
	return State(s.c.program.states - 1)
}

// NewSlot reserves a slot that lasts for one call of the enclosing function. It starts empty.
func (s *Site) NewSlot() Slot { return s.c.scope.reserve() }

// State returns the run's place for s.
func (f *Frame) State(s State) *any { return &f.run.states[s] }

// Code is a compiled expression.
type Code struct {
	// Eval returns the value.
	Eval func(f *Frame) Value
	// Test returns the effective boolean value.
	Test func(f *Frame) bool
	// Each, when it is not nil, yields the items without collecting them, and returns false if yield did.
	// While yield runs, the frame has the focus that Each was called with.
	Each func(f *Frame, yield func(xdm.Item) bool) bool
	// Count, when it is not nil, returns the number of items without collecting them.
	Count func(f *Frame) int64
	// NoNumber promises that the value is never a number, so that as a predicate it is no position.
	NoNumber bool
	// Focus is what the code reads of the focus. The compiler fills it in.
	Focus syntax.Focus

	onlyNodes bool // so Test tells whether there is an item
	at        syntax.Pos
	span      func(f *Frame) span // of a range
	position  *positionTest       // of "position() < n" and the like
}

// Stream yields the items of the value, by Each if there is one.
func (c *Code) Stream(f *Frame, yield func(xdm.Item) bool) bool {
	if c.Each != nil {
		return c.Each(f, yield)
	}
	return c.Eval(f).each(yield)
}

func (c *compiler) extension(e *syntax.Extension) *Code {
	operator, ok := e.Impl.(Operator)
	if !ok {
		fail(e.Pos, xerr.Unsupported, "the operator %s has no implementation", e.Name)
	}
	site := &Site{Node: e, c: c}
	for _, v := range e.Vars {
		site.Vars = append(site.Vars, c.scope.declare(v))
	}
	for _, operand := range e.Operands {
		if operand.OwnFocus {
			site.Operands = append(site.Operands, c.focused(operand.Expr))
		} else {
			site.Operands = append(site.Operands, c.expr(operand.Expr))
		}
	}
	c.focus |= e.Focus
	code := *operator.Compile(site)
	return &code
}
