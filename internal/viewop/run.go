package viewop

import (
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Run is the host of the operators during one refresh or read of a view. A relation must not change once
// it has been probed.
type Run struct {
	Session *stored.Session
	Index   *entry.Index
	Origin  *tree.Origin
	// Touches are the subtrees in which something changed that is read through an entry's references.
	Touches Anchors
	// Classes holds the entry.Class of each key of order by, and grows as they get their first values.
	Classes []byte
	// Stand, if set, is what every probe gives.
	Stand xdm.Item

	readers map[*Relation]*reader
	encoder entry.Encoder

	relation *Relation
	scope    *Scope
	found    map[candidateKey]xdm.Sequence
	out      Output
}

// Output is what a relation's expression gave for a scope. Each list is sorted.
type Output struct {
	Entries, Links []entry.Entry
	// Touched are those of the Entries that refer to one of the Touches.
	Touched []entry.Entry
}

func runOf(f *eval.Frame) *Run { return f.Host().(*Run) }

// Evaluate runs a relation's expression, which is the part of that number in a run whose Host is r.
func (r *Run) Evaluate(run *eval.Run, relation *Relation, scope *Scope) (Output, error) {
	r.relation, r.scope, r.found, r.out = relation, scope, map[candidateKey]xdm.Sequence{}, Output{}
	_, err := run.Part(relation.ID, eval.Focus{})
	return Output{entry.Sort(r.out.Entries), slices.Compact(entry.Sort(r.out.Links)), entry.Sort(r.out.Touched)}, err
}

// Decoder returns a decoder for the view's entries.
func (r *Run) Decoder() *entry.Decoder { return &entry.Decoder{Session: r.Session, Origin: r.Origin} }

func (r *Run) reader(relation *Relation) *reader {
	x := r.readers[relation]
	if x == nil {
		x = &reader{
			run: r, relation: relation, decoder: *r.Decoder(),
			buckets: map[string]*bucket{}, ends: map[string]*bucket{}, totals: map[string]entry.Total{},
		}
		if r.readers == nil {
			r.readers = map[*Relation]*reader{}
		}
		r.readers[relation] = x
	}
	return x
}

// Hold gives the run all of a relation that was just built, so that probes need no statement.
func (r *Run) Hold(relation *Relation, entries []entry.Entry, totals map[string]entry.Total) {
	x := r.reader(relation)
	x.held, x.allBuckets, x.totals, x.allTotals = entries, true, totals, true
}

// Bucket gives the names of the buckets that its Columns select, as strings.
type Bucket struct {
	atomizing
	Columns []Column
}

// Compile implements eval.Operator.
func (o *Bucket) Compile(site *eval.Site) *eval.Code {
	at, operands := site.Node.Pos, site.Operands
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		var names xdm.Sequence
		for _, name := range buckets(f, at, o.Columns, operands) {
			names = append(names, xdm.String(name))
		}
		return eval.Of(names)
	}}
}

// atomizing is the footprint of an operator that makes atomic values out of its operands'.
type atomizing struct{}

// Footprint implements footprint.Operator.
func (atomizing) Footprint(a *footprint.Analysis, operands []footprint.Value) footprint.Value {
	for _, v := range operands {
		a.Atomize(v)
	}
	return nil
}
