package xvihttp_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// endless is a result far longer than any buffer between the server and the client.
const endless = "for $a in 1 to 1000000, $b in 1 to 1000000 return $b"

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

// unpacked returns the answer without its Content-Encoding.
func (a answer) unpacked() answer {
	a.t.Helper()
	var r io.Reader = strings.NewReader(a.body)
	var err error
	switch a.Get("Content-Encoding") {
	case "gzip":
		r, err = gzip.NewReader(r)
	case "zstd":
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	if err != nil {
		a.t.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		a.t.Fatal(err)
	}
	a.body = string(data)
	return a
}

func TestLateErrorNeverLooksWhole(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	const failsAt = `for $i in 1 to 1000000 return if ($i = %d) then error() else "0123456789"`
	s.want(400, "POST /v1/query", fmt.Sprintf(failsAt, 90_000)).refused("FOER0000")
	for _, coding := range []string{"identity", "gzip"} {
		response := s.start("POST /v1/query", strings.NewReader(fmt.Sprintf(failsAt, 200_000)), "Accept-Encoding", coding)
		_, err := io.Copy(io.Discard, response.Body)
		if _ = response.Body.Close(); response.StatusCode != http.StatusOK || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%s: status %d and the error %v, want 200 and a cut", coding, response.StatusCode, err)
		}
	}
	s.want(200, "GET /metrics", "").has("xvid_http_aborted_total 2")
}

func TestCompression(t *testing.T) {
	s := newSite(t, xvihttp.Options{})
	for _, repeats := range []int{200, 150_000} { // held back, and streamed
		doc := "<a>" + strings.Repeat("0123456789", repeats) + "</a>"
		plain := s.want(200, "PUT /v1/docs/m.xml", gzipped(doc), "Content-Encoding", "gzip").Get("ETag")
		for offer, coding := range map[string]string{
			"": "", "br": "", "gzip;q=0": "", "GZip": "gzip", "gzip, deflate, br, zstd": "zstd", "zstd;q=0.5, gzip; q=0.8": "gzip",
		} {
			tag := s.want(200, "GET /v1/docs/m.xml", "", "Accept-Encoding", offer).
				says("Content-Encoding", coding).says("Vary", "Accept-Encoding").unpacked().is(doc).Get("ETag")
			if (tag == plain) != (coding == "") {
				t.Errorf("with %q the tag is %s, and without compression %s", offer, tag, plain)
			}
			s.want(304, "GET /v1/docs/m.xml", "", "Accept-Encoding", offer, "If-None-Match", tag).says("ETag", tag)
		}
		s.want(200, "HEAD /v1/docs/m.xml", "", "Accept-Encoding", "gzip").is("")
	}
	tag := s.want(200, "GET /v1/docs/m.xml", "", "Accept-Encoding", "gzip").Get("ETag")
	s.want(204, "DELETE /v1/docs/m.xml", "", "If-Match", tag)
	s.want(200, "POST /v1/query", "1", "Accept-Encoding", "gzip").is("1")
}

func TestBodyLimits(t *testing.T) {
	s := newSite(t, xvihttp.Options{MaxBody: 1000})
	fits := "<a>" + strings.Repeat("x", 993) + "</a>"
	s.want(201, "PUT /v1/docs/a", fits)
	s.want(413, "PUT /v1/docs/a", fits+" ").refused("XVID_LIMIT")
	s.want(413, "POST /v1/query", fits+" ")
	s.want(413, "PUT /v1/docs/a", gzipped(fits+" "), "Content-Encoding", "gzip")
	s.want(400, "PUT /v1/docs/a", "<a/>", "Content-Encoding", "gzip").refused("XVID_INVALID")
	s.want(400, "PUT /v1/docs/a", strings.TrimSuffix(gzipped("<a/>"), "\x00"), "Content-Encoding", "gzip")
	s.want(415, "PUT /v1/docs/a", "<a/>", "Content-Encoding", "br")
	chunked := s.start("PUT /v1/docs/a", io.MultiReader(strings.NewReader(fits+" ")))
	if _ = chunked.Body.Close(); chunked.StatusCode != http.StatusRequestEntityTooLarge {
		t.Errorf("a long body of unknown length got %d", chunked.StatusCode)
	}
	s.want(200, "GET /v1/docs/a", "").is(fits)
}

// interrupted is a body that does something else before it ends.
type interrupted func()

func (i interrupted) Read([]byte) (int, error) {
	i()
	return 0, io.EOF
}

func TestSlowUploadHoldsNoLock(t *testing.T) {
	s := newSite(t, xvihttp.Options{MaxQueries: 1})
	spools := t.TempDir()
	t.Setenv("TMPDIR", spools)
	// More than the sockets can hold, so the handler is reading when the other write comes.
	head := "<a>" + strings.Repeat("<!--"+strings.Repeat("x", 1<<16)+"-->", 200)
	meanwhile := interrupted(func() { s.want(201, "PUT /v1/docs/quick", "<b/>") })
	response := s.start("PUT /v1/docs/slow", io.MultiReader(strings.NewReader(head), meanwhile, strings.NewReader("</a>")))
	_ = response.Body.Close()
	s.want(200, "GET /v1/docs/slow", "").is(head + "</a>")
	if left, err := os.ReadDir(spools); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v (%v)", left, err)
	}
}

func TestTooManyQueries(t *testing.T) {
	s := newSite(t, xvihttp.Options{MaxQueries: 1})
	running := s.start("POST /v1/query", strings.NewReader(endless))
	defer running.Body.Close()
	s.want(429, "POST /v1/query", "1").refused("XVID_BUSY").says("Retry-After", "1")
	s.want(200, "GET /healthz", "")
	s.want(200, "GET /metrics", "").has("xvid_queries 1\n", `xvid_http_request_duration_seconds_count{method="POST",route="/v1/query",status="429"} 1`)
}

func TestTimeout(t *testing.T) {
	s := newSite(t, xvihttp.Options{Timeout: 20 * time.Millisecond})
	s.want(422, "POST /v1/query", "sum("+endless+")").refused("XVID_TIMEOUT")
	s.want(422, "POST /v1/update", "delete node //car, insert node <n>{sum("+endless+")}</n> into /market").refused("XVID_TIMEOUT")
	s.want(200, "GET /v1/docs/m.xml", "").is(market)
}
