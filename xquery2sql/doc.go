// Package xquery2sql turns the planner's tree patterns into SQL, with squirrel and with every value bound.
// It builds statements and runs none.
//
// A statement that selects nodes gives rows of a path, a did, and the nodes on that path packed into one
// value: their Eids, two bytes 0x00, and their vals, with a 0x00 between any two Eids or vals. Crossing into
// the driver costs more than reading a row. block.Unpack reads such a value.
//
// A predicate becomes a condition that every node which passes it, or on which it raises an error, meets.
// The evaluator then applies the predicate itself, so SQL's idea of a number or a NULL decides nothing.
//
// It is a stage of the engine. Programs use package xvi.
package xquery2sql
