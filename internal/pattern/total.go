package pattern

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// totality recognizes expressions that raise no error, by what they give. The context item is a stored node,
// and so is each variable in the map. An external variable without a type is taken to have been given a value.
type totality map[*syntax.Var]bool

func (t totality) nodes(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.ContextItem, *syntax.Root:
		return true
	case *syntax.VarRef:
		return t[e.Var]
	case *syntax.Step:
		return every(e.Predicates, t.predicate)
	case *syntax.Path:
		return t.nodes(e.Right) && t.nodes(e.Left)
	case *syntax.Filter:
		return t.predicate(e.Predicate) && t.nodes(e.Base)
	case *syntax.Binary:
		return e.Op >= syntax.Union && t.nodes(e.Left) && t.nodes(e.Right)
	}
	source, ok := SourceOf(e)
	return ok && !source.One
}

func every(all []syntax.Expr, holds func(syntax.Expr) bool) bool {
	return !slices.ContainsFunc(all, func(e syntax.Expr) bool { return !holds(e) })
}

// oneNode is for at most one node.
func (t totality) oneNode(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.ContextItem, *syntax.VarRef:
		return t.nodes(e)
	case *syntax.Step:
		return (e.Axis == xdm.Attribute && e.Test.HasLocal && e.Test.HasSpace || e.Axis == xdm.Parent || e.Axis == xdm.Self) && t.nodes(e)
	case *syntax.Path:
		return t.oneNode(e.Right) && t.oneNode(e.Left)
	}
	return false
}

func (t totality) predicate(e syntax.Expr) bool { return t.number(e) || t.test(e) }

// test is for an effective boolean value.
func (t totality) test(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Binary:
		switch {
		case e.Op == syntax.And || e.Op == syntax.Or:
			return t.test(e.Left) && t.test(e.Right)
		case e.Op.IsGeneral() && t.texts(e.Left):
			return t.texts(e.Right)
		case e.Op.IsValue() && t.text(e.Left):
			return t.text(e.Right)
		case e.Op.IsGeneral() || e.Op.IsValue():
			return t.number(e.Left) && t.number(e.Right)
		}
	case *syntax.Quantified:
		t[e.Var] = true
		return e.Var.Type == nil && t.nodes(e.In) && t.test(e.Satisfies)
	}
	switch name, args := builtin(e); name {
	case "true", "false":
		return true
	case "not", "boolean":
		return t.predicate(args[0])
	case "exists", "empty":
		return t.nodes(args[0])
	case "contains", "starts-with", "ends-with":
		return len(args) == 2 && every(args, t.text)
	}
	return t.nodes(e) || t.text(e)
}

// text is for at most one node or string.
func (t totality) text(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Literal:
		return e.Kind == syntax.StringLiteral
	case *syntax.VarRef:
		if g := e.Var.Global; g != nil {
			return g.External && typeOf(e.Var) == "string"
		}
	}
	switch name, args := builtin(e); name {
	case "string", "normalize-space", "lower-case", "upper-case":
		return every(args, t.text)
	case "name", "local-name":
		return every(args, t.oneNode)
	}
	return t.oneNode(e)
}

func (t totality) texts(e syntax.Expr) bool {
	if s, ok := e.(*syntax.Sequence); ok {
		return every(s.Items, t.texts)
	}
	return t.nodes(e) || t.text(e)
}

// number is for exactly one number.
func (t totality) number(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Literal:
		return e.Kind != syntax.StringLiteral && len(e.Text) < 18
	case *syntax.Unary:
		return t.number(e.Operand)
	}
	switch name, args := builtin(e); name {
	case "position", "last":
		return true
	case "count":
		return t.nodes(args[0])
	case "number", "string-length":
		return every(args, t.text)
	}
	return false
}
