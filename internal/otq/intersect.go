package otq

import (
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
)

// Paths holds, for steps of a twig, the paths that their nodes can lie on, in order of ID.
type Paths map[*pattern.Node][]*paths.Path

// Intersect matches the branches of a document node against the index. It returns nil if no document can
// match. Steps within alternatives count towards that, but get no paths.
func (x *Index) Intersect(root *pattern.Node) Paths {
	on := Paths{}
	if on[root] = x.narrow([]*paths.Path{x.dict.Root()}, root.Conds, on); len(on[root]) == 0 {
		return nil
	}
	descend(root, on)
	return on
}

// narrow keeps the paths below which all the branches of conds can occur.
func (x *Index) narrow(set []*paths.Path, conds []*pattern.Cond, on Paths) []*paths.Path {
	for _, c := range conds {
		switch b := c.Branch; {
		case len(set) == 0:
			return nil
		case b != nil:
			on[b] = x.narrow(x.Tagged(&b.Test), b.Conds, on)
			above := map[paths.ID]bool{}
			for _, p := range on[b] {
				for p = p.Parent; p != nil && !above[p.ID]; p = p.Parent {
					if above[p.ID] = true; !b.Deep {
						break
					}
				}
			}
			set = filter(set, func(p *paths.Path) bool { return above[p.ID] })
		case c.Any != nil:
			var some []*paths.Path
			for _, alternative := range c.Any {
				some = append(some, x.narrow(set, alternative, Paths{})...)
			}
			set = paths.Set(some)
		}
	}
	return set
}

// descend keeps for each branch the paths that lie below those of its step.
func descend(n *pattern.Node, on Paths) {
	for _, c := range n.Conds {
		if b := c.Branch; b != nil {
			on[b] = filter(on[b], func(p *paths.Path) bool {
				for p = p.Parent; p != nil && b.Deep && !Has(on[n], p.ID); {
					p = p.Parent
				}
				return p != nil && Has(on[n], p.ID)
			})
			descend(b, on)
		}
	}
}

// Has reports whether a path is among some that are in order of ID.
func Has(set []*paths.Path, id paths.ID) bool {
	_, found := slices.BinarySearchFunc(set, id, func(p *paths.Path, id paths.ID) int { return int(p.ID - id) })
	return found
}

func filter(set []*paths.Path, keep func(*paths.Path) bool) (kept []*paths.Path) {
	for _, p := range set {
		if keep(p) {
			kept = append(kept, p)
		}
	}
	return kept
}
