// Package migrations holds the schema of both databases and brings a store up to it with golang-migrate.
// It touches no table that it did not create. Opening a store runs it; programs need not.
package migrations
