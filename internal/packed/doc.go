// Package packed keeps a sorted map in the rows of a view index, many records to a row, and sorts more
// changes to one than memory holds. It touches xvid_entry, and temporary files.
//
// Crossing into the driver costs far more than reading a record, so an index of millions of small records
// is kept in blocks. The blocks part the key space: each holds the keys from its lower bound up to its
// fence, which is its row's sort key. A row's payload is the lower bound and then each key and value, all
// as a uvarint length and bytes. That is part of the storage format.
//
// A failure of the database or of a file calls xdm.Abort.
package packed
