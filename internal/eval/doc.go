// Package eval compiles a checked module to Go closures and runs them. It knows all of XQuery 3.1
// and of the Update Facility 1.0, and so defines what is right. It reaches stored data only through
// xdm.Source and xdm.Node, and changes none: updates come back as a pending list.
//
// A Program is immutable. All that changes lives in a Run, which belongs to one goroutine, and in its
// frames: one per call, with a slot for each variable.
//
// Inside a run an error travels as an xdm.Abort panic, so closures return only values. Every entry
// point, and every function item's Call, turns it back into an error.
package eval
