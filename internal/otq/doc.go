// Package otq is the schema index of Alghamdi, Rahayu and Pardede's object-based twig queries, derived from
// the path dictionary instead of a schema. It touches no database.
//
// An object is a path of elements that have child elements. Objects are grouped into partitions, each around
// one kind of record. A twig is matched against the index first, which leaves for each of its steps the paths
// that can take part in a match. The paper's data index is elem_info, whose key starts with the path.
//
// An index is good for one dictionary. A write that adds no path leaves it right.
package otq
