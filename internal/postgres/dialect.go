package postgres

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Dialect is PostgreSQL's sqldb.Dialect.
type Dialect struct {
	// NoTemp is set where temporary tables cannot be made or joined: on a standby, or under Citus.
	NoTemp bool
	// Distributed is set where Citus has sharded the store.
	Distributed bool
}

// settings hold within our transactions. Every statement of ours is meant to be a nest of index scans,
// whatever the statistics say: they are stale after a load and know nothing of paths.
var settings = [][2]string{
	{"jit", "off"}, {"enable_seqscan", "off"}, {"enable_bitmapscan", "off"}, {"enable_hashjoin", "off"},
	{"enable_mergejoin", "off"}, {"enable_material", "off"}, {"max_parallel_workers_per_gather", "0"},
	{"plan_cache_mode", "force_generic_plan"},
}

var configure = configuring(settings)

func configuring(settings [][2]string) string {
	calls := make([]string, len(settings))
	for i, s := range settings {
		calls[i] = fmt.Sprintf("set_config('%s', '%s', true)", s[0], s[1])
	}
	return "SELECT " + strings.Join(calls, ", ")
}

// Migrations implements sqldb.Dialect.
func (Dialect) Migrations() string { return "postgres" }

// HasTable implements sqldb.Dialect.
func (Dialect) HasTable(name string) sqldb.Statement {
	return sqldb.SQL("SELECT 1 FROM pg_catalog.pg_tables WHERE schemaname = current_schema() AND tablename = ?::text", name)
}

// Begin implements sqldb.Dialect.
func (d Dialect) Begin(mode sqldb.Mode) []string {
	if d.Distributed {
		return beginSharded(mode)
	}
	return [...][]string{
		sqldb.Read:   {"BEGIN ISOLATION LEVEL REPEATABLE READ", configure},
		sqldb.Write:  {"BEGIN ISOLATION LEVEL READ COMMITTED", configure},
		sqldb.Glance: nil,
	}[mode]
}

// Rebind implements sqldb.Dialect. No literal of ours holds a question mark.
func (d Dialect) Rebind(sql string) string {
	if d.Distributed {
		return anchored(Dialect{}.Rebind(sql))
	}
	var b strings.Builder
	for n := 1; ; n++ {
		head, rest, found := strings.Cut(sql, "?")
		if !found && n == 1 {
			return sql
		}
		if b.WriteString(head); !found {
			return b.String()
		}
		b.WriteString("$" + strconv.Itoa(n))
		sql = rest
	}
}

var arrayTypes = [...]string{
	sqldb.Int32: "?::int[]", sqldb.Int64: "?::bigint[]", sqldb.Float: "?::float8[]", sqldb.Binary: "?::bytea[]", sqldb.Text: "?::text[]",
}

// List implements sqldb.Dialect.
func (Dialect) List(alias string, rows *sqldb.List) sqldb.Statement {
	arrays, args := make([]string, len(rows.Columns)), make([]any, len(rows.Columns))
	for i := range rows.Columns {
		arrays[i], args[i] = arrayTypes[rows.Columns[i].Type], array(&rows.Columns[i])
	}
	return sqldb.Statement{SQL: "unnest(" + strings.Join(arrays, ", ") + ") AS " + alias + " (" + rows.Names() + ")", Args: args}
}

func array(c *sqldb.Column) any {
	switch c.Type {
	case sqldb.Float:
		values := make([]*float64, len(c.Floats))
		for i := range c.Floats {
			if !math.IsNaN(c.Floats[i]) {
				values[i] = &c.Floats[i]
			}
		}
		return values
	case sqldb.Text:
		values := make([]string, len(c.Blobs))
		for i, b := range c.Blobs {
			values[i] = string(b)
		}
		return values
	case sqldb.Binary:
		return c.Blobs
	default:
		return c.Ints
	}
}

// Nested implements sqldb.Dialect. OFFSET keeps the subquery from being merged into the join.
func (Dialect) Nested(table, alias, condition string) string {
	return "LATERAL (SELECT " + alias + ".ctid AS place, " + alias + ".* FROM " + table + " " + alias + " WHERE " + condition + " OFFSET 0) " + alias
}

// Keyed implements sqldb.Dialect.
func (d Dialect) Keyed(table string, keys *sqldb.List) sqldb.Statement {
	equal := make([]string, len(keys.Columns))
	for i := range keys.Columns {
		equal[i] = "k." + keys.Columns[i].Name + " = l." + keys.Columns[i].Name
	}
	return sqldb.WithList(d, "ctid = ANY (ARRAY(SELECT k.place FROM {list} CROSS JOIN "+d.Nested(table, "k", strings.Join(equal, " AND "))+"))", keys)
}

// Concat implements sqldb.Dialect.
func (Dialect) Concat(parts ...string) string { return "(" + strings.Join(parts, " || ") + ")" }

// Bytes implements sqldb.Dialect.
func (Dialect) Bytes(value string) string { return fmt.Sprintf(`E'\\x%x'::bytea`, value) }

// Pack implements sqldb.Dialect.
func (Dialect) Pack(expr string) string { return "string_agg(" + expr + `, E'\\x00'::bytea)` }

// Position implements sqldb.Dialect.
func (Dialect) Position(needle, haystack string) string {
	return "position(" + needle + " IN " + haystack + ")"
}

// Lock implements sqldb.Dialect. The keys are 'xvid' or 'xvie' and the schema, so that stores in
// different schemas do not wait for each other.
func (Dialect) Lock(lock sqldb.Lock) []string {
	return []string{[...]string{
		sqldb.MigrationLock:    "SELECT pg_advisory_xact_lock(2021026148, hashtext(current_schema()))",
		sqldb.CatalogShared:    "SELECT pg_advisory_xact_lock_shared(2021026149, hashtext(current_schema()))",
		sqldb.CatalogExclusive: "SELECT pg_advisory_xact_lock(2021026149, hashtext(current_schema()))",
		sqldb.AllDocuments:     "LOCK TABLE xvid_doc IN EXCLUSIVE MODE",
	}[lock]}
}

// ForUpdate implements sqldb.Dialect.
func (Dialect) ForUpdate() string { return " FOR UPDATE" }

// SideBySide implements sqldb.Dialect.
func (Dialect) SideBySide() bool { return true }

// Retryable implements sqldb.Dialect: a serialization failure or a deadlock.
func (Dialect) Retryable(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.Code == "40001" || e.Code == "40P01")
}

// Materialization implements sqldb.Dialect.
func (d Dialect) Materialization() []string {
	if d.NoTemp {
		return nil
	}
	return []string{"CREATE TEMP TABLE IF NOT EXISTS elem_materialization (did bigint NOT NULL, lo bytea NOT NULL, hi bytea NOT NULL) ON COMMIT DELETE ROWS"}
}

// Materialized implements sqldb.Dialect. It asks for a TID range scan: the penalty on a sequential one
// would dwarf all other costs, and the planner would take any join for as good as the best.
func (Dialect) Materialized(alias string) string {
	return "(SELECT * FROM elem_materialization WHERE ctid >= '(0,0)'::tid) " + alias
}

// Bulk implements sqldb.Dialect. Dropping an index would make readers wait, so they stay.
func (Dialect) Bulk() (before, after []string) {
	return nil, []string{"ANALYZE (SKIP_LOCKED) elem_info, elem_content"}
}

// Integrity implements sqldb.Dialect. It is left to the server's checksums and to amcheck.
func (Dialect) Integrity(string) (check, reindex []string) { return nil, nil }

// Channel is where commits that change a view are announced.
const Channel = "xvid"

// Wake implements sqldb.Dialect.
func (Dialect) Wake() []string { return []string{"NOTIFY " + Channel} }
