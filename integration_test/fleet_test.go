package integration_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// fleet is a client of several instances of xvid serve. Like a load balancer it takes them in turn, and
// passes on from one that cannot be reached.
type fleet struct {
	servers            []string
	turn, sent, passed atomic.Int64
}

// send returns the body and the position of a successful answer. Any other answer is an error.
func (f *fleet) send(ctx context.Context, method, path, body, position string) (answer, after string, err error) {
	first := int(f.turn.Add(1))
	for i := range f.servers {
		var status int
		if status, answer, after, err = sendTo(ctx, method, f.servers[(first+i)%len(f.servers)]+path, body, position); err != nil {
			f.passed.Add(1)
			continue
		}
		if f.sent.Add(1); status >= http.StatusMultipleChoices {
			err = fmt.Errorf("%s %s: status %d: %s", method, path, status, answer)
		}
		break
	}
	return answer, after, err
}

func sendTo(ctx context.Context, method, url, body, position string) (status int, answer, after string, err error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return 0, "", "", err
	}
	request.Header.Set("Authorization", "Bearer "+os.Getenv("XVID_TEST_TOKEN"))
	request.Header.Set("Xvid-Position", position)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), response.Header.Get("Xvid-Position"), err
}

// count has a document and a view of its own. It writes a higher number, and reads it back, until the end.
func (f *fleet) count(ctx context.Context, end time.Time) (err error) {
	name := "fleet-" + rand.Text()
	must := func(method, path, body, position string) (answer, after string) {
		if err == nil {
			answer, after, err = f.send(ctx, method, path, body, position)
		}
		return answer, after
	}
	query := `doc("` + name + `")/counter/n`
	must(http.MethodPut, "/v1/docs/"+name, "<counter><n>0</n></counter>", "")
	must(http.MethodPut, "/v1/views/"+name, query, "")
	for n := 1; err == nil && (n == 1 || time.Now().Before(end)); n++ {
		_, position := must(http.MethodPost, "/v1/update", "replace value of node "+query+" with "+strconv.Itoa(n), "")
		for range f.servers {
			viewed, _ := must(http.MethodGet, "/v1/views/"+name, "", position)
			queried, _ := must(http.MethodPost, "/v1/query?views=off", query, position)
			if want := fmt.Sprintf("<n>%d</n>", n); err == nil && (viewed != want || queried != want) {
				err = fmt.Errorf("after writing %s, the view gave %s and the query %s", want, viewed, queried)
			}
		}
	}
	must(http.MethodDelete, "/v1/views/"+name, "", "")
	must(http.MethodDelete, "/v1/docs/"+name, "", "")
	return err
}

// TestFleet puts load on the servers in XVID_TEST_SERVERS for XVID_TEST_LOAD. One of them, or their
// standby, may be stopped meanwhile.
func TestFleet(t *testing.T) {
	if os.Getenv("XVID_TEST_SERVERS") == "" {
		t.Skip("skipped: XVID_TEST_SERVERS is not set; docker-compose.yml sets it")
	}
	f := &fleet{servers: strings.Split(os.Getenv("XVID_TEST_SERVERS"), ",")}
	load, err := time.ParseDuration(cmp.Or(os.Getenv("XVID_TEST_LOAD"), "5s"))
	if err != nil {
		t.Fatal(err)
	}
	end := time.Now().Add(load)
	var clients errgroup.Group
	for range 4 {
		clients.Go(func() error { return f.count(t.Context(), end) })
	}
	failure := clients.Wait()
	t.Logf("%d answers; %d requests passed on to another instance", f.sent.Load(), f.passed.Load())
	if problems, _, err := f.send(t.Context(), http.MethodGet, "/v1/check", "", "latest"); failure != nil || strings.TrimSpace(problems) != `{"problems":[]}` {
		t.Errorf("%v; the check gave %s", errors.Join(failure, err), problems)
	}
}
