package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/xvid-db/xvid/xvi"
)

const (
	// holdBack is how much of a response waits, so that an error within it can still be the answer.
	holdBack = 1 << 20
	// maxWrite is how much a client must take within its patience.
	maxWrite = 1 << 20

	headerTotal    = "X-Total-Count"
	headerVersion  = "Xvid-Version"
	headerHint     = "Xvid-Hint"
	headerPosition = "Xvid-Position"
)

// errGone marks a failure to write, which is the client's doing.
var errGone = errors.New("the client is gone")

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func takeBuffer() *bytes.Buffer { return buffers.Get().(*bytes.Buffer) }

func releaseBuffer(b *bytes.Buffer) {
	if b.Cap() <= 2*holdBack {
		b.Reset()
		buffers.Put(b)
	}
}

func (x *exchange) sendStatus(status int) error {
	if x.status = status; x.writes && status < http.StatusMultipleChoices {
		x.tellPosition()
	}
	x.w.WriteHeader(status)
	return nil
}

// Write sends part of the body. A client that stops reading is dropped, since it may hold a snapshot.
func (x *exchange) Write(p []byte) (written int, err error) {
	control := http.NewResponseController(x.w)
	for written < len(p) {
		_ = control.SetWriteDeadline(time.Now().Add(patience)) // not every server has deadlines
		n, err := x.w.Write(p[written:min(len(p), written+maxWrite)])
		written, x.sent = written+n, x.sent+int64(n)
		if err != nil {
			return written, fmt.Errorf("%w: %w", errGone, err)
		}
	}
	return written, nil
}

// sendHeader begins a response of known length, and reports whether its body is wanted.
func (x *exchange) sendHeader(status int, length int64) bool {
	x.w.Header()["Content-Length"] = []string{strconv.FormatInt(length, 10)}
	_ = x.sendStatus(status)
	return x.r.Method != http.MethodHead
}

// sendWhole sends a body as it is.
func (x *exchange) sendWhole(status int, body []byte) (err error) {
	if x.sendHeader(status, int64(len(body))) {
		_, err = x.Write(body)
	}
	return err
}

// sendBytes sends a body, compressed if that is wanted and worth it.
func (x *exchange) sendBytes(status int, contentType string, body []byte) error {
	x.w.Header()["Content-Type"] = []string{contentType}
	c := x.coding(int64(len(body)))
	if c == nil {
		return x.sendWhole(status, body)
	}
	packed := takeBuffer()
	defer releaseBuffer(packed)
	if err := c.pack(packed, bytes.NewReader(body)); err != nil {
		return err
	}
	x.announce(c)
	return x.sendWhole(status, packed.Bytes())
}

func (x *exchange) sendJSON(status int, value any) error {
	body := takeBuffer()
	defer releaseBuffer(body)
	encoder := json.NewEncoder(body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	x.w.Header()["Cache-Control"] = noStore
	return x.sendBytes(status, "application/json", body.Bytes())
}

// sendResult sends a result or says that the client has it, and closes it.
func (x *exchange) sendResult(result *xvi.Result) error {
	defer result.Close()
	h := x.w.Header()
	if result.ETag != "" && x.r.Method != http.MethodPost && x.unchanged(result.ETag) {
		return x.sendStatus(http.StatusNotModified)
	}
	h["Content-Type"] = []string{result.ContentType}
	if result.Len < 0 {
		return x.stream(result)
	}
	x.hint(result)
	c := x.coding(result.Len)
	switch {
	case c == nil:
		if !x.sendHeader(http.StatusOK, result.Len) {
			return nil
		}
		_, err := result.WriteTo(x)
		return err
	case h["Etag"] != nil && x.s.packed.admits(result.Len):
		body, err := x.s.packed.get(packedKey{x.r.URL.Path, x.r.URL.RawQuery, c}, result)
		if err != nil {
			return err
		}
		x.announce(c)
		return x.sendWhole(http.StatusOK, body)
	default:
		return x.stream(result)
	}
}

// hint passes on why a result may be empty, percent-encoded where a header could not hold it.
func (x *exchange) hint(result *xvi.Result) {
	if result.Hint == "" {
		return
	}
	var value strings.Builder
	for _, c := range []byte(result.Hint[:min(len(result.Hint), 1024)]) {
		if c < ' ' || c > '~' || c == '%' {
			fmt.Fprintf(&value, "%%%02X", c)
		} else {
			value.WriteByte(c)
		}
	}
	x.w.Header().Set(headerHint, value.String())
}

// stream sends a result whose length is not known.
func (x *exchange) stream(result *xvi.Result) error {
	out := &heldWriter{x: x, held: takeBuffer()}
	defer releaseBuffer(out.held)
	_, err := result.WriteTo(out)
	switch {
	case errors.Is(err, errHeadOnly):
		return nil
	case err != nil:
		return err
	case out.to == nil:
		x.hint(result)
		return x.sendBytes(http.StatusOK, result.ContentType, out.held.Bytes())
	default:
		return out.to.Close()
	}
}

var errHeadOnly = errors.New("no body is wanted")

// heldWriter sends nothing until more than holdBack bytes were written to it.
type heldWriter struct {
	x    *exchange
	held *bytes.Buffer
	to   io.WriteCloser
}

func (w *heldWriter) Write(p []byte) (int, error) {
	if w.to == nil {
		if w.held.Len()+len(p) <= holdBack {
			return w.held.Write(p)
		}
		w.to = unclosed{w.x}
		if c := w.x.coding(holdBack); c != nil {
			w.x.announce(c)
			w.to = c.writer(w.x)
		}
		if _ = w.x.sendStatus(http.StatusOK); w.x.r.Method == http.MethodHead {
			return 0, errHeadOnly
		}
		if _, err := w.to.Write(w.held.Bytes()); err != nil {
			return 0, err
		}
	}
	return w.to.Write(p)
}

type unclosed struct{ io.Writer }

func (unclosed) Close() error { return nil }
