// Package sqlite is sqldb on SQLite: its SQL, and a pool of one writer and several readers in WAL mode.
package sqlite
