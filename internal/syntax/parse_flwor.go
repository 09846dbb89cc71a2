package syntax

import (
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
)

func (p *parser) flwor() Expr {
	outer := len(p.locals)
	defer p.unbind(outer)
	f := &FLWOR{Pos: p.here()}
	for p.clause(f, outer) {
	}
	if !p.ahead("return") {
		p.expected(`"return" or another clause`)
	}
	f.Return = p.after("return")
	p.pruneGroups(f)
	return f
}

func (p *parser) add(f *FLWOR, c Clause) {
	p.lengthen()
	f.Clauses = append(f.Clauses, c)
}

// clause reads a clause if one comes next. The FLWOR's own variables are p.locals[outer:].
func (p *parser) clause(f *FLWOR, outer int) bool {
	switch pos := p.here(); {
	case p.accept("for", "tumbling"):
		p.add(f, p.window(pos, false))
	case p.accept("for", "sliding"):
		p.add(f, p.window(pos, true))
	case p.accept("for"):
		for more := true; more; more = p.accept(",") {
			p.add(f, p.forBinding())
		}
	case p.accept("let"):
		for more := true; more; more = p.accept(",") {
			c := &Let{Pos: p.here(), Var: p.typedVariable(), Value: p.after(":=")}
			p.bind(c.Var)
			p.add(f, c)
		}
	case p.accept("where"):
		p.add(f, &Where{Pos: pos, Cond: p.single()})
	case p.accept("count"):
		c := &Count{Pos: pos, Var: p.variable()}
		p.bind(c.Var)
		p.add(f, c)
	case p.accept("group", "by"):
		p.groupBy(f, pos, outer)
	case p.accept("order", "by"):
		p.add(f, p.orderBy(pos, false))
	case p.accept("stable", "order", "by"):
		p.add(f, p.orderBy(pos, true))
	default:
		return false
	}
	return true
}

func (p *parser) forBinding() *For {
	c := &For{Pos: p.here(), Var: p.typedVariable(), AllowingEmpty: p.accept("allowing", "empty")}
	if p.accept("at") {
		if c.At = p.variable(); c.At.Name.Is(c.Var.Name) {
			p.report(c.At.Offset, "XQST0089", "$%s names both the item and its position", c.At.Name)
		}
	}
	c.In = p.after("in")
	p.bind(c.Var, c.At)
	return c
}

func (p *parser) window(pos Pos, sliding bool) *Window {
	p.expect("window")
	w := &Window{Pos: pos, Sliding: sliding, Var: p.typedVariable(), In: p.after("in")}
	first := len(p.locals)
	p.expect("start")
	w.Start = p.windowCondition()
	if w.OnlyEnd = p.accept("only"); w.OnlyEnd || sliding || p.ahead("end") {
		p.expect("end")
		w.End = p.windowCondition()
	}
	p.bind(w.Var)
	for i, v := range p.locals[first:] {
		if innermost(p.locals[first:first+i], v.Name) != nil {
			p.report(v.Offset, "XQST0103", "this window clause binds $%s twice", v.Name)
		}
	}
	return w
}

func (p *parser) windowCondition() (c WindowCondition) {
	if p.ahead("$") {
		c.Item = p.variable()
	}
	if p.accept("at") {
		c.At = p.variable()
	}
	if p.accept("previous") {
		c.Previous = p.variable()
	}
	if p.accept("next") {
		c.Next = p.variable()
	}
	p.bind(c.Item, c.At, c.Previous, c.Next)
	c.When = p.after("when")
	return c
}

func (p *parser) clauseCollation() string {
	if p.accept("collation") {
		return p.collation("XQST0076")
	}
	return p.static.DefaultCollation
}

func (p *parser) orderBy(pos Pos, stable bool) *OrderBy {
	c := &OrderBy{Pos: pos, Stable: stable}
	for more := true; more; more = p.accept(",") {
		k := OrderKey{Key: p.single(), EmptyGreatest: p.emptyGreatest}
		k.Descending = !p.accept("ascending") && p.accept("descending")
		if p.accept("empty") {
			k.EmptyGreatest = p.either("greatest", "least")
		}
		k.Collation = p.clauseCollation()
		c.Keys = append(c.Keys, k)
	}
	return c
}

func (p *parser) groupBy(f *FLWOR, pos Pos, outer int) {
	c := &GroupBy{Pos: pos}
	for more := true; more; more = p.accept(",") {
		v := p.typedVariable()
		if v.Type != nil || p.ahead(":=") {
			data := &Call{Pos: v.Pos, Name: xdm.Name{Space: FnNamespace, Local: "data"}, Args: []Expr{p.after(":=")}, Namespaces: p.namespaces}
			p.add(f, &Let{Pos: v.Pos, Var: v, Value: data})
			p.bind(v)
		}
		c.Keys = append(c.Keys, GroupKey{Var: &Var{Pos: v.Pos, Name: v.Name}, Collation: p.clauseCollation()})
	}
	before := slices.Clone(p.locals[outer:])
	p.unbind(outer)
	for i := range c.Keys {
		k := &c.Keys[i]
		source := innermost(before, k.Var.Name)
		if source == nil {
			p.report(k.Var.Offset, "XQST0094", "$%s is not bound by a clause of this FLWOR expression", k.Var.Name)
			source = k.Var
		}
		k.Key = p.reference(k.Var.Pos, source)
		p.bind(k.Var)
	}
	taken := map[xdm.Name]bool{}
	for _, k := range c.Keys {
		taken[key(k.Var.Name)] = true
	}
	for _, v := range slices.Backward(before) {
		if !taken[key(v.Name)] {
			taken[key(v.Name)] = true
			other := Regroup{Var: &Var{Pos: v.Pos, Name: v.Name}, Value: &VarRef{Pos: pos, Var: v}}
			c.Others = append(c.Others, other)
			p.bind(other.Var)
		}
	}
	p.add(f, c)
}

// pruneGroups drops the regrouped variables that nothing reads, so that no one collects their values.
func (p *parser) pruneGroups(f *FLWOR) {
	for _, c := range slices.Backward(f.Clauses) {
		if g, ok := c.(*GroupBy); ok {
			g.Others = slices.DeleteFunc(g.Others, func(r Regroup) bool { return !p.used[r.Var] })
			for _, r := range g.Others {
				p.used[r.Value.(*VarRef).Var] = true
			}
		}
	}
}
