package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// pending is an update with the expression that asked for it.
type pending struct {
	xdm.Update
	at syntax.Pos
}

// conflicts are the primitives that may be applied to a node only once.
var conflicts = map[xdm.UpdateOp]struct{ code, what string }{
	xdm.Rename:         {"XUDY0015", "renamed"},
	xdm.ReplaceNode:    {"XUDY0016", "replaced"},
	xdm.ReplaceValue:   {"XUDY0017", "given a new value"},
	xdm.ReplaceContent: {"XUDY0017", "given a new value"},
}

type targeted struct {
	op   xdm.UpdateOp
	node nodeID
}

// checkUpdates raises the conflicts within a list. It returns the updates without repeated deletions
// and those of documents and other roots, which have no effect.
func checkUpdates(list []pending) []xdm.Update {
	updates := make([]xdm.Update, 0, len(list))
	seen, stored := make(map[targeted]*pending, len(list)), map[string]bool{}
	for i := range list {
		u := &list[i]
		key := targeted{u.Op, idOf(u.Target)}
		if conflict, ok := conflicts[u.Op]; ok && seen[key] != nil {
			fail(u.at, conflict.code, "%s is %s twice in one update", describe(One(u.Target)), conflict.what)
		}
		if u.Op == xdm.Put {
			if stored[u.Value] {
				fail(u.at, "XUDY0031", "the document %s is stored twice in one update", xdm.Quote(u.Value))
			}
			stored[u.Value] = true
		}
		if u.Op != xdm.Delete || seen[key] == nil && !isRoot(u.Target) {
			updates = append(updates, u.Update)
		}
		seen[key] = u
	}
	for _, change := range nameChanges(list) {
		change.check(seen)
	}
	return updates
}

// isRoot does not ask a stored node for its parent: only a document has none.
func isRoot(n xdm.Node) bool {
	if own, ok := n.(*tree.Node); ok {
		return own.Parent() == nil
	}
	return n.Kind() == xdm.DocumentNode
}

// nameChange lists the updates that bring new names to an element or its attributes.
type nameChange struct {
	element xdm.Node
	updates []*pending
}

func nameChanges(list []pending) (changes []nameChange) {
	index := map[nodeID]int{}
	for i := range list {
		u, element := &list[i], list[i].Target
		switch kind := u.Target.Kind(); {
		case u.Op == xdm.InsertAttributes, u.Op == xdm.Rename && kind == xdm.ElementNode:
		case kind == xdm.AttributeNode && (u.Op == xdm.Rename || u.Op == xdm.ReplaceNode):
			if element = u.Target.Parent(); element == nil {
				continue
			}
		default:
			continue
		}
		at, known := index[idOf(element)]
		if !known {
			at, changes = len(changes), append(changes, nameChange{element: element})
			index[idOf(element)] = at
		}
		changes[at].updates = append(changes[at].updates, u)
	}
	return changes
}

// check makes sure that the element ends up with distinct attributes and one namespace for each prefix.
func (c nameChange) check(seen map[targeted]*pending) {
	has := func(n xdm.Item, ops ...xdm.UpdateOp) bool {
		return slices.ContainsFunc(ops, func(op xdm.UpdateOp) bool { return seen[targeted{op, idOf(n)}] != nil })
	}
	bindings, names := map[string]string{}, map[xdm.Name]bool{}
	bind := func(u *pending, name xdm.Name) {
		if uri, bound := bindings[name.Prefix]; bound && uri != name.Space {
			fail(u.at, "XUDY0024", "the update binds the prefix %s of %s to two namespaces",
				xdm.Quote(name.Prefix), describe(One(c.element)))
		}
		bindings[name.Prefix] = name.Space
	}
	var twice *pending
	var repeated xdm.Name
	attribute := func(u *pending, name xdm.Name) {
		if name.Prefix != "" {
			bind(u, name)
		}
		if names[unprefixed(name)] {
			twice, repeated = u, name
		}
		names[unprefixed(name)] = true
	}
	if len(c.updates) > 1 || c.updates[0].Op != xdm.Rename || c.updates[0].Target.Kind() != xdm.ElementNode {
		for _, old := range c.element.Axis(nil, xdm.Attribute, xdm.NodeTest{}) {
			if !has(old, xdm.Delete, xdm.ReplaceNode, xdm.Rename) {
				names[unprefixed(old.(xdm.Node).Name())] = true
			}
		}
	}
	for _, u := range c.updates {
		switch {
		case u.Op != xdm.Rename:
			for _, n := range u.Content {
				attribute(u, n.Name())
			}
		case u.Target.Kind() == xdm.ElementNode:
			bind(u, u.Name)
		case !has(u.Target, xdm.Delete, xdm.ReplaceNode):
			attribute(u, u.Name)
		}
	}
	if twice != nil {
		fail(twice.at, "XUDY0021", "the update gives %s two attributes named %s", describe(One(c.element)), repeated)
	}
}

// lasting drops the updates of constructed nodes, which nobody can see afterwards except through fn:put.
func lasting(updates []xdm.Update) []xdm.Update {
	constructed := func(u xdm.Update) bool {
		_, ok := u.Target.(*tree.Node)
		return ok && u.Op != xdm.Put
	}
	if !slices.ContainsFunc(updates, constructed) {
		return updates
	}
	for i, u := range updates {
		if n, ok := u.Target.(*tree.Node); ok && u.Op == xdm.Put {
			updates[i].Target = tree.Apply(n, updates)
		}
	}
	return slices.DeleteFunc(updates, constructed)
}
