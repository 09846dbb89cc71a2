package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// comp is a comprehension: tuples that for, let and where clauses draw from the store or from groups,
// the order of those tuples, and the items of each. One that depends on nothing else can be a relation.
type comp struct {
	// grouping is nil when the first for clause runs over a path from documents.
	grouping *grouping
	clauses  []syntax.Clause
	order    []syntax.OrderKey
	// ranks order the tuples that tie on order, and tell any two apart.
	ranks []syntax.Expr
	item  syntax.Expr
	// node, if not nil, holds another stored node in each tuple, in document order.
	node *syntax.Var

	// keys put a tuple into buckets of width columns, and asked chooses the buckets where the probe stands.
	keys, asked []key
	width       int
	// single says that each bucket has groups of its own, so that two cannot be merged.
	single bool
}

type key struct {
	viewop.Column
	expr syntax.Expr
}

func (c *comp) copy() *comp {
	d := *c
	d.clauses, d.order, d.ranks = slices.Clip(c.clauses), slices.Clip(c.order), slices.Clip(c.ranks)
	d.keys, d.asked = slices.Clip(c.keys), slices.Clip(c.asked)
	return &d
}

func (p *planner) add(c *comp, clauses ...syntax.Clause) {
	p.learnClauses(clauses...)
	c.clauses = append(c.clauses, clauses...)
}

// ordered reports whether the items are stored nodes in document order, each once.
func (p *planner) ordered(c *comp) bool { return c.node != nil && p.variable(c.item) == c.node }

// comprehend returns e as a comprehension of the caller's own, or nil.
func (p *planner) comprehend(e syntax.Expr) *comp {
	if p.budget--; p.budget < 0 {
		return p.comprehendMembers(e)
	}
	switch e := e.(type) {
	case *syntax.Path:
		return p.path(e)
	case *syntax.FLWOR:
		return p.flwor(e)
	case *syntax.SimpleMap:
		return p.mapped(p.comprehend(e.Left), e.Right)
	case *syntax.Filter:
		if p.positional(e.Predicate) {
			return nil
		}
		c := p.comprehend(e.Base)
		if c != nil {
			p.add(c, where(withFocus(e.Predicate, p.eachItem(c))))
		}
		return c
	case *syntax.Binary:
		return p.setOperation(e)
	case *syntax.Call:
		switch name, args := builtin(e); {
		case name == "data" && len(args) == 1:
			return p.atomized(p.comprehend(args[0]))
		case name == "distinct-values" && len(args) == 1 && footprint.ByCodePoint(e):
			return p.distinctValues(p.atomized(p.comprehend(args[0])))
		case name == "doc" || name == "collection":
			return p.path(e)
		}
	}
	return p.comprehendMembers(e)
}

// mapped makes right, with each item as its focus, the items.
func (p *planner) mapped(c *comp, right syntax.Expr) *comp {
	if c == nil || countsFocus(right) {
		return nil
	}
	p.give(c, withFocus(right, p.eachItem(c)))
	return c
}

func (p *planner) atomized(c *comp) *comp {
	if c != nil && !p.kindOf(c.item, kind{}).atomic {
		c.item = call(c.item.Position(), "data", c.item)
	}
	return c
}

// eachItem gives each item a tuple of its own, and returns the variable that holds it.
func (p *planner) eachItem(c *comp) *syntax.Var {
	if v := p.variable(c.item); v != nil {
		return v
	}
	v := newVar(c.item.Position(), "item")
	p.loop(c, &syntax.For{Pos: v.Pos, Var: v, In: c.item})
	c.item = ref(v)
	return v
}

// rankName names the positional variables that only order tuples, so that gaps in them do not matter. No
// query can write it.
const rankName = "#rank"

// loop adds a for clause.
func (p *planner) loop(c *comp, clause *syntax.For) {
	clause, conditions := p.splitFor(clause)
	rank := clause.Var
	if clause.AllowingEmpty || !p.inDocumentOrder(clause.In) {
		if clause = new(*clause); clause.At == nil {
			clause.At = newVar(clause.Pos, rankName)
		}
		rank = clause.At
	}
	p.add(c, clause)
	p.add(c, conditions...)
	c.ranks, c.node = append(c.ranks, ref(rank)), nil
}

// splitFor turns the predicates at the end of a for clause's path into where clauses, from the first on
// that is not local.
func (p *planner) splitFor(clause *syntax.For) (*syntax.For, []syntax.Clause) {
	in, predicates := p.splitPredicates(clause.In)
	if len(predicates) == 0 || clause.At != nil || clause.AllowingEmpty || clause.Var.Type != nil {
		return clause, nil
	}
	var conditions []syntax.Clause
	for _, predicate := range predicates {
		conditions = append(conditions, where(withFocus(predicate, clause.Var)))
	}
	return &syntax.For{Pos: clause.Pos, Var: clause.Var, In: in}, conditions
}

func (p *planner) splitPredicates(e syntax.Expr) (rest syntax.Expr, predicates []syntax.Expr) {
	switch e := e.(type) {
	case *syntax.Filter:
		if rest, predicates = p.splitPredicates(e.Base); !p.positional(e.Predicate) && (len(predicates) > 0 || !isLocal(e.Predicate)) {
			return rest, append(slices.Clip(predicates), e.Predicate)
		}
	case *syntax.Path:
		if step, ok := e.Right.(*syntax.Step); ok {
			at := slices.IndexFunc(step.Predicates, func(e syntax.Expr) bool { return !isLocal(e) })
			if at >= 0 && !slices.ContainsFunc(step.Predicates[at:], p.positional) {
				shorter := *step
				shorter.Predicates = step.Predicates[:at:at]
				return join(e.Left, &shorter), step.Predicates[at:]
			}
		}
	}
	return e, nil
}

// give sets the items. Where they come from a loop or a path of their own, each gets a tuple, so that
// its node can own it.
func (p *planner) give(c *comp, item syntax.Expr) {
	switch e := item.(type) {
	case *syntax.If:
		if isEmpty(e.Else) {
			p.add(c, where(e.Cond))
			p.give(c, e.Then)
			return
		}
	case *syntax.Filter:
		if v := p.variable(e.Base); v != nil && !p.positional(e.Predicate) {
			p.add(c, where(withFocus(e.Predicate, v)))
			item = e.Base
		}
	case *syntax.FLWOR:
		if !slices.ContainsFunc(e.Clauses, func(c syntax.Clause) bool { return !streams(c) }) && !mayProbe(e) {
			for _, clause := range e.Clauses {
				p.stream(c, clause)
			}
			p.give(c, e.Return)
			return
		}
	case *syntax.Path:
		if base, steps := flatten(e); p.variable(base) != nil && p.inDocumentOrder(e) && p.spineLength(steps) == len(steps) {
			c.item = item
			p.eachItem(c)
			return
		}
	}
	c.item = item
}

func (p *planner) stream(c *comp, clause syntax.Clause) {
	if loop, ok := clause.(*syntax.For); ok {
		p.loop(c, loop)
	} else {
		p.add(c, clause)
	}
}

func (p *planner) flwor(e *syntax.FLWOR) *comp {
	start := slices.IndexFunc(e.Clauses, func(c syntax.Clause) bool {
		_, isLet := c.(*syntax.Let)
		return !isLet
	})
	if start < 0 {
		return nil
	}
	first, ok := e.Clauses[start].(*syntax.For)
	if !ok || first.At != nil || first.AllowingEmpty {
		return nil
	}
	c := p.comprehend(first.In)
	if c == nil {
		return nil
	}
	c.clauses = append(slices.Clone(e.Clauses[:start]), c.clauses...)
	// The first variable becomes another name for the comprehension's own, within this attempt alone.
	alias := &syntax.Let{Pos: first.Pos, Var: new(*first.Var), Value: ref(p.eachItem(c))}
	p.add(c, alias)
	rest := p.rename(&syntax.FLWOR{Clauses: e.Clauses[start+1:], Return: e.Return}, map[*syntax.Var]syntax.Expr{first.Var: ref(alias.Var)})
	for len(rest.Clauses) > 0 {
		clause := rest.Clauses[0]
		rest = &syntax.FLWOR{Clauses: rest.Clauses[1:], Return: rest.Return}
		switch clause := clause.(type) {
		case *syntax.OrderBy:
			c.order, c.node = append(slices.Clone(clause.Keys), c.order...), nil
		case *syntax.GroupBy:
			var renamed map[*syntax.Var]syntax.Expr
			if c, renamed = p.groupBy(c, clause); c == nil {
				return nil
			}
			rest = p.rename(rest, renamed)
		case *syntax.For, *syntax.Let, *syntax.Where:
			p.stream(c, clause)
		default:
			return nil
		}
	}
	p.give(c, rest.Return)
	return c
}

// rename returns a copy with variables of its own, so that what is learnt of them holds for no other.
func (p *planner) rename(e *syntax.FLWOR, with map[*syntax.Var]syntax.Expr) *syntax.FLWOR {
	e = syntax.Clone(e, with).(*syntax.FLWOR)
	p.learn(e)
	return e
}
