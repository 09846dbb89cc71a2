//go:build unix

package main

import (
	"bufio"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
)

// daemon is a running xvid serve.
type daemon struct {
	t      *testing.T
	cmd    *exec.Cmd
	log    *bufio.Scanner
	url    string
	client *http.Client
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startDaemon(t *testing.T, args ...string) *daemon {
	t.Helper()
	args = append([]string{"--db", testdb.SQLite(t), "serve", "--listen", "127.0.0.1:0", "--log-format", "json"}, args...)
	d := &daemon{t: t, cmd: exec.CommandContext(t.Context(), "xvid", args...), client: http.DefaultClient}
	d.cmd.Env = append(os.Environ(), "XVID_ADMIN_TOKEN=secret\n")
	log, err := d.cmd.StderrPipe()
	check(t, errors.Join(err, d.cmd.Start()))
	t.Cleanup(func() { _ = d.cmd.Wait() })
	d.log = bufio.NewScanner(log)
	d.url = d.await("listening")
	return d
}

// await reads the log up to a message, and returns that record's URL.
func (d *daemon) await(message string) string {
	d.t.Helper()
	for d.log.Scan() {
		var record struct{ Msg, URL string }
		if err := json.Unmarshal(d.log.Bytes(), &record); err != nil {
			d.t.Fatalf("the log has %q", d.log.Text())
		}
		if record.Msg == message {
			return record.URL
		}
	}
	d.t.Fatalf("the log ended before %q", message)
	return ""
}

func (d *daemon) request(method, path string, body io.Reader) *http.Request {
	r, _ := http.NewRequestWithContext(d.t.Context(), method, d.url+path, body)
	r.Header.Set("Authorization", "Bearer secret")
	return r
}

func (d *daemon) want(method, path, body, part string) {
	d.t.Helper()
	response, err := d.client.Do(d.request(method, path, strings.NewReader(body)))
	check(d.t, err)
	defer response.Body.Close()
	if answer, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(answer), part) {
		d.t.Errorf("%s %s gave %.300q (%v), want %q", method, path, answer, err, part)
	}
}

func TestServeFinishesItsRequestsAtShutdown(t *testing.T) {
	d := startDaemon(t, "--grace", "10m")
	d.want("PUT", "v1/views/all", "/*", `"name":"all"`)
	changes, err := d.client.Do(d.request("GET", "v1/views/all/changes", nil))
	check(t, err)
	defer changes.Body.Close()

	body, rest := io.Pipe()
	upload, reading, answered := d.request("PUT", "v1/docs/late.xml", body), make(chan struct{}), make(chan int)
	upload.Header.Set("Expect", "100-continue")
	go func() {
		defer close(answered)
		trace := &httptrace.ClientTrace{Got100Continue: func() { close(reading) }}
		if response, err := d.client.Do(upload.WithContext(httptrace.WithClientTrace(t.Context(), trace))); err == nil {
			_ = response.Body.Close()
			answered <- response.StatusCode
		}
	}()
	<-reading
	check(t, d.cmd.Process.Signal(syscall.SIGTERM))
	_, err = io.Copy(io.Discard, changes.Body) // a stream ends at once, and whole
	check(t, err)
	_, err = io.WriteString(rest, "<late/>")
	check(t, errors.Join(err, rest.Close()))
	if status := <-answered; status != http.StatusCreated {
		t.Errorf("the upload that was under way got the status %d", status)
	}
	check(t, d.cmd.Wait())
}

func TestServeTLSAndLimits(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	file := filepath.Join(t.TempDir(), "both.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	check(t, errors.Join(err, os.WriteFile(file, both, 0o600)))

	d := startDaemon(t, "--tls-cert", file, "--tls-key", file, "--max-body", "20", "--max-depth", "2", "--cache-mb", "0")
	if d.client = donor.Client(); !strings.HasPrefix(d.url, "https://") {
		t.Fatalf("it listens at %s", d.url)
	}
	d.want("PUT", "v1/docs/a", "<a>0123456789abcdef</a>", `"status":413`)
	d.want("PUT", "v1/docs/a", "<a><b><c/></b></a>", "XVID_LIMIT")
	d.want("PUT", "v1/views/v", "1 + 1", `"name":"v"`)
	d.want("GET", "v1/views/v", "", "2")
	d.want("GET", "v1/views/v", "", "2")
	d.want("GET", "metrics", "", "xvid_cache_hits_total 0\n")
}
