// Package refresh keeps view indexes fresh, within the transaction that changed the documents. It is a
// stage of package xvi, which is the one to use.
//
// Relevance traces each notification, by its paths and values and without SQL, to the relations that it
// can affect, and to the anchors within them. Delta evaluates each such relation for the owners at those
// anchors, and for those that probed a bucket which has just changed. Install replaces those owners'
// entries and, if the result may have changed, advances the view's version.
//
// A writer holds the lock on a view's row from before it reads anything for that view until it commits.
// So of two writers that a view joins, the later one sees all that the earlier one did.
package refresh
