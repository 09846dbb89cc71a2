package pattern

import (
	"fmt"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
)

// Match says that a view holds every node which a query's step can take on the way to its answer.
type Match struct {
	Step int
	// Paths are those that the query's steps allow for such a node.
	Paths []*paths.Path
	// Left is the query's spine without the conditions that the view's nodes are known to meet.
	Left []*Node
	// Guards are the paths that must hold nothing but numbers, or the view would hide an error.
	Guards []*paths.Path
}

// Match returns the ways in which a view's pattern contains a part of a query's. If there is none, miss says
// why, unless the two have too little to do with each other.
func (p *Pattern) Match(query *Pattern, dict *paths.Dict) (matches []Match, miss string) {
	root, spine := query.Tree()
	for _, laid := range newProver().embeddings(p.Spine, root, spine, nil) {
		if !p.Source.Contains(query.Source) {
			return nil, "it lacks some of the query's documents"
		}
		step := slices.Index(spine, laid[len(laid)-1])
		if slices.ContainsFunc(matches, func(m Match) bool { return m.Step == step }) {
			continue
		}
		m := Match{Step: step, Paths: Resolve(dict, nil, query.Spine[:step+1]), Left: slices.Clone(query.Spine)}
		if risky := p.guard(&m, query, dict); risky != nil {
			miss = fmt.Sprintf("%s could raise an error on a node that the view leaves out", risky)
			continue
		}
		p.absorb(&m, query, func(j int) int { return slices.Index(laid, spine[j]) })
		matches = append(matches, m)
	}
	if matches == nil && miss == "" {
		miss = p.miss(query)
	}
	return matches, miss
}

func (p *Pattern) miss(query *Pattern) string {
	bare := &Pattern{}
	for _, n := range p.Spine {
		bare.Spine = append(bare.Spine, n.With(nil))
	}
	if !bare.holds(query, false) {
		if slices.ContainsFunc(query.Spine, p.Last().Admits) && p.Last().Test.HasLocal {
			return "the query reaches " + p.Last().Name() + " by more ways than " + bare.String()
		}
		return ""
	}
	for i, n := range p.Spine {
		for _, c := range n.Conds {
			if bare.Spine[i].Conds = append(bare.Spine[i].Conds, c); !bare.holds(query, false) {
				return fmt.Sprintf("the query does not imply its condition %s%s", n.Name(), c)
			}
		}
	}
	return ""
}

// guard finds the match's Guards, or a condition that no guard can make safe.
func (p *Pattern) guard(m *Match, query *Pattern, dict *paths.Dict) *Cond {
	for j, n := range query.Spine {
		for i, c := range n.Conds {
			if c.Risk == Total {
				continue
			}
			before := query.Prefix(j, i)
			if j >= m.Step && p.holdsAt(before, m.Step) {
				return nil // from here on, the query looks only at and below the view's nodes
			}
			if p.Vouches(before, c, j == m.Step) {
				continue
			}
			if c.Risk == Fallible {
				return c
			}
			m.Guards = paths.Set(append(m.Guards, c.Numbers(dict, Resolve(dict, nil, before.Spine))...))
		}
	}
	return nil
}

func (p *Pattern) holdsAt(query *Pattern, step int) bool {
	root, spine := query.Tree()
	return newProver().embeddings(p.Spine, root, spine, func(n *Node) bool { return n == spine[step] }) != nil
}

// Vouches reports whether a view, by having been built, shows that a condition fails on none of before's
// nodes. With again, the view's own nodes may be left out of that, since they will be tested.
func (p *Pattern) Vouches(before *Pattern, c *Cond, again bool) bool {
	for j, n := range p.Spine {
		for i, own := range n.Conds {
			same := own.key != "" && own.key == c.key
			if !same && own.operand != "" && own.operand == c.operand && (c.against.Var == nil || own.against.Var == c.against.Var) {
				// A comparison stops at the first value that passes, and leaves the others unread.
				same = c.single || own.against.implies(c.against) || again && n == p.Last() && i == len(n.Conds)-1
			}
			if same && !p.Loose && p.Prefix(j, i).Contains(before) {
				return true
			}
		}
	}
	return false
}

// Numbers returns the paths of the nodes that a condition reads as numbers, when its own node is on one of from.
func (c *Cond) Numbers(dict *paths.Dict, from []*paths.Path) (all []*paths.Path) {
	c.Comparisons(nil, func(c *Compare, way []*Node) {
		if c.Subject == "" && c.Numbers != nil && from != nil {
			all = append(all, Resolve(dict, from, way)...)
		}
	})
	return all
}

// absorb takes from the match what the view has tested. own gives the view's step that lies on a query's, or -1.
func (p *Pattern) absorb(m *Match, query *Pattern, own func(step int) int) {
	_, spine := p.Tree()
	above := query.Prefix(m.Step, 0)
	above.Source = p.Source
	settled, prover := above.Contains(p), newProver()
	for j, n := range query.Spine[:m.Step+1] {
		i := own(j)
		switch {
		case j < m.Step && settled:
			m.Left[j] = n.With(nil)
		case j == m.Step || i >= 0 && n.Conds != nil && sameAncestor(m.Paths, p.Spine, i, above.Spine, j):
			m.Left[j] = n.With(slices.DeleteFunc(slices.Clone(n.Conds), func(c *Cond) bool { return prover.implies(spine[i], c) }))
		}
	}
}

// Resolve returns the paths that steps reach from some paths, or if those are nil from a document.
func Resolve(dict *paths.Dict, from []*paths.Path, steps []*Node) []*paths.Path {
	if from == nil {
		from = []*paths.Path{dict.Root()}
	}
	for _, n := range steps {
		for _, s := range n.Steps() {
			from = dict.Down(from, &s)
		}
	}
	return from
}

// Apart reports whether no node on some paths can contain another.
func Apart(on []*paths.Path) bool {
	among := make(map[paths.ID]bool, len(on))
	for _, p := range on {
		among[p.ID] = true
	}
	return !slices.ContainsFunc(on, func(p *paths.Path) bool {
		for p = p.Parent; p != nil && !among[p.ID]; {
			p = p.Parent
		}
		return p != nil
	})
}

// Depths returns, for each step of a spine, the depths of the ancestors that can be its node when the last
// step's is on a path. They are all empty if the spine cannot end there.
func Depths(spine []*Node, end *paths.Path) [][]int {
	chain := make([]*paths.Path, end.Depth+1)
	for p := end; p != nil; p = p.Parent {
		chain[p.Depth] = p
	}
	depths, above := make([][]int, len(spine)), []int{0}
	for i, n := range spine {
		for d := len(chain) - 1; len(above) > 0 && d > above[len(above)-1]; d-- {
			if chain[d].Passes(&n.Test) && (n.Deep || slices.Contains(above, d-1)) {
				depths[i] = append(depths[i], d)
			}
		}
		above = depths[i]
	}
	below := &Node{}
	reached := []int{end.Depth + 1}
	for i := len(spine) - 1; i >= 0; i-- {
		depths[i] = slices.DeleteFunc(depths[i], func(d int) bool {
			return !slices.Contains(reached, d+1) && (!below.Deep || len(reached) == 0 || d >= reached[0])
		})
		below, reached = spine[i], depths[i]
	}
	return depths
}

// maxChecked bounds the paths on which the places of steps are worked out ahead of a query.
const maxChecked = 2048

// Certain reports whether the last step's node, on any of some paths, leaves one choice for a step's.
func Certain(ends []*paths.Path, spine []*Node, step int) bool {
	return sameAncestor(ends, spine, step, spine, step)
}

func sameAncestor(ends []*paths.Path, a []*Node, i int, b []*Node, j int) bool {
	return len(ends) <= maxChecked && !slices.ContainsFunc(ends, func(end *paths.Path) bool {
		x, y := Depths(a, end)[i], Depths(b, end)[j]
		return len(x) != 1 || !slices.Equal(x, y)
	})
}

// Embeddings returns the ways in which a view's spine lies along the branches of a query's Tree.
func (p *Pattern) Embeddings(root *Node) [][]*Node {
	return newProver().embeddings(p.Spine, root, nil, nil)
}
