// Command xvid loads XML into a SQLite file or a PostgreSQL database, queries and updates it with XQuery,
// keeps views of it fresh, and serves all that over HTTP. It reaches the store only through package xvi.
package main
