package viewop

import (
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
)

// Driver says what owns a relation's entries.
type Driver uint8

// The drivers.
const (
	// ByNodes: stored nodes, which the expression binds by scoped steps.
	ByNodes Driver = iota
	// ByGroups: the buckets of other relations.
	ByGroups
	// Whole: nothing, so the expression is always evaluated in full.
	Whole
)

// Content says what a relation's entries hold.
type Content uint8

// The contents.
const (
	Items Content = iota
	// Nothing is for entries that are only counted.
	Nothing
	// Summands and Extremes are atomic values, of which each bucket keeps a tally.
	Summands
	Extremes
)

// Relation is a part of a view's index, and how it is computed. It reads only relations of a lower ID.
type Relation struct {
	ID      int
	Driver  Driver
	Content Content
	// Counted says that each bucket has a total.
	Counted bool
	Expr    syntax.Expr
	// Inputs are the relations whose buckets are the groups.
	Inputs []*Relation
	Probes []*Probe
	// Value is the stored nodes that the entries may refer to.
	Value footprint.Value
}

// Rel is the number of the relation's rows.
func (r *Relation) Rel() int { return 2 * r.ID }

// Links is the number of the rows that record which owner probed which bucket.
func (r *Relation) Links() int { return 2*r.ID + 1 }

// HasLinks reports whether there can be such rows.
func (r *Relation) HasLinks() bool {
	for _, p := range r.Probes {
		if p.Linked {
			return true
		}
	}
	return false
}
