// Package xmlparse is a streaming, non-validating parser for XML 1.0 (fifth edition) with namespaces.
//
// It reads only the reader and the file system that its caller passes, never the network or a path
// that a document names. Of xvid it imports only xdm and xerr.
//
// Bytes pass through three layers. A decoder (encoding.go) turns them into UTF-8. A source
// (source.go) normalizes line ends and stops at the first character that XML forbids, so the
// grammar above it sees only whole, legal characters. The grammar reads from a stack of inputs
// (scan.go): the document, and the entities being expanded.
//
// A fault unwinds the grammar by a private panic, which Parse turns into its result.
package xmlparse
