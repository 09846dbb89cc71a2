package paths

import (
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Dict is a dictionary. One that is shared is never changed: a writer adds to its own Clone.
type Dict struct {
	byID  []*Path // nil where a path was dropped
	below []below
	index map[key]*Path
}

type key struct {
	parent ID
	step   Step
}

type below struct {
	paths []*Path // of children and attributes
	kinds uint8   // a bit for each kind among them
}

// New returns a dictionary that holds only the document node's path.
func New() *Dict {
	root := &Path{Step: Step{Kind: xdm.DocumentNode}}
	return &Dict{byID: []*Path{root}, below: make([]below, 1), index: map[key]*Path{}}
}

// Root returns the document node's path.
func (d *Dict) Root() *Path { return d.byID[0] }

// Next returns the ID above all those in use.
func (d *Dict) Next() ID { return ID(len(d.byID)) }

// Len returns the number of paths below the root.
func (d *Dict) Len() int { return len(d.index) }

// Get returns a path, or nil.
func (d *Dict) Get(id ID) *Path {
	if uint(id) >= uint(len(d.byID)) {
		return nil
	}
	return d.byID[id]
}

// Find returns the path that extends parent by step, or nil.
func (d *Dict) Find(parent *Path, step Step) *Path { return d.index[key{parent.ID, step}] }

// Below returns the paths of p's children and attributes.
func (d *Dict) Below(p *Path) []*Path { return d.below[p.ID].paths }

// Has reports whether a node on p may have a child or attribute of a kind.
func (d *Dict) Has(p *Path, kind xdm.NodeKind) bool { return d.below[p.ID].kinds&(1<<kind) != 0 }

// IsLeaf reports whether nodes on p have no children but text.
func (d *Dict) IsLeaf(p *Path) bool {
	return d.below[p.ID].kinds&^(1<<xdm.TextNode|1<<xdm.AttributeNode) == 0
}

// Reserve keeps an ID from being given out.
func (d *Dict) Reserve(id ID) {
	for d.Next() <= id {
		d.byID, d.below = append(d.byID, nil), append(d.below, below{})
	}
}

// Add enters a path under an ID that is at least Next.
func (d *Dict) Add(id ID, parent *Path, step Step) *Path {
	d.Reserve(id)
	p := newPath(id, parent, step)
	d.byID[id], d.index[key{parent.ID, step}] = p, p
	b := &d.below[parent.ID]
	b.paths, b.kinds = append(b.paths, p), b.kinds|1<<step.Kind
	return p
}

// Truncate takes back the paths from an ID on. What Has and IsLeaf say stays on the safe side.
func (d *Dict) Truncate(next ID) {
	for _, p := range slices.Backward(d.byID[next:]) {
		if p != nil {
			delete(d.index, key{p.Parent.ID, p.Step})
			b := &d.below[p.Parent.ID]
			b.paths = slices.Clip(b.paths[:len(b.paths)-1])
		}
	}
	d.byID, d.below = slices.Clip(d.byID[:next]), slices.Clip(d.below[:next])
}

// Clone returns a dictionary that can grow without changing d.
func (d *Dict) Clone() *Dict {
	c := &Dict{byID: slices.Clone(d.byID), below: slices.Clone(d.below), index: maps.Clone(d.index)}
	for i := range c.below {
		c.below[i].paths = slices.Clip(c.below[i].paths)
	}
	return c
}
