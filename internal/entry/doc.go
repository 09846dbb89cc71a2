// Package entry is the rows of a view index, and their encodings. It touches xvid_entry and xvid_total.
//
// An index holds relations. A relation is buckets of entries, each bucket in the order of its sort keys.
// An entry stands for one item, and belongs to an owner: the node or group whose refresh replaces it.
// Its payload is a recipe for the item, in which a stored node is only a reference.
//
// The encodings are part of the storage format. To change one, raise Format, so that every index is built again.
package entry

// Format numbers the encodings, and the way in which a query is parted into relations.
const Format = 1
