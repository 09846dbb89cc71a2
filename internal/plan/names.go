package plan

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// narrowByName moves predicates such as local-name() = "a" into a wildcard test, where the path dictionary
// answers them. None of the predicates is positional. It returns those that must still be applied.
func narrowByName(test *xdm.NodeTest, predicates []syntax.Expr) []syntax.Expr {
	if test.Kind != xdm.ElementNode && test.Kind != xdm.AttributeNode {
		return predicates
	}
	return slices.DeleteFunc(slices.Clone(predicates), func(predicate syntax.Expr) bool {
		answered := true
		for _, part := range conjuncts(predicate) {
			switch function, text := nameComparison(part); {
			case function == "local-name" && !test.HasLocal:
				test.HasLocal, test.Local = true, text
			case function == "namespace-uri" && !test.HasSpace:
				test.HasSpace, test.Space = true, text
			case function == "name" && !test.HasLocal:
				test.HasLocal, test.Local, answered = true, text[strings.IndexByte(text, ':')+1:], false
			default:
				answered = false
			}
		}
		return answered
	})
}

// nameComparison returns the parts of f() = "text", for a function of the context item.
func nameComparison(e syntax.Expr) (function, text string) {
	b := comparison(e)
	if b == nil || relationOf(b.Op) != xdm.OpEq {
		return "", ""
	}
	call, other := b.Left, b.Right
	if _, mirror := call.(*syntax.Literal); mirror {
		call, other = other, call
	}
	function, args := builtin(call)
	if len(args) > 0 {
		if _, dot := args[0].(*syntax.ContextItem); !dot {
			return "", ""
		}
	}
	if literal, ok := other.(*syntax.Literal); ok && literal.Kind == syntax.StringLiteral {
		return function, literal.Text
	}
	return "", ""
}
