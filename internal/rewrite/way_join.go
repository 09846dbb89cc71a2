package rewrite

import (
	"cmp"
	"slices"

	"github.com/xvid-db/xvid/internal/otq"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/xdm"
)

// lambda weighs joining against reading in the choice of views. The paper's 1 is for lists that cost nothing to read.
const lambda = 0.5

// twig is a pattern whose steps are about to be given lists.
type twig struct {
	*pattern.Pattern
	root   *pattern.Node // the document
	output *pattern.Node
	on     otq.Paths
	steps  []*pattern.Node
	shape  twigjoin.Shape
}

func (k *ranker) newTwig(p *pattern.Pattern) *twig {
	root, spine := p.Tree()
	t := &twig{Pattern: p, root: root, output: spine[len(spine)-1], on: otq.Paths{}}
	var add func(n *pattern.Node, parent int)
	add = func(n *pattern.Node, parent int) {
		own := len(t.steps)
		t.steps, t.shape = append(t.steps, n), append(t.shape, parent)
		for _, c := range n.Conds {
			if b := c.Twig(); b != nil {
				add(b, own)
			}
		}
	}
	if add(spine[0], -1); !k.request.NoSchema {
		t.on = k.schema.index().Intersect(root)
		return t
	}
	for i, n := range t.steps {
		if t.on[n] = k.schema.index().Tagged(&n.Test); i == 0 {
			t.on[n] = pattern.Resolve(k.tx.Dict, nil, spine[:1])
		}
	}
	return t
}

// joinWays returns the joins that answer a pattern: of the lists of views, and of path lists alone.
func (k *ranker) joinWays(query *pattern.Pattern, views []*reading) (ways []*way) {
	views = slices.DeleteFunc(slices.Clone(views), func(v *reading) bool { return !v.Source.Contains(query.Source) || !v.Last().HasRows() })
	if len(views) > 0 {
		w := k.joinWay(query, views, views)
		if w == nil {
			w = k.joinWay(query, views, nil)
		}
		ways = append(ways, w)
	}
	if k.request.Only == TwigStack || worthJoining(query) {
		ways = append(ways, k.joinWay(query, nil, nil))
	}
	return ways
}

// worthJoining reports whether a pattern has a branch, and no equality that the value index would start from.
func worthJoining(p *pattern.Pattern) (worth bool) {
	for _, n := range p.Spine {
		for _, c := range n.Conds {
			equality := false
			c.Comparisons(nil, func(c *pattern.Compare, _ []*pattern.Node) {
				equality = equality || c.Op == xdm.OpEq && c.Numbers == nil
			})
			if worth = worth || c.Twig() != nil; equality {
				return false
			}
		}
	}
	return worth
}

// joinWay joins as much of a pattern as cannot fail. It returns nil if it was given views and can use none, or
// leaves out one of the witnesses on whose word it takes a condition.
func (k *ranker) joinWay(query *pattern.Pattern, views, witnesses []*reading) *way {
	w := &way{method: TwigStack}
	type risk struct {
		before *pattern.Pattern
		cond   *pattern.Cond
	}
	var risks []risk
	vouched := func(r risk, by []*reading) bool {
		return slices.ContainsFunc(by, func(v *reading) bool { return v.Vouches(r.before, r.cond, false) })
	}
	joined := prefix(query, true, func(before *pattern.Pattern, c *pattern.Cond) bool {
		allowed := c.Risk == pattern.Numeric || vouched(risk{before, c}, witnesses)
		if allowed {
			risks = append(risks, risk{before, c})
		}
		return allowed
	})
	if len(joined.Spine) == 0 {
		return nil
	}
	t := k.newTwig(joined)
	bindings, extra := k.cover(t, views)
	j := &joining{twig: t, trial: k.request.Trial}
	j.first = j.step(t.steps[0], nil, bindings, extra)
	if w.views, w.covers = j.views, j.covers; len(views) > 0 {
		w.method = ViewJoin
	}
	if len(views) > 0 && j.views == nil || len(j.first.below) == 0 && len(j.views) < 2 {
		return nil
	}
	for _, r := range risks {
		switch {
		case vouched(r, j.views):
		case r.cond.Risk == pattern.Fallible:
			return nil
		default:
			w.guards = paths.Set(append(w.guards, r.cond.Numbers(k.tx.Dict, pattern.Resolve(k.tx.Dict, nil, r.before.Spine))...))
		}
	}
	m := k.model(query.Source)
	f := m.join(j)
	w.cost = m.guard(w.guards) + m.restCost(f, query.Spine, joined)
	w.cold = w.cost
	for _, v := range j.views {
		_, cold := m.readCost(v)
		w.cost, w.cold = w.cost+m.statement, w.cold+cold+v.items*float64(len(v.Spine))*stepCost
	}
	index := k.schema.index()
	w.expr = func() syntax.Expr { return after(j.expr(w.method, index), query.Spine, joined) }
	return w
}

// binding is one step of a view, laid on a step of a twig.
type binding struct {
	view  *reading
	step  int
	offer int
	// joined says that the view's step before lies on the twig's, by the same edge.
	joined bool
	// meets is the view's step with all that is known to hold for each node in its list.
	meets *pattern.Node
}

// cover chooses the view that each step of a twig takes its list from. extra holds all bindings, smallest first.
func (k *ranker) cover(t *twig, views []*reading) (chosen map[*pattern.Node]*binding, extra map[*pattern.Node][]*binding) {
	chosen, extra = map[*pattern.Node]*binding{}, map[*pattern.Node][]*binding{}
	var offers []twigjoin.Offer
	var costs []float64
	var laid [][]*binding
	for _, v := range views {
		for _, steps := range v.Embeddings(t.root) {
			if slices.ContainsFunc(steps, func(n *pattern.Node) bool { return !slices.Contains(t.steps, n) }) || !k.admit(v) {
				continue
			}
			offer, bindings := k.offer(t, v, steps, len(offers))
			offers, costs, laid = append(offers, offer), append(costs, t.shape.Cost(offer, lambda)), append(laid, bindings)
			for i, b := range bindings {
				extra[steps[i]] = append(extra[steps[i]], b)
			}
		}
	}
	for _, i := range twigjoin.Cover(offers, costs) {
		for at, step := range offers[i].Steps {
			if chosen[t.steps[step]] == nil {
				chosen[t.steps[step]] = laid[i][at]
			}
		}
	}
	for _, bindings := range extra {
		slices.SortStableFunc(bindings, func(a, b *binding) int { return cmp.Compare(a.view.items, b.view.items) })
	}
	return chosen, extra
}

func (k *ranker) offer(t *twig, v *reading, steps []*pattern.Node, number int) (offer twigjoin.Offer, bindings []*binding) {
	m, ends := k.model(v.Source), pattern.Resolve(k.tx.Dict, nil, v.Spine)
	_, spine := v.Tree()
	for i, n := range steps {
		place := slices.Index(t.steps, n)
		b := &binding{view: v, step: i, offer: number, meets: spine[i]}
		b.joined = i > 0 && t.shape[place] == offer.Steps[i-1] && n.Deep == v.Spine[i].Deep
		// An index holds only the last step's nodes. Their ancestors stand in for the others, and where there is
		// a choice of those, any one may be the one that met the conditions.
		if i < len(steps)-1 && !pattern.Certain(ends, v.Spine, i) {
			b.meets = spine[i].With(nil)
		}
		size := min(v.items, m.count(pattern.Resolve(k.tx.Dict, nil, v.Spine[:i+1])))
		offer.Steps, offer.Sizes, offer.Joined = append(offer.Steps, place), append(offer.Sizes, size), append(offer.Joined, b.joined)
		bindings = append(bindings, b)
	}
	return offer, bindings
}

// join estimates a join, without the reading of its views.
func (m *model) join(j *joining) flow {
	var visit func(s *joinStep) flow
	visit = func(s *joinStep) flow {
		on := j.on[s.node]
		f := flow{on: on, nodes: m.count(on)}
		for _, b := range s.lists() {
			f.nodes = min(f.nodes, b.view.items)
			f.cost += b.view.items * memoryCost
		}
		if s.from == nil {
			f.nodes *= m.keepsAll(on, s.compared())
			f.cost += m.statement + m.count(on)*scanCost + f.nodes*rowCost
		}
		f.cost += f.nodes * 3 * memoryCost
		if f = m.filter(f, s.tests, s.from == nil); s.tests != nil {
			f.cost += f.nodes * stepCost
		}
		for _, below := range s.below {
			f.cost += visit(below).cost
		}
		return f
	}
	f := flow{on: j.on[j.output], cost: visit(j.first).cost}
	f.nodes = m.count(f.on)
	for i, n := range j.Spine {
		f.nodes *= m.keepsAll(pattern.Resolve(m.tx.Dict, nil, j.Spine[:i+1]), n.Conds)
	}
	f.cost += f.nodes * stepCost
	return f
}
