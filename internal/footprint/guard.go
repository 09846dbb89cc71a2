package footprint

import (
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// ByCodePoint reports whether strings compare by code point where e stands.
func ByCodePoint(e syntax.Expr) bool {
	static := e.Position().Static
	return static == nil || static.DefaultCollation == syntax.CodepointCollation
}

func constant(e syntax.Expr) xdm.Atomic {
	l, ok := e.(*syntax.Literal)
	switch {
	case !ok:
		return nil
	case l.Kind == syntax.StringLiteral:
		return xdm.String(l.Text)
	}
	if f, ok := xdm.ParseDouble(l.Text); ok {
		return xdm.Double(f)
	}
	return nil
}

// comparisonGuard returns the other operand of a comparison with a constant.
func comparisonGuard(e *syntax.Binary) (syntax.Expr, Guard) {
	var op xdm.CompareOp
	switch {
	case !ByCodePoint(e):
		return nil, nil
	case e.Op.IsGeneral():
		op = xdm.CompareOp(e.Op - syntax.GeneralEq)
	case e.Op.IsValue():
		op = xdm.CompareOp(e.Op - syntax.ValueEq)
	default:
		return nil, nil
	}
	operand, c, flipped := e.Left, constant(e.Right), false
	if c == nil {
		operand, c, flipped = e.Right, constant(e.Left), true
	}
	if c == nil || e.Op.IsValue() && c.Type().IsNumeric() {
		return nil, nil
	}
	return operand, func(value string) (bool, bool) {
		left, right := xdm.Atomic(xdm.Untyped(value)), c
		if flipped {
			left, right = right, left
		}
		outcome, err := xdm.GeneralCompare(op, left, right, nil, 0)
		return outcome, err == nil
	}
}

var searches = map[string]func(text, part string) bool{
	"contains": strings.Contains, "starts-with": strings.HasPrefix, "ends-with": strings.HasSuffix,
}

// callGuard returns the guard on the first argument of a search for a constant.
func callGuard(e *syntax.Call) Guard {
	search := searches[e.Name.Local]
	if search == nil || e.Name.Space != syntax.FnNamespace || len(e.Args) != 2 || !ByCodePoint(e) {
		return nil
	}
	part, ok := constant(e.Args[1]).(xdm.String)
	if !ok {
		return nil
	}
	return func(value string) (bool, bool) { return search(value, string(part)), true }
}
