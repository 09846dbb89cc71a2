// Package rewrite is the part of the planner that answers a query from views which were defined for something
// else, and that matches twigs by the schema index. It reads view indexes, and samples elem_count and elem_info.
// It writes nothing.
//
// A site is a part of a query that is a tree pattern, or that says what a view says. Each has some ways to be
// answered, which are ranked by cost against the plan that the query has anyway. A way is an operator that
// takes the site's place, and the query is then planned as usual. The ranking is kept, and checked against each
// snapshot before it is followed, so old statistics can cost time but never change an answer.
//
// A rewritten query hides no error of the original. It may raise one that the original is spared, so its caller
// must answer a failure by running the original.
//
// What is derived from a view is kept in memory under the view's stamp.
package rewrite
