// Package footprint finds what a view reads, so that a change can be traced to the bindings that it
// reaches. It touches no database.
//
// An Analysis follows a query with patterns in the place of nodes, and notes each read. Resolve then
// matches the reads against the path dictionary, and gives for each path the depth of the ancestor that a
// changed node shares with the bindings that read it. That ancestor is the anchor of the refresh.
//
// Everything here errs on one side only: it may name a read that never happens, or an anchor that is
// higher than needed.
package footprint
