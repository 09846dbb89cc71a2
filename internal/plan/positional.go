package plan

import "github.com/xvid-db/xvid/internal/syntax"

// Positional reports whether a predicate, as it was parsed, may depend on an item's place among the others.
func Positional(predicate syntax.Expr) bool {
	return mayBeNumber(predicate) || syntax.UsesFocus(predicate)&(syntax.FocusPosition|syntax.FocusSize) != 0
}
