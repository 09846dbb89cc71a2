package xvi

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// The kinds of error, for [errors.Is].
var (
	// ErrNotFound says that there is no such document, view or module.
	ErrNotFound = errors.New("not found")
	// ErrConflict says that a precondition does not hold, or that other writers kept getting in the way.
	ErrConflict = errors.New("conflict")
	// ErrLimit says that one of the [Limits] was passed.
	ErrLimit = errors.New("limit passed")
	// ErrCorrupt says that the tables hold what xvid did not write. [Store.Check] finds out more.
	ErrCorrupt = block.ErrCorrupt
	// ErrUnavailable says that PostgreSQL could not be reached, or was lost during the call. A read can be
	// repeated. A write may have committed.
	ErrUnavailable = sqldb.ErrUnavailable
)

var errClosed = errors.New("the store is closed")

// Error is a fault in a request: a document, a query, a name or an option. Besides this package's kinds
// of error, it can match [context.DeadlineExceeded] and [errors.ErrUnsupported].
type Error struct {
	// Code is the W3C's, such as XPST0003, or starts with XVID_. Space is its namespace if a query's
	// fn:error chose one.
	Code  string `json:"code"`
	Space string `json:"space,omitempty"`
	// Detail says what is wrong.
	Detail string `json:"detail"`
	// Source names the document or module. Line and Column count from 1, and are 0 when there is no place.
	Source string `json:"source,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	// Excerpt is the text around the place, with a caret on a second line.
	Excerpt string `json:"excerpt,omitempty"`
	// Hint is the likely cure.
	Hint string `json:"hint,omitempty"`

	cause error
}

// Error returns all the fields, on up to four lines.
func (e *Error) Error() string {
	if e.cause != nil {
		return e.cause.Error()
	}
	return (&xerr.Error{
		Code: e.Code, Detail: e.Detail, Source: e.Source, Line: e.Line, Column: e.Column, Excerpt: e.Excerpt, Hint: e.Hint,
	}).Error()
}

// Unwrap returns the error that caused e, or nil.
func (e *Error) Unwrap() error { return e.cause }

var kinds = map[string]error{
	xerr.NotFound: ErrNotFound, xerr.Conflict: ErrConflict, xerr.Limit: ErrLimit,
	xerr.Timeout: context.DeadlineExceeded, xerr.Unsupported: errors.ErrUnsupported,
}

// Is reports whether e is of a kind, such as [ErrNotFound].
func (e *Error) Is(kind error) bool { return kind != nil && e.Space == "" && kinds[e.Code] == kind }

func exportFault(e *xerr.Error) *Error {
	return &Error{
		Code: e.Code, Space: e.Space, Detail: e.Detail, Source: e.Source,
		Line: e.Line, Column: e.Column, Excerpt: e.Excerpt, Hint: e.Hint,
	}
}

// export gives an error the form that callers see.
func export(err error) error {
	fault, ok := errors.AsType[*xerr.Error](err)
	if _, done := errors.AsType[*Error](err); !ok || done {
		return err
	}
	e := exportFault(fault)
	e.cause = err
	return e
}

// edge is deferred by every exported function. It turns a panic into an error, and exports the error.
func edge(err *error) {
	if r := recover(); r != nil {
		*err = panicError(r)
	}
	*err = export(*err)
}

// guarded runs work, and returns its error or its panic.
func guarded(work func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = panicError(r)
		}
	}()
	return work()
}

// panicError returns the error of an xdm.Abort, and reports any other panic as a bug.
func panicError(r any) (err error) {
	stack := debug.Stack()
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("internal error: %v\n%s", r, stack)
		}
	}()
	defer xdm.Recover(&err)
	panic(r)
}
