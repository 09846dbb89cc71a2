package viewplan

import (
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// kind is what holds for every item of an expression. The zero kind says nothing.
type kind struct {
	nodes, stored, elements, atomic bool
	// value is a type that the atomized items have. xs:string also stands for "xs:string or untyped".
	value xdm.Type
}

func atomicKind(t xdm.Type) kind { return kind{atomic: true, value: t} }

func (k kind) or(other kind) kind {
	value := xdm.TypeAnyAtomic
	switch a, b := k.value, other.value; {
	case a.Is(b):
		value = b
	case b.Is(a):
		value = a
	case a.IsText() && b.IsText():
		value = xdm.TypeString
	case a.IsNumeric() && b.IsNumeric():
		value = xdm.TypeNumeric
	}
	return kind{k.nodes && other.nodes, k.stored && other.stored, k.elements && other.elements, k.atomic && other.atomic, value}
}

func nodeKind(of xdm.NodeKind, stored bool) kind {
	k := kind{nodes: true, stored: stored, elements: of == xdm.ElementNode, value: xdm.TypeString}
	if xdm.DocumentNode <= of && of <= xdm.TextNode {
		k.value = xdm.TypeUntyped
	}
	return k
}

func declaredKind(t *syntax.SequenceType) kind {
	switch {
	case t == nil:
	case t.Item.Kind == syntax.NodeType:
		return nodeKind(t.Item.Node.Test.Kind, false)
	case t.Item.Kind == syntax.AtomicType:
		value, _ := xdm.LookupType(t.Item.Atomic)
		return atomicKind(value)
	}
	return kind{}
}

// kindOf returns the kind of e, given that of its context item.
func (p *planner) kindOf(e syntax.Expr, focus kind) kind {
	switch e := e.(type) {
	case *syntax.Literal:
		return atomicKind([...]xdm.Type{xdm.TypeString, xdm.TypeInteger, xdm.TypeDecimal, xdm.TypeDouble}[e.Kind])
	case *syntax.ContextItem:
		return focus
	case *syntax.VarRef:
		return p.kindOfVar(e.Var)
	case *syntax.Root:
		return nodeKind(xdm.DocumentNode, focus.stored)
	case *syntax.Step:
		return nodeKind(e.Test.Kind, focus.stored)
	case *syntax.Path:
		return p.kindOf(e.Right, p.kindOf(e.Left, focus))
	case *syntax.SimpleMap:
		return p.kindOf(e.Right, p.kindOf(e.Left, focus))
	case *syntax.Filter:
		return p.kindOf(e.Base, focus)
	case *syntax.FLWOR:
		return p.kindOf(e.Return, focus)
	case *syntax.If:
		return p.kindOfAll(focus, e.Then, e.Else)
	case *syntax.Sequence:
		return p.kindOfAll(focus, e.Items...)
	case *syntax.Binary:
		return p.kindOfBinary(e, focus)
	case *syntax.Call:
		return p.kindOfCall(e, focus)
	case *syntax.Extension:
		return p.kindOfExtension(e)
	case *syntax.DynamicCall:
		if nodes := checkedNodes(e); nodes != e {
			k := plainKind(e)
			k.stored = p.kindOf(nodes, focus).stored
			return k
		}
	}
	return plainKind(e)
}

func plainKind(e syntax.Expr) kind {
	switch e := e.(type) {
	case *syntax.Quantified, *syntax.InstanceOf:
		return atomicKind(xdm.TypeBoolean)
	case *syntax.StringConstructor:
		return atomicKind(xdm.TypeString)
	case *syntax.Unary:
		return atomicKind(xdm.TypeNumeric)
	case *syntax.Element:
		return nodeKind(xdm.ElementNode, false)
	case *syntax.Treat:
		return declaredKind(e.Type)
	case *syntax.DynamicCall:
		if f, ok := e.Func.(*syntax.InlineFunction); ok && len(e.Args) == 1 && e.Args[0] != nil {
			return declaredKind(f.Result)
		}
	case *syntax.Cast:
		if t, _ := xdm.LookupType(e.Type); e.Castable {
			return atomicKind(xdm.TypeBoolean)
		} else if !t.IsList() {
			return atomicKind(t)
		}
	}
	return kind{}
}

func (p *planner) kindOfAll(focus kind, exprs ...syntax.Expr) (k kind) {
	first := true
	for _, e := range exprs {
		if isEmpty(e) {
			continue
		}
		if own := p.kindOf(e, focus); first {
			k, first = own, false
		} else {
			k = k.or(own)
		}
	}
	return k
}

func (p *planner) kindOfVar(v *syntax.Var) kind {
	k, known := p.kinds[v]
	if known {
		return k
	}
	p.kinds[v] = kind{} // for a global that depends on itself
	switch g := v.Global; {
	case g != nil && v.Type != nil:
		k = declaredKind(v.Type)
	case g != nil && g.External && g.Value != nil:
		k = atomicKind(xdm.TypeUntyped).or(p.kindOf(g.Value, kind{}))
	case g != nil && g.External:
		k = atomicKind(xdm.TypeUntyped)
	case g != nil:
		k = p.kindOf(g.Value, kind{})
	case p.bound[v] != nil:
		k = p.kindOf(p.bound[v], kind{})
	default:
		k = declaredKind(v.Type)
	}
	p.kinds[v] = k
	return k
}

func (p *planner) kindOfBinary(e *syntax.Binary, focus kind) kind {
	switch {
	case e.Op <= syntax.Follows:
		return atomicKind(xdm.TypeBoolean)
	case e.Op == syntax.Concat:
		return atomicKind(xdm.TypeString)
	case e.Op == syntax.Range || e.Op == syntax.IntegerDivide:
		return atomicKind(xdm.TypeInteger)
	case e.Op >= syntax.Union:
		k := p.kindOfAll(focus, e.Left, e.Right)
		k.nodes = true
		return k
	}
	a, b := numeric(p.kindOf(e.Left, focus).value), numeric(p.kindOf(e.Right, focus).value)
	switch {
	case !a.IsNumeric() || !b.IsNumeric():
		return atomicKind(xdm.TypeAnyAtomic)
	case a == xdm.TypeDouble || b == xdm.TypeDouble:
		return atomicKind(xdm.TypeDouble)
	case a.Is(xdm.TypeDecimal) && b.Is(xdm.TypeDecimal):
		return atomicKind(xdm.TypeDecimal)
	}
	return atomicKind(xdm.TypeNumeric)
}

// numeric returns the type that arithmetic sees.
func numeric(t xdm.Type) xdm.Type {
	if t == xdm.TypeUntyped {
		return xdm.TypeDouble
	}
	return t
}

func (p *planner) kindOfCall(e *syntax.Call, focus kind) kind {
	if e.Func != nil {
		return p.kindOfResult(e.Func)
	}
	name, args := builtin(e)
	switch name {
	case "doc", "collection":
		return nodeKind(xdm.DocumentNode, true)
	case "data", "distinct-values":
		if len(args) > 0 {
			focus = p.kindOf(args[0], focus)
		}
		return atomicKind(focus.value)
	case "min", "max":
		if value := p.kindOf(args[0], focus).value; value == xdm.TypeUntyped || value == xdm.TypeDouble {
			return atomicKind(xdm.TypeDouble)
		}
	case "head", "tail", "reverse", "subsequence", "unordered", "zero-or-one", "one-or-more", "exactly-one":
		return p.kindOf(args[0], focus)
	}
	if def := definition(e); def != nil && def.Signature().Result.IsAtomic() {
		return atomicKind(def.Signature().Result.Item.Atomic)
	}
	return kind{}
}

func (p *planner) kindOfResult(f *syntax.FunctionDecl) kind {
	k, known := p.results[f]
	if f.Result != nil {
		return declaredKind(f.Result)
	}
	if !known {
		p.results[f] = kind{} // for a recursive call
		p.learn(f.Body)
		k = p.kindOf(f.Body, kind{})
		p.results[f] = k
	}
	return k
}

func (p *planner) kindOfExtension(e *syntax.Extension) kind {
	if m, ok := e.Impl.(*members); ok {
		return p.kindOf(m.comp.item, kind{})
	}
	if b, _ := branchOf(e); b != nil {
		return p.kindOf(b.from, kind{})
	}
	return kind{}
}

// keyColumn returns the column whose keys are equal exactly when two values are, or false.
func keyColumn(a, b xdm.Type, general bool) (viewop.Column, bool) {
	c := viewop.Column{Kind: viewop.OneOf}
	if general {
		c.Kind = viewop.AnyOf
	}
	if b == xdm.TypeUntyped {
		a, b = b, a
	}
	class := entry.ClassOf(b)
	switch {
	case a.IsText() && b.IsText():
		c.As = xdm.TypeString
	case a == xdm.TypeUntyped && !general || a != xdm.TypeUntyped && entry.ClassOf(a) != class || class == entry.Unordered:
		return c, false
	case a == xdm.TypeUntyped && b.IsNumeric() || a == xdm.TypeDouble || b == xdm.TypeDouble:
		c.As = xdm.TypeDouble
	case a.Is(xdm.TypeDecimal) && b.Is(xdm.TypeDecimal):
		c.As = xdm.TypeDecimal
	case b.IsNumeric():
		return c, false
	case class == entry.MonthsClass || class == entry.SecondsClass:
		c.As = b
	default:
		c.As = b.Primitive()
	}
	return c, true
}
