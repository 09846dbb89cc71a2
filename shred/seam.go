package shred

import (
	"slices"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// family is an element whose children change.
type family struct {
	ref
	path    *paths.Path
	val     string // before the change
	seams   int    // that have not been mended
	newText bool   // a text was inserted or merged, so an only child that is a text is a new node
}

// seam is a position between two children of a family. Texts that have come to touch have one between them.
type seam struct {
	family *family
	pos    string
}

// family must be called before a parent's children change, with a position between them. It returns nil
// for a document node, which has neither texts nor a row.
func (e *editor) family(parent ref, p *paths.Path, pos string) *family {
	f := e.families[parent]
	if f == nil && parent.eid != "" {
		f = &family{ref: parent, path: p}
		f.val, _ = e.valOf(f, pos)
		e.families[parent] = f
	}
	return f
}

// noteSeams notes a change at a child's Eid, where a node is new unless it is nil.
func (e *editor) noteSeams(f *family, at string, node content) {
	if f == nil {
		return
	}
	e.seams, f.seams = append(e.seams, seam{f, at}), f.seams+1
	if node != nil && node.kind() == xdm.TextNode {
		e.seams, f.seams, f.newText = append(e.seams, seam{f, eid.End(at)}), f.seams+1, true
	}
}

// child is the Eid of an element's child, or "" for none.
type child struct {
	eid  string
	text bool
}

func (f *family) childOf(r *block.Record) child {
	if r == nil {
		return child{}
	}
	return child{f.eid + labelUnder(f.eid, r), r.Path.Kind == xdm.TextNode && r.Path.Depth == f.path.Depth+1}
}

func (e *editor) childBefore(f *family, pos string) child {
	return f.childOf(e.last(f.did, f.eid+firstChild, pos))
}

func (e *editor) childAfter(f *family, pos string) child {
	return f.childOf(e.first(f.did, pos, eid.End(f.eid)))
}

// valOf works out an element's val from the children around a position, of which no two texts touch. It
// also returns the Eid of the only child, if that is a text.
func (e *editor) valOf(f *family, pos string) (val, onlyText string) {
	only := e.childBefore(f, pos)
	if only.eid == "" {
		if only = e.childAfter(f, pos); only.eid == "" {
			return "", ""
		}
	}
	if !only.text || e.childBefore(f, only.eid).eid != "" || e.childAfter(f, eid.End(only.eid)).eid != "" {
		return block.Partial, ""
	}
	return string(block.AppendVal(nil, e.node(ref{f.did, only.eid}).Value, only.eid == f.eid+eid.First)), only.eid
}

// mend is the second pass.
func (e *editor) mend() {
	slices.SortFunc(e.seams, func(a, b seam) int { return ref{a.family.did, a.pos}.compare(ref{b.family.did, b.pos}) })
	for ; len(e.seams) > 0; e.seams = e.seams[1:] {
		e.relieve()
		f, pos := e.seams[0].family, e.seams[0].pos
		e.did = f.did
		if before := e.childBefore(f, pos); before.text {
			e.merge(f, before.eid)
		}
		if f.seams--; f.seams > 0 {
			continue
		}
		val, onlyText := e.valOf(f, pos)
		if first := f.eid + eid.First; onlyText != "" && onlyText != first && f.newText {
			// Under the first label, the element's row can tell its value.
			text := e.takeText(nil, ref{f.did, onlyText})
			e.notify(ref{f.did, onlyText}, f.path)
			e.putText(f, first, text)
			val, _ = e.valOf(f, first)
		}
		if val != f.val {
			e.setRow(f.did, f.path, []byte(f.eid), nonNil([]byte(val)))
		}
	}
}

// merge joins a text with all those that follow it at once.
func (e *editor) merge(f *family, at string) {
	var rest []byte
	for next := e.childAfter(f, eid.End(at)); next.text; next = e.childAfter(f, eid.End(next.eid)) {
		rest = e.takeText(rest, ref{f.did, next.eid})
		e.notify(ref{f.did, next.eid}, f.path)
	}
	if rest != nil {
		f.newText = true
		e.putText(f, at, append(e.takeText(nil, ref{f.did, at}), rest...))
	}
}

// takeText removes a text, and appends its value.
func (e *editor) takeText(dst []byte, at ref) []byte {
	e.sweep(at.did, at.eid, eid.End(at.eid), func(p *page, from, to int) {
		for i := from; i < to; i++ {
			dst = append(dst, p.records[i].Value...)
		}
	})
	e.cut(at.did, at.eid, eid.End(at.eid))
	return dst
}

func (e *editor) putText(f *family, at string, text []byte) {
	e.write(textLeaf(string(text)), f.path, f.eid, at[len(f.eid):])
	e.spliceAdded()
	e.notify(ref{f.did, at}, f.path)
}
