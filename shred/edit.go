package shred

import (
	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// labelUnder returns the label of the child or attribute of a parent that holds a record, or "" for nil.
func labelUnder(parent string, r *block.Record) string {
	if r == nil {
		return ""
	}
	rest := r.Eid[len(parent):]
	return string(rest[:eid.LabelLength(rest)])
}

// pathAbove returns the path of a parent from the record before a position within it, which is at hand
// when the parent's own is far away.
func (e *editor) pathAbove(parent ref, pos string) *paths.Path {
	if parent.eid == "" {
		return e.tx.Dict.Root()
	}
	r := e.last(parent.did, parent.eid, pos)
	if r == nil {
		check(parent.missing())
	}
	return r.Path.Ancestor(eid.Depth(parent.eid))
}

// insert puts in children, or attributes, at a position between those that a parent has.
func (e *editor) insert(parent ref, pos string, nodes []content) {
	if len(nodes) == 0 {
		return
	}
	p := e.pathAbove(parent, pos)
	lo, hi, between := parent.eid+firstChild, eid.End(parent.eid), eid.Between
	var f *family
	if nodes[0].kind() == xdm.AttributeNode {
		lo, hi, between = parent.eid+firstAttribute, lo, eid.AttributeBetween
	} else {
		f = e.family(parent, p, pos)
	}
	label := labelUnder(parent.eid, e.last(parent.did, lo, pos))
	next := labelUnder(parent.eid, e.first(parent.did, pos, hi))
	for i, node := range nodes {
		label = between(label, next)
		e.write(node, p, parent.eid, label)
		at := ref{parent.did, parent.eid + label}
		if e.notify(at, p); i == 0 || node.kind() == xdm.TextNode {
			e.noteSeams(f, at.eid, node)
		}
	}
	e.spliceAdded()
}

// replace puts any number of nodes in the place of one. The first takes its label, so that Eids do not
// grow when one place is replaced again and again.
func (e *editor) replace(old ref, nodes []content) {
	r, parent := e.node(old), old.parent()
	var f *family
	if r.Path.Kind != xdm.AttributeNode {
		f = e.family(parent, r.Path.Parent, old.eid)
	}
	var heir content
	if len(nodes) > 0 {
		heir = nodes[0]
		e.insert(parent, eid.End(old.eid), nodes[1:])
	}
	if e.cut(old.did, old.eid, eid.End(old.eid)); heir != nil {
		e.write(heir, r.Path.Parent, parent.eid, old.eid[r.Label:])
		e.spliceAdded()
	}
	e.gone = old.subtree()
	e.notify(old, r.Path.Parent)
	e.noteSeams(f, old.eid, heir)
}

// shortValue returns the value of a node that is no element, unless it goes on in pieces.
func (e *editor) shortValue(at ref) (value string, short bool) {
	r := e.node(at)
	if len(r.Value) > block.MaxPiece {
		return "", false
	}
	if r.Path.Kind == xdm.TextNode && len(r.Value) > block.MaxPiece-4 && e.first(at.did, at.eid+firstChild, eid.End(at.eid)) != nil {
		return "", false
	}
	return string(r.Value), true
}

func withValues(c *store.Change, old, value string, short bool) {
	if short && len(value) <= block.MaxPiece {
		c.HasValues, c.Old, c.New = true, old, value
	}
}

// revalue gives another value to a node that is no element.
func (e *editor) revalue(at ref, value string) {
	r := e.node(at)
	p, parent := r.Path, at.parent()
	if p.Kind == xdm.TextNode && value == "" {
		e.replace(at, nil)
		return
	}
	old, short := e.shortValue(at)
	if short && old == value {
		return
	}
	if p.Kind == xdm.TextNode {
		e.noteSeams(e.family(parent, p.Parent, at.eid), at.eid, nil)
	}
	e.cut(at.did, at.eid, eid.End(at.eid))
	e.write(leaf{p.Step, value}, p.Parent, parent.eid, at.eid[r.Label:])
	e.spliceAdded()
	withValues(e.notify(at, p.Parent), old, value, short)
}

// refill replaces all the children of an element by a text, or by nothing.
func (e *editor) refill(at ref, value string) {
	p, lo, hi := e.node(at).Path, at.eid+firstChild, eid.End(at.eid)
	old, short := "", true
	if child := e.first(at.did, lo, hi); child != nil {
		only := ref{at.did, string(child.Eid)}
		if short = child.Path.Kind == xdm.TextNode && e.first(at.did, eid.End(only.eid), hi) == nil; short {
			old, short = e.shortValue(only)
		}
	}
	if e.gone = (span{at.did, lo, hi}); short && old == value {
		return
	}
	if e.cut(at.did, lo, hi); value != "" {
		e.write(textLeaf(value), p, at.eid, eid.First)
		e.spliceAdded()
	}
	e.setRow(at.did, p, []byte(at.eid), block.AppendVal([]byte{}, []byte(value), true))
	withValues(e.notify(at, p.Parent), old, value, short)
}
