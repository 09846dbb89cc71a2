package viewplan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

func (p *planner) path(e syntax.Expr) (c *comp) {
	base, steps := flatten(e)
	node, steps := p.documentRoot(base, steps)
	column, start := viewop.Column{Kind: viewop.DocumentOf}, syntax.Expr(call(e.Position(), "collection"))
	if b, variable := branchOf(base); b != nil && node == nil {
		node, column, start = variable, viewop.Column{Kind: viewop.AncestorOf, Width: b.depth}, b.from
	}
	steps = p.textsByParent(steps)
	if _, fromStore := documentsOf(base); fromStore || node != nil {
		n := p.spineLength(steps)
		if n == 0 && node != nil {
			return nil
		}
		if node != nil {
			base = start
		}
		c = &comp{}
		v := p.walk(c, join(base, steps[:n]...))
		if steps = steps[n:]; node != nil {
			c.keys, c.asked, c.width = []key{{column, ref(v)}}, []key{{column, node}}, 1
		}
	} else {
		c = p.comprehend(base)
	}
	for c != nil && len(steps) > 0 {
		c, steps = p.goOn(c, steps)
	}
	return c
}

// documentRoot returns the node whose document a path starts at, if it does, and the steps from there.
func (p *planner) documentRoot(base syntax.Expr, steps []syntax.Expr) (node syntax.Expr, rest []syntax.Expr) {
	isRoot := func(e syntax.Expr) bool {
		name, args := builtin(e)
		_, slash := e.(*syntax.Root)
		return slash || name == "root" && len(args) == 0
	}
	switch name, args := builtin(base); {
	case isRoot(base):
		return &syntax.ContextItem{Pos: base.Position()}, steps
	case name == "root" && p.variable(args[0]) != nil:
		return args[0], steps
	case len(steps) > 0 && isRoot(steps[0]) && p.variable(base) != nil:
		return base, steps[1:]
	}
	return nil, steps
}

// textsByParent writes a search for texts as one for the elements that hold them, which can be owners.
func (p *planner) textsByParent(steps []syntax.Expr) (out []syntax.Expr) {
	for _, e := range steps {
		step, ok := e.(*syntax.Step)
		if !ok || step.Test.Kind != xdm.TextNode && step.Axis != xdm.Attribute {
			out = append(out, e)
			continue
		}
		holders := &syntax.Step{Pos: step.Pos, Axis: xdm.DescendantOrSelf}
		holders.Test.Kind = xdm.ElementNode
		switch {
		case step.Axis == xdm.Descendant && !slices.ContainsFunc(step.Predicates, p.positional):
			step = new(*step)
			step.Axis, out = xdm.Child, append(out, holders)
		case step.Axis == xdm.Child && len(out) > 0 && isAnyDescendant(out[len(out)-1]):
			out[len(out)-1] = holders
		}
		out = append(out, step)
	}
	return out
}

func isAnyDescendant(e syntax.Expr) bool {
	step, ok := e.(*syntax.Step)
	return ok && step.Axis == xdm.DescendantOrSelf && step.KindTest == syntax.KindTest{} && len(step.Predicates) == 0
}

func hasRows(step *syntax.Step) bool {
	return step.Test.Kind == xdm.ElementNode || step.Test.Kind == xdm.AttributeNode
}

// spineLength returns how many of the first steps can be scoped. Only the last of them may have a
// predicate that is not local.
func (p *planner) spineLength(steps []syntax.Expr) (n int) {
	for i, e := range steps {
		step, ok := e.(*syntax.Step)
		if !ok || !step.Axis.Downward() || step.Annotation != "" || step.Element != nil || len(step.Predicates) > 0 && !hasRows(step) {
			break
		}
		if slices.ContainsFunc(step.Predicates, p.positional) && step.Axis != xdm.Child && step.Axis != xdm.Attribute && n != i {
			break
		}
		if open := slices.IndexFunc(step.Predicates, func(e syntax.Expr) bool { return !isLocal(e) }); open >= 0 {
			if !slices.ContainsFunc(step.Predicates[open:], p.positional) {
				n = i + 1
			}
			break
		}
		if hasRows(step) {
			n = i + 1
		}
	}
	return n
}

// walk adds a for clause over stored nodes, and makes them the items and the only rank.
func (p *planner) walk(c *comp, in syntax.Expr) *syntax.Var {
	v := newVar(in.Position(), "node")
	p.loop(c, &syntax.For{Pos: v.Pos, Var: v, In: in})
	c.item, c.ranks, c.node = ref(v), []syntax.Expr{ref(v)}, v
	return v
}

// goOn applies the first few of some steps to the items, and returns the others.
func (p *planner) goOn(c *comp, steps []syntax.Expr) (*comp, []syntax.Expr) {
	from := p.kindOf(c.item, kind{})
	if !from.stored || countsFocus(steps[0]) {
		return nil, nil
	}
	if first := p.kindOf(steps[0], from); !first.stored {
		if _, makesNode := steps[0].(*syntax.Element); len(steps) > 1 || !first.atomic && !makesNode {
			return nil, nil
		}
		return p.mapped(c, steps[0]), nil
	}
	n, distinct := 0, p.ordered(c)
	for n < len(steps) && p.kindOf(steps[n], from).stored && !countsFocus(steps[n]) {
		step, ok := steps[n].(*syntax.Step)
		distinct = distinct && ok && (step.Axis == xdm.Child || step.Axis == xdm.Attribute || step.Axis == xdm.Self)
		if n++; ok && slices.ContainsFunc(step.Predicates, func(e syntax.Expr) bool { return !isLocal(e) }) {
			break
		}
	}
	in := join(ref(p.eachItem(c)), steps[:n]...)
	if distinct { // each node is reached from one node alone, so its own place orders it
		p.walk(c, in)
		return c, steps[n:]
	}
	c.item = in
	return p.distinctNodes(syntax.Union, c), steps[n:]
}
