package footprint

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Operator is what the Impl of a syntax.Extension must be. It notes what it reads of its operands, and
// returns its value.
type Operator interface {
	Footprint(a *Analysis, operands []Value) Value
}

// Analysis collects the reads of one view.
type Analysis struct {
	patterns map[route]*pattern
	reads    []read
	noted    map[read]bool

	relation int
	vars     map[*syntax.Var]Value
	calling  map[*syntax.FunctionDecl]bool
	budget   int
	// items is what any function item of the view may do.
	items reach
}

// maxWork bounds the expressions that are followed into function bodies, which can be exponentially many.
const maxWork = 50_000

// New starts the analysis of a module. Its function items may be called anywhere.
func New(m *syntax.Module) *Analysis {
	return &Analysis{
		patterns: map[route]*pattern{}, noted: map[read]bool{}, calling: map[*syntax.FunctionDecl]bool{},
		budget: maxWork, items: reachOfItems(m),
	}
}

// Follow notes the reads of the expression that computes a relation, and returns its value. Neither it nor
// a global may use a leading slash for the whole store.
func (a *Analysis) Follow(relation int, e syntax.Expr) Value {
	a.relation, a.vars = relation, map[*syntax.Var]Value{}
	return a.expr(e, nil)
}

// Everything notes that a relation may read any stored node, because of the expression at.
func (a *Analysis) Everything(relation int, at syntax.Expr) {
	a.relation = relation
	a.Deep(a.documents(at))
}

func (a *Analysis) expr(e syntax.Expr, focus Value) Value {
	a.budget--
	switch e := e.(type) {
	case *syntax.VarRef:
		return a.variable(e.Var)
	case *syntax.ContextItem:
		return focus
	case *syntax.Root:
		return a.root(focus, e)
	case *syntax.Step:
		return a.axisStep(e, focus)
	case *syntax.Path:
		return a.each(e.Left, e.Right, focus)
	case *syntax.SimpleMap:
		return a.each(e.Left, e.Right, focus)
	case *syntax.Filter:
		return a.filter(a.expr(e.Base, focus), e.Predicate)
	case *syntax.Binary:
		return a.binary(e, focus)
	case *syntax.Sequence:
		return a.all(e.Items, focus)
	case *syntax.Call:
		return a.call(e, focus)
	case *syntax.DynamicCall:
		return a.dynamicCall(e, focus)
	case *syntax.InlineFunction:
		return a.closure(e)
	case *syntax.FunctionRef:
		if syntax.OwnFocus(e) == 0 {
			return nil
		}
		return focus
	case *syntax.Extension:
		operands := make([]Value, len(e.Operands))
		for i, o := range e.Operands {
			operands[i] = a.expr(o.Expr, focus)
		}
		return e.Impl.(Operator).Footprint(a, operands)
	}
	return a.control(e, focus)
}

func (a *Analysis) control(e syntax.Expr, focus Value) (out Value) {
	switch e := e.(type) {
	case *syntax.FLWOR:
		for _, c := range e.Clauses {
			a.clause(c, focus)
		}
		return a.expr(e.Return, focus)
	case *syntax.Quantified:
		a.Test(a.bind(e.Var, a.expr(e.In, focus)))
		a.Test(a.expr(e.Satisfies, focus))
	case *syntax.If:
		a.Test(a.expr(e.Cond, focus))
		return a.expr(e.Then, focus).union(a.expr(e.Else, focus))
	case *syntax.Switch:
		a.Atomize(a.expr(e.Operand, focus))
		for _, c := range e.Cases {
			a.Atomize(a.all(c.Values, focus))
			out = out.union(a.expr(c.Return, focus))
		}
		return out.union(a.expr(e.Default, focus))
	case *syntax.Typeswitch:
		operand := a.expr(e.Operand, focus)
		for _, c := range e.Cases {
			for _, t := range c.Types {
				a.typed(operand, t)
			}
			a.bind(c.Var, operand)
			out = out.union(a.expr(c.Return, focus))
		}
	case *syntax.Try:
		return a.try(e, focus)
	case *syntax.InstanceOf:
		a.typed(a.expr(e.Operand, focus), e.Type)
	case *syntax.Treat:
		return a.typed(a.expr(e.Operand, focus), e.Type)
	default:
		return a.construction(e, focus)
	}
	return out
}

func (a *Analysis) construction(e syntax.Expr, focus Value) Value {
	switch e := e.(type) {
	case *syntax.MapConstructor:
		a.Atomize(a.all(e.Keys, focus))
		return a.all(e.Values, focus)
	case *syntax.ArrayConstructor:
		return a.all(e.Members, focus)
	case *syntax.Lookup:
		a.Atomize(a.all([]syntax.Expr{e.Key}, focus))
		return a.expr(e.Base, focus)
	case *syntax.Transform:
		var copied Value
		for _, c := range e.Copies {
			copied = copied.union(a.bind(c.Var, a.copy(a.expr(c.Source, focus))))
		}
		copied = copied.union(a.expr(e.Modify, focus))
		return copied.union(a.expr(e.Return, focus))
	case *syntax.Element, *syntax.Document, *syntax.Insert, *syntax.Delete, *syntax.Replace, *syntax.Rename:
		return a.copy(a.all(syntax.Children(e), focus))
	}
	a.Atomize(a.all(syntax.Children(e), focus))
	return nil
}

func (a *Analysis) copy(v Value) Value {
	a.Deep(v)
	return v.boxed()
}

func (a *Analysis) all(exprs []syntax.Expr, focus Value) (out Value) {
	for _, e := range exprs {
		if e != nil {
			out = out.union(a.expr(e, focus))
		}
	}
	return out
}

// try binds $err:value to whatever the body could have given to fn:error.
func (a *Analysis) try(e *syntax.Try, focus Value) Value {
	out, thrown := a.expr(e.Body, focus), Value(nil)
	for _, c := range e.Catches {
		for i, v := range c.Vars {
			if v != nil && syntax.CatchVariables[i] == "value" {
				if thrown == nil {
					thrown = a.opaque(focus.union(a.free(e.Body)), reachOf(e.Body), e)
				}
				a.bind(v, thrown)
			}
		}
		out = out.union(a.expr(c.Body, focus))
	}
	return out
}

func (a *Analysis) variable(v *syntax.Var) Value {
	value, known := a.vars[v]
	if g := v.Global; g != nil && !known && g.Value != nil {
		a.vars[v] = nil // a cycle is an error
		value = a.bind(v, a.expr(g.Value, nil))
	}
	return value
}

func (a *Analysis) bind(v *syntax.Var, value Value) Value {
	if v != nil {
		a.vars[v] = a.typed(value, v.Type)
	}
	return value
}

// typed notes what it takes to match a value against a type, or to convert it to that.
func (a *Analysis) typed(v Value, t *syntax.SequenceType) Value {
	switch {
	case t == nil:
	case t.Item.Kind == syntax.AtomicType:
		a.Atomize(v)
		return nil
	case t.Item.Kind == syntax.AnyItemType || t.Item.Kind == syntax.NodeType && t.Item.Node.Element == nil:
		a.Test(v)
	default:
		a.Deep(v)
	}
	return v
}

func (a *Analysis) clause(c syntax.Clause, focus Value) {
	switch c := c.(type) {
	case *syntax.For:
		a.Test(a.bind(c.Var, a.expr(c.In, focus)))
	case *syntax.Let:
		a.bind(c.Var, a.expr(c.Value, focus))
	case *syntax.Where:
		a.Test(a.expr(c.Cond, focus))
	case *syntax.Window:
		in := a.bind(c.Var, a.expr(c.In, focus))
		a.Test(in)
		for _, w := range []syntax.WindowCondition{c.Start, c.End} {
			for _, v := range []*syntax.Var{w.Item, w.Previous, w.Next} {
				a.bind(v, in)
			}
			a.Test(a.all([]syntax.Expr{w.When}, focus))
		}
	case *syntax.GroupBy:
		for _, k := range c.Keys {
			a.Atomize(a.expr(k.Key, focus))
		}
		for _, o := range c.Others {
			a.bind(o.Var, a.expr(o.Value, focus))
		}
	case *syntax.OrderBy:
		for _, k := range c.Keys {
			a.Atomize(a.expr(k.Key, focus))
		}
	}
}

// each follows left/right. A downward step finds nothing below a node that has just come or gone
// unless its own nodes came or went too, so it does not read its context.
func (a *Analysis) each(left, right syntax.Expr, focus Value) Value {
	v := a.expr(left, focus)
	if _, isStep := right.(*syntax.Step); !isStep {
		a.Test(v)
	}
	return a.expr(right, v)
}

func (a *Analysis) axisStep(e *syntax.Step, focus Value) Value {
	var far syntax.Expr
	if e.Axis == xdm.Following || e.Axis == xdm.Preceding {
		far = e
	}
	v := a.step(focus, xdm.Step{Axis: e.Axis, Test: e.Test}, far)
	if e.Element != nil {
		a.Deep(v)
	}
	for _, p := range e.Predicates {
		a.filter(v, p)
	}
	return v
}

func (a *Analysis) filter(v Value, predicate syntax.Expr) Value {
	a.Test(v)
	a.Test(a.expr(predicate, v))
	return v
}

func (a *Analysis) root(v Value, at syntax.Expr) Value {
	return a.step(v, xdm.Step{Axis: xdm.AncestorOrSelf, Test: xdm.NodeTest{Kind: xdm.DocumentNode}}, at)
}

// within returns the nodes and all below them.
func (a *Analysis) within(v Value) Value {
	v = a.Step(v, xdm.Step{Axis: xdm.DescendantOrSelf})
	return v.union(a.Step(v, xdm.Step{Axis: xdm.Attribute}))
}

func (a *Analysis) binary(e *syntax.Binary, focus Value) Value {
	if operand, guard := comparisonGuard(e); guard != nil {
		a.guarded(a.expr(operand, focus), guard)
		return nil
	}
	both := a.expr(e.Left, focus).union(a.expr(e.Right, focus))
	switch e.Op {
	case syntax.Union:
		return both
	case syntax.Intersect, syntax.Except:
		a.Test(both)
		return both
	case syntax.And, syntax.Or, syntax.Is, syntax.Precedes, syntax.Follows:
		a.Test(both)
	default:
		a.Atomize(both)
	}
	return nil
}

func (a *Analysis) guarded(v Value, guard Guard) { a.note(v, stringValue, &guard) }
