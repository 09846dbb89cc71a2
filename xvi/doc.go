// Package xvi keeps XML documents in SQLite or PostgreSQL, answers XQuery over them, and keeps named
// queries, called views, fresh as the documents change.
//
// [Open] returns a [Store]. Each call on it is a transaction of its own. [Store.Transact] puts several
// calls in one, and [Store.JoinPgx] and [Store.JoinSQL] put them in the application's. The zero value of
// every options struct gives the defaults.
//
// A fault in a document, a query or a name is an [*Error]. Other errors come from the database, the
// context or the caller's readers and writers.
//
// The package touches only the tables whose names start with xvid_ or elem_. It reads no file and no
// address that a document or a query names.
package xvi
