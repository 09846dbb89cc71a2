// Package plan rewrites a query's tree so that it reaches stored data a set at a time, and repeats
// no work in its loops. Its operators are extension nodes, which package eval runs. It touches the
// store only through xdm.Source and xdm.Selecting.
//
// There are two passes. The first brings paths, predicates and lets into a few shapes. The second
// goes down the tree, and tells each expression what its consumer will keep: a condition, or a number
// of items from one end. A path turns that into the hints of a Selector.
//
// A plan gives the answer that the query gives without one, and raises no error of its own. It may
// miss an error in a part that the answer does not need, as XQuery 3.1 section 2.3.4 allows.
//
// What a loop reuses is checked at run time against the variables and the focus that it was computed
// from. So the planner's guess at what stays the same decides only speed. The store must not change
// during one eval.Run.
package plan
