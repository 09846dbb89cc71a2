package store

import "github.com/xvid-db/xvid/internal/paths"

// Change is a notification: within the subtree at Eid, nodes on Paths were added, removed or given
// another value, and no other node was. The Eid gives the ancestors and the range.
//
// A node whose Eid stays but whose path changes, as by a rename, counts as removed and added. Loading or
// removing a document is a change at the Eid "" whose Paths include the document node's.
type Change struct {
	Did int64
	Eid string
	// Parent is the path of the node above Eid, or nil for a document.
	Parent *paths.Path
	Paths  []paths.ID
	// HasValues says that the node at Eid stays, on its path, and that its string value went from Old to New.
	HasValues bool
	Old, New  string
}

// Notify records a change for the next refresh.
func (tx *Tx) Notify(c Change) { tx.Changes = append(tx.Changes, c) }
