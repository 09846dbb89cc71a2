// Package stored is the nodes of the store behind xdm.Node. It reads elem_info, elem_content, elem_count
// and xvid_doc through the statements of xquery2sql, and writes only elem_materialization.
//
// Nodes that were fetched together form a cohort. When the evaluator asks one of them for something that
// only the database knows, such as a step or a string value, the same is fetched for a window of its
// cohort in one statement, and the answers form the next cohort. Windows grow sixteenfold, so a loop over
// n nodes costs a logarithmic number of statements and a lookup fetches little that it does not need.
// A query's footprint is thus found by running it, whatever functions it goes through.
//
// Parents, names and namespaces cost nothing: they follow from a node's Eid and path.
package stored
