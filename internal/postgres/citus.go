package postgres

import (
	"regexp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// Under Citus, the tables of nodes are sharded by did and all others stay on the coordinator.
const isSharded = "SELECT 1 FROM pg_catalog.pg_class WHERE oid = to_regclass('xvid_fence') AND relnamespace::regnamespace::text = quote_ident(current_schema())"

// shardedSettings replace the usual ones. Citus finds the shards from a statement's values, so it needs a
// plan for each. One connection to each worker keeps a reader in one snapshot there. Writers of a shard need
// not wait for each other, since each has locked its documents.
var shardedSettings = [][2]string{
	{"citus.multi_shard_modify_mode", "sequential"}, {"citus.all_modifications_commutative", "on"},
	{"citus.propagate_set_commands", "local"}, {"plan_cache_mode", "force_custom_plan"},
}

func (d Dialect) settings() [][2]string {
	if d.Distributed {
		return slices.Concat(shardedSettings, slices.DeleteFunc(slices.Clone(settings), func(s [2]string) bool { return s[0] == "plan_cache_mode" }))
	}
	return settings
}

// Sharded implements sqldb.Dialect.
func (d Dialect) Sharded() bool { return d.Distributed }

// beginSharded sets by SET, which unlike a query takes no snapshot, and which Citus passes on to the workers.
func beginSharded(mode sqldb.Mode) []string {
	statements := Dialect{}.Begin(mode)
	if mode == sqldb.Glance {
		return statements
	}
	statements = statements[:1:1]
	for _, s := range (Dialect{Distributed: true}).settings() {
		statements = append(statements, "SET LOCAL "+s[0]+" = '"+s[1]+"'")
	}
	if mode == sqldb.Read {
		statements = append(statements, betweenCommits("SELECT count(*) FROM elem_count WHERE path < 0")...)
	}
	return statements
}

var (
	shardedTable = regexp.MustCompile(`\belem_(info|content|count)\b`)
	listOfDids   = regexp.MustCompile(`unnest\(([^()]*)\) AS (\w+) \(([^()]*\bdid\b[^()]*)\)`)
)

// anchored rewrites a query's list of ranges so that its did is a sharded table's own column. Citus then
// runs the query on the shards of those documents, subqueries and all, where it would have refused it.
func anchored(text string) string {
	at := listOfDids.FindStringSubmatchIndex(text)
	if at == nil || !strings.HasPrefix(text, "SELECT") || !shardedTable.MatchString(text) {
		return text
	}
	arrays, alias, names := text[at[2]:at[3]], text[at[4]:at[5]], text[at[6]:at[7]]
	columns := strings.Split(names, ", ")
	did := slices.Index(columns, "did")
	for i := range columns {
		columns[i] = "u." + columns[i]
	}
	columns[did] = "a.did"
	return text[:at[0]] + "(SELECT " + strings.Join(columns, ", ") + " FROM unnest(" + arrays + ") AS u (" + names + ")" +
		" JOIN (SELECT DISTINCT did FROM elem_count WHERE did = ANY (" + strings.Split(arrays, ", ")[did] + ")) a ON a.did = u.did) AS " + alias + text[at[1]:]
}
