// Package xerr is the one error type for faults in what a user gave us: a document, a query, a name.
// It imports nothing else of xvid.
package xerr
