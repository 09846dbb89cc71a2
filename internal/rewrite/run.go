package rewrite

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/tbitmap"
	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Run is the host of the operators during one run of a query.
type Run struct {
	// Visited counts the nodes that the operators have looked at in memory.
	Visited int64

	ctx     context.Context
	tx      *store.Tx
	session *stored.Session
	engine  *Engine
	request Request

	rows    map[*source]*view.Row
	indexes map[*reading]*tbitmap.Index
}

func runOf(f *eval.Frame) *Run { return f.Host().(*Run) }

func (r *Run) row(s *source) *view.Row {
	if r.rows[s] == nil {
		if r.rows == nil {
			r.rows = map[*source]*view.Row{}
		}
		r.rows[s] = must(view.FindRow(r.ctx, r.tx, s.Name))
	}
	return r.rows[s]
}

// reading is a view with values for its parameters.
type reading struct {
	*source
	// Instance is zero for a view that is read as it is, with the query's own variables.
	pattern.Instance
	// indexEntries is the size that its index had when it was ranked, and items a guess at its result's.
	indexEntries int64
	items        float64
}

// obstacle returns what keeps a view from being read, or "".
func (v *reading) obstacle(row *view.Row) string {
	switch c := v.Compiled(); {
	case row.Fault != "":
		return "it has no index until the documents change: " + row.Fault
	case !row.Usable(c):
		return "its index is yet to be built again"
	case v.Pattern != nil && v.framed && !c.Plan.Framed:
		return "its index holds the element around the nodes, and not the nodes"
	}
	return ""
}

func (r *Run) variables(v *reading) map[xdm.Name]xdm.Sequence {
	if v.Pattern == nil {
		return r.request.Variables
	}
	variables := make(map[xdm.Name]xdm.Sequence, len(v.Arguments))
	for _, a := range v.Arguments {
		if variables[nameOf(a.Parameter)] = (xdm.Sequence{xdm.Untyped(a.Text)}); a.Var != nil {
			variables[nameOf(a.Parameter)] = r.request.Variables[nameOf(a.Var)]
		}
	}
	return variables
}

// read returns a view's result or, of a framed pattern, the nodes within it.
func (r *Run) read(v *reading, session *stored.Session) (items xdm.Sequence) {
	plan := v.Compiled().Plan
	run, host, err := r.engine.views.Start(r.ctx, r.tx, session, v.Definition, r.variables(v))
	check(err)
	defer func() {
		r.session.Statements, r.session.Rows = r.session.Statements+host.Index.Statements, r.session.Rows+host.Index.Rows
	}()
	if v.Pattern == nil || !v.framed {
		return must(run.Part(plan.TopPart(), eval.Focus{}))
	}
	for _, bucket := range must(run.Part(plan.BucketPart(), eval.Focus{})) {
		entries := must(host.Index.Read(&entry.Page{Rel: plan.Output.Rel(), Bucket: string(bucket.(xdm.String))}))
		items = append(items, host.Decoder().Items(entries)...)
	}
	return items
}

func (r *Run) cacheKey(v *reading, what string) cacheKey {
	key, variables := cacheKey{vid: v.Vid, what: what}, r.variables(v)
	for _, a := range v.Arguments {
		key.arguments += strconv.Quote(variables[nameOf(a.Parameter)][0].(xdm.Atomic).String())
	}
	return key
}

// derive returns what build makes of a view, from the cache if it can.
func derive[T any](r *Run, v *reading, what string, build func() (value T, bytes int)) T {
	key := r.cacheKey(v, what)
	d := r.engine.cache.get(key, r.row(v.source).Stamp)
	if d.value == nil {
		d.value, d.bytes = build()
		r.engine.cache.put(key, d)
	}
	return d.value.(T)
}

// nodes returns the distinct nodes of a pattern view, in document order. The caller must not change them.
func (r *Run) nodes(v *reading) []twigjoin.Element {
	return derive(r, v, "nodes", func() ([]twigjoin.Element, int) {
		items := r.read(v, r.session)
		nodes := make([]twigjoin.Element, len(items))
		for i, item := range items {
			n, ok := item.(*stored.Node)
			if !ok {
				xdm.Abort(entry.ErrDamaged)
			}
			if nodes[i] = elementOf(n); r.engine.cache != nil { // the Eid may be a part of a far longer string
				nodes[i].Eid = strings.Clone(nodes[i].Eid)
			}
		}
		return twigjoin.Distinct(nodes), elementBytes(nodes)
	})
}

func elementBytes(all []twigjoin.Element) int {
	n := len(all) * int(unsafe.Sizeof(twigjoin.Element{}))
	for i := range all {
		n += len(all[i].Eid) + 8
	}
	return n
}

func elementOf(n *stored.Node) twigjoin.Element {
	ref := n.Ref()
	return twigjoin.Element{Did: ref.Did, Eid: ref.Eid, Path: n.Path()}
}

func refOf(e *twigjoin.Element) stored.Ref {
	return stored.Ref{Did: e.Did, Eid: e.Eid, Path: e.Path.ID}
}

// cohort returns the nodes at some places as one cohort.
func (r *Run) cohort(f *eval.Frame, places []int32, node func(g *stored.Group, place int32) *stored.Node) xdm.Sequence {
	const nodeBytes = 112
	f.Charge(nodeBytes * len(places))
	group, nodes := r.session.NewGroup(), make(xdm.Sequence, len(places))
	for i, place := range places {
		nodes[i] = node(group, place)
	}
	return nodes
}

// passing narrows places, in place, to those whose nodes pass a predicate.
func passing(f *eval.Frame, predicate *eval.Code, places []int32, nodes xdm.Sequence) ([]int32, xdm.Sequence) {
	kept, at := predicate.Filter(f, nodes), 0
	for i, n := range nodes {
		if at < len(kept) && kept[at] == n {
			places[at] = places[i]
			at++
		}
	}
	return places[:at], kept
}

// onlyNumbers reports whether every node on some paths has a number as its value.
func (r *Run) onlyNumbers(on []*paths.Path) bool {
	if len(on) == 0 {
		return true
	}
	list, only := sqldb.NewList("path int"), true
	for _, p := range on {
		list.Int(int64(p.ID))
	}
	const text = "SELECT 1 FROM {list} CROSS JOIN elem_info n WHERE n.path = l.path AND n.num IS NULL LIMIT 1"
	check(list.Chunks(func(part *sqldb.List) error {
		return r.session.Query(sqldb.WithList(r.tx.Dialect, text, part), func(sqldb.Row) error {
			only = false
			return nil
		})
	}))
	return only
}

// documents tells the documents of a query's source. Its zero value has them all.
type documents struct {
	some bool
	dids []int64
}

// documentsOf evaluates the first operand of an operator, unless that stands for all the documents.
func documentsOf(f *eval.Frame, source pattern.Source, operand *eval.Code) (d documents) {
	if d.some = source != (pattern.Source{}); d.some {
		for _, doc := range operand.Eval(f).Seq() {
			d.dids = append(d.dids, doc.(*stored.Node).Ref().Did)
		}
	}
	return d
}

func (d documents) has(did int64) bool {
	_, found := slices.BinarySearch(d.dids, did)
	return found || !d.some
}
