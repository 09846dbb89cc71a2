package footprint

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Everywhere is the depth of a dependency that no binding anchors.
const Everywhere = -1

// Anchor says which bindings a change reaches, by depths among the changed node's ancestors.
type Anchor struct {
	// Depth is that of the node at or below which the owners lie, or Everywhere.
	Depth int
	// Point says that this node is the only such owner.
	Point bool
	// Rise is how high a route climbed after it came out of an entry. An entry that refers to a node in
	// the subtree there, or to one above it, has changed though its bytes have not.
	Rise int
}

// Dependency is the reads of one relation that share an anchor.
type Dependency struct {
	Anchor
	Relation int
	// Touches says that the reads go through an entry's references.
	Touches bool
	// Far says that the anchor is a whole document or the store, however small the change.
	Far bool

	guard Guard
	// holder is the depth of the element or attribute whose value the guard sees; with ofText, it sees
	// that element's text child.
	holder int
	ofText bool
}

// Ignores reports whether a change, at a node of that depth, makes no difference to the reads.
func (d *Dependency) Ignores(c *store.Change, depth int) bool {
	if d.guard == nil || !c.HasValues || depth != d.holder || d.ofText && (c.Old == "" || c.New == "") {
		return false
	}
	before, okBefore := d.guard(c.Old)
	after, okAfter := d.guard(c.New)
	return okBefore && okAfter && before == after
}

// reached is paths that a pattern reaches under one anchor.
type reached struct {
	Anchor
	paths []*paths.Path
}

// maxAnchors is the most anchors that a pattern keeps apart. Beyond it, the highest stands for all.
const maxAnchors = 32

type resolver struct {
	dict  *paths.Dict
	known map[*pattern][]reached
}

// Resolve calls add with each dependency and the paths on which a change meets it.
func (a *Analysis) Resolve(dict *paths.Dict, add func(*Dependency, []*paths.Path)) {
	r := resolver{dict, map[*pattern][]reached{}}
	for _, read := range a.reads {
		if read.guard == nil && a.covered(read) {
			continue
		}
		for _, at := range r.pattern(read.pattern) {
			d := Dependency{Anchor: at.Anchor, Relation: read.relation, Touches: read.carried, Far: read.far != nil}
			if read.guard == nil {
				add(&d, r.expand(at.paths, read.use))
				continue
			}
			for _, p := range at.paths {
				guarded := d
				if p.Kind != xdm.CommentNode && p.Kind != xdm.InstructionNode { // their values are strings, not untyped
					guarded.guard, guarded.holder = *read.guard, p.Depth
				}
				if p.Kind == xdm.TextNode {
					guarded.holder, guarded.ofText = p.Depth-1, true
				}
				add(&guarded, r.expand([]*paths.Path{p}, read.use))
			}
		}
	}
}

// covered reports whether another read takes in all of this one.
func (a *Analysis) covered(r read) bool {
	for r.use++; r.use <= subtree; r.use++ {
		if a.noted[r] {
			return true
		}
	}
	return false
}

func (r *resolver) expand(set []*paths.Path, u use) []*paths.Path {
	switch u {
	case stringValue:
		return paths.Set(append(r.dict.Down(set, &xdm.Step{Axis: xdm.Descendant, Test: xdm.NodeTest{Kind: xdm.TextNode}}), set...))
	case subtree:
		set = r.dict.Down(set, &xdm.Step{Axis: xdm.DescendantOrSelf})
		return paths.Set(append(r.dict.Down(set, &xdm.Step{Axis: xdm.Attribute}), set...))
	default:
		return set
	}
}

func (r *resolver) pattern(p *pattern) []reached {
	if out, ok := r.known[p]; ok {
		return out
	}
	if p.move == fromStore {
		return []reached{{Anchor{Depth: Everywhere, Rise: math.MaxInt}, []*paths.Path{r.dict.Root()}}}
	}
	var out []reached
	index := map[Anchor]int{}
	add := func(a Anchor, found ...*paths.Path) {
		if len(found) == 0 {
			return
		}
		i, ok := index[a]
		if !ok {
			i, index[a], out = len(out), len(out), append(out, reached{Anchor: a})
		}
		out[i].paths = append(out[i].paths, found...)
	}
	for _, from := range r.pattern(p.from) {
		switch p.move {
		case byStep:
			r.step(from, p, add)
		case carry:
			add(from.Anchor, from.paths...)
		default:
			for _, path := range from.paths {
				add(Anchor{path.Depth, p.move == bindOwner, math.MaxInt}, path)
			}
		}
	}
	if len(out) > maxAnchors {
		all := reached{Anchor: Anchor{Depth: math.MaxInt, Rise: math.MaxInt}}
		for _, at := range out {
			all.Depth, all.Rise, all.paths = min(all.Depth, at.Depth), min(all.Rise, at.Rise), append(all.paths, at.paths...)
		}
		out = []reached{all}
	}
	for i := range out {
		out[i].paths = paths.Set(out[i].paths)
	}
	r.known[p] = out
	return out
}

func (r *resolver) step(from reached, p *pattern, add func(Anchor, ...*paths.Path)) {
	step := p.step
	climb := func(depth int) Anchor {
		a := from.Anchor
		if depth < a.Depth {
			a.Depth, a.Point = depth, false
		}
		if p.carried {
			a.Rise = min(a.Rise, depth)
		}
		return a
	}
	switch step.Axis {
	case xdm.Following, xdm.Preceding:
		add(climb(0), r.dict.Down([]*paths.Path{r.dict.Root()}, &xdm.Step{Axis: xdm.Descendant, Test: step.Test})...)
	case xdm.FollowingSibling, xdm.PrecedingSibling:
		for _, parent := range parents(from.paths) {
			add(climb(parent.Depth), r.dict.Down([]*paths.Path{parent}, &xdm.Step{Axis: xdm.Child, Test: step.Test})...)
		}
	case xdm.Parent, xdm.Ancestor, xdm.AncestorOrSelf:
		level, seen := from.paths, map[paths.ID]bool{}
		if step.Axis != xdm.AncestorOrSelf {
			level = parents(level)
		}
		for ; len(level) > 0; level = parents(level) {
			level = slices.DeleteFunc(slices.Clone(level), func(q *paths.Path) bool { return seen[q.ID] })
			for _, q := range level {
				if seen[q.ID] = true; q.Passes(&step.Test) {
					add(climb(q.Depth), q)
				}
			}
			if step.Axis == xdm.Parent {
				break
			}
		}
	default:
		add(from.Anchor, r.dict.Down(from.paths, &step)...)
	}
}

func parents(set []*paths.Path) (out []*paths.Path) {
	for _, p := range set {
		if p.Parent != nil {
			out = append(out, p.Parent)
		}
	}
	return paths.Set(out)
}
