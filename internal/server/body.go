package server

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	// maxText bounds a query, a view's definition or a module, which are held in memory.
	maxText = 16 << 20
	// spoolMemory is how much of a document waits in memory; a longer one waits in a temporary file.
	spoolMemory = 1 << 20
	// patience is how long a client may send or take nothing.
	patience = 30 * time.Second
)

// bodyReader reads a request's body, unpacked. Every error but io.EOF is a problem.
type bodyReader struct {
	from        io.Reader
	limit, read int64
	control     *http.ResponseController
}

func (b *bodyReader) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(patience)) // not every server has deadlines
	n, err := b.from.Read(p)
	b.read += int64(n)
	switch {
	case b.read > b.limit:
		return 0, tooLarge(b.limit)
	case err == nil:
		return n, nil
	case errors.Is(err, io.EOF):
		// A deadline that passed while the store works would cancel the request.
		_ = b.control.SetReadDeadline(time.Time{})
		return n, io.EOF
	}
	return 0, unreadable(err)
}

func tooLarge(limit int64) *problem {
	p := refuse(http.StatusRequestEntityTooLarge, xerr.Limit, "the request's body is longer than %d bytes", limit)
	if limit == maxText {
		return p.withHint("load large XML as a document")
	}
	return p.withHint("raise --max-body, or use xvid load")
}

func unreadable(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if e, ok := errors.AsType[*http.MaxBytesError](err); ok { // the application's own limit
		return tooLarge(e.Limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return refuse(http.StatusRequestTimeout, xerr.Timeout, "nothing of the request's body came for %v", patience)
	}
	return invalid("the request's body cannot be read: %v", err)
}

func (x *exchange) body(limit int64) (io.Reader, error) {
	if x.r.ContentLength > limit {
		return nil, tooLarge(limit)
	}
	raw := &bodyReader{from: x.r.Body, limit: limit, control: http.NewResponseController(x.w)}
	switch coding := strings.ToLower(x.header("Content-Encoding")); coding {
	case "", "identity":
		return raw, nil
	case "gzip", "x-gzip":
		unpacked, err := gzip.NewReader(raw)
		if err != nil {
			return nil, unreadable(err)
		}
		return &bodyReader{from: unpacked, limit: limit, control: raw.control}, nil
	default:
		x.w.Header().Set("Accept-Encoding", "gzip")
		return nil, refuse(http.StatusUnsupportedMediaType, xerr.Unsupported, "a body cannot have the Content-Encoding %q", coding).
			withHint("use gzip, or none")
	}
}

// text returns a body that is a query or a definition.
func (x *exchange) text() (string, error) {
	body, err := x.body(min(maxText, x.s.opts.MaxBody))
	if err != nil {
		return "", err
	}
	buffer := takeBuffer()
	defer releaseBuffer(buffer)
	if _, err := buffer.ReadFrom(body); err != nil {
		return "", err
	}
	return string(bytes.TrimPrefix(buffer.Bytes(), []byte("\uFEFF"))), nil
}

// spool reads the whole body, and then calls use with it. The reader can seek, so a load can be retried.
func (x *exchange) spool(use func(io.Reader) error) error {
	body, err := x.body(x.s.opts.MaxBody)
	if err != nil {
		return err
	}
	var head bytes.Buffer
	if _, err := head.ReadFrom(io.LimitReader(body, spoolMemory)); err != nil {
		return err
	}
	if head.Len() < spoolMemory {
		return use(bytes.NewReader(head.Bytes()))
	}
	file, err := os.CreateTemp("", "xvid-body-")
	if err != nil {
		return fmt.Errorf("spooling the body: %w", err)
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	if os.Remove(file.Name()) != nil {
		defer os.Remove(file.Name())
	}
	defer file.Close()
	if _, err = io.Copy(file, io.MultiReader(&head, body)); err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return fmt.Errorf("spooling the body: %w", err)
	}
	return use(file)
}
