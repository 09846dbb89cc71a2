package postgres

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Under Citus, the tables of nodes are sharded by did and all others stay on the coordinator.
//
// Citus has no snapshot across servers: a commit shows first on the coordinator, and then on each worker.
// The empty table xvid_fence closes that gap. A writer locks it from just before its commit until the
// workers have committed too. A reader holds a conflicting lock for the moment that it takes to begin a
// snapshot on every server. Writers share their lock, and readers theirs.
const (
	enterCommit = "LOCK TABLE xvid_fence IN ROW EXCLUSIVE MODE"
	isSharded   = "SELECT 1 FROM pg_catalog.pg_class WHERE oid = to_regclass('xvid_fence') AND relnamespace::regnamespace::text = quote_ident(current_schema())"
)

// betweenCommits returns statements that run others while no commit is half done.
func betweenCommits(statements ...string) []string {
	return slices.Concat([]string{"SAVEPOINT xvid_fence", "LOCK TABLE xvid_fence IN SHARE MODE"}, statements,
		[]string{"ROLLBACK TO SAVEPOINT xvid_fence", "RELEASE SAVEPOINT xvid_fence"})
}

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

// fencedTx is a writer under Citus. What it has read on the coordinator may come from a commit that the
// workers do not show yet, so it waits for such commits before it turns to the shards.
type fencedTx struct {
	sqldb.Tx
	nested bool // the application commits, and a trigger takes the lock then
	ahead  bool
}

func (t *fencedTx) before(ctx context.Context, text string) error {
	if !t.ahead || !shardedTable.MatchString(text) {
		return nil
	}
	t.ahead = false
	return sqldb.ExecAll(ctx, t.Tx, betweenCommits())
}

func (t *fencedTx) Query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	if err := t.before(ctx, s.SQL); err != nil {
		return err
	}
	t.ahead = !shardedTable.MatchString(s.SQL)
	return t.Tx.Query(ctx, s, each)
}

func (t *fencedTx) Exec(ctx context.Context, s sqldb.Statement) error {
	if err := t.before(ctx, s.SQL); err != nil {
		return err
	}
	return t.Tx.Exec(ctx, s)
}

func (t *fencedTx) Insert(ctx context.Context, table string, rows *sqldb.List) error {
	if err := t.before(ctx, table); err != nil {
		return err
	}
	return t.Tx.Insert(ctx, table, rows)
}

func (t *fencedTx) Commit(ctx context.Context) error {
	if !t.nested {
		if err := t.Tx.Exec(ctx, sqldb.SQL(enterCommit)); err != nil {
			t.Rollback()
			return err
		}
	}
	return t.Tx.Commit(ctx)
}

// Standard adopts an application's database/sql pool.
func Standard(pool *sql.DB, d Dialect) sqldb.DB {
	if d.Distributed {
		return fencedDB{sqldb.Standard(pool, d)}
	}
	return sqldb.Standard(pool, d)
}

type fencedDB struct{ sqldb.DB }

func (db fencedDB) Begin(ctx context.Context, mode sqldb.Mode) (sqldb.Tx, error) {
	tx, err := db.DB.Begin(ctx, mode)
	if err == nil && mode == sqldb.Write {
		tx = &fencedTx{Tx: tx}
	}
	return tx, err
}

var distribute = []string{
	"SET LOCAL citus.multi_shard_modify_mode = 'sequential'", "SET LOCAL plan_cache_mode = auto",
	"SELECT create_distributed_table('elem_info', 'did', colocate_with => 'none')",
	"SELECT create_distributed_table('elem_content', 'did', colocate_with => 'elem_info')",
	"SELECT create_distributed_table('elem_count', 'did', colocate_with => 'elem_info')",
	"SET LOCAL citus.enable_ddl_propagation = off",
	"CREATE TABLE xvid_fence ()",
	"CREATE FUNCTION xvid_enter_commit() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS 'BEGIN " + enterCommit + "; RETURN NULL; END'",
	`CREATE CONSTRAINT TRIGGER xvid_enter_commit AFTER INSERT OR UPDATE OR DELETE ON xvid_doc
		DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION xvid_enter_commit()`,
}

// Distribute shards a store's tables of nodes, with what they hold, unless that has been done. A DB that
// was opened before must not be used afterwards.
func (db *DB) Distribute(ctx context.Context) error {
	tx, err := db.Begin(ctx, sqldb.Write)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var installed, done bool
	err = errors.Join(
		sqldb.ExecAll(ctx, tx, db.dialect.Lock(sqldb.MigrationLock)),
		tx.Query(ctx, sqldb.SQL("SELECT 1 FROM pg_extension WHERE extname = 'citus'"), func(sqldb.Row) error { installed = true; return nil }),
		tx.Query(ctx, sqldb.SQL(isSharded), func(sqldb.Row) error { done = true; return nil }))
	switch {
	case err != nil || done:
		return err
	case !installed:
		return xerr.New(xerr.Unsupported, "this database does not have Citus").WithHint("run CREATE EXTENSION citus on the coordinator and the workers")
	}
	if err := sqldb.ExecAll(ctx, tx, distribute); err != nil {
		return err
	}
	if err := tx.Commit(ctx); err != nil {
		return err
	}
	// Citus has copied the rows, and left the originals where no query sees them.
	_, err = db.pool.Exec(ctx, "SELECT truncate_local_data_after_distributing_table(t) FROM unnest('{elem_info,elem_content,elem_count}'::regclass[]) t")
	return err
}
