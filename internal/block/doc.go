// Package block is the format of elem_content: a document's nodes in document order, cut into blocks
// of about two kilobytes. It touches no database.
//
// A block's key is the Eid of its first record. Its data is a uvarint count and that many records:
//
//	uvarint  path<<1 | piece
//	label    the last label of the record's Eid
//	uvarint  length<<1 | plain     (not for elements)
//	bytes    the value             (not for elements)
//
// The path gives the depth, and the depth says which earlier record is the parent, so there are no end
// tags. plain says that the value needs no escaping. A text longer than MaxPiece goes on in records
// marked piece, labelled as if they were its children.
package block
