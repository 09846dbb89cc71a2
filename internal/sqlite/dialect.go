package sqlite

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Dialect is SQLite's sqldb.Dialect.
var Dialect sqldb.Dialect = dialect{}

type dialect struct{}

func (dialect) Migrations() string       { return "sqlite" }
func (dialect) Rebind(sql string) string { return sql }
func (dialect) Lock(sqldb.Lock) []string { return nil }
func (dialect) ForUpdate() string        { return "" }
func (dialect) Sharded() bool            { return false }
func (dialect) SideBySide() bool         { return false }
func (dialect) Wake() []string           { return nil }

func (dialect) HasTable(name string) sqldb.Statement {
	return sqldb.SQL("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?", name)
}

func (dialect) Begin(mode sqldb.Mode) []string {
	return [...][]string{sqldb.Read: {"BEGIN"}, sqldb.Write: {"BEGIN IMMEDIATE"}, sqldb.Glance: nil}[mode]
}

// List pads the rows to a power of two, so that few statements have to be prepared.
func (dialect) List(alias string, rows *sqldb.List) sqldb.Statement {
	n, width := 1, len(rows.Columns)
	for n < rows.Len() {
		n *= 2
	}
	args := make([]any, n*width)
	var b strings.Builder
	b.WriteString("(SELECT ")
	for i := range rows.Columns {
		c := &rows.Columns[i]
		if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString("column" + strconv.Itoa(i+1) + " AS " + c.Name)
		for row := range rows.Len() {
			args[row*width+i] = c.Value(row)
		}
	}
	b.WriteString(" FROM (" + values(n, width) + ")) " + alias)
	return sqldb.Statement{SQL: b.String(), Args: args}
}

func values(rows, width int) string {
	row := "(?" + strings.Repeat(",?", width-1) + ")"
	return "VALUES " + row + strings.Repeat(","+row, rows-1)
}

func (dialect) Nested(table, alias, condition string) string {
	return table + " " + alias + " ON " + condition
}

func (d dialect) Keyed(_ string, keys *sqldb.List) sqldb.Statement { return sqldb.InList(d, keys) }

// Concat casts because || makes text, which sorts before every blob.
func (dialect) Concat(parts ...string) string {
	return "CAST(" + strings.Join(parts, " || ") + " AS BLOB)"
}

func (dialect) Bytes(value string) string { return fmt.Sprintf("x'%x'", value) }
func (dialect) Pack(expr string) string   { return "group_concat(" + expr + ", x'00')" }

func (dialect) Position(needle, haystack string) string {
	return "instr(" + haystack + ", " + needle + ")"
}

func (dialect) Retryable(err error) bool { return isBusy(err) }

func (dialect) Materialization() []string {
	return []string{"CREATE TEMP TABLE IF NOT EXISTS elem_materialization (did INTEGER NOT NULL, lo BLOB NOT NULL, hi BLOB NOT NULL)"}
}

func (dialect) Materialized(alias string) string { return "elem_materialization " + alias }

// Bulk builds the value index afterwards, by sorting. Readers keep the old one in their snapshot.
func (dialect) Bulk() (before, after []string) {
	return []string{"DROP INDEX elem_info_val"}, []string{"CREATE INDEX elem_info_val ON elem_info (val, path)"}
}

func (dialect) Integrity(table string) (check, reindex []string) {
	return []string{"SELECT integrity_check FROM pragma_integrity_check('" + table + "') WHERE integrity_check <> 'ok' LIMIT 3"},
		[]string{"REINDEX " + table}
}
