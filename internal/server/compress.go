package server

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/xvid-db/xvid/xvi"
)

// minPacked is the length below which a body goes as it is.
const minPacked = 1024

// coding is a Content-Encoding, with its idle compressors.
type coding struct {
	name string
	pool sync.Pool
}

type compressor interface {
	io.WriteCloser
	Reset(io.Writer)
}

// codings are in the order of our preference. The options are constants, so the constructors cannot fail.
var codings = [...]*coding{
	{name: "zstd", pool: sync.Pool{New: func() any {
		w, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(1<<19), zstd.WithLowerEncoderMem(true))
		return w
	}}},
	{name: "gzip", pool: sync.Pool{New: func() any {
		w, _ := gzip.NewWriterLevel(nil, 3)
		return w
	}}},
}

// coding chooses how to compress a body of some length, or returns nil.
func (x *exchange) coding(length int64) (best *coding) {
	if length < minPacked {
		return nil
	}
	var bestWeight float64
	for _, c := range codings {
		for offer := range strings.SplitSeq(x.header("Accept-Encoding"), ",") {
			name, parameter, _ := strings.Cut(offer, ";")
			weight := 1.0
			if _, q, found := strings.Cut(parameter, "="); found {
				weight, _ = strconv.ParseFloat(strings.TrimSpace(q), 64) // what is no number refuses the coding
			}
			if weight > bestWeight && strings.EqualFold(strings.TrimSpace(name), c.name) {
				best, bestWeight = c, weight
			}
		}
	}
	return best
}

// announce says that the body is compressed. Other bytes need another strong ETag.
func (x *exchange) announce(c *coding) {
	h := x.w.Header()
	h["Content-Encoding"] = []string{c.name}
	if tag := h["Etag"]; tag != nil {
		tag[0] = strings.TrimSuffix(tag[0], `"`) + "+" + c.name + `"`
	}
}

func (c *coding) writer(to io.Writer) io.WriteCloser {
	w := c.pool.Get().(compressor)
	w.Reset(to)
	return lentCompressor{w, c}
}

func (c *coding) pack(to io.Writer, body io.WriterTo) error {
	w := c.writer(to)
	_, err := body.WriteTo(w)
	return errors.Join(err, w.Close())
}

type lentCompressor struct {
	compressor
	from *coding
}

func (w lentCompressor) Close() error {
	err := w.compressor.Close()
	w.Reset(io.Discard)
	w.from.pool.Put(w.compressor)
	return err
}

// packedCache keeps the compressed form of results that the store keeps in memory. An entry is served only
// under the ETag that the store has just given, so it is never stale, and the next version takes its place.
type packedCache struct {
	entries      *otter.Cache[packedKey, packedBody] // nil when off
	budget       int64
	packing      singleflight.Group
	hits, misses atomic.Int64
}

type packedKey struct {
	path, query string
	coding      *coding
}

type packedBody struct {
	tag   string
	bytes []byte
}

func newPackedCache(budget int64) *packedCache {
	if budget <= 0 {
		return &packedCache{}
	}
	return &packedCache{budget: budget, entries: otter.Must(&otter.Options[packedKey, packedBody]{
		MaximumWeight: uint64(budget),
		Weigher: func(k packedKey, b packedBody) uint32 {
			return uint32(min(cap(b.bytes)+len(b.tag)+len(k.path)+len(k.query)+256, 1<<31)) //nolint:gosec // bounded
		},
	})}
}

// admits reports whether a body of this length, compressed as XML usually is, could be kept.
func (c *packedCache) admits(length int64) bool { return c.entries != nil && length/2 <= c.budget }

// get compresses a result once, however many ask at a time. The result's bytes must be in memory.
func (c *packedCache) get(key packedKey, result *xvi.Result) ([]byte, error) {
	if kept, ok := c.entries.GetIfPresent(key); ok && kept.tag == result.ETag {
		c.hits.Add(1)
		return kept.bytes, nil
	}
	body, err, _ := c.packing.Do(strings.Join([]string{key.coding.name, result.ETag, key.query, key.path}, "\x00"), func() (any, error) {
		c.misses.Add(1)
		packed := takeBuffer()
		defer releaseBuffer(packed)
		if err := key.coding.pack(packed, result); err != nil {
			return nil, err
		}
		body := bytes.Clone(packed.Bytes())
		c.entries.Set(key, packedBody{result.ETag, body})
		return body, nil
	})
	if err != nil {
		return nil, err
	}
	return body.([]byte), nil
}
