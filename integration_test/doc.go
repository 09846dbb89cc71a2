// Package integration holds the behaviour suite. It drives package xvi as an application would, runs each
// test on SQLite and on PostgreSQL, and checks the store after it.
//
// Package testdb says where PostgreSQL comes from.
package integration
