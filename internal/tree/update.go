package tree

import "github.com/xvid-db/xvid/internal/xdm"

// Apply returns the tree that a checked pending update list makes of root, which stays as it is.
// Updates of other trees are ignored, and subtrees that don't change are shared.
func Apply(root *Node, updates []xdm.Update) *Node {
	p := patcher{}
	for i := range updates {
		target, ok := updates[i].Target.(*Node)
		if !ok || target.tree != root.tree {
			continue
		}
		p[target] = append(p[target], &updates[i])
		for n := target.parent; n != nil; n = n.parent {
			if _, seen := p[n]; seen {
				break
			}
			p[n] = nil
		}
	}
	if len(p) == 0 {
		return root
	}
	return p.rebuild(root)
}

// patcher holds the updates of each target, and an empty entry for each of their ancestors.
type patcher map[*Node][]*xdm.Update

func (p patcher) find(n *Node, op xdm.UpdateOp) *xdm.Update {
	for _, u := range p[n] {
		if u.Op == op {
			return u
		}
	}
	return nil
}

func (p patcher) content(parts []Part, n *Node, op xdm.UpdateOp) []Part {
	for _, u := range p[n] {
		if u.Op == op {
			for _, node := range u.Content {
				parts = append(parts, NodePart(node))
			}
		}
	}
	return parts
}

func (p patcher) rebuild(n *Node) *Node {
	name, value := n.name, n.value
	if u := p.find(n, xdm.Rename); u != nil {
		name = new(u.Name)
	}
	if !n.container() {
		if u := p.find(n, xdm.ReplaceValue); u != nil {
			value = u.Value
		}
		return NewLeaf(n.kind, name, value, n.role)
	}
	parts := p.members(nil, n.attributes())
	parts = p.content(parts, n, xdm.InsertAttributes)
	if u := p.find(n, xdm.ReplaceContent); u != nil {
		parts = append(parts, TextPart(u.Value))
	} else {
		parts = p.content(parts, n, xdm.InsertFirst)
		parts = p.members(parts, n.children())
		parts = p.content(parts, n, xdm.InsertInto)
		parts = p.content(parts, n, xdm.InsertLast)
	}
	if n.kind == xdm.DocumentNode {
		return n.origin.Document(parts)
	}
	return n.origin.apart(n.Namespaces()).Element(name, parts)
}

// members appends what becomes of a node's attributes or children. A replaced node has left its
// parent by the time deletions happen, so its replacement stays.
func (p patcher) members(parts []Part, nodes []Node) []Part {
	for i := range nodes {
		n := &nodes[i]
		if _, touched := p[n]; !touched {
			parts = append(parts, NodePart(n))
			continue
		}
		parts = p.content(parts, n, xdm.InsertBefore)
		if p.find(n, xdm.ReplaceNode) != nil {
			parts = p.content(parts, n, xdm.ReplaceNode)
		} else if p.find(n, xdm.Delete) == nil {
			parts = append(parts, NodePart(p.rebuild(n)))
		}
		parts = p.content(parts, n, xdm.InsertAfter)
	}
	return parts
}
