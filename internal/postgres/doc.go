// Package postgres is sqldb on PostgreSQL through pgx: its SQL, and transactions that send their
// statements in as few round trips as they can. It keeps no state in a session beyond a transaction,
// apart from prepared statements and a temporary table.
package postgres
