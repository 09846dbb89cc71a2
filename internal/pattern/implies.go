package pattern

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// prover shows that what holds of one pattern's nodes implies another's conditions.
type prover struct {
	fit, reach map[[2]*Node]bool
	// budget bounds the alternatives and embeddings that are tried.
	budget int
}

func newProver() *prover {
	return &prover{fit: map[[2]*Node]bool{}, reach: map[[2]*Node]bool{}, budget: 4096}
}

// Implies reports whether a condition holds for every node that meets a step's conditions.
func (n *Node) Implies(c *Cond) bool { return newProver().implies(n, c) }

// Admits reports whether every node that passes other's test passes the step's.
func (n *Node) Admits(other *Node) bool {
	wide, narrow := &n.Test, &other.Test
	return wide.Kind == narrow.Kind && (wide.Role == xdm.NoRole || wide.Role == narrow.Role) &&
		(!wide.HasLocal || narrow.HasLocal && wide.Local == narrow.Local) &&
		(!wide.HasSpace || narrow.HasSpace && wide.Space == narrow.Space)
}

// fits reports whether every node of known passes wanted's test and conditions.
func (p *prover) fits(known, wanted *Node) bool {
	if !wanted.Admits(known) {
		return false
	}
	holds, seen := p.fit[[2]*Node{known, wanted}]
	if !seen {
		holds = p.impliesAll(known, wanted.Conds)
		p.fit[[2]*Node{known, wanted}] = holds
	}
	return holds
}

func (p *prover) impliesAll(known *Node, wanted []*Cond) bool {
	return !slices.ContainsFunc(wanted, func(c *Cond) bool { return !p.implies(known, c) })
}

func (p *prover) implies(known *Node, wanted *Cond) bool {
	if wanted.Branch != nil && p.reaches(known, wanted.Branch) ||
		slices.ContainsFunc(wanted.Any, func(alternative []*Cond) bool { return p.impliesAll(known, alternative) }) {
		return true
	}
	return slices.ContainsFunc(known.Conds, func(c *Cond) bool {
		switch {
		case c.key != "" && c.key == wanted.key:
			return true
		case c.Compare != nil && wanted.Compare != nil:
			return c.Compare.implies(wanted.Compare)
		}
		return c.Any != nil && !slices.ContainsFunc(c.Any, func(alternative []*Cond) bool {
			p.budget--
			return p.budget < 0 || !p.implies(known.With(alternative), wanted)
		})
	})
}

// reaches reports whether known's branches have a node where a step would find it.
func (p *prover) reaches(known, step *Node) bool {
	holds, seen := p.reach[[2]*Node{known, step}]
	if !seen {
		holds = slices.ContainsFunc(known.Conds, func(c *Cond) bool {
			b := c.Branch
			return b != nil && ((step.Deep || !b.Deep) && p.fits(b, step) || step.Deep && p.reaches(b, step))
		})
		p.reach[[2]*Node{known, step}] = holds
	}
	return holds
}

// maxEmbeddings bounds the ways in which one view is tried on one pattern.
const maxEmbeddings = 8

// embeddings returns ways to lay a spine along the branches of root, such that each step's node fits it.
// With within, the steps may take only those nodes, and the last one only what ends accepts.
func (p *prover) embeddings(spine []*Node, root *Node, within []*Node, ends func(*Node) bool) (all [][]*Node) {
	var lay func(from *Node, direct bool, laid []*Node)
	lay = func(from *Node, direct bool, laid []*Node) {
		step := spine[len(laid)]
		for _, c := range from.Conds {
			b := c.Branch
			if p.budget--; b == nil || p.budget < 0 || len(all) == maxEmbeddings || within != nil && !slices.Contains(within, b) {
				continue
			}
			if (step.Deep || direct && !b.Deep) && p.fits(b, step) {
				if longer := append(slices.Clip(laid), b); len(longer) < len(spine) {
					lay(b, true, longer)
				} else if ends == nil || ends(b) {
					all = append(all, longer)
				}
			}
			if step.Deep {
				lay(b, false, laid)
			}
		}
	}
	lay(root, true, nil)
	return all
}

// Contains reports whether every node of other is one of p's.
func (p *Pattern) Contains(other *Pattern) bool {
	return p.Source.Contains(other.Source) && p.holds(other, true)
}

// holds reports whether p's spine can be laid along other's, with or without the same last step.
func (p *Pattern) holds(other *Pattern, sameEnd bool) bool {
	root, spine := other.Tree()
	return newProver().embeddings(p.Spine, root, spine, func(n *Node) bool { return !sameEnd || n == spine[len(spine)-1] }) != nil
}

func (c *Compare) implies(wanted *Compare) bool {
	switch {
	case c.Subject != wanted.Subject || (c.Numbers == nil) != (wanted.Numbers == nil):
		return false
	case c.Var != nil || wanted.Var != nil:
		return c.Var == wanted.Var && c.Op == wanted.Op
	case c.Numbers != nil:
		return narrower(c.Op, c.Numbers, wanted.Op, wanted.Numbers)
	}
	return narrower(c.Op, c.Texts, wanted.Op, wanted.Texts)
}

// narrower reports whether a value in the relation op to one of have is in the relation wide to one of want.
func narrower[T cmp.Ordered](op xdm.CompareOp, have []T, wide xdm.CompareOp, want []T) bool {
	return !slices.ContainsFunc(have, func(a T) bool {
		return !slices.ContainsFunc(want, func(b T) bool {
			order := cmp.Compare(a, b)
			switch op {
			case xdm.OpEq:
				return Accepts(wide, order)
			case xdm.OpNe:
				return wide == xdm.OpNe && order == 0
			case xdm.OpLt, xdm.OpLe:
				return Accepts(wide, -1) && (order < 0 || order == 0 && (op == xdm.OpLt || wide == xdm.OpLe))
			default:
				return Accepts(wide, 1) && (order > 0 || order == 0 && (op == xdm.OpGt || wide == xdm.OpGe))
			}
		})
	})
}

// Accepts reports whether two values that compare as order stand in a relation.
func Accepts(op xdm.CompareOp, order int) bool {
	return [...]bool{order == 0, order != 0, order < 0, order <= 0, order > 0, order >= 0}[op]
}

// Holds reports whether a text passes a comparison with constants. One that is no number passes none with numbers.
func (c *Compare) Holds(text string) bool {
	if c.Within {
		return slices.ContainsFunc(c.Texts, func(constant string) bool { return strings.Contains(text, constant) })
	}
	if c.Numbers == nil {
		return slices.ContainsFunc(c.Texts, func(constant string) bool { return Accepts(c.Op, cmp.Compare(text, constant)) })
	}
	n, ok := xdm.ParseDouble(text)
	return ok && !math.IsNaN(n) && slices.ContainsFunc(c.Numbers, func(constant float64) bool { return Accepts(c.Op, cmp.Compare(n, constant)) })
}
