// Usedcars is a small site on xvid's Go API. It keeps a market as XML beside a table of its own, in SQLite
// or PostgreSQL:
//
//	go run ./examples/usedcars
//	go run ./examples/usedcars -db postgres://app@localhost/shop
//
// One view with a parameter serves the search for every city. The page follows that view's changes, so a
// car that is added in one window appears in the others. A new car and its seller's row commit together.
package main
