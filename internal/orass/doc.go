// Package orass is restructuring views, after Chen's thesis on view processing in XBase: a definition
// declares the hierarchy wanted, and objects are placed in it by the paths that they share in the documents.
// It reads elem_info, reads nodes through package stored, and keeps an index in a packed.Map.
//
// A build and a refresh are the same stream of steps, and a build starts from an empty index:
//
//  1. cluster.go reads the occurrences of the view's classes at the anchors of a change, a window at a time,
//     each with its key and the values that the view copies.
//  2. follow.go holds them against the occurrences in the index.
//  3. join.go, the associative join, finds the matches that an occurrence which came, went or changed is part of.
//  4. edge.go merges those by their keys. An edge counts its matches, and exists while it has one.
//  5. reach.go follows the edges that changed up to the top-level objects.
//
// read.go joins edges by their keys into XML. layout.go has the records.
package orass
