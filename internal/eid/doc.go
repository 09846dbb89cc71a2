// Package eid makes and reads Eids, the byte strings that identify stored nodes. It imports nothing
// else of xvid but its error codes.
//
// An Eid is the labels of a node's ancestors followed by its own, as in ORDPATH (O'Neil et al., 2004).
// A document node's is empty. These invariants are part of the storage format:
//
//   - Eids sort bytewise in document order, and an ancestor's is a prefix of its descendants'.
//   - No Eid holds the byte 0x00 or 0xFF. So Eid+0xFF, the imaginary rightmost child, ends a node's
//     range for ever, and 0x00 can part Eids in a packed row.
//   - A label is any number of even integers and then an odd one. There is room between any two labels,
//     so no update changes an Eid.
//   - An attribute's label starts with 0x01, which puts attributes before children.
package eid
