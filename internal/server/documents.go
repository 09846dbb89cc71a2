package server

import (
	"cmp"
	"io"
	"mime"
	"net/http"

	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/xvi"
)

func listDocs(x *exchange) error {
	return sendList(x, "docs", x.s.store.Docs, func(d xvi.DocInfo) string { return d.Name })
}

// A document's time grows with its size alone, so neither getting nor loading one is under the time limit.
func getDoc(x *exchange) error {
	if err := x.take(&x.s.queries); err != nil {
		return err
	}
	result, err := x.s.store.Get(x.ctx, x.r.PathValue("name"), xvi.GetOptions{IfNoneMatch: x.ifNoneMatch()})
	if err != nil {
		return err
	}
	return x.sendResult(result)
}

// loaded is the answer to a load.
type loaded struct {
	xvi.DocInfo
	Warnings []*xvi.Error `json:"warnings,omitempty"`
}

func putDoc(x *exchange) error {
	var answer loaded
	mediaType, media, _ := mime.ParseMediaType(x.header("Content-Type")) // the body says what it is
	if mediaType == "multipart/form-data" {
		return refuse(http.StatusUnsupportedMediaType, xerr.Unsupported, "the body is a form, not a document").
			withHint("send the file itself, as curl -T FILE does")
	}
	options := xvi.LoadOptions{
		Strict: x.flag("strict"), StripSpace: x.flag("strip-space"), Encoding: cmp.Or(x.param("encoding"), media["charset"]),
		IfMatch: x.ifMatch(), IfNoneMatch: x.ifNoneMatch(),
		Warn: func(e *xvi.Error) { answer.Warnings = append(answer.Warnings, e) },
	}
	if x.err != nil {
		return x.err
	}
	err := x.spool(func(body io.Reader) (err error) {
		if err = x.take(&x.s.queries); err == nil {
			answer.DocInfo, err = x.s.store.Load(x.ctx, x.r.PathValue("name"), body, options)
		}
		return err
	})
	if err != nil {
		return err
	}
	x.w.Header().Set("ETag", answer.ETag)
	return x.sendJSON(putStatus(answer.Created), answer)
}

func putStatus(created bool) int {
	if created {
		return http.StatusCreated
	}
	return http.StatusOK
}

func deleteDoc(x *exchange) error {
	err := x.s.store.Remove(x.ctx, x.r.PathValue("name"), xvi.RemoveOptions{IfMatch: x.ifMatch()})
	return x.sendDone(err)
}

// sendDone answers a request that has nothing to return.
func (x *exchange) sendDone(err error) error {
	if err != nil {
		return err
	}
	return x.sendStatus(http.StatusNoContent)
}

func listPaths(x *exchange) error {
	x.startClock()
	if err := x.take(&x.s.queries); err != nil {
		return err
	}
	paths, err := x.s.store.Paths(x.ctx)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, map[string]any{"paths": paths})
}
