package refresh

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/viewplan"
	"github.com/xvid-db/xvid/internal/xdm"
)

// pass is one refresh of one view.
type pass struct {
	plan *viewplan.Plan
	run  *eval.Run
	host *viewop.Run
	// deltas holds what has happened to each relation so far, by ID.
	deltas []delta
	// recomputed says that all of a relation was evaluated, or all that one document has of it.
	recomputed bool
}

// delta is a change to a relation. Each list is sorted.
type delta struct {
	removed, added, touched []entry.Entry
}

func (d *delta) buckets() (names []string) {
	for _, list := range [][]entry.Entry{d.removed, d.added, d.touched} {
		for i := range list {
			if i == 0 || list[i].Bucket != list[i-1].Bucket {
				names = append(names, list[i].Bucket)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (d *delta) empty() bool { return len(d.removed)+len(d.added)+len(d.touched) == 0 }

func (r *Refresher) newPass(ctx context.Context, tx *store.Tx, d *view.Definition) (*pass, error) {
	run, host, err := r.engine.Start(ctx, tx, stored.NewSession(ctx, tx), d, nil)
	plan := d.Compiled().Plan
	return &pass{plan: plan, run: run, host: host, deltas: make([]delta, len(plan.Relations))}, err
}

func (r *Refresher) buildQuery(ctx context.Context, tx *store.Tx, d *view.Definition) (outcome, error) {
	p, err := r.newPass(ctx, tx, d)
	if err != nil {
		return outcome{}, err
	}
	err = p.build()
	return p.outcome(), err
}

func (r *Refresher) followQuery(ctx context.Context, tx *store.Tx, d *view.Definition, classes []byte, m *impact) (o outcome, err error) {
	p, err := r.newPass(ctx, tx, d)
	if err != nil {
		return o, err
	}
	p.host.Classes = slices.Clone(classes)
	if err := p.follow(m); err != nil {
		return o, err
	}
	o = p.outcome()
	o.changed, o.edits, err = p.resultChange(m)
	return o, err
}

func (p *pass) outcome() outcome {
	return outcome{recomputed: p.recomputed, entries: p.host.Index.Entries, bytes: p.host.Index.Bytes, classes: p.host.Classes}
}

// evaluateAll computes every relation from the documents alone, and passes each to keep.
func (p *pass) evaluateAll(keep func(*viewop.Relation, viewop.Output, map[string]entry.Total) error) error {
	for _, relation := range p.plan.Relations {
		out, err := p.host.Evaluate(p.run, relation, &viewop.Scope{All: true})
		if err != nil {
			return err
		}
		var totals map[string]entry.Total
		if relation.Counted {
			if totals, err = p.host.Totals(relation, nil, out.Entries, true); err != nil {
				return err
			}
		}
		if err := keep(relation, out, totals); err != nil {
			return err
		}
		p.host.Hold(relation, out.Entries, totals)
	}
	return nil
}

// follow brings the relations up to date, each after those that it reads.
func (p *pass) follow(m *impact) (err error) {
	defer xdm.Recover(&err)
	p.host.Touches, p.recomputed = m.touches.Settled(), m.far
	for _, relation := range p.plan.Relations {
		scope := m.scope(relation.ID)
		if err := p.widen(relation, scope); err != nil {
			return err
		}
		if scope.Empty() {
			continue
		}
		out, err := p.host.Evaluate(p.run, relation, scope)
		if err != nil {
			return err
		}
		if err := p.install(relation, scope, out); err != nil {
			return err
		}
	}
	return nil
}

// widen adds to a scope the owners that read buckets which have changed.
func (p *pass) widen(relation *viewop.Relation, scope *viewop.Scope) error {
	for _, input := range relation.Inputs {
		scope.Groups = append(scope.Groups, p.deltas[input.ID].buckets()...)
	}
	var links []string
	for _, probe := range relation.Probes {
		switch d := &p.deltas[probe.Relation.ID]; {
		case d.empty():
		case probe.OfGroup():
			scope.Groups = append(scope.Groups, d.buckets()...)
		case probe.Linked:
			p.recomputed = p.recomputed || probe.Wide()
			for _, name := range d.buckets() {
				links = append(links, viewop.LinkBucket(probe.Relation, name))
			}
		default:
			scope.All = true
		}
	}
	if scope.All {
		p.recomputed = p.recomputed || relation.Driver != viewop.Whole
		return nil
	}
	slices.Sort(links)
	found, err := p.host.Index.Buckets(relation.Links(), slices.Compact(links))
	if err != nil {
		return err
	}
	for _, link := range found {
		if relation.Driver == viewop.ByGroups {
			scope.Groups = append(scope.Groups, link.Owner)
			continue
		}
		anchor, err := p.ownerOf(link)
		if err != nil {
			return err
		}
		scope.Anchors = append(scope.Anchors, anchor)
	}
	slices.Sort(scope.Groups)
	scope.Groups, scope.Anchors = slices.Compact(scope.Groups), scope.Anchors.Settled()
	return nil
}

// ownerOf returns the node that owns a link. If it is gone, the anchor of its removal covers it.
func (p *pass) ownerOf(link entry.Entry) (viewop.Anchor, error) {
	did, eid, whole := entry.CutOrdinal(link.Owner)
	id, _, alsoWhole := entry.CutOrdinal(link.Payload)
	if path := p.host.Session.Dict().Get(paths.ID(id)); whole && alsoWhole && path != nil {
		return viewop.Anchor{Place: viewop.Place{Did: did, Eid: eid}, Path: path, Point: true}, nil
	}
	return viewop.Anchor{}, entry.ErrDamaged
}
