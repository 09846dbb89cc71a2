package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/xvi"
)

// Codes for faults that only HTTP has.
const (
	codeUnauthorized = "XVID_UNAUTHORIZED"
	codeForbidden    = "XVID_FORBIDDEN"
	codeMethod       = "XVID_METHOD"
	codeBusy         = "XVID_BUSY"
	codeUnavailable  = "XVID_UNAVAILABLE"
	codeInternal     = "XVID_INTERNAL"
)

// statusGone is logged for a request whose client left before the answer. The number is nginx's.
const statusGone = 499

// problem is an error as RFC 9457 writes it.
type problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	fault
}

// fault lends a problem the fields of an xvi.Error.
type fault = xvi.Error

func (p *problem) Error() string { return p.Detail }

func refuse(status int, code, format string, args ...any) *problem {
	return &problem{http.StatusText(status), status, fault{Code: code, Detail: fmt.Sprintf(format, args...)}}
}

func invalid(format string, args ...any) *problem {
	return refuse(http.StatusBadRequest, xerr.Invalid, format, args...)
}

func notFound(format string, args ...any) *problem {
	return refuse(http.StatusNotFound, xerr.NotFound, format, args...)
}

func (p *problem) withHint(format string, args ...any) *problem {
	p.Hint = fmt.Sprintf(format, args...)
	return p
}

// statusOf gives a fault's status. A timeout is no 408, which browsers and proxies would send again.
func statusOf(code string, conditional bool) int {
	switch code {
	case xerr.NotFound:
		return http.StatusNotFound
	case xerr.Conflict:
		if conditional {
			return http.StatusPreconditionFailed
		}
		return http.StatusConflict
	case xerr.Limit, xerr.Timeout, xerr.Unsupported:
		return http.StatusUnprocessableEntity
	default:
		return http.StatusBadRequest
	}
}

// describe says what the client is told of err. Only an administrator learns what went wrong inside.
func (x *exchange) describe(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if x.r.Context().Err() != nil || errors.Is(err, errGone) {
		return refuse(statusGone, codeUnavailable, "the request was cancelled")
	}
	// A driver reports an interruption in its own words, so the context is asked too.
	if x.ctx.Err() != nil {
		return refuse(statusOf(xerr.Timeout, false), xerr.Timeout, "the request took longer than the server's limit of %v", x.s.opts.Timeout).
			withHint("see its plan with /v1/explain, or raise --timeout")
	}
	if e, ok := errors.AsType[*xvi.Error](err); ok {
		conditional := x.header("If-Match") != "" || x.header("If-None-Match") != ""
		status := http.StatusBadRequest
		if e.Space == "" {
			status = statusOf(e.Code, conditional)
		}
		return &problem{http.StatusText(status), status, *e}
	}
	if x.cause = err; errors.Is(err, xvi.ErrUnavailable) {
		x.w.Header().Set("Retry-After", "1")
		p := refuse(http.StatusServiceUnavailable, codeUnavailable, "the database is unavailable")
		if x.writes {
			return p.withHint("the write may have committed; look before you repeat it")
		}
		return p
	}
	if x.access == Admin {
		return refuse(http.StatusInternalServerError, codeInternal, "%v", err)
	}
	return refuse(http.StatusInternalServerError, codeInternal, "the server failed, and its log says why")
}

// fail answers with err, and reports whether the response was still unsent.
func (x *exchange) fail(err error) bool {
	p := x.describe(err)
	x.code = p.Code
	if x.status != 0 {
		return false
	}
	h := x.w.Header()
	for _, name := range [...]string{"Etag", "Content-Encoding", headerTotal, headerVersion, headerHint} {
		delete(h, name)
	}
	h["Cache-Control"] = noStore
	body, _ := json.Marshal(p) // strings and numbers cannot fail
	_ = x.sendBytes(p.Status, "application/problem+json", append(body, '\n'))
	return true
}
