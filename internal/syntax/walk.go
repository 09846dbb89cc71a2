package syntax

import "slices"

// None of the functions in this file changes the tree that it is given, and none enters the body of
// a declared function or the initializer of a global.

// EachChild calls visit with each child of e. ownFocus says that the child does not see e's focus:
// it is the right side of a path or a map, a predicate, or the body of an inline function.
func EachChild(e Expr, visit func(child Expr, ownFocus bool)) {
	v := visitor{child: func(slot *Expr, ownFocus bool) { visit(*slot, ownFocus) }}
	v.node(e)
}

// Children returns the children of e. Those of a FLWOR are the expressions of its clauses and its Return.
func Children(e Expr) (children []Expr) {
	EachChild(e, func(child Expr, _ bool) { children = append(children, child) })
	return children
}

// Walk visits e and all below it, parents first. It skips the children of a node for which visit
// returns false.
func Walk(e Expr, visit func(Expr) bool) {
	var v visitor
	v.child = func(slot *Expr, _ bool) {
		if visit(*slot) {
			v.node(*slot)
		}
	}
	v.child(&e, false)
}

// MapChildren returns a copy of the node e, with each child replaced by what replace returns for it.
func MapChildren(e Expr, replace func(child Expr, ownFocus bool) Expr) Expr {
	e = shallow(e)
	v := visitor{detach: true, child: func(slot *Expr, ownFocus bool) { *slot = replace(*slot, ownFocus) }}
	v.node(e)
	return e
}

// MapClause is MapChildren for a clause.
func MapClause(c Clause, replace func(child Expr) Expr) Clause {
	c = shallow(c)
	v := visitor{detach: true, child: func(slot *Expr, _ bool) { *slot = replace(*slot) }}
	v.clause(c)
	return c
}

// Rewrite rebuilds e from the leaves up. replace gets a fresh copy of each node, with its children
// rewritten, and may change it or return another. Variables keep their identity.
func Rewrite(e Expr, replace func(Expr) Expr) Expr {
	return replace(MapChildren(e, func(child Expr, _ bool) Expr { return Rewrite(child, replace) }))
}

// Binds returns the variables that the node e itself binds.
func Binds(e Expr) (vars []*Var) {
	v := visitor{child: func(*Expr, bool) {}, binding: func(slot **Var) { vars = append(vars, *slot) }}
	v.node(e)
	return vars
}

// ClauseParts returns the expressions of a clause and the variables that it binds.
func ClauseParts(c Clause) (children []Expr, vars []*Var) {
	v := visitor{
		child:   func(slot *Expr, _ bool) { children = append(children, *slot) },
		binding: func(slot **Var) { vars = append(vars, *slot) },
	}
	v.clause(c)
	return children, vars
}

// Clone returns a deep copy of e in which every binding has a new Var, and every reference to a
// free variable in substitute is a clone of its expression. The caller sees to it that such an
// expression does not use the focus where the focus differs.
func Clone(e Expr, substitute map[*Var]Expr) Expr {
	renamed := map[*Var]*Var{}
	Walk(e, func(e Expr) bool {
		for _, v := range Binds(e) {
			renamed[v] = new(*v)
		}
		return true
	})
	v := visitor{detach: true, binding: func(slot **Var) { *slot = renamed[*slot] }}
	v.child = func(slot *Expr, _ bool) {
		switch ref, _ := (*slot).(*VarRef); {
		case ref != nil && renamed[ref.Var] != nil:
			*slot = &VarRef{Pos: ref.Pos, Var: renamed[ref.Var]}
		case ref != nil && substitute[ref.Var] != nil:
			*slot = Clone(substitute[ref.Var], nil)
		default:
			*slot = shallow(*slot)
			v.node(*slot)
		}
	}
	v.child(&e, false)
	return e
}

// FreeVars returns the variables that e reads but does not bind, globals included, in the order of
// their first use.
func FreeVars(e Expr) (free []*Var) {
	seen, bound := map[*Var]bool{}, map[*Var]bool{}
	v := visitor{binding: func(slot **Var) { bound[*slot] = true }}
	v.child = func(slot *Expr, _ bool) {
		if ref, ok := (*slot).(*VarRef); ok && !seen[ref.Var] {
			seen[ref.Var] = true
			free = append(free, ref.Var)
		}
		v.node(*slot)
	}
	v.child(&e, false)
	return slices.DeleteFunc(free, func(v *Var) bool { return bound[v] })
}

// UsesFocus returns the parts of its focus that e may read.
func UsesFocus(e Expr) Focus {
	focus := OwnFocus(e)
	EachChild(e, func(child Expr, ownFocus bool) {
		if !ownFocus {
			focus |= UsesFocus(child)
		}
	})
	return focus
}

// OwnFocus returns the parts of the focus that the node e reads itself, leaving its children aside.
func OwnFocus(e Expr) Focus {
	switch e := e.(type) {
	case *ContextItem, *Step:
		return FocusItem
	case *Root:
		return FocusRoot
	case *Extension:
		return e.Focus
	case *Call:
		if e.Name.Space == FnNamespace {
			return builtinFocus(e.Name.Local, len(e.Args))
		}
	case *FunctionRef:
		if e.Name.Space == FnNamespace {
			return builtinFocus(e.Name.Local, e.Arity)
		}
	}
	return 0
}

func builtinFocus(local string, arity int) Focus {
	switch local {
	case "position":
		return FocusPosition
	case "last":
		return FocusSize
	case "function-lookup":
		return FocusItem | FocusPosition | FocusSize
	case "base-uri", "data", "document-uri", "generate-id", "has-children", "local-name", "name", "namespace-uri",
		"nilled", "node-name", "normalize-space", "number", "path", "root", "string", "string-length":
		if arity == 0 {
			return FocusItem
		}
	case "element-with-id", "id", "idref", "lang":
		if arity == 1 {
			return FocusItem
		}
	}
	return 0
}

// Builtin returns e as a call of the function with that local name in the fn namespace, or nil.
func Builtin(e Expr, local string) *Call {
	if c, ok := e.(*Call); ok && c.Name.Local == local && c.Name.Space == FnNamespace {
		return c
	}
	return nil
}
