package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// maxRelations bounds the relations of one view, but for those that its groups need.
const maxRelations = 64

// liftable returns e as a comprehension that can be a relation, or nil.
func (p *planner) liftable(e syntax.Expr) *comp {
	if _, onlyDocuments := documentsOf(e); onlyDocuments || len(p.relations) >= maxRelations && membersOf(e) == nil {
		return nil
	}
	p.learn(e)
	c := p.comprehend(e)
	if c == nil {
		return nil
	}
	if p.extractKeys(c); !closed(c) {
		return nil
	}
	return c
}

// probe makes a relation of e, and returns what reads it, or nil.
func (p *planner) probe(e syntax.Expr, at *site, mode viewop.Mode, limits ...syntax.Expr) syntax.Expr {
	c := p.liftable(e)
	if c == nil {
		return p.probeAfterLet(e, at, mode, limits)
	}
	probe := &viewop.Probe{Mode: mode, Single: c.single, At: e.Position()}
	if m := membersOf(e); m != nil && mode == viewop.Count && p.variable(c.item) != nil {
		probe.Relation = p.inputs(m.grouping)[0] // it has an entry for each tuple
	} else {
		probe.Relation = p.relation(c, contents[mode])
	}
	probe.Relation.Counted = probe.Relation.Counted || mode >= viewop.Count
	var operands []syntax.Expr
	for _, k := range c.asked {
		probe.Columns, operands = append(probe.Columns, k.Column), append(operands, p.lift(k.expr, at))
	}
	operands = append(operands, limits...)
	if probe.Linked = at.owner != nil && len(c.asked) > 0 && !probe.OfGroup(); probe.Linked {
		operands = append(operands, ref(at.owner))
	}
	at.probes = append(at.probes, probe)
	lifted := extension(e.Position(), "probe", probe, operands...)
	p.limits[probe] = limits
	return lifted
}

var contents = map[viewop.Mode]viewop.Content{
	viewop.Count: viewop.Nothing, viewop.Sum: viewop.Summands, viewop.Average: viewop.Summands, viewop.Extreme: viewop.Extremes,
}

// probeAfterLet leaves outside the relation a leading let clause, which may hold a key.
func (p *planner) probeAfterLet(e syntax.Expr, at *site, mode viewop.Mode, limits []syntax.Expr) syntax.Expr {
	f, ok := e.(*syntax.FLWOR)
	if !ok || slices.ContainsFunc(f.Clauses, func(c syntax.Clause) bool {
		_, groups := c.(*syntax.GroupBy)
		return groups
	}) {
		return nil
	}
	let, ok := f.Clauses[0].(*syntax.Let)
	if !ok || len(f.Clauses) > 1 && !startsTuples(f.Clauses[1]) {
		return nil
	}
	probe := p.probe(flwor(f.Return, f.Clauses[1:]...), at, mode, limits...)
	if probe == nil {
		return nil
	}
	return flwor(probe, &syntax.Let{Pos: let.Pos, Var: let.Var, Value: p.lift(let.Value, at)})
}

func (p *planner) inputs(g *grouping) []*viewop.Relation {
	if g.groups.Inputs == nil {
		for _, c := range g.inputs {
			g.groups.Inputs = append(g.groups.Inputs, p.relation(c, viewop.Items))
		}
		g.first.Inputs = g.groups.Inputs
	}
	return g.groups.Inputs
}

// relation makes a closed comprehension a relation, after those that it reads.
func (p *planner) relation(c *comp, content viewop.Content) *viewop.Relation {
	r, at := &viewop.Relation{Content: content}, &site{}
	var clauses []syntax.Clause
	var owner *syntax.Var
	var rest int
	if g := c.grouping; g != nil {
		r.Driver, r.Inputs, owner = viewop.ByGroups, p.inputs(g), g.group
		rest = 1 + slices.IndexFunc(c.clauses, func(c syntax.Clause) bool {
			loop, ok := c.(*syntax.For)
			return ok && loop.Var == owner
		})
		clauses = c.clauses[:rest]
	} else {
		clauses, owner = p.spine(c.clauses)
		rest = len(clauses)
	}
	clauses = p.liftClauses(clauses, at)
	at.owner = owner
	clauses = append(clauses, p.liftClauses(p.tiedFirst(c.clauses[rest:]), at)...)

	emit := &viewop.Emit{Content: content}
	operands := []syntax.Expr{ref(owner), p.lift(c.item, at)}
	for _, k := range c.keys {
		emit.Columns, operands = append(emit.Columns, k.Column), append(operands, p.lift(k.expr, at))
	}
	for _, k := range c.order {
		emit.Order, operands = append(emit.Order, k), append(operands, p.lift(k.Key, at))
	}
	if p.orderedByKeys(c) {
		operands = append(operands, c.ranks[1:]...)
	} else {
		operands = append(operands, c.ranks...)
	}
	r.Expr, r.Probes = flwor(extension(c.item.Position(), "emit", emit, operands...), clauses...), at.probes
	p.elements[r] = p.kindOf(c.item, kind{}).elements
	return p.keep(r, emit)
}

func (p *planner) keep(r *viewop.Relation, emit *viewop.Emit) *viewop.Relation {
	r.ID, emit.Classes = len(p.relations), p.classes
	p.relations, p.emits, p.classes = append(p.relations, r), append(p.emits, emit), p.classes+len(emit.Order)
	return r
}
