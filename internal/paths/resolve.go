package paths

import (
	"cmp"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Resolve returns, in order of ID, the paths that downward steps reach from a node on from. A node below
// that one is reached exactly when it lies on one of them.
func (d *Dict) Resolve(from *Path, steps []xdm.Step) []*Path {
	set := []*Path{from}
	for i := range steps {
		set = d.Down(set, &steps[i])
	}
	return set
}

// Down takes one downward step from a set of paths, and returns a set in order of ID.
func (d *Dict) Down(set []*Path, step *xdm.Step) []*Path {
	var out []*Path
	keep := func(p *Path) {
		if p.Passes(&step.Test) {
			out = append(out, p)
		}
	}
	var walked map[ID]bool
	if len(set) > 1 && step.Axis != xdm.Child && step.Axis != xdm.Attribute {
		walked = map[ID]bool{}
	}
	var descend func(p *Path)
	descend = func(p *Path) {
		if walked != nil {
			if walked[p.ID] {
				return
			}
			walked[p.ID] = true
		}
		for _, c := range d.Below(p) {
			if c.Kind != xdm.AttributeNode {
				keep(c)
				descend(c)
			}
		}
	}
	for _, p := range set {
		switch step.Axis {
		case xdm.Self:
			keep(p)
		case xdm.DescendantOrSelf:
			keep(p)
			descend(p)
		case xdm.Descendant:
			descend(p)
		default:
			for _, c := range d.Below(p) {
				if (c.Kind == xdm.AttributeNode) == (step.Axis == xdm.Attribute) {
					keep(c)
				}
			}
		}
	}
	return Set(out)
}

// Set sorts paths by ID and drops repeats, in place.
func Set(all []*Path) []*Path {
	slices.SortFunc(all, func(a, b *Path) int { return cmp.Compare(a.ID, b.ID) })
	return slices.CompactFunc(all, func(a, b *Path) bool { return a.ID == b.ID })
}

// Subtree appends p and every path below it, attributes included.
func (d *Dict) Subtree(dst []*Path, p *Path) []*Path {
	dst = append(dst, p)
	for _, c := range d.Below(p) {
		dst = d.Subtree(dst, c)
	}
	return dst
}
