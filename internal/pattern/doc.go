// Package pattern reads tree patterns out of queries and views, and decides when one contains another.
// It touches no database.
//
// A pattern is a spine of child and descendant steps from some documents. Each step has conditions in the
// order in which the query tests them: branches, comparisons with constants, alternatives, and any other
// predicate that is known only by its text. Containment is shown by a homomorphism, which is sound and
// misses some cases.
//
// Errors are part of an answer. So each condition has a Risk, and a view may stand in for a part of a
// query only if no condition could fail on a node that the view leaves out.
package pattern
