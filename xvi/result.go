package xvi

import (
	"context"
	"errors"
	"io"
	"iter"
	"strings"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Result is a document, or the answer of a query or a view. It can be read once, by [Result.WriteTo] or
// by [Result.All], which is when the work is done and when a query's dynamic errors show.
//
// It holds its snapshot of the store until it has been read or closed, or its context has ended.
// Within a [Tx] it must be read before the next write.
type Result struct {
	// ContentType is the media type of what WriteTo writes.
	ContentType string
	// Len is how many bytes that is when they are in memory already, and otherwise -1.
	Len int64
	// ETag is the strong entity tag of a document or a view, in quotes.
	ETag string
	// NotModified says that ETag matched IfNoneMatch. The result is then empty.
	NotModified bool
	// Total is the number of a view's items on all pages, and Version is the view's version.
	Total, Version int64
	// Hint is set by reading a query's result, if that found nothing and there is a likely cause.
	Hint string

	// body is the bytes when write is nil. A nil items gives those bytes as one item.
	body  []byte
	write func(w io.Writer) error
	items func(yield func(Item) bool) error

	release func()       // gives the snapshot back
	valid   func() error // reports whether the snapshot is still there
	unwatch [2]func() bool
	taken   atomic.Bool
}

// Item is one item of a result.
type Item struct{ text string }

// String returns the item in the result's format: as XML, as its string value or as a JSON value.
func (i Item) String() string { return i.text }

// bytesResult returns a result that is in memory. It does not copy body.
func bytesResult(contentType string, body []byte) *Result {
	return &Result{ContentType: contentType, Len: int64(len(body)), body: body}
}

// streamResult returns a result that calls write when it is read.
func streamResult(contentType string, write func(io.Writer) error) *Result {
	return &Result{ContentType: contentType, Len: -1, write: write}
}

// result lets build make a Result in a snapshot, which it keeps if it has a write function.
func (c calls) result(ctx context.Context, build func(*store.Tx) (*Result, error)) (r *Result, err error) {
	tx, release, err := c.snapshot(ctx)
	if err != nil {
		return nil, err
	}
	defer func() {
		if r == nil || r.write == nil {
			release()
		}
	}()
	built, err := build(tx)
	if err != nil {
		return nil, err
	}
	if built.write == nil {
		return built, nil
	}
	if c.tx != nil {
		built.valid = c.tx.unchanged()
		return built, nil
	}
	built.release = release
	built.valid = func() error {
		if c.store.life.Err() != nil {
			return errClosed
		}
		return ctx.Err()
	}
	abandon := func() {
		if !built.taken.Swap(true) {
			release()
		}
	}
	built.unwatch = [2]func() bool{context.AfterFunc(ctx, abandon), context.AfterFunc(c.store.life, abandon)}
	return built, nil
}

func (tx *Tx) unchanged() func() error {
	writes := tx.writes
	return func() error {
		if tx.err == nil && tx.writes != writes {
			return xerr.New(xerr.Invalid, "the transaction has written since this result was made").
				WithHint("read a result before the next write")
		}
		return tx.err
	}
}

// consume runs read if the result has not been used up, and then releases it.
func (r *Result) consume(read func() error) error {
	first := !r.taken.Swap(true)
	defer r.finish(first)
	if r.valid != nil {
		if err := r.valid(); err != nil {
			return export(err)
		}
	}
	if !first {
		return export(xerr.New(xerr.Invalid, "the result has been read or closed"))
	}
	return export(guarded(read))
}

func (r *Result) finish(first bool) {
	if r.release == nil {
		return
	}
	for _, stop := range r.unwatch {
		stop()
	}
	if first {
		r.release()
	}
}

// Close gives up a result that has not been read, and otherwise does nothing. It always returns nil.
func (r *Result) Close() error {
	r.finish(!r.taken.Swap(true))
	return nil
}

// WriteTo streams the result to w, without a final line feed. After an error, what was written is not whole.
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	counted := &countingWriter{w: w}
	err := r.consume(func() error { return r.writeBody(counted) })
	return counted.n, err
}

func (r *Result) writeBody(w io.Writer) (err error) {
	if r.write != nil {
		return r.write(w)
	}
	if len(r.body) > 0 {
		_, err = w.Write(r.body)
	}
	return err
}

// All returns the items. An error comes last, with an empty item. A document is one item.
func (r *Result) All() iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		stopped := false
		var thrown any
		// The loop's own panic must get past the guard, and the evaluator's.
		pass := func(item Item) bool {
			defer func() { thrown = recover() }()
			stopped = true
			stopped = !yield(item, nil)
			return !stopped
		}
		err := r.consume(func() error { return r.eachItem(pass) })
		if thrown != nil {
			panic(thrown)
		}
		if err != nil && !stopped {
			yield(Item{}, err)
		}
	}
}

// errStopped ends the work for a loop that has broken off.
var errStopped = errors.New("the reader stopped")

func (r *Result) eachItem(yield func(Item) bool) error {
	if r.items != nil {
		return r.items(yield)
	}
	var whole strings.Builder
	err := r.writeBody(&whole)
	if err == nil && whole.Len() > 0 {
		yield(Item{whole.String()})
	}
	return err
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(b []byte) (int, error) {
	n, err := c.w.Write(b)
	c.n += int64(n)
	return n, err
}
