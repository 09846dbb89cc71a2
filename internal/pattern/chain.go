package pattern

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
)

// Chain is the first for clauses of a FLWOR expression, each going on from the one before, as one pattern.
type Chain struct {
	*Pattern
	// Around returns the expression with its argument in the place of those clauses' paths.
	Around func(syntax.Expr) syntax.Expr
}

// ParseChain returns the chain of a normalized FLWOR expression, or nil if it is no longer than one clause.
// apart must report whether no node of a pattern contains another, so that going on from each in turn
// keeps document order.
func ParseChain(f *syntax.FLWOR, apart func(*Pattern) bool) *Chain {
	loop := plainLoop(f.Clauses[0])
	if loop == nil {
		return nil
	}
	p := Parse(loop.In)
	var chain *Chain
	for rest, result := f.Clauses[1:], f.Return; p != nil; {
		var next *syntax.For
		in := result
		if len(rest) > 0 {
			if next = plainLoop(rest[0]); next == nil {
				break
			}
			if in, rest = next.In, rest[1:]; slices.Contains(Locals(&syntax.FLWOR{Clauses: rest, Return: result}), loop.Var) {
				break
			}
		}
		if p = extend(p, in, loop.Var, apart); p == nil {
			break
		}
		if next == nil {
			return &Chain{p, func(e syntax.Expr) syntax.Expr { return e }}
		}
		rest := rest
		loop, chain = next, &Chain{p, func(e syntax.Expr) syntax.Expr {
			first := &syntax.For{Pos: next.Pos, Var: next.Var, In: e}
			return simplified(&syntax.FLWOR{Pos: f.Pos, Clauses: append([]syntax.Clause{first}, rest...), Return: result})
		}}
	}
	return chain
}

// extend returns a pattern with the steps that e takes from a variable, or nil.
func extend(p *Pattern, e syntax.Expr, v *syntax.Var, apart func(*Pattern) bool) *Pattern {
	if Size(e, maxSize) > maxSize || len(p.Spine) > maxSize {
		return nil
	}
	var start syntax.Expr
	syntax.Walk(e, func(e syntax.Expr) bool {
		if ref, ok := e.(*syntax.VarRef); ok && ref.Var == v && start == nil {
			start = e
		}
		return start == nil
	})
	if start == nil {
		return nil
	}
	if more := steps(e, start); more != nil && apart(p) {
		return &Pattern{Source: p.Source, Spine: slices.Concat(p.Spine, more)}
	}
	return nil
}

// OfView returns the pattern whose nodes are those in a plain view's result, in any order and however often,
// or nil. With framed, the result is one element, and the nodes are the part of its content that varies.
func OfView(m *syntax.Module) (p *Pattern, framed bool) {
	n := newNormalizer(m, "", true)
	e := n.expr(m.Body, true)
	for {
		if element, ok := e.(*syntax.Element); ok {
			varying := slices.DeleteFunc(slices.Clone(element.Content), func(part syntax.Expr) bool { return !readsStore(part) })
			if len(varying) != 1 {
				return nil, false
			}
			e, framed = varying[0], true
			continue
		}
		f, ok := e.(*syntax.FLWOR)
		if !ok {
			p = Parse(e)
			break
		}
		clauses := slices.DeleteFunc(slices.Clone(f.Clauses), n.keepsSet)
		if len(clauses) == 0 {
			e = f.Return
		} else if len(clauses) < len(f.Clauses) {
			e = simplified(&syntax.FLWOR{Pos: f.Pos, Clauses: clauses, Return: f.Return})
		} else {
			p = wholeChain(f)
			break
		}
	}
	if p == nil || !comparesItsParameters(p) {
		return nil, false
	}
	p.Loose = n.loose
	return p, framed
}

func readsStore(e syntax.Expr) (found bool) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		_, source := SourceOf(e)
		found = found || source
		return !found
	})
	return found
}

// keepsSet reports whether a clause has no bearing on which nodes a FLWOR expression gives.
func (n *normalizer) keepsSet(c syntax.Clause) bool {
	if let, ok := c.(*syntax.Let); ok {
		_, alias := n.aliases[let.Var]
		return alias
	}
	_, orders := c.(*syntax.OrderBy)
	return orders
}

func wholeChain(f *syntax.FLWOR) *Pattern {
	chain := ParseChain(f, func(*Pattern) bool { return true })
	if hole := (&syntax.Sequence{}); chain == nil || chain.Around(hole) != syntax.Expr(hole) {
		return nil
	}
	return chain.Pattern
}

// comparesItsParameters reports whether a pattern reads external variables only as operands of comparisons.
func comparesItsParameters(p *Pattern) bool {
	var fits func(c *Cond) bool
	all := func(conds []*Cond) bool { return !slices.ContainsFunc(conds, func(c *Cond) bool { return !fits(c) }) }
	fits = func(c *Cond) bool {
		switch {
		case c.Branch != nil:
			return all(c.Branch.Conds)
		case c.Any != nil:
			return all(slices.Concat(c.Any...))
		}
		return c.Compare != nil && c.Compare.Subject == "" || len(Externals(c.Expr)) == 0
	}
	return !slices.ContainsFunc(p.Spine, func(n *Node) bool { return !all(n.Conds) })
}
