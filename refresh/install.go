package refresh

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/viewop"
)

// build fills an index that is empty.
func (p *pass) build() error {
	index := p.host.Index
	return p.evaluateAll(func(relation *viewop.Relation, out viewop.Output, totals map[string]entry.Total) error {
		if err := index.Install(relation.Rel(), nil, out.Entries); err != nil {
			return err
		}
		if err := index.Install(relation.Links(), nil, out.Links); err != nil {
			return err
		}
		return index.AddTotals(relation.Rel(), totals)
	})
}

// install puts what a relation's expression gave in the place of what the scope's owners had.
func (p *pass) install(relation *viewop.Relation, scope *viewop.Scope, out viewop.Output) (err error) {
	d := &p.deltas[relation.ID]
	if d.removed, d.added, err = p.replace(relation.Rel(), scope, out.Entries); err != nil {
		return err
	}
	if d.touched = out.Touched; relation.HasLinks() {
		if _, _, err := p.replace(relation.Links(), scope, out.Links); err != nil {
			return err
		}
	}
	if !relation.Counted || len(d.removed)+len(d.added) == 0 {
		return nil
	}
	totals, err := p.host.Totals(relation, d.removed, d.added, false)
	if err != nil {
		return err
	}
	return p.host.Index.AddTotals(relation.Rel(), totals)
}

func (p *pass) replace(rel int, scope *viewop.Scope, now []entry.Entry) (removed, added []entry.Entry, err error) {
	var before []entry.Entry
	if scope.All {
		before, _, err = p.host.Index.All(rel, 0)
	} else {
		before, err = p.host.Index.Owned(rel, scope.Ranges())
	}
	if err != nil {
		return nil, nil, err
	}
	removed, added = entry.Diff(before, now)
	return removed, added, p.host.Index.Install(rel, removed, added)
}

// maxTagged is the most edits whose items are tagged for the change log.
const maxTagged = 256

// resultChange reports whether the view's result may have changed, and how, if that is known and not too much to log.
func (p *pass) resultChange(m *impact) (changed bool, edits []view.Edit, err error) {
	if p.plan.Output == nil {
		return m.top || slices.ContainsFunc(p.plan.Probes, func(o *viewop.Probe) bool { return !p.deltas[o.Relation.ID].empty() }), nil, nil
	}
	edits = p.deltas[p.plan.Output.ID].edits()
	room := view.MaxDelta
	for i := range edits {
		room -= edits[i].Size()
	}
	switch {
	case room <= 0:
		return true, nil, nil
	case len(edits) <= maxTagged:
		err = view.Tag(p.host.Session, p.plan.Origin, edits, room)
	}
	return len(edits) > 0, edits, err
}

// edits returns, in order, what a delta does to the items. An entry that only has another owner is left out.
func (d *delta) edits() []view.Edit {
	type key struct{ bucket, sort string }
	edits, removed := map[key]view.Edit{}, map[key]string{}
	for _, e := range d.removed {
		k := key{e.Bucket, e.Sort}
		edits[k], removed[k] = view.Edit{Op: view.Removed, Bucket: e.Bucket, Sort: e.Sort}, e.Payload
	}
	for _, e := range d.added {
		k := key{e.Bucket, e.Sort}
		switch payload, stays := removed[k]; {
		case !stays:
			edits[k] = view.Edit{Op: view.Inserted, Bucket: e.Bucket, Sort: e.Sort, Payload: e.Payload}
		case payload != e.Payload:
			edits[k] = view.Edit{Op: view.Changed, Bucket: e.Bucket, Sort: e.Sort, Payload: e.Payload}
		default:
			delete(edits, k)
		}
	}
	for _, e := range d.touched {
		if _, edited := edits[key{e.Bucket, e.Sort}]; !edited {
			edits[key{e.Bucket, e.Sort}] = view.Edit{Op: view.Changed, Bucket: e.Bucket, Sort: e.Sort, Payload: e.Payload}
		}
	}
	list := make([]view.Edit, 0, len(edits))
	for _, e := range edits {
		list = append(list, e)
	}
	slices.SortFunc(list, func(a, b view.Edit) int {
		if a.Bucket != b.Bucket {
			return strings.Compare(a.Bucket, b.Bucket)
		}
		return strings.Compare(a.Sort, b.Sort)
	})
	return list
}
