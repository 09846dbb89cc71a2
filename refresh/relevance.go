package refresh

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/viewop"
)

// relevance leads from paths to the reads of views. It is immutable, and good for one catalog and one dictionary.
type relevance struct {
	catalogStamp, pathStamp int64
	byPath                  [][]reader
}

type reader struct {
	view *view.Definition
	*footprint.Dependency
}

func newRelevance(tx *store.Tx, catalog *view.Catalog) *relevance {
	r := &relevance{tx.CatalogStamp, tx.PathStamp, make([][]reader, tx.Dict.Next())}
	for _, d := range catalog.Views {
		if c := d.Compiled(); c.Err == nil {
			c.Footprint().Resolve(tx.Dict, func(dependency *footprint.Dependency, on []*paths.Path) {
				for _, p := range on {
					r.byPath[p.ID] = append(r.byPath[p.ID], reader{d, dependency})
				}
			})
		}
	}
	return r
}

// impact is what a transaction's changes mean to one view.
type impact struct {
	// scopes holds, by relation, the owners that read something which changed.
	scopes  map[int]*viewop.Scope
	touches viewop.Anchors
	// top says that something changed which is read when the view is.
	top bool
	// far says that a change reaches all the bindings of a document, or of the store.
	far bool
}

func (m *impact) scope(relation int) *viewop.Scope {
	if m.scopes[relation] == nil {
		m.scopes[relation] = &viewop.Scope{}
	}
	return m.scopes[relation]
}

// impacts returns the views that changes reach.
func (r *relevance) impacts(ctx context.Context, tx *store.Tx, changes []store.Change) (map[*view.Definition]*impact, error) {
	impacts, names := map[*view.Definition]*impact{}, documentNames{changes: changes}
	for _, c := range outermost(changes) {
		depth := eid.Depth(c.Eid)
		for _, path := range c.Paths {
			if int(path) >= len(r.byPath) {
				continue // a path that has since been dropped
			}
			for _, read := range r.byPath[path] {
				if read.Ignores(&c, depth) {
					continue
				}
				if reads, err := names.among(ctx, tx, c.Did, read.view.Compiled().Documents()); err != nil {
					return nil, err
				} else if !reads {
					continue
				}
				if impacts[read.view] == nil {
					impacts[read.view] = &impact{scopes: map[int]*viewop.Scope{}}
				}
				impacts[read.view].add(read.Dependency, &c, depth)
			}
		}
	}
	return impacts, nil
}

func (m *impact) add(d *footprint.Dependency, c *store.Change, depth int) {
	if m.far = m.far || d.Far && (depth > 0 || d.Depth == footprint.Everywhere); d.Touches {
		m.touches = appendAnchor(m.touches, viewop.Anchor{Place: viewop.Place{Did: c.Did, Eid: eid.Ancestor(c.Eid, d.Rise)}})
	}
	switch {
	case d.Relation == footprint.Top:
		m.top = true
	case d.Depth == footprint.Everywhere:
		m.scope(d.Relation).All = true
	default:
		a := viewop.Anchor{Place: viewop.Place{Did: c.Did, Eid: c.Eid}, Parent: c.Parent}
		if d.Depth < depth {
			a = viewop.Anchor{Place: viewop.Place{Did: c.Did, Eid: eid.Ancestor(c.Eid, d.Depth)}, Path: c.Parent.Ancestor(d.Depth), Point: d.Point}
		}
		scope := m.scope(d.Relation)
		scope.Anchors = appendAnchor(scope.Anchors, a)
	}
}

// appendAnchor leaves out an anchor that one of the last few repeats, as most of one change's do.
func appendAnchor(anchors viewop.Anchors, a viewop.Anchor) viewop.Anchors {
	const few = 4
	if slices.Contains(anchors[max(0, len(anchors)-few):], a) {
		return anchors
	}
	return append(anchors, a)
}

// outermost moves each change that lies within a subtree which came, went or was replaced up to the root
// of that subtree. So the ancestors of every change still exist, on the paths that it names.
func outermost(changes []store.Change) []store.Change {
	place := func(c store.Change) viewop.Place { return viewop.Place{Did: c.Did, Eid: c.Eid} }
	changes = slices.Clone(changes)
	slices.SortStableFunc(changes, func(a, b store.Change) int {
		order := place(a).Compare(place(b))
		switch {
		case order != 0 || a.HasValues == b.HasValues:
			return order
		case a.HasValues:
			return 1
		}
		return -1
	})
	var outer *store.Change
	for i := range changes {
		switch c := &changes[i]; {
		case outer != nil && place(*c).Within(place(*outer)):
			c.Eid, c.Parent, c.HasValues = outer.Eid, outer.Parent, false
		case !c.HasValues:
			outer = c
		}
	}
	return changes
}

// documentNames finds the names of the documents that changed, if a view reads only some.
type documentNames struct {
	changes []store.Change
	names   map[int64]string
}

func (n *documentNames) among(ctx context.Context, tx *store.Tx, did int64, read []viewop.Documents) (bool, error) {
	if slices.Contains(read, viewop.Documents{}) {
		return true, nil
	}
	if n.names == nil {
		n.names = map[int64]string{}
		// A document that came or went twice may have been removed, and its did given to another.
		dids, wholes := sqldb.NewList("did bigint"), map[int64]int{}
		for _, c := range n.changes {
			times := wholes[c.Did]
			if c.Eid == "" {
				times++
			}
			wholes[c.Did] = times
		}
		for did, times := range wholes {
			if times < 2 {
				dids.Int(did)
			}
		}
		err := dids.Chunks(func(part *sqldb.List) error {
			return tx.Query(ctx, sqldb.WithList(tx.Dialect, "SELECT d.did, d.name FROM {list} CROSS JOIN xvid_doc d WHERE d.did = l.did", part),
				func(r sqldb.Row) error {
					n.names[r.Int(0)] = r.String(1)
					return nil
				})
		})
		if err != nil {
			return false, err
		}
	}
	name := n.names[did]
	return name == "" || slices.ContainsFunc(read, func(d viewop.Documents) bool { return d.Has(name) }), nil
}
