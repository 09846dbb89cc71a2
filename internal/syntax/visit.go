package syntax

import (
	"fmt"
	"reflect"
	"slices"
)

// visitor reaches the slots of one node that hold a child or bind a variable. It is the only code
// that knows the shape of every node; all generic operations are built on it.
type visitor struct {
	// child gets each child in source order. ownFocus says that the child does not see the node's focus.
	child func(slot *Expr, ownFocus bool)
	// binding, when it is not nil, gets each variable that the node binds.
	binding func(slot **Var)
	// detach makes the visitor copy every slice and clause before it hands out slots in it.
	detach bool
}

func (v *visitor) exprs(slots ...*Expr) {
	for _, slot := range slots {
		if *slot != nil {
			v.child(slot, false)
		}
	}
}

func (v *visitor) vars(slots ...**Var) {
	for _, slot := range slots {
		if *slot != nil && v.binding != nil {
			v.binding(slot)
		}
	}
}

func each[T any](v *visitor, list *[]T, visit func(*T)) {
	if v.detach {
		*list = slices.Clone(*list)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}

func (v *visitor) list(list *[]Expr) { each(v, list, func(slot *Expr) { v.exprs(slot) }) }

// shallow returns a copy of the struct that a node or a clause points at.
func shallow[T any](node T) T {
	value := reflect.ValueOf(node).Elem()
	copied := reflect.New(value.Type())
	copied.Elem().Set(value)
	return copied.Interface().(T)
}

func (v *visitor) node(e Expr) {
	switch e := e.(type) {
	case *Literal, *VarRef, *ContextItem, *Root, *FunctionRef:
	case *Sequence:
		v.list(&e.Items)
	case *Binary:
		v.exprs(&e.Left, &e.Right)
	case *Unary:
		v.exprs(&e.Operand)
	case *Path:
		v.exprs(&e.Left)
		v.child(&e.Right, true)
	case *SimpleMap:
		v.exprs(&e.Left)
		v.child(&e.Right, true)
	case *Step:
		each(v, &e.Predicates, func(slot *Expr) { v.child(slot, true) })
	case *Filter:
		v.exprs(&e.Base)
		v.child(&e.Predicate, true)
	case *Call:
		v.list(&e.Args)
	case *DynamicCall:
		v.exprs(&e.Func)
		v.list(&e.Args)
	case *InlineFunction:
		each(v, &e.Params, func(slot **Var) { v.vars(slot) })
		v.child(&e.Body, true)
	case *MapConstructor:
		v.list(&e.Keys)
		v.list(&e.Values)
	case *ArrayConstructor:
		v.list(&e.Members)
	case *Lookup:
		v.exprs(&e.Base, &e.Key)
	case *StringConstructor:
		v.list(&e.Parts)
	case *InstanceOf:
		v.exprs(&e.Operand)
	case *Treat:
		v.exprs(&e.Operand)
	case *Cast:
		v.exprs(&e.Operand)
	case *Extension:
		each(v, &e.Vars, func(slot **Var) { v.vars(slot) })
		each(v, &e.Operands, func(o *Operand) { v.child(&o.Expr, o.OwnFocus) })
	default:
		v.control(e)
	}
}

func (v *visitor) control(e Expr) {
	switch e := e.(type) {
	case *If:
		v.exprs(&e.Cond, &e.Then, &e.Else)
	case *Quantified:
		v.vars(&e.Var)
		v.exprs(&e.In, &e.Satisfies)
	case *Switch:
		v.exprs(&e.Operand)
		each(v, &e.Cases, func(c *SwitchCase) { v.list(&c.Values); v.exprs(&c.Return) })
		v.exprs(&e.Default)
	case *Typeswitch:
		v.exprs(&e.Operand)
		each(v, &e.Cases, func(c *TypeCase) { v.vars(&c.Var); v.exprs(&c.Return) })
	case *Try:
		v.exprs(&e.Body)
		each(v, &e.Catches, func(c *Catch) {
			for i := range c.Vars {
				v.vars(&c.Vars[i])
			}
			v.exprs(&c.Body)
		})
	case *FLWOR:
		each(v, &e.Clauses, func(c *Clause) {
			if v.detach {
				*c = shallow(*c)
			}
			v.clause(*c)
		})
		v.exprs(&e.Return)
	default:
		v.construction(e)
	}
}

func (v *visitor) construction(e Expr) {
	switch e := e.(type) {
	case *Element:
		v.exprs(&e.NameExpr)
		v.list(&e.Content)
	case *Attribute:
		v.exprs(&e.NameExpr)
		v.list(&e.Value)
	case *Document:
		v.exprs(&e.Content)
	case *Text:
		v.exprs(&e.Content)
	case *Comment:
		v.exprs(&e.Content)
	case *Instruction:
		v.exprs(&e.Target, &e.Content)
	case *NamespaceNode:
		v.exprs(&e.Prefix, &e.URI)
	case *Insert:
		v.exprs(&e.Source, &e.Target)
	case *Delete:
		v.exprs(&e.Target)
	case *Replace:
		v.exprs(&e.Target, &e.With)
	case *Rename:
		v.exprs(&e.Target, &e.Name)
	case *Transform:
		each(v, &e.Copies, func(c *Copy) { v.vars(&c.Var); v.exprs(&c.Source) })
		v.exprs(&e.Modify, &e.Return)
	default:
		panic(fmt.Sprintf("syntax: %T is not an expression", e))
	}
}

func (v *visitor) clause(c Clause) {
	switch c := c.(type) {
	case *For:
		v.vars(&c.Var, &c.At)
		v.exprs(&c.In)
	case *Let:
		v.vars(&c.Var)
		v.exprs(&c.Value)
	case *Window:
		v.vars(&c.Var)
		v.exprs(&c.In)
		for _, w := range [...]*WindowCondition{&c.Start, &c.End} {
			v.vars(&w.Item, &w.At, &w.Previous, &w.Next)
			v.exprs(&w.When)
		}
	case *Where:
		v.exprs(&c.Cond)
	case *GroupBy:
		each(v, &c.Keys, func(k *GroupKey) { v.vars(&k.Var); v.exprs(&k.Key) })
		each(v, &c.Others, func(r *Regroup) { v.vars(&r.Var); v.exprs(&r.Value) })
	case *OrderBy:
		each(v, &c.Keys, func(k *OrderKey) { v.exprs(&k.Key) })
	case *Count:
		v.vars(&c.Var)
	}
}
