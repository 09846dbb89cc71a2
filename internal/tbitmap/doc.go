// Package tbitmap is Huang and Cho's index on one view: the elements and attributes at and below the view's
// nodes, each with a T-Bitmap of the tags beneath it, and for each tag a list in document order and lists in
// the order of the values. It touches no database.
//
// Child steps walk the tree, and pass over a subtree whose bitmap lacks a tag that the rest of the pattern
// needs. Descendant steps search the tag's list, and comparisons the lists of values.
//
// A bitmap holds only its words that are not zero, and equal bitmaps are shared, so any number of tags fits.
package tbitmap
