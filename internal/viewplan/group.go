package viewplan

import (
	"slices"
	"strconv"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// grouping drives a comprehension by the buckets of others.
type grouping struct {
	inputs []*comp
	// group holds each group in turn.
	group *syntax.Var
	// groups and first get their Inputs when the inputs become relations.
	groups *viewop.Groups
	first  *viewop.First
	// keys are the variables of group by, which together tell the groups apart.
	keys []*syntax.Var
}

// members stands for a variable after group by, until it is lifted. Its operand is the group.
type members struct {
	comp     *comp
	grouping *grouping
}

func (p *planner) comprehendMembers(e syntax.Expr) *comp {
	if m := membersOf(e); m != nil {
		return m.comp.copy()
	}
	return nil
}

func membersOf(e syntax.Expr) *members {
	if x, ok := e.(*syntax.Extension); ok {
		m, _ := x.Impl.(*members)
		return m
	}
	return nil
}

// grouped returns a comprehension with a tuple for each group, whose item is that of the group's first
// member, or nil. keysOf gives the columns that make a group within an input.
func (p *planner) grouped(op syntax.Op, inputs []*comp, keysOf func(*comp) []key) *comp {
	width := 0
	for _, c := range inputs {
		if c == nil {
			return nil
		}
		p.extractKeys(c)
		own := keysOf(c)
		width, c.keys = c.width, append(c.keys, own...)
		if c.width += len(own); !closed(c) || len(inputs) > 1 && width > 0 || c.width > entry.MaxColumns {
			return nil
		}
	}
	at := inputs[0].item.Position()
	g := &grouping{inputs: inputs, group: newVar(at, "group"), groups: &viewop.Groups{Op: op}, first: &viewop.First{}}
	c := &comp{grouping: g, ranks: []syntax.Expr{ref(g.group)}, asked: slices.Clip(inputs[0].asked), width: width, single: inputs[0].single}
	if width > 0 {
		c.keys = []key{{viewop.Column{Kind: viewop.Inherited, Width: width}, ref(g.group)}}
	}
	first := newVar(at, "first")
	p.add(c, &syntax.For{Pos: at, Var: g.group, In: extension(at, "groups", g.groups)},
		&syntax.For{Pos: at, Var: first, In: extension(at, "first", g.first, ref(g.group))})
	var items []syntax.Expr
	for _, input := range inputs {
		items = append(items, input.item)
	}
	p.kinds[first], c.item = p.kindOfAll(kind{}, items...), ref(first)
	return c
}

// distinctNodes combines stored nodes as a set operator does.
func (p *planner) distinctNodes(op syntax.Op, inputs ...*comp) *comp {
	for _, c := range inputs {
		if c == nil || !p.kindOf(c.item, kind{}).stored {
			return nil
		}
		p.eachItem(c)
		c.order = nil
	}
	c := p.grouped(op, inputs, func(c *comp) []key { return []key{{viewop.Column{Kind: viewop.Identity}, c.item}} })
	if c != nil {
		c.node, c.ranks = p.variable(c.item), []syntax.Expr{c.item}
	}
	return c
}

func (p *planner) setOperation(e *syntax.Binary) *comp {
	if e.Op < syntax.Union {
		return nil
	}
	return p.distinctNodes(e.Op, p.comprehend(e.Left), p.comprehend(e.Right))
}

func (p *planner) distinctValues(values *comp) *comp {
	if values == nil {
		return nil
	}
	p.eachItem(values)
	c := p.grouped(syntax.Union, []*comp{values}, func(c *comp) []key { return []key{{viewop.Column{Kind: viewop.Grouping}, c.item}} })
	if c != nil {
		c.single, c.grouping.keys = c.width > 0, []*syntax.Var{p.variable(c.item)}
	}
	return c
}

// groupBy returns the comprehension of the groups, and what stands for each variable that holds members.
func (p *planner) groupBy(tuples *comp, clause *syntax.GroupBy) (*comp, map[*syntax.Var]syntax.Expr) {
	var keys []key
	values := &syntax.ArrayConstructor{Pos: clause.Pos}
	for _, k := range clause.Keys {
		if k.Collation != syntax.CodepointCollation {
			return nil, nil
		}
		keys = append(keys, key{viewop.Column{Kind: viewop.Grouping}, k.Key})
		values.Members = append(values.Members, call(clause.Pos, "data", k.Key))
	}
	tuples.item = values
	c := p.grouped(syntax.Union, []*comp{tuples}, func(*comp) []key { return keys })
	if c == nil {
		return nil, nil
	}
	c.single = c.width > 0
	for i, k := range clause.Keys {
		p.add(c, &syntax.Let{Pos: clause.Pos, Var: k.Var, Value: &syntax.Lookup{Pos: clause.Pos, Base: c.item, Key: integer(clause.Pos, strconv.Itoa(i+1))}})
		p.kinds[k.Var], c.grouping.keys = atomicKind(p.kindOf(k.Key, kind{}).value), append(c.grouping.keys, k.Var)
	}
	renamed := map[*syntax.Var]syntax.Expr{}
	for _, other := range clause.Others {
		m := &members{tuples.copy(), c.grouping}
		m.comp.item, m.comp.asked = other.Value, []key{{viewop.Column{Kind: viewop.Inherited}, ref(c.grouping.group)}}
		if !closed(m.comp) {
			return nil, nil
		}
		renamed[other.Var] = extension(clause.Pos, "members", m, ref(c.grouping.group))
	}
	return c, renamed
}

// orderedByKeys reports whether the order alone tells a comprehension's groups apart. Then a group's entry
// need not move when its first member does.
func (p *planner) orderedByKeys(c *comp) bool {
	if c.grouping == nil || len(c.grouping.keys) == 0 || len(c.ranks) == 0 || p.variable(c.ranks[0]) != c.grouping.group {
		return false
	}
	return !slices.ContainsFunc(c.grouping.keys, func(v *syntax.Var) bool {
		return !slices.ContainsFunc(c.order, func(k syntax.OrderKey) bool {
			r, ok := k.Key.(*syntax.VarRef)
			return ok && k.Collation == syntax.CodepointCollation && (r.Var == v || p.variable(r) == v)
		})
	})
}
