// Package sqldb is what the rest of xvid knows of a database: transactions, statements with ? for their
// values, lists of rows, and a Dialect to ask how something is said. It holds no SQL of either database.
package sqldb
