package rewrite

import (
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/syntax"
)

// site is an expression of a normalized query that an operator could stand for.
type site struct {
	expr syntax.Expr
	// outer is a site that leaves nothing of this one when it is rewritten, or nil.
	outer *site
	// pattern is nil unless the expression is one, or with around, starts with one.
	pattern *pattern.Pattern
	around  func(syntax.Expr) syntax.Expr
	// same are views that say what the expression says.
	same []*source
	use  use

	direct float64
	ways   []*way
}

type siteFinder struct {
	dict    *paths.Dict
	catalog *catalog
	body    syntax.Expr
	same    bool
	sites   []*site
}

// maxSites bounds the work of planning.
const maxSites = 64

func findSites(body syntax.Expr, dict *paths.Dict, c *catalog, same bool) []*site {
	f := &siteFinder{dict: dict, catalog: c, body: body, same: same && len(c.bySize) > 0}
	f.expr(body, nil, inFull)
	return f.sites
}

// expr adds the sites of e, each before those within it.
func (f *siteFinder) expr(e syntax.Expr, outer *site, as use) {
	s := &site{expr: e, outer: outer, use: as}
	switch e := e.(type) {
	case *syntax.Try, *syntax.InlineFunction, *syntax.Transform, *syntax.Literal, *syntax.VarRef, *syntax.Step:
		return
	case *syntax.Path, *syntax.Filter:
		s.pattern = pattern.Parse(e)
	case *syntax.FLWOR:
		if chain := pattern.ParseChain(e, f.apart); chain != nil {
			s.pattern, s.around, s.use = chain.Pattern, chain.Around, loopUse(e, 0, as)
		}
	}
	if len(f.sites) >= maxSites {
		return
	}
	if s.same = f.sameViews(e); s.same != nil && s.around != nil { // the two cover different parts
		whole := &site{expr: e, outer: outer, same: s.same, use: as}
		f.sites, outer, s.outer, s.same = append(f.sites, whole), whole, whole, nil
	}
	if s.pattern != nil || s.same != nil {
		f.sites = append(f.sites, s)
	}
	switch {
	case s.around != nil:
		f.flwor(e.(*syntax.FLWOR), s, outer, as)
	case s.same != nil && s.pattern == nil:
		f.children(e, s, as)
	case s.pattern == nil:
		f.children(e, outer, as)
	}
}

func (f *siteFinder) apart(p *pattern.Pattern) bool {
	return !slices.ContainsFunc(p.Spine, func(n *pattern.Node) bool { return n.Deep }) || pattern.Apart(pattern.Resolve(f.dict, nil, p.Spine))
}

func (f *siteFinder) children(e syntax.Expr, outer *site, as use) {
	if loop, ok := e.(*syntax.FLWOR); ok {
		f.flwor(loop, outer, outer, as)
		return
	}
	first, others := operandUses(e, as)
	syntax.EachChild(e, func(child syntax.Expr, _ bool) {
		f.expr(child, outer, first)
		first = others
	})
}

// flwor gives the first clause's sites another outer one than the rest.
func (f *siteFinder) flwor(e *syntax.FLWOR, first, outer *site, as use) {
	for i, c := range e.Clauses {
		children, _ := syntax.ClauseParts(c)
		for _, child := range children {
			f.expr(child, first, loopUse(e, i, as))
		}
		first = outer
	}
	f.expr(e.Return, outer, inFull)
}

func (f *siteFinder) sameViews(e syntax.Expr) (same []*source) {
	if !f.same {
		return nil
	}
	size := pattern.Size(e, maxSame)
	if size > maxSame || f.catalog.bySize[size] == nil || syntax.UsesFocus(e) != 0 || len(pattern.Locals(e)) > 0 {
		return nil
	}
	key := pattern.Key(e)
	for _, s := range f.catalog.bySize[size] {
		// An index keeps what new nodes look like, but not their identity.
		if s.key() == key && (e == f.body || !s.constructs()) {
			same = append(same, s)
		}
	}
	return same
}

// replace returns e with the expressions of some ways in the place of their sites.
func replace(e syntax.Expr, with map[syntax.Expr]syntax.Expr) syntax.Expr {
	if other := with[e]; other != nil {
		e = other
	}
	return syntax.MapChildren(e, func(child syntax.Expr, _ bool) syntax.Expr { return replace(child, with) })
}
