// Package viewplan parts a view's query into the relations of its index, and what is left to evaluate
// when it is read. It touches no database.
//
// Every expression that starts at the store is lifted: it is brought into the form of a comprehension,
// which becomes a relation, and a probe of that relation takes its place. Its equalities with what lies
// outside it, a parameter or the other side of a join, become the relation's keys. An aggregate or a limit
// around it becomes the probe's mode. Grouping, distinct values, set operators and steps that may reach a
// node twice take two relations: one of the members by key, and one of the groups.
//
// What cannot be lifted stays where it is and reads the store. The footprint then shows that a change
// reaches all of its relation, so no query is refused and none goes stale.
//
// A plan gives what its query gives, or fails. It may fail where the query would not, because a relation
// is computed for keys that nobody asks for. So the caller answers from the query when a plan has failed.
package viewplan
