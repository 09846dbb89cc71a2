// Package viewop is the operators that tie a view's query to its index, as extension nodes that package
// eval runs. It reads the index through package entry and the documents through package stored, and
// writes nothing.
//
// A relation is computed by one expression. Scoped steps or a list of groups drive it, and say which
// owners it is run for. Probes read other relations. An Emit at its end turns each tuple into entries.
// With a scope of everything, the same expression builds the relation.
package viewop
