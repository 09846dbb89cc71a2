package pattern

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
)

// Argument gives a view's parameter a constant of the query's, or the value of its external variable.
type Argument struct {
	Parameter *syntax.Var
	Text      string
	Var       *syntax.Var

	numbers []float64
}

// Instance is a view's pattern with values for its parameters.
type Instance struct {
	*Pattern
	Arguments []Argument
}

// comparisons visits a pattern's comparisons of nodes' own values.
func (p *Pattern) comparisons(visit func(c *Compare, on *Node)) {
	for _, n := range p.Spine {
		for _, c := range n.Conds {
			c.Comparisons([]*Node{n}, func(c *Compare, way []*Node) {
				if c.Subject == "" {
					visit(c, way[len(way)-1])
				}
			})
		}
	}
}

// Instances returns a view's pattern with those values for its parameters that a query compares in the same way.
func (p *Pattern) Instances(query *Pattern) []Instance {
	lists := [][]Argument{nil}
	var done []*syntax.Var
	p.comparisons(func(own *Compare, on *Node) {
		if own.Var == nil || slices.Contains(done, own.Var) {
			return
		}
		done = append(done, own.Var)
		var longer [][]Argument
		query.comparisons(func(asked *Compare, other *Node) {
			if a, ok := argument(own.Var, asked); ok && asked.Op == own.Op && on.Admits(other) {
				for _, list := range lists[:min(len(lists), maxEmbeddings)] {
					longer = append(longer, append(slices.Clip(list), a))
				}
			}
		})
		lists = longer
	})
	var all []Instance
	for _, arguments := range lists[:min(len(lists), maxEmbeddings)] {
		instance := Instance{p, arguments}
		if arguments != nil {
			instance.Pattern = &Pattern{Source: p.Source, Loose: p.Loose}
			for _, n := range p.Spine {
				instance.Spine = append(instance.Spine, n.With(bind(n.Conds, arguments)))
			}
		}
		all = append(all, instance)
	}
	return all
}

func argument(parameter *syntax.Var, asked *Compare) (Argument, bool) {
	t := typeOf(parameter)
	if asked.Var != nil {
		return Argument{Parameter: parameter, Var: asked.Var}, typeOf(asked.Var) == t
	}
	a := Argument{Parameter: parameter, Text: asked.Texts[0], numbers: asked.Numbers}
	notIn := map[string]string{"integer": ".eE", "decimal": "eE"}[t]
	return a, len(asked.Texts) == 1 && (t == "string") == (asked.Numbers == nil) && !strings.ContainsAny(a.Text, notIn)
}

func bind(conds []*Cond, arguments []Argument) (bound []*Cond) {
	compare := func(c *Compare) *Compare {
		for _, a := range arguments {
			if c != nil && c.Var == a.Parameter && a.Var != nil {
				return &Compare{Op: c.Op, Var: a.Var}
			} else if c != nil && c.Var == a.Parameter {
				return &Compare{Op: c.Op, Texts: []string{a.Text}, Numbers: a.numbers}
			}
		}
		return c
	}
	for _, c := range conds {
		if len(Externals(c.Expr)) > 0 {
			c = new(*c)
			c.key, c.Compare, c.against, c.Any = "", compare(c.Compare), compare(c.against), slices.Clone(c.Any)
			if c.Branch != nil {
				c.Branch = c.Branch.With(bind(c.Branch.Conds, arguments))
			}
			for i := range c.Any {
				c.Any[i] = bind(c.Any[i], arguments)
			}
		}
		bound = append(bound, c)
	}
	return bound
}
