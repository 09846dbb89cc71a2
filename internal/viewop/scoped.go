package viewop

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Documents names the documents that a path starts at.
type Documents struct {
	Name string
	// Exact tells a document's name from a prefix.
	Exact bool
}

// Has reports whether a document of that name is among them.
func (d Documents) Has(name string) bool {
	return name == d.Name || !d.Exact && strings.HasPrefix(name, d.Name)
}

// Scoped takes downward steps to elements or attributes, and leaves out the nodes that lead to no owner
// in the scope. It starts at its operand or, without one, at From.
type Scoped struct {
	From     Documents
	Selector *xdm.Selector
	// Owner says that the nodes are the owners.
	Owner bool
}

// Footprint implements footprint.Operator.
func (o *Scoped) Footprint(a *footprint.Analysis, operands []footprint.Value) footprint.Value {
	v := a.Documents()
	if len(operands) > 0 {
		v = operands[0]
	} else if o.From.Exact {
		a.Bind(v, false) // a missing document is an error
	}
	for _, step := range o.Selector.Steps {
		v = a.Step(v, step)
	}
	return a.Bind(v, o.Owner)
}

// Compile implements eval.Operator.
func (o *Scoped) Compile(site *eval.Site) *eval.Code {
	if len(site.Operands) == 0 {
		return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value { return eval.Of(runOf(f).fromDocuments(o)) }}
	}
	from := site.Operands[0]
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value {
		r, contexts := runOf(f), from.Eval(f)
		if contexts.Len() == 1 {
			return eval.Of(r.below(o, contexts.At(0).(*stored.Node)))
		}
		var all xdm.Sequence
		for i := range contexts.Len() {
			all = append(all, r.below(o, contexts.At(i).(*stored.Node))...)
		}
		return eval.Of(eval.DocumentOrder(all))
	}}
}

func placeOf(item xdm.Item) Place {
	ref := item.(*stored.Node).Ref()
	return Place{ref.Did, ref.Eid}
}

func (r *Run) fromDocuments(o *Scoped) xdm.Sequence {
	var named xdm.Node
	if o.From.Exact {
		if named = r.Session.Document(o.From.Name); named == nil {
			xdm.Abort(store.NoDocument(o.From.Name))
		}
	}
	switch {
	case !r.scope.All:
		return r.candidates(o, r.Session.Dict().Root(), r.anchorsIn(o.From))
	case named != nil && len(o.Selector.Steps) == 0:
		return xdm.Sequence{named}
	case named != nil:
		return named.(*stored.Node).Select(o.Selector, nil)
	case len(o.Selector.Steps) == 0:
		return r.Session.Collection(o.From.Name)
	}
	return r.Session.Roots(o.From.Name).Select(o.Selector, nil)
}

func (r *Run) document(did int64) *stored.Node {
	return r.Session.NewGroup().Node(stored.Ref{Did: did})
}

func (r *Run) anchorsIn(docs Documents) Anchors {
	if docs == (Documents{}) {
		return r.scope.Anchors
	}
	for _, a := range r.scope.Anchors {
		r.document(a.Did) // so that one statement fetches all the names
	}
	return slices.DeleteFunc(slices.Clone(r.scope.Anchors), func(a Anchor) bool { return !docs.Has(r.document(a.Did).DocumentURI()) })
}

type candidateKey struct {
	op   *Scoped
	from paths.ID
}

func (r *Run) below(o *Scoped, n *stored.Node) xdm.Sequence {
	if r.scope.All {
		return n.Select(o.Selector, nil)
	}
	key := candidateKey{o, n.Path().ID}
	all, known := r.found[key]
	if !known {
		all = r.candidates(o, n.Path(), r.scope.Anchors)
		r.found[key] = all
	}
	position := func(p Place) int {
		i, _ := slices.BinarySearchFunc(all, p, func(item xdm.Item, p Place) int { return placeOf(item).Compare(p) })
		return i
	}
	at := placeOf(n)
	return slices.Clip(all[position(at):position(Place{at.Did, eid.End(at.Eid)})])
}

// candidates returns, in document order, the nodes in or above the scope that the steps reach from any
// node on a path. Those above are known from the anchors' Eids, and one statement finds the others.
func (r *Run) candidates(o *Scoped, from *paths.Path, anchors Anchors) (nodes xdm.Sequence) {
	dict, group := r.Session.Dict(), r.Session.NewGroup()
	targets, wanted := dict.Resolve(from, o.Selector.Steps), map[paths.ID]bool{}
	for _, t := range targets {
		wanted[t.ID] = true
	}
	var ranges []stored.Ref
	under, seen := map[paths.ID][]*paths.Path{}, map[Place]bool{}
	for _, a := range anchors {
		known := a.Path
		if known == nil {
			known = a.Parent
		}
		if known == nil {
			if known = dict.Root(); wanted[known.ID] && r.document(a.Did).DocumentURI() == "" {
				continue // the document was removed
			}
			a.Path = known
		}
		for p := known; p != nil && (!o.Owner || p == a.Path); p = p.Parent {
			if at := (Place{a.Did, eid.Ancestor(a.Eid, p.Depth)}); wanted[p.ID] && !seen[at] {
				seen[at], nodes = true, append(nodes, group.Node(stored.Ref{Did: at.Did, Eid: at.Eid, Path: p.ID}))
			}
		}
		if a.Point {
			continue
		}
		if _, ok := under[known.ID]; !ok {
			under[known.ID] = slices.DeleteFunc(slices.Clone(targets), func(t *paths.Path) bool {
				return t.Depth <= known.Depth || t.Ancestor(known.Depth).ID != known.ID
			})
		}
		for _, t := range under[known.ID] {
			ranges = append(ranges, stored.Ref{Did: a.Did, Eid: a.Eid, Path: t.ID})
		}
	}
	for _, n := range group.Within(ranges) {
		nodes = append(nodes, n)
	}
	return eval.DocumentOrder(nodes)
}

// Keep passes on those of its operand's nodes that Scoped would. It follows a step that counts positions,
// and so has to see the nodes outside the scope too.
type Keep struct{ Owner bool }

// Footprint implements footprint.Operator.
func (o *Keep) Footprint(a *footprint.Analysis, operands []footprint.Value) footprint.Value {
	return a.Bind(operands[0], o.Owner)
}

// Compile implements eval.Operator.
func (o *Keep) Compile(site *eval.Site) *eval.Code {
	from := site.Operands[0]
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value {
		scope, nodes := runOf(f).scope, from.Eval(f)
		if scope.All {
			return nodes
		}
		return eval.Of(slices.DeleteFunc(slices.Clone(nodes.Seq()), func(item xdm.Item) bool {
			if o.Owner {
				return !scope.Anchors.Cover(placeOf(item))
			}
			return !scope.Anchors.Overlap(placeOf(item))
		}))
	}}
}
