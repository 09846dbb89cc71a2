package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/xvid-db/xvid/xvi"
)

// heartbeat is how often a comment keeps proxies from closing a quiet stream, and finds a dead client.
const heartbeat = 15 * time.Second

// watchView streams a view's changes. Each watcher reads them from the store at its own pace, so a slow one
// holds nobody up.
func watchView(x *exchange) error {
	name, after := x.r.PathValue("name"), int64(x.count("after", 0))
	if x.err != nil {
		return x.err
	}
	// A browser that reconnects repeats the URL, so the header is the later of the two.
	if id := x.header("Last-Event-Id"); id != "" {
		var err error
		if after, err = strconv.ParseInt(id, 10, 64); err != nil || after < 0 {
			return invalid("Last-Event-ID must be a version of the view, not %q", id)
		}
	}
	if err := x.take(&x.s.watchers); err != nil {
		return err
	}
	// This finds a wrong name or variable while it can still be the answer. It also fixes where the stream
	// starts before the client hears anything, so whatever the client then commits is in it.
	x.ctx = onPrimary(x.ctx)
	x.startClock()
	current, err := x.s.store.ReadView(x.ctx, name, xvi.ReadOptions{Vars: x.vars, Limit: 1})
	if failsOnData(err) {
		current, err = x.s.store.ReadView(x.ctx, name, xvi.ReadOptions{IfNoneMatch: "*"})
	}
	if err != nil {
		return err
	}
	_ = current.Close()
	if x.ctx = x.r.Context(); after == 0 {
		after = current.Version
	}

	ctx, cancel := x.untilShutdown()
	defer cancel()
	h := x.w.Header()
	h.Set("Content-Type", "text/event-stream")
	h.Set("Cache-Control", "no-store")
	h.Set("X-Accel-Buffering", "no") // for nginx
	h.Set(headerVersion, strconv.FormatInt(current.Version, 10))
	if _ = x.sendStatus(http.StatusOK); x.r.Method == http.MethodHead {
		return nil
	}
	out := &eventStream{x: x, broken: cancel}
	out.send(": watching\n\n")
	var beating sync.WaitGroup
	beating.Go(func() { out.beat(ctx) })
	defer func() { cancel(); beating.Wait() }()

	for change, err := range x.s.store.Watch(ctx, name, xvi.WatchOptions{Vars: x.vars, After: after}) {
		if err == nil {
			out.event("id: "+strconv.FormatInt(change.Version, 10), change)
		} else if ctx.Err() == nil {
			p := x.describe(err)
			x.code = p.Code
			out.event("event: problem", p)
			break
		}
	}
	return nil
}

// failsOnData reports whether an update might mend a view's error, so that it is worth watching.
func failsOnData(err error) bool {
	e, ok := errors.AsType[*xvi.Error](err)
	return ok && e.Code != "XPDY0002" && !strings.HasPrefix(e.Code, "XVID_")
}

// eventStream writes server-sent events, from any goroutine.
type eventStream struct {
	mu     sync.Mutex
	x      *exchange
	broken func()
}

func (s *eventStream) send(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := s.x.Write([]byte(text)); err != nil || http.NewResponseController(s.x.w).Flush() != nil {
		s.broken()
	}
}

// event puts the data on one line, which JSON always fits.
func (s *eventStream) event(field string, data any) {
	line := takeBuffer()
	defer releaseBuffer(line)
	encoder := json.NewEncoder(line)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(data) // strings and numbers cannot fail
	s.send(fmt.Sprintf("%s\ndata: %s\n", field, line))
}

func (s *eventStream) beat(ctx context.Context) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.send(":\n\n")
		case <-ctx.Done():
			return
		}
	}
}
