package footprint

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Top is the relation of what is evaluated when the view is read.
const Top = -1

type move uint8

const (
	// fromStore starts at every document, with no binding to anchor a change at.
	fromStore move = iota
	byStep
	// bindAbove and bindOwner make the node a binding: one above an entry's owner, or the owner itself.
	bindAbove
	bindOwner
	// carry passes the node through an entry, by reference.
	carry
)

// pattern is the stored nodes that one route reaches. Equal routes share a pattern.
type pattern struct {
	route
	carried bool
	// far is where the route left the binding's neighbourhood for its whole document, if it did.
	far syntax.Expr
}

type route struct {
	from     *pattern
	move     move
	step     xdm.Step
	relation int // whose bindings the route starts at
}

// Value is the stored nodes that an expression's value may hold, within maps, arrays and functions too.
type Value []member

type member struct {
	*pattern
	boxed bool // the node is the content of a constructed one
}

func (v Value) union(other Value) Value {
	v = slices.Clip(v)
	for _, m := range other {
		if !slices.Contains(v, m) {
			v = append(v, m)
		}
	}
	return v
}

func (v Value) boxed() (out Value) {
	for _, m := range v {
		out = out.union(Value{{m.pattern, true}})
	}
	return out
}

func (a *Analysis) pattern(r route, far syntax.Expr) *pattern {
	p := a.patterns[r]
	if p == nil {
		p = &pattern{route: r, far: far, carried: r.move == carry}
		if r.move == byStep || r.move == carry {
			if p.carried = p.carried || r.from.carried; r.from.far != nil {
				p.far = r.from.far
			}
		}
		a.patterns[r] = p
	}
	if p.far == nil {
		p.far = far
	}
	return p
}

// Documents returns the document nodes, as a route that Bind will make bindings of.
func (a *Analysis) Documents() Value { return a.documents(nil) }

func (a *Analysis) documents(far syntax.Expr) Value {
	return Value{{pattern: a.pattern(route{move: fromStore, relation: a.relation}, far)}}
}

// Step takes an axis step.
func (a *Analysis) Step(v Value, step xdm.Step) Value { return a.step(v, step, nil) }

func (a *Analysis) step(v Value, step xdm.Step, far syntax.Expr) (out Value) {
	if !step.Axis.Downward() {
		a.Test(v)
	}
	for _, m := range v {
		if m.boxed {
			a.Deep(Value{m})
		} else {
			m.pattern = a.pattern(route{m.pattern, byStep, step, m.relation}, far)
		}
		out = append(out, m)
	}
	return out
}

// Bind makes the nodes bindings of the current relation, and notes that their existence is read.
func (a *Analysis) Bind(v Value, owner bool) (out Value) {
	r := route{move: bindAbove, relation: a.relation}
	if owner {
		r.move = bindOwner
	}
	for _, m := range v {
		r.from = m.pattern
		out = append(out, member{pattern: a.pattern(r, nil)})
	}
	a.Test(out)
	return out
}

// Carry returns the nodes as they come out of an entry that refers to them.
func (a *Analysis) Carry(v Value) (out Value) {
	for _, m := range v {
		if !m.carried {
			m.pattern = a.pattern(route{from: m.pattern, move: carry, relation: m.relation}, nil)
		}
		out = out.union(Value{m})
	}
	return out
}

// use is how much of a node is read.
type use uint8

const (
	existence use = iota
	stringValue
	subtree
)

// Guard tells what a comparison with a constant makes of a string value. Two values with one outcome
// are the same to the query. ok is false when the comparison fails.
type Guard func(value string) (outcome, ok bool)

type read struct {
	*pattern
	use   use
	guard *Guard
}

func (a *Analysis) note(v Value, u use, guard *Guard) {
	for _, m := range v {
		r := read{m.pattern, u, guard}
		if m.boxed {
			if r = (read{pattern: m.pattern, use: subtree}); u == existence {
				continue
			}
		}
		if !a.noted[r] {
			a.noted[r], a.reads = true, append(a.reads, r)
		}
	}
}

// Test notes that the nodes' existence, order, kind and name are read.
func (a *Analysis) Test(v Value) { a.note(v, existence, nil) }

// Atomize notes that the nodes' string values are read.
func (a *Analysis) Atomize(v Value) { a.note(v, stringValue, nil) }

// Deep notes that the nodes' whole subtrees are read.
func (a *Analysis) Deep(v Value) { a.note(v, subtree, nil) }

// Far returns an expression that makes a change anywhere in a document, or in the store, reach all
// the bindings there, or nil. inStore tells which.
func (a *Analysis) Far() (at syntax.Expr, inStore bool) {
	for _, r := range a.reads {
		if r.far != nil {
			start := r.pattern
			for start.move == byStep || start.move == carry {
				start = start.from
			}
			return r.far, start.move == fromStore
		}
	}
	return nil, false
}
