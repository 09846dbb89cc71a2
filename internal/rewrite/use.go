package rewrite

import (
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
)

// use is what a query does with a site's nodes, as far as that makes the usual plan cheaper.
type use struct {
	kind useKind
	// first is how many nodes are wanted of those that are begun.
	first int
}

type useKind uint8

const (
	allWanted useKind = iota
	// countedOnly: they are counted, or only the last are wanted.
	countedOnly
	// begun: only the first are wanted, so they are fetched a page at a time.
	begun
	// picked: an equality outside the pattern picks some, which the value index finds.
	picked
)

var inFull, measured, anyOne, lookedUp = use{kind: allWanted}, use{kind: countedOnly}, use{begun, 1}, use{kind: picked}

// operandUses returns what an expression, which is itself used in some way, does with its first operand and the others.
func operandUses(e syntax.Expr, as use) (first, others use) {
	switch e := e.(type) {
	case *syntax.Filter:
		switch {
		case plan.Positional(e.Predicate):
			return upTo(e.Predicate), inFull
		case equates(e.Predicate, nil):
			return lookedUp, inFull
		case as == inFull:
			return measured, inFull
		}
		return as, inFull
	case *syntax.Path:
		if as != measured {
			return as, inFull
		}
	case *syntax.Quantified:
		if equates(e.Satisfies, nil) {
			return lookedUp, inFull
		}
		return anyOne, inFull
	case *syntax.If:
		return anyOne, inFull
	case *syntax.Binary:
		if e.Op == syntax.And || e.Op == syntax.Or {
			return anyOne, anyOne
		}
	case *syntax.Call:
		switch {
		case slices.ContainsFunc(needOne, func(name string) bool { return syntax.Builtin(e, name) != nil }):
			return anyOne, inFull
		case syntax.Builtin(e, "subsequence") != nil && len(e.Args) == 3:
			return upTo(e.Args[1:]...), inFull
		}
		return measured, inFull
	}
	return inFull, inFull
}

var needOne = []string{"exists", "empty", "head", "boolean", "not"}

// upTo guesses how far some positions reach, by the sum of their integers.
func upTo(positions ...syntax.Expr) use {
	as, fromEnd := use{kind: begun}, false
	for _, e := range positions {
		syntax.Walk(e, func(e syntax.Expr) bool {
			if literal, ok := e.(*syntax.Literal); ok {
				if n, err := strconv.ParseInt(literal.Text, 10, 24); err == nil {
					as.first += int(n)
				}
			}
			fromEnd = fromEnd || syntax.Builtin(e, "last") != nil
			return true
		})
	}
	if fromEnd || as.first <= 0 {
		return measured
	}
	return as
}

// loopUse looks for an equality between a clause's variable and what is known before that is bound.
func loopUse(e *syntax.FLWOR, clause int, as use) use {
	if _, let := e.Clauses[clause].(*syntax.Let); let && equates(e, nil) {
		return lookedUp
	}
	var later []*syntax.Var
	for _, c := range e.Clauses[clause+1 : min(len(e.Clauses), clause+maxSites)] {
		switch c := c.(type) {
		case *syntax.For:
			if len(pattern.Locals(c.In)) == 0 {
				later = append(later, c.Var)
			} else if equates(c.In, later) {
				return lookedUp
			}
		case *syntax.Where:
			if equates(c.Cond, later) {
				return lookedUp
			}
		}
	}
	if choice, ok := e.Return.(*syntax.If); ok && equates(choice.Cond, later) {
		return lookedUp
	}
	if _, loop := e.Clauses[clause].(*syntax.For); loop && as.kind == begun && !slices.ContainsFunc(e.Clauses, plan.Collects) {
		return as
	}
	return inFull
}

// equates reports whether e holds an equality that reads none of some variables.
func equates(e syntax.Expr, without []*syntax.Var) (found bool) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		if b, ok := e.(*syntax.Binary); ok && (b.Op == syntax.GeneralEq || b.Op == syntax.ValueEq) {
			found = found || !slices.ContainsFunc(pattern.Locals(b), func(v *syntax.Var) bool { return slices.Contains(without, v) })
		}
		return !found
	})
	return found
}
