package xquery2sql

import (
	"cmp"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Pattern is a tree pattern whose spine has been resolved against the path dictionary.
type Pattern struct {
	// Did and Eid give the subtree to look in. With a Did of 0 it is every document whose name has the Prefix.
	Did         int64
	Eid, Prefix string
	// From and To, unless empty, narrow the subtree to the Eids with From <= Eid < To.
	From, To string
	// Targets are the paths of the wanted nodes, and Hints narrow them.
	Targets  []*paths.Path
	Hints    *xdm.Selector
	Operands []xdm.Operand
}

// Select selects the nodes of a pattern whose targets have rows. A pattern that cannot match needs no
// statement. With lifted, the packed Eids are those of nodes at or below the wanted ones, which the
// path's depth gives, and no vals follow them.
func Select(d sqldb.Dialect, dict *paths.Dict, p *Pattern) (statements []sqldb.Statement, lifted bool) {
	twig := &twig{d: d, dict: dict, operands: p.Operands}
	targets := twig.possible(p.Targets, p.Hints.Filter)
	if len(targets) == 0 {
		return nil, false
	}
	branches := conjuncts(nil, p.Hints.Filter)
	if i := twig.driver(targets, branches); i >= 0 {
		driver := branches[i]
		branches[i] = branches[len(branches)-1]
		return twig.fromLeaves(p, targets, driver, twig.all(targets, branches[:len(branches)-1])), true
	}
	return twig.fromTargets(p, targets, twig.all(targets, branches)), false
}

// Indexed reports whether Select would start in the value index.
func Indexed(dict *paths.Dict, p *Pattern) bool {
	twig := &twig{dict: dict, operands: p.Operands}
	branches := slices.DeleteFunc(conjuncts(nil, p.Hints.Filter), func(f *xdm.Filter) bool { return !twig.indexed(f) })
	return twig.driver(p.Targets, branches) >= 0
}

// fromTargets scans the target paths and tests each node.
func (t *twig) fromTargets(p *Pattern, targets []*paths.Path, condition sq.Sqlizer) []sqldb.Statement {
	makeQuery := func() sq.Sqlizer {
		nodes := sq.Select().From("elem_info n").Where("n.path = k.path AND n.did = k.did").Where(condition)
		outer := sq.Select("k.path", "k.did")
		if p.Did != 0 {
			nodes = sq.Select().From("elem_info n").Where(inRange).Where(condition)
			outer = sq.Select("l.path", "l.did").From(listMark).Where("l.path IS NOT NULL")
		} else {
			outer = p.inDocuments(t.d, outer.From(listMark).CrossJoin("elem_count k").Where("k.path = l.path"), "k")
			if n, _ := p.limit(); n > 0 && !t.d.Sharded() {
				outer = outer.Where(p.nearEnd(t.d))
			}
		}
		if n, order := p.limit(); n > 0 {
			nodes = sq.Select().FromSelect(nodes.Columns("n.eid", "n.val").OrderBy(order).Suffix("LIMIT ?", n), "n")
		}
		return outer.Column(subquery(nodes.Column(packed(t.d, "n.eid", "n.val"))))
	}
	n, _ := p.limit()
	switch plain := condition == nil && n == 0; {
	case plain && p.Did != 0:
		return Scan(t.d, p.list(targets))
	case plain && p.Prefix == "":
		return once(t.d, "paths", makeQuery).each(t.d, p.list(targets))
	}
	return build(makeQuery()).each(t.d, p.list(targets))
}

// fromLeaves starts at the nodes that pass the driving comparison, through the value index if it is an
// equality, and tests the other branches on the target above each.
func (t *twig) fromLeaves(p *Pattern, targets []*paths.Path, driver *xdm.Filter, others sq.Sqlizer) []sqldb.Statement {
	rows := sqldb.NewList("target int", "leaf int", "val blob")
	indexed := t.indexed(driver)
	for _, target := range targets {
		leaves, _ := t.leaves(target, driver)
		for _, leaf := range leaves {
			vals := []string{""}
			if indexed {
				vals = candidateVals(t.operands[driver.Operand].Strings, !t.dict.IsLeaf(leaf))
			}
			for _, val := range vals {
				rows.Int(int64(target.ID)).Int(int64(leaf.ID)).String(val)
			}
		}
	}
	makeQuery := func() sq.Sqlizer {
		hits := sq.Select("l.target", "h.did", t.d.Pack("h.eid")).
			From(listMark).CrossJoin("elem_info h").Where("h.path = l.leaf").GroupBy("l.target", "h.did")
		if indexed {
			hits = hits.Where("h.val = l.val")
		} else {
			hits = hits.Where(t.compare("h", driver))
		}
		if p.Did != 0 {
			hits = hits.Where("h.did = ? AND h.eid >= ? AND h.eid < ?", p.Did, sqldb.Blob(p.low()), sqldb.Blob(p.high()))
		}
		if others != nil {
			// Nodes on one path do not nest, so the last target that starts before a hit contains it.
			target := sq.Select().Column(sq.Expr("CASE WHEN ? THEN 1 ELSE 0 END", others)).From("elem_info n").
				Where("n.path = l.target AND n.did = h.did AND n.eid <= h.eid").OrderBy("n.eid DESC").Limit(1)
			hits = hits.Where(sq.Expr("(?) = 1", target))
		}
		return p.inDocuments(t.d, hits, "h")
	}
	if indexed && others == nil && p.Did == 0 && p.Prefix == "" {
		return once(t.d, "lookup", makeQuery).each(t.d, rows)
	}
	return build(makeQuery()).each(t.d, rows)
}

// candidateVals returns every val that a node whose string value is one of texts can have.
func candidateVals(texts []string, mixed bool) (vals []string) {
	for _, text := range texts {
		if len(text) <= block.MaxVal {
			vals = append(vals, text)
		}
		vals = append(vals, text[:min(len(text), block.MaxVal)]+block.Partial)
	}
	if mixed {
		vals = append(vals, block.Partial)
	}
	return vals
}

// Count gives rows of a path and how many nodes are on it. Within one subtree it counts in elem_info,
// and otherwise, as for a whole document, it adds up elem_count.
func Count(d sqldb.Dialect, p *Pattern) []sqldb.Statement {
	if p.Eid != "" {
		return once(d, "count", func() sq.Sqlizer {
			return sq.Select("l.path").Column(subquery(sq.Select("count(*)").From("elem_info n").Where(inRange))).
				From(listMark).Where("l.path IS NOT NULL")
		}).each(d, p.list(p.Targets))
	}
	makeQuery := func() sq.Sqlizer {
		if d.Sharded() && p.Did == 0 {
			sums := sq.Select("l.path", "CAST(sum(k.n) AS bigint)").From(listMark).CrossJoin("elem_count k")
			return p.inDocuments(d, sums.Where("k.path = l.path").GroupBy("l.path"), "k")
		}
		sum := sq.Select("CAST(sum(k.n) AS bigint)").From("elem_count k").Where("k.path = l.path")
		if p.Did != 0 {
			sum = sum.Where("k.did = l.did")
		}
		return sq.Select("l.path").Column(subquery(p.inDocuments(d, sum, "k"))).From(listMark).Where("l.path IS NOT NULL")
	}
	switch {
	case p.Did != 0:
		return once(d, "count in one", makeQuery).each(d, p.list(p.Targets))
	case p.Prefix == "":
		return once(d, "count in all", makeQuery).each(d, p.list(p.Targets))
	}
	return build(makeQuery()).each(d, p.list(p.Targets))
}

func (p *Pattern) low() string  { return cmp.Or(p.From, p.Eid) }
func (p *Pattern) high() string { return cmp.Or(p.To, eid.End(p.Eid)) }

func (p *Pattern) limit() (n int64, order string) {
	if p.Hints.Last > 0 {
		return int64(p.Hints.Last), "n.eid DESC"
	}
	return int64(p.Hints.First), "n.eid"
}

// nearEnd keeps, of the documents that use a path, as many from the wanted end as nodes are wanted.
func (p *Pattern) nearEnd(d sqldb.Dialect) sq.Sqlizer {
	n, _ := p.limit()
	users := p.inDocuments(d, sq.Select("e.did").From("elem_count e").Where("e.path = l.path"), "e")
	if p.Hints.Last > 0 {
		return sq.Expr("k.did >= coalesce((?), 0)", users.OrderBy("e.did DESC").Suffix("LIMIT 1 OFFSET ?", n-1))
	}
	return sq.Expr("k.did <= coalesce((?), 9223372036854775807)", users.OrderBy("e.did").Suffix("LIMIT 1 OFFSET ?", n-1))
}

// list returns the targets, with the range to look in if there is one.
func (p *Pattern) list(targets []*paths.Path) *sqldb.List {
	rows := sqldb.NewList("path int")
	if p.Did != 0 {
		rows = sqldb.NewList("path int", "did bigint", "lo blob", "hi blob")
	}
	for _, target := range targets {
		if rows.Int(int64(target.ID)); p.Did != 0 {
			rows.Int(p.Did).String(p.low()).String(p.high())
		}
	}
	return rows
}

func (p *Pattern) inDocuments(d sqldb.Dialect, b sq.SelectBuilder, alias string) sq.SelectBuilder {
	if p.Did != 0 || p.Prefix == "" {
		return b
	}
	in := store.InCollection(d, alias, p.Prefix)
	return b.Where(in.SQL, in.Args...)
}
