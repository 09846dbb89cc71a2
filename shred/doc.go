// Package shred turns XML into rows and changes them node by node. It is the only writer of elem_info,
// elem_content and elem_count, and it records a notification in the transaction for each change.
//
// It is a stage of the engine. Programs use package xvi.
package shred
