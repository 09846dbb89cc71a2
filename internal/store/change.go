package store

import "github.com/xvid-db/xvid/internal/paths"

// Change is a notification: within the subtree at Eid, nodes on Paths were added, removed or given
// another value, and no other node was. The Eid gives the ancestors and the range.
//
// The cost of a refresh follows the change, so a writer gives the narrowest ones that it can:
//
//	what happened                       Eid             Paths                        HasValues
//	a node was inserted or deleted      that node       of its whole subtree         no
//	a node was replaced                 that node       of both subtrees             no
//	a node was renamed, or an element   that node       of its whole subtree,        no
//	  gained a namespace declaration                      before and after
//	an attribute, text, comment or      that node       its own                      yes
//	  instruction got a new value
//	an element's content, at most one   the element     its text child's             yes
//	  text before and after, changed
//	other content was replaced          the element     of all that left or came     no
//	two texts were merged               each of them    its own                      no
//	a whole document came or went       ""              all, and the document's      no
//
// An element's own path is not among Paths when only its content changed. A value of more than
// block.MaxPiece bytes is not reported, so HasValues is false. An update that changes nothing gives no Change.
//
// Changes are in the order in which they happened, and a later one may undo or cover an earlier one. An Eid
// that was freed may be given to a new node, on any path, even within one Change. A node whose Eid stays
// but whose path changes counts as removed and added.
type Change struct {
	Did int64
	Eid string
	// Parent is the path of the node above Eid, or nil for a document.
	Parent *paths.Path
	// Paths is sorted, and may be shared between changes.
	Paths []paths.ID
	// HasValues says that the node at Eid stays, on its path, and that its string value went from Old to New.
	HasValues bool
	Old, New  string
}

// Notify records a change for the next refresh.
func (tx *Tx) Notify(c Change) { tx.Changes = append(tx.Changes, c) }
