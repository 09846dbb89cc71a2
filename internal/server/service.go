package server

import (
	"cmp"
	"context"
	_ "embed"
	"net/http"
	"time"

	"github.com/xvid-db/xvid/internal/console"
	"github.com/xvid-db/xvid/xvi"
)

//go:embed openapi.json
var openAPI []byte

func showOpenAPI(x *exchange) error {
	return x.sendBytes(http.StatusOK, "application/json", openAPI)
}

func showConsole(x *exchange) error {
	file, found := console.Open(cmp.Or(x.r.PathValue("file"), "index.html"))
	if !found {
		return notFound("the console has no file %q", x.r.PathValue("file"))
	}
	x.w.Header().Set("Content-Security-Policy", console.Policy)
	if x.unchanged(file.ETag) {
		return x.sendStatus(http.StatusNotModified)
	}
	return x.sendBytes(http.StatusOK, file.ContentType, file.Bytes)
}

// check reads the whole store, so it is not under the time limit.
func check(x *exchange) error {
	if err := x.take(&x.s.queries); err != nil {
		return err
	}
	problems, err := x.s.store.Check(x.ctx, xvi.CheckOptions{})
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, map[string]any{"problems": append([]xvi.Problem{}, problems...)})
}

func health(x *exchange) error {
	ctx, cancel := context.WithTimeout(x.ctx, 5*time.Second)
	defer cancel()
	if x.cause = x.s.store.Ping(ctx); x.cause != nil {
		return refuse(http.StatusServiceUnavailable, codeUnavailable, "the database cannot be read")
	}
	return x.sendJSON(http.StatusOK, map[string]string{"status": "ok"})
}
