package otq

import (
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Index leads from tags to the paths that end in them. It is immutable.
type Index struct {
	dict   *paths.Dict
	byTag  map[token][]*paths.Path
	byKind map[xdm.NodeKind][]*paths.Path
	// heads holds, by ID, the object that a path's partition is built around.
	heads []*paths.Path
}

type token struct {
	kind         xdm.NodeKind
	space, local string
}

func tokenOf(p *paths.Path) token { return token{p.Kind, p.Name.Space, p.Name.Local} }

// New indexes a dictionary, which must not change afterwards.
func New(dict *paths.Dict) *Index {
	x := &Index{dict: dict, byTag: map[token][]*paths.Path{}, byKind: map[xdm.NodeKind][]*paths.Path{}, heads: make([]*paths.Path, dict.Next())}
	for id := paths.ID(1); id < dict.Next(); id++ {
		p := dict.Get(id)
		if p == nil {
			continue
		}
		x.byTag[tokenOf(p)], x.byKind[p.Kind] = append(x.byTag[tokenOf(p)], p), append(x.byKind[p.Kind], p)
		if x.heads[id] = x.record(p); x.heads[id] == nil {
			x.heads[id] = x.heads[p.Parent.ID]
		}
		if x.heads[id] == nil && p.Kind == xdm.ElementNode {
			x.heads[id] = p
		}
	}
	return x
}

// Members returns the paths of an element's attributes and child elements.
func (x *Index) Members(p *paths.Path) []*paths.Path {
	return slices.DeleteFunc(slices.Clone(x.dict.Below(p)), func(p *paths.Path) bool { return !p.HasRow() })
}

// IsObject reports whether the elements on a path may have child elements.
func (x *Index) IsObject(p *paths.Path) bool {
	return p.Kind == xdm.ElementNode && x.dict.Has(p, xdm.ElementNode)
}

// record returns p if it is an object with members of several names, or the record that p only wraps, or nil.
func (x *Index) record(p *paths.Path) *paths.Path {
	for range 2 {
		if !x.IsObject(p) {
			break
		}
		members := x.Members(p)
		if slices.ContainsFunc(members, func(m *paths.Path) bool { return tokenOf(m) != tokenOf(members[0]) }) {
			return p
		}
		p = members[0]
	}
	return nil
}

// Partition returns the path of the record in whose partition an element or attribute lies.
func (x *Index) Partition(p *paths.Path) *paths.Path { return x.heads[p.ID] }

// Partitions returns the records in whose partitions some paths lie.
func (x *Index) Partitions(on []*paths.Path) (heads []*paths.Path) {
	for _, p := range on {
		if head := x.Partition(p); head != nil {
			heads = append(heads, head)
		}
	}
	return paths.Set(heads)
}

// Tagged returns the paths whose last step passes a test. The caller must not change them.
func (x *Index) Tagged(test *xdm.NodeTest) []*paths.Path {
	if test.HasLocal && test.HasSpace && test.Role == xdm.NoRole {
		return x.byTag[token{test.Kind, test.Space, test.Local}]
	}
	return slices.DeleteFunc(slices.Clone(x.byKind[test.Kind]), func(p *paths.Path) bool { return !p.Passes(test) })
}
