package sqldb

import "context"

// Mode says what a transaction is for.
type Mode uint8

const (
	// Read sees one snapshot and waits for no writer.
	Read Mode = iota
	// Write sees its own changes and, from statement to statement, whatever others have committed.
	Write
	// Glance is no transaction: each statement has its own snapshot. It is ended by Rollback.
	Glance
)

// DB is a pool of connections.
type DB interface {
	Dialect() Dialect
	Begin(ctx context.Context, mode Mode) (Tx, error)
	Close() error
}

// Vacuumer is a DB that can tidy up after a large transaction.
type Vacuumer interface {
	// Vacuum frees the space of deleted rows. It changes nothing in an application's tables.
	Vacuum(ctx context.Context) error
}

// Tables are those of a store.
var Tables = []string{
	"elem_content", "elem_count", "elem_info", "elem_path", "xvid_change", "xvid_doc", "xvid_entry", "xvid_migrations",
	"xvid_module", "xvid_state", "xvid_total", "xvid_view",
}

// Tx is a transaction, for one goroutine at a time.
type Tx interface {
	// Query calls each for every row. each must not use the transaction.
	Query(ctx context.Context, s Statement, each func(Row) error) error
	// Exec may hold the statement back and send it with a later one, which then reports its failure.
	// So its values must not change afterwards.
	Exec(ctx context.Context, s Statement) error
	// Insert adds rows to a table in the database's fastest way. It may hold back like Exec.
	Insert(ctx context.Context, table string, rows *List) error
	// Flush runs what was held back.
	Flush(ctx context.Context) error
	// Commit ends the transaction, whether it succeeds or not.
	Commit(ctx context.Context) error
	// Rollback ends the transaction, unless it has ended.
	Rollback()
}

// Row is one row of a result. A NULL reads as zero.
type Row interface {
	Int(column int) int64
	// Float reads a NULL as NaN.
	Float(column int) float64
	// Bytes and String return values that the caller may keep.
	Bytes(column int) []byte
	String(column int) string
}

// Statement is SQL with a ? for each value. The values are int64, float64, string (text), []byte or nil,
// and whatever Dialect.List made. It is a squirrel.Sqlizer.
type Statement struct {
	SQL  string
	Args []any
}

// SQL makes a Statement.
func SQL(text string, args ...any) Statement { return Statement{text, args} }

// ToSql implements squirrel.Sqlizer.
func (s Statement) ToSql() (string, []any, error) { return s.SQL, s.Args, nil } //nolint:revive,staticcheck // squirrel's spelling

// Blob returns s as a value for a binary column. It is never nil, which would bind as NULL.
func Blob(s string) []byte { return append(make([]byte, 0, len(s)), s...) }

// Lock is a lock that a transaction holds until it ends.
type Lock uint8

const (
	// MigrationLock lets one process change the schema.
	MigrationLock Lock = iota
	// CatalogShared keeps the set of views as it is. A writer holds it from its refresh to its commit.
	CatalogShared
	// CatalogExclusive keeps every other writer from committing.
	CatalogExclusive
	// AllDocuments keeps every other writer from locking, adding or removing a document.
	AllDocuments
)

// Dialect says what differs between the databases. A method that returns statements returns none
// when the database needs none.
type Dialect interface {
	// Migrations names the folder of the database's migrations.
	Migrations() string
	// HasTable returns a query that gives a row when the table exists.
	HasTable(name string) Statement
	// Begin returns the statements that start a transaction.
	Begin(mode Mode) []string
	// Rebind turns each ? into the database's own placeholder.
	Rebind(sql string) string
	// List returns a FROM item with the list's rows, of which there are 1 to MaxList. It may add rows of NULLs.
	List(alias string, rows *List) Statement
	// Nested returns what follows CROSS JOIN so that a table, under an alias, is searched once for each row
	// before it, whatever the database estimates. Keyed returns the condition that finds in that way the
	// rows which have a list's values in its columns. Neither is for the tables of nodes.
	Nested(table, alias, condition string) string
	Keyed(table string, keys *List) Statement
	// Concat joins binary expressions, Bytes is a binary literal, and Pack is the aggregate that joins a
	// binary expression over all rows with a byte 0x00 between them, in no promised order.
	Concat(parts ...string) string
	Bytes(value string) string
	Pack(expr string) string
	// Position is where one binary expression first occurs in another, from 1, or 0.
	Position(needle, haystack string) string
	// Lock returns the statements that take a lock, and ForUpdate what makes a SELECT lock its rows.
	Lock(lock Lock) []string
	ForUpdate() string
	// SideBySide reports whether several transactions can write at once.
	SideBySide() bool
	// Sharded reports whether the tables of nodes are spread over servers by did. A subquery that refers to
	// its outer query must then stay within those tables, and within one did.
	Sharded() bool
	// Retryable reports whether a transaction failed only because it met another.
	Retryable(err error) bool
	// Materialization returns the statements that create the temporary table elem_materialization
	// unless it exists, and none where there can be no such table.
	Materialization() []string
	// Materialized returns a FROM item with that table's rows.
	Materialized(alias string) string
	// Bulk returns what to run before and after a load that at least doubles elem_info.
	Bulk() (before, after []string)
	// Integrity returns the queries whose rows describe damage to a table's pages and indexes, and the
	// statements that build its indexes again.
	Integrity(table string) (check, reindex []string)
	// Wake returns the statements that wake watchers when the transaction commits.
	Wake() []string
}
