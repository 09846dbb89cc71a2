package shred

import (
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// repath moves a subtree to the paths that its new names and declarations give it. Its Eids stay. One sweep
// serves all the renamings within it.
func (e *editor) repath(root ref) {
	if e.repathed.covers(root) {
		return
	}
	top := e.node(root).Path
	if e.moved(top, top.Parent, e.renamings[root]).ID == top.ID {
		return
	}
	e.repathed = root.subtree()
	above := []*paths.Path{top.Parent} // the new paths of the record's ancestors
	var at ref
	e.sweep(root.did, root.eid, eid.End(root.eid), func(p *page, from, to int) {
		for i := from; i < to; i++ {
			r := &p.records[i]
			level := r.Path.Depth - top.Depth
			if at = (ref{}); len(e.renamings) > 1 || level == 0 {
				at = ref{root.did, string(r.Eid)}
			}
			e.left(root.did, r)
			r.Path = e.moved(r.Path, above[level], e.renamings[at])
			above = append(above[:level+1], r.Path)
			if e.info.Add(r); !r.Piece {
				e.count(root.did, r.Path, 1)
			}
		}
		p.dirty = true
	})
	e.info.Close()
	e.notify(root, top.Parent)
}

// moved returns the path that a node on old gets below a parent, with a renaming or nil.
func (e *editor) moved(old, parent *paths.Path, change *renaming) *paths.Path {
	key := [2]paths.ID{old.ID, parent.ID}
	if p := e.fitted[key]; p != nil && change == nil {
		return p
	}
	step, declared := old.Step, slices.Clip(old.Declarations)
	if change != nil {
		if change.name != nil && *change.name != step.Name {
			step.Name, step.Role = *change.name, roleOf(*change.name, step.Kind, xdm.NoRole)
		}
		for _, ns := range change.bindings {
			declared = bound(declared, parent.Scope, ns)
		}
	}
	if step.Kind == xdm.ElementNode {
		step.Declared = paths.Declare(bound(declared, parent.Scope, xdm.Namespace{Prefix: step.Name.Prefix, URI: step.Name.Space}))
	}
	p, err := e.tx.Intern(e.ctx, parent, step)
	check(err)
	if change == nil {
		if e.fitted == nil {
			e.fitted = map[[2]paths.ID]*paths.Path{}
		}
		e.fitted[key] = p
	}
	return p
}

// bound returns an element's declarations such that a binding holds on it, given its parent's scope.
func bound(declared, scope []xdm.Namespace, ns xdm.Namespace) []xdm.Namespace {
	own := slices.IndexFunc(declared, func(d xdm.Namespace) bool { return d.Prefix == ns.Prefix })
	switch {
	case ns.Prefix == "xml", own >= 0 && declared[own] == ns, own < 0 && xdm.LookupPrefix(scope, ns.Prefix) == ns.URI:
		return declared
	case own < 0:
		return append(declared, ns)
	}
	declared = slices.Clone(declared)
	declared[own] = ns
	return declared
}

// roleOf returns the role of a node with a name: xml:id is an ID wherever it comes from.
func roleOf(name xdm.Name, kind xdm.NodeKind, otherwise xdm.Role) xdm.Role {
	if kind == xdm.AttributeNode && name.Local == "id" && name.Space == xdm.XMLNamespace {
		return xdm.IDRole
	}
	return otherwise
}
