package footprint

import (
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

func (a *Analysis) call(e *syntax.Call, focus Value) Value {
	if guard := callGuard(e); guard != nil {
		a.guarded(a.expr(e.Args[0], focus), guard)
		return nil
	}
	args := make([]Value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = a.expr(arg, focus)
	}
	f := e.Func
	if f == nil {
		return a.builtin(e, args, focus)
	}
	if a.calling[f] || a.budget < 0 {
		return a.opaque(unionOf(args), reachOf(e), e)
	}
	a.calling[f] = true
	defer delete(a.calling, f)
	return a.enter(f.Params, args, f.Body, f.Result)
}

func unionOf(values []Value) (all Value) {
	for _, v := range values {
		all = all.union(v)
	}
	return all
}

func (a *Analysis) enter(params []*syntax.Var, args []Value, body syntax.Expr, result *syntax.SequenceType) Value {
	for i, p := range params {
		a.bind(p, args[i])
	}
	return a.typed(a.expr(body, nil), result)
}

func (a *Analysis) dynamicCall(e *syntax.DynamicCall, focus Value) Value {
	args := make([]Value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = a.all([]syntax.Expr{arg}, focus)
	}
	if f, ok := e.Func.(*syntax.InlineFunction); ok && len(f.Params) == len(args) && !slices.Contains(e.Args, nil) {
		return a.enter(f.Params, args, f.Body, f.Result)
	}
	return a.opaque(unionOf(args).union(a.expr(e.Func, focus)), a.items, e)
}

// closure returns what a function item holds. It reads nothing until it is called.
func (a *Analysis) closure(e *syntax.InlineFunction) Value { return a.free(e) }

func (a *Analysis) free(e syntax.Expr) (out Value) {
	for _, v := range syntax.FreeVars(e) {
		out = out.union(a.variable(v))
	}
	return out
}

func (a *Analysis) builtin(e *syntax.Call, args []Value, focus Value) (out Value) {
	def := fn.Lookup(e.Name, len(args))
	if def == nil {
		return a.opaque(unionOf(args).union(focus), reach{leaves: true, store: true}, e)
	}
	uses := make([]fn.Use, len(args), len(args)+1)
	for i := range args {
		uses[i] = def.Use(i)
	}
	if use := def.ItemUse(); use != 0 {
		args, uses = append(args, focus), append(uses, use)
	}
	escapes := false
	for i, v := range args {
		if a.Test(v); uses[i]&fn.Atomized != 0 {
			a.Atomize(v)
		}
		if uses[i]&fn.Deep != 0 {
			a.Deep(v)
		}
		if uses[i]&fn.Passed != 0 {
			out = out.union(v)
		}
		escapes = escapes || uses[i]&fn.Escapes != 0
	}
	if def.Flags&fn.ReadsStore != 0 {
		out = out.union(a.documents(e))
		a.Test(out)
	}
	switch {
	case escapes:
		return out.union(a.opaque(unionOf(args), a.items, e))
	case def.Flags&fn.Navigates != 0:
		return a.navigate(e, unionOf(args))
	}
	return out
}

// navigate follows a built-in function that looks beyond the nodes it is given.
func (a *Analysis) navigate(e *syntax.Call, v Value) Value {
	upward := xdm.Step{Axis: xdm.AncestorOrSelf}
	attributes := func(v Value, test xdm.NodeTest) Value {
		v = a.Step(v, xdm.Step{Axis: xdm.Attribute, Test: test})
		a.Atomize(v)
		return v
	}
	switch e.Name.Local {
	case "in-scope-prefixes", "namespace-uri-for-prefix", "resolve-QName": // a node's path holds its namespaces
		return nil
	case "lang", "base-uri":
		attributes(a.Step(v, upward), xdm.NodeTest{HasSpace: true, Space: xdm.XMLNamespace})
		return nil
	case "root":
		return a.root(v, e)
	case "id", "element-with-id", "idref":
		all := a.Step(a.root(v, e), xdm.Step{Axis: xdm.Descendant, Test: xdm.NodeTest{Kind: xdm.ElementNode}})
		found := attributes(all, xdm.NodeTest{Role: xdm.IDRole}).union(attributes(all, xdm.NodeTest{Role: xdm.IDRefRole}))
		return found.union(a.Step(found, xdm.Step{Axis: xdm.Parent}))
	}
	return a.opaque(v, reach{leaves: true}, e)
}

// opaque follows code of which only the reach is known, and returns all that it could return.
func (a *Analysis) opaque(v Value, r reach, at syntax.Expr) Value {
	if r.leaves {
		v = a.root(v, at)
	}
	if r.store {
		v = v.union(a.documents(at))
	}
	a.Deep(v)
	return a.within(v)
}

// reach is how far code can get from the nodes that it is given.
type reach struct {
	leaves bool // out of their subtrees
	store  bool // to other documents
}

// reachOf returns the reach of the bodies of the functions that e calls, and of e itself unless it is a call.
func reachOf(e syntax.Expr) (r reach) {
	if c, ok := e.(*syntax.Call); ok && c.Func != nil {
		e = c.Func.Body
	}
	Visit(e, func(e syntax.Expr) {
		var def *fn.Def
		switch e := e.(type) {
		case *syntax.Root:
			r.leaves = true
		case *syntax.Step:
			r.leaves = r.leaves || !e.Axis.Downward()
		case *syntax.Extension:
			r.leaves, r.store = true, true
		case *syntax.Call:
			def = fn.Lookup(e.Name, len(e.Args))
		case *syntax.FunctionRef:
			def = fn.Lookup(e.Name, e.Arity)
		}
		if def != nil {
			r.leaves, r.store = r.leaves || def.Flags&fn.Navigates != 0, r.store || def.Flags&fn.ReadsStore != 0
		}
	})
	return r
}

func reachOfItems(m *syntax.Module) (r reach) {
	Visit(m.Body, func(e syntax.Expr) {
		switch e.(type) {
		case *syntax.InlineFunction, *syntax.FunctionRef:
			own := reachOf(e)
			r.leaves, r.store = r.leaves || own.leaves, r.store || own.store
		}
	})
	return r
}

// Visit walks e, and once each the functions and globals that it uses, directly or not.
func Visit(e syntax.Expr, visit func(syntax.Expr)) {
	seen := map[syntax.Expr]bool{nil: true}
	for queue := []syntax.Expr{e}; len(queue) > 0; queue = queue[1:] {
		if seen[queue[0]] {
			continue
		}
		seen[queue[0]] = true
		syntax.Walk(queue[0], func(e syntax.Expr) bool {
			switch visit(e); e := e.(type) {
			case *syntax.VarRef:
				if e.Var.Global != nil {
					queue = append(queue, e.Var.Global.Value)
				}
			case *syntax.Call:
				if e.Func != nil {
					queue = append(queue, e.Func.Body)
				}
			case *syntax.FunctionRef:
				if e.Func != nil {
					queue = append(queue, e.Func.Body)
				}
			}
			return true
		})
	}
}
