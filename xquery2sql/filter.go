package xquery2sql

import (
	"math"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
)

// A branch that needs more than this is left to the evaluator.
const (
	maxBranches      = 32
	maxBranchPaths   = 64
	maxBranchValues  = 8
	maxIndexedValues = 1024
)

// twig translates the branches of a pattern. A nil condition is one that every node meets.
type twig struct {
	d        sqldb.Dialect
	dict     *paths.Dict
	operands []xdm.Operand
	branches int
}

func conjuncts(dst []*xdm.Filter, f *xdm.Filter) []*xdm.Filter {
	if f == nil {
		return dst
	}
	if f.Op != xdm.All {
		return append(dst, f)
	}
	for _, part := range f.Parts {
		dst = conjuncts(dst, part)
	}
	return dst
}

// leaves returns the paths whose rows decide a branch below a target. For a text that is its element's
// row. known is false when no row tells.
func (t *twig) leaves(target *paths.Path, f *xdm.Filter) (leaves []*paths.Path, known bool) {
	leaves = t.dict.Resolve(target, f.Steps)
	for i, leaf := range leaves {
		if leaf.Kind == xdm.TextNode {
			leaves[i] = leaf.Parent
		} else if !leaf.HasRow() {
			return nil, false
		}
	}
	return paths.Set(leaves), true
}

// possible intersects the branches on the dictionary, and returns the targets below which all can occur.
func (t *twig) possible(targets []*paths.Path, f *xdm.Filter) []*paths.Path {
	if f == nil {
		return targets
	}
	return slices.DeleteFunc(slices.Clone(targets), func(target *paths.Path) bool { return !t.canHold(target, f) })
}

func (t *twig) canHold(target *paths.Path, f *xdm.Filter) bool {
	switch f.Op {
	case xdm.All:
		return !slices.ContainsFunc(f.Parts, func(part *xdm.Filter) bool { return !t.canHold(target, part) })
	case xdm.Any:
		return slices.ContainsFunc(f.Parts, func(part *xdm.Filter) bool { return t.canHold(target, part) })
	}
	return f.Op != xdm.Exists && t.operands[f.Operand].Unknown || len(t.dict.Resolve(target, f.Steps)) > 0
}

func (t *twig) indexed(f *xdm.Filter) bool {
	if f.Op != xdm.Equal {
		return false
	}
	operand := &t.operands[f.Operand]
	return !operand.Unknown && len(operand.Numbers) == 0 && len(operand.Strings) <= maxIndexedValues
}

// driver picks the branch to start from, or -1: an equality if there is one, else another comparison
// with nodes that are mostly leaves.
func (t *twig) driver(targets []*paths.Path, branches []*xdm.Filter) int {
	best, bestRank := -1, 0
	for i, f := range branches {
		if f.Op <= xdm.Exists {
			continue
		}
		rank := 1
		switch {
		case t.indexed(f):
			rank = 3
		case len(f.Steps) == 0 || f.Op == xdm.NotEqual || t.compare("h", f) == nil:
			continue
		case f.Op == xdm.Equal:
			rank = 2
		}
		for _, target := range targets {
			leaves, known := t.leaves(target, f)
			if !known || rank < 3 && !t.worthScanning(leaves) {
				rank = 0
			}
		}
		if rank > bestRank {
			best, bestRank = i, rank
		}
	}
	return best
}

// worthScanning reports whether vals can rule out nodes on these paths: not when they only ever hold elements.
func (t *twig) worthScanning(leaves []*paths.Path) bool {
	return len(leaves) == 0 || slices.ContainsFunc(leaves, t.dict.IsLeaf)
}

func (t *twig) all(targets []*paths.Path, parts []*xdm.Filter) sq.Sqlizer {
	var all sq.And
	for _, part := range parts {
		if c := t.condition(targets, part); c != nil {
			all = append(all, c)
		}
	}
	if all == nil {
		return nil
	}
	return all
}

// condition returns what a target's row, called n, must meet.
func (t *twig) condition(targets []*paths.Path, f *xdm.Filter) sq.Sqlizer {
	switch f.Op {
	case xdm.All:
		return t.all(targets, f.Parts)
	case xdm.Any:
		some := sq.Or{}
		for _, part := range f.Parts {
			c := t.condition(targets, part)
			if c == nil {
				return nil
			}
			some = append(some, c)
		}
		return some
	}
	if t.branches++; t.branches > maxBranches || f.Op != xdm.Exists && t.operands[f.Operand].Unknown {
		return nil
	}
	if len(f.Steps) == 0 {
		return t.compare("n", f)
	}
	var leaves []*paths.Path
	for _, target := range targets {
		below, known := t.leaves(target, f)
		if leaves = append(leaves, below...); !known || len(leaves) > maxBranchPaths {
			return nil
		}
	}
	if f.Op != xdm.Exists && !t.worthScanning(leaves) {
		return nil
	}
	ids := make([]int64, 0, len(leaves))
	for _, leaf := range paths.Set(leaves) {
		ids = append(ids, int64(leaf.ID))
	}
	// A scalar subquery, not EXISTS: PostgreSQL would be free to turn that into a join in another order.
	branch := sq.Select("1").From("elem_info b").Where(sq.Eq{"b.path": ids}).
		Where("b.did = n.did AND b.eid >= n.eid AND b.eid < " + t.d.Concat("n.eid", t.d.Bytes("\xff"))).
		Where(t.compare("b", f)).Limit(1)
	return sq.Expr("(?) IS NOT NULL", branch)
}

var operators = map[xdm.FilterOp]string{
	xdm.Equal: " = ?", xdm.NotEqual: " <> ?", xdm.Less: " < ?", xdm.LessOrEqual: " <= ?", xdm.Greater: " > ?", xdm.GreaterOrEqual: " >= ?",
}

// compare returns what a row must meet for its value to pass. A row that does not tell the whole value,
// or whose text is no number, always does.
func (t *twig) compare(alias string, f *xdm.Filter) sq.Sqlizer {
	if f.Op == xdm.Exists {
		return nil
	}
	operand, val := &t.operands[f.Operand], alias+".val"
	if operand.Unknown || len(operand.Strings)+len(operand.Numbers) > maxBranchValues ||
		slices.ContainsFunc(operand.Numbers, math.IsNaN) || len(operand.Numbers) > 0 && f.Op >= xdm.Contains {
		return nil
	}
	some := sq.Or{}
	for _, n := range operand.Numbers {
		some = append(some, sq.Expr(alias+".num"+operators[f.Op], n))
	}
	if len(operand.Numbers) > 0 {
		some = append(some, sq.Expr(alias+".num IS NULL"))
	}
	for _, s := range operand.Strings {
		switch {
		case f.Op < xdm.Contains:
			some = append(some, sq.Expr(val+operators[f.Op], sqldb.Blob(s)))
		case s == "":
			return nil
		case f.Op == xdm.Contains:
			some = append(some, sq.Expr(t.d.Position("?", val)+" > 0", sqldb.Blob(s)))
		default:
			some = append(some, sq.Expr(t.d.Position("?", val)+" = 1", sqldb.Blob(s)))
		}
	}
	if len(operand.Strings) > 0 {
		some = append(some, sq.Expr(t.d.Position(t.d.Bytes(block.Partial), val)+" > 0"))
	}
	return some
}
