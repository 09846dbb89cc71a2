// Package paths is the dictionary of root-to-node paths, in memory. It touches no database.
//
// A path fixes a node's kind, name, prefix and namespace declarations, and those of its ancestors. So
// names, in-scope namespaces and downward steps without predicates are all answered here, and two
// nodes on one path never contain each other.
package paths
