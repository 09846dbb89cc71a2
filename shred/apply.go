package shred

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Apply carries out a checked pending update list on documents that the transaction has locked, and
// gives those that change a new version. It claims the documents that fn:put names. The nodes that were
// read before it are stale afterwards. After an error the transaction must be undone.
func Apply(ctx context.Context, tx *store.Tx, updates []xdm.Update) error {
	return apply(newEditor(ctx, tx), updates)
}

func apply(e *editor, updates []xdm.Update) (err error) {
	defer xdm.Recover(&err)
	t := translator{editor: e, ops: make([]op, 0, len(updates))}
	var puts []put
	for i := range updates {
		if u := &updates[i]; u.Op == xdm.Put {
			puts = append(puts, put{name: u.Value, node: u.Target})
		} else if at, stored := refOf(u.Target); stored {
			t.translate(at, u)
		}
	}
	ops := ordered(t.ops)
	if err := checkRoots(ops, updates); err != nil {
		return err
	}
	var sp spool
	defer sp.close()
	draftPuts(e, &sp, puts, ops)
	changed, err := e.run(ops)
	if err != nil {
		return err
	}
	if err := e.tx.Touch(e.ctx, changed); err != nil {
		return err
	}
	return storePuts(e, &sp, puts)
}

func refOf(n xdm.Node) (at ref, stored bool) {
	id, key := n.Order()
	return ref{int64(id), key}, id < xdm.FirstConstructedTree
}

var opKinds = map[xdm.UpdateOp]opKind{
	xdm.InsertBefore: insertBefore, xdm.InsertAfter: insertAfter, xdm.InsertFirst: insertFirst, xdm.InsertLast: insertLast,
	xdm.InsertInto: insertInto, xdm.InsertAttributes: appendAttributes, xdm.Delete: deleteNode, xdm.ReplaceNode: replaceNode,
	xdm.ReplaceValue: replaceValue, xdm.ReplaceContent: replaceContent, xdm.Rename: repathNode,
}

// translator turns updates into ops. It reads all the stored nodes that they copy, before any changes.
type translator struct {
	editor  *editor
	ops     []op
	builder tree.Builder
	copies  map[xdm.Node]content
}

func (t *translator) translate(at ref, u *xdm.Update) {
	o := op{ref: at, kind: opKinds[u.Op], value: u.Value}
	owner := u.Target
	if u.Target.Kind() == xdm.AttributeNode && (u.Op == xdm.Rename || u.Op == xdm.ReplaceNode) {
		owner = u.Target.Parent()
	}
	if u.Op == xdm.Rename {
		check(checkText(u.Name.Space))
		if t.renaming(at).name = &u.Name; u.Target.Kind() == xdm.AttributeNode {
			t.declare(owner, u.Name)
		}
	}
	for _, n := range u.Content {
		if o.content = append(o.content, t.copy(n)); n.Kind() == xdm.AttributeNode {
			t.declare(owner, n.Name())
		}
	}
	t.ops = append(t.ops, o)
}

func (t *translator) renaming(at ref) *renaming {
	r := t.editor.renamings[at]
	if r == nil {
		r = new(renaming)
		t.editor.renamings[at] = r
	}
	return r
}

// declare makes an element bind the prefix of an attribute that it gains.
func (t *translator) declare(element xdm.Node, name xdm.Name) {
	if name.Prefix == "" || name.Prefix == "xml" || xdm.LookupPrefix(element.Namespaces(), name.Prefix) == name.Space {
		return
	}
	check(checkText(name.Space))
	at, _ := refOf(element)
	r := t.renaming(at)
	r.bindings = append(r.bindings, xdm.Namespace{Prefix: name.Prefix, URI: name.Space})
	t.ops = append(t.ops, op{ref: at, kind: repathNode})
}

func (t *translator) copy(n xdm.Node) content {
	if kind := n.Kind(); kind != xdm.ElementNode {
		return leaf{paths.Step{Kind: kind, Name: n.Name(), Role: roleOf(n.Name(), kind, n.Role())}, n.StringValue()}
	}
	if own, ok := n.(*tree.Node); ok && len(own.Borrowed(nil)) == 0 {
		return element{n}
	}
	if t.copies[n] == nil {
		if t.copies == nil {
			t.copies = map[xdm.Node]content{}
		}
		check(n.Emit(&t.builder))
		built := t.builder.Nodes()
		t.copies[n] = element{built[len(built)-1].(xdm.Node)}
	}
	return t.copies[n]
}

// checkRoots makes sure that each document keeps one root element, and no text beside it.
func checkRoots(ops []op, updates []xdm.Update) error {
	gained := map[int64]int64{}
	for i := range ops {
		o := &ops[i]
		if len(o.content) == 0 || o.eid != "" && (o.kind > replaceNode || eid.LabelLength(o.eid) < len(o.eid)) {
			continue
		}
		for _, c := range o.content {
			switch c.kind() {
			case xdm.TextNode:
				gained[o.did] += textOutside
			case xdm.ElementNode:
				gained[o.did]++
			default:
			}
		}
	}
	lost := map[int64]bool{}
	for i := range updates {
		u := &updates[i]
		if u.Op != xdm.Delete && u.Op != xdm.ReplaceNode || u.Target.Kind() != xdm.ElementNode {
			continue
		}
		if at, stored := refOf(u.Target); stored && eid.LabelLength(at.eid) == len(at.eid) && !lost[at.did] {
			lost[at.did] = true
			gained[at.did]--
		}
	}
	for did, n := range gained {
		if n == 0 {
			continue
		}
		root := updates[slices.IndexFunc(updates, func(u xdm.Update) bool { at, _ := refOf(u.Target); return at.did == did })].Target
		for root.Parent() != nil {
			root = root.Parent()
		}
		return notOneRoot(root.DocumentURI(), n+1)
	}
	return nil
}

// textOutside is what a text beside the root element adds to a count of root elements.
const textOutside = 1 << 40

func notOneRoot(name string, roots int64) error {
	const refusal = "the update would leave the document %q with "
	switch {
	case roots >= textOutside:
		return xerr.New(xerr.Malformed, refusal+"text outside its root element", name)
	case roots == 0:
		return xerr.New(xerr.Malformed, refusal+"no root element", name).WithHint("xvid rm removes a whole document")
	}
	return xerr.New(xerr.Malformed, refusal+"%d root elements", name, roots).WithHint("a stored document has exactly one")
}
