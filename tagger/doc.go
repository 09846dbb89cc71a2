// Package tagger turns the records of a subtree, in document order, into XML. It keeps one stack of open
// elements and nothing else, so its memory follows the depth. It touches no database.
//
// It is a stage of the engine. Programs use package xvi.
package tagger
