package xquery2sql

import (
	"strings"
	"sync"

	sq "github.com/Masterminds/squirrel"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// listMark stands where a statement's list goes. Values that are bound before it come first in the text.
const listMark = "{list}"

// template is a statement that lacks its list.
type template sqldb.Statement

func build(b sq.Sqlizer) template {
	text, args, err := b.ToSql()
	if err != nil {
		panic("xquery2sql: " + err.Error()) // only a builder without columns fails
	}
	return template{text, args}
}

func (t template) with(d sqldb.Dialect, rows *sqldb.List, more ...any) sqldb.Statement {
	list := d.List("l", rows)
	head, tail, _ := strings.Cut(t.SQL, listMark)
	before := strings.Count(head, "?")
	args := make([]any, 0, len(t.Args)+len(list.Args)+len(more))
	args = append(append(append(append(args, t.Args[:before]...), list.Args...), t.Args[before:]...), more...)
	return sqldb.Statement{SQL: head + list.SQL + tail, Args: args}
}

// each returns one statement for each run of rows that a statement can take.
func (t template) each(d sqldb.Dialect, rows *sqldb.List) (all []sqldb.Statement) {
	_ = rows.Chunks(func(part *sqldb.List) error {
		all = append(all, t.with(d, part))
		return nil
	})
	return all
}

// fixed keeps the templates that depend on nothing but the dialect: squirrel takes longer to build one
// than SQLite to run it.
var fixed sync.Map

func once(d sqldb.Dialect, name string, make func() sq.Sqlizer) template {
	type key struct {
		dialect sqldb.Dialect
		name    string
	}
	t, ok := fixed.Load(key{d, name})
	if !ok {
		t, _ = fixed.LoadOrStore(key{d, name}, build(make()))
	}
	return t.(template)
}

// packed has an aggregate for each column, because joining the two in every row costs a third of a scan.
// The aggregates of one query are fed the same rows in the same order.
func packed(d sqldb.Dialect, eid, val string) string {
	return d.Pack(eid) + " || " + d.Bytes("\x00\x00") + " || " + d.Pack(val)
}

func subquery(b sq.Sqlizer) sq.Sqlizer { return sq.Expr("(?)", b) }

const inRange = "n.path = l.path AND n.did = l.did AND n.eid >= l.lo AND n.eid < l.hi"

// Scan selects the nodes in ranges, a list of path, did, lo and hi: those with lo <= Eid < hi.
func Scan(d sqldb.Dialect, ranges *sqldb.List) []sqldb.Statement {
	return once(d, "scan", func() sq.Sqlizer {
		nodes := sq.Select(packed(d, "n.eid", "n.val")).From("elem_info n").Where(inRange)
		return sq.Select("l.path", "l.did").Column(subquery(nodes)).From(listMark).Where("l.path IS NOT NULL")
	}).each(d, ranges)
}

// CountBlocks counts, up to limit, the blocks that start within ranges, a list of did, lo and hi.
func CountBlocks(d sqldb.Dialect, ranges *sqldb.List, limit int) sqldb.Statement {
	return once(d, "count blocks", func() sq.Sqlizer {
		blocks := sq.Select("1").From(listMark).CrossJoin("elem_content c").Where("c.did = l.did AND c.eid >= l.lo AND c.eid < l.hi")
		return sq.Select("count(*)").FromSelect(blocks.Suffix("LIMIT ?"), "b")
	}).with(d, ranges, int64(limit))
}

// Content selects did, Eid and data of up to limit blocks that overlap ranges, a list of did, lo and hi,
// and hold a node no deeper than depth. Without a list, the ranges are in elem_materialization. A block
// may come more than once. The blocks of a list of one come in order.
func Content(d sqldb.Dialect, ranges *sqldb.List, depth, limit int) sqldb.Statement {
	name := "content"
	if ranges != nil && ranges.Len() == 1 {
		name = "content of one"
	}
	t := once(d, name, func() sq.Sqlizer {
		first := func(did, lo string) string {
			return "coalesce((SELECT p.eid FROM elem_content p WHERE p.did = " + did + " AND p.eid <= " + lo +
				" ORDER BY p.eid DESC LIMIT 1), " + d.Bytes("") + ")"
		}
		blocks := sq.Select("c.did", "c.eid", "c.data")
		if name == "content" {
			return blocks.From(listMark).CrossJoin("elem_content c").
				Where("c.did = l.did AND c.eid >= " + first("l.did", "l.lo") + " AND c.eid < l.hi AND c.depth <= ?").Suffix("LIMIT ?")
		}
		return blocks.From("elem_content c").
			Where("c.did = ? AND c.eid >= " + first("?", "?") + " AND c.eid < ? AND c.depth <= ?").OrderBy("c.eid").Suffix("LIMIT ?")
	})
	switch {
	case ranges == nil:
		return sqldb.SQL(strings.Replace(t.SQL, listMark, d.Materialized("l"), 1), int64(depth), int64(limit))
	case ranges.Len() == 1:
		did := ranges.Columns[0].Value(0)
		return sqldb.SQL(t.SQL, did, did, ranges.Columns[1].Value(0), ranges.Columns[2].Value(0), int64(depth), int64(limit))
	}
	return t.with(d, ranges, int64(depth), int64(limit))
}
