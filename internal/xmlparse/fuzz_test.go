package xmlparse

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xvid-db/xvid/internal/xerr"
)

// The default limit on expansion depends on how far the reading has got, so this one is fixed.
var fuzzLimits = Limits{EntityExpansion: 100_000}

func seeds() [][]byte {
	all := [][]byte{
		[]byte(utf16Of(binary.LittleEndian, "\uFEFF"+declaring("UTF-16", "😀\uFFFD"))),
		[]byte(declaring("Shift_JIS", "\x93\xFA\x81\x60")),
		[]byte(declaring("ISO-2022-JP", "\x1B$BF|\x1B(B")),
		[]byte(declaring("GB18030", "\x84\x31\xA4\x37")),
		[]byte(declaring("ISO-8859-2", "\xE9&uuml;")),
		folder["a.dtd"].Data,
	}
	for _, c := range accepted {
		all = append(all, []byte(c.in))
	}
	for _, c := range refused {
		all = append(all, []byte(c.in))
	}
	return all
}

// pad lengthens a document so that its bytes come after the head, which is always read whole.
func pad(data []byte) []byte {
	spaces := []byte(strings.Repeat(" ", headSize))
	if end := bytes.Index(data, []byte("?>")); end >= 0 && bytes.HasPrefix(data, []byte("<?xml ")) {
		return bytes.Join([][]byte{data[:end+2], data[end+2:]}, spaces)
	}
	return append(spaces, data...)
}

// FuzzParse checks that every input gives events or an *xerr.Error, whatever the size of the reads.
func FuzzParse(f *testing.F) {
	for i, seed := range seeds() {
		f.Add(seed, uint8(i), uint8(0))
		f.Add(seed, uint8(i), uint8(i))
	}
	f.Fuzz(func(t *testing.T, data []byte, size, flags uint8) {
		opts := Options{Strict: flags&1 != 0, StripSpace: flags&2 != 0, Fragment: flags&4 != 0, Limits: fuzzLimits}
		if flags&8 != 0 {
			opts.DTDs = fstest.MapFS{"a.dtd": {Data: data}, "e": {Data: data}}
			data = []byte(`<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>`)
		}
		if flags&16 == 0 {
			data = pad(data)
		}
		outcome := func(r io.Reader) string {
			events, err := annotated(r, opts)
			if err == nil {
				return events
			}
			if xerr.CodeOf(err) == "" {
				t.Fatalf("an error without a code: %v", err)
			}
			return summary(err)
		}
		whole, cut := outcome(bytes.NewReader(data)), outcome(trickle{bytes.NewReader(data), 1 + int(size%16)})
		if whole != cut {
			t.Errorf("read whole: %q\nin pieces: %q", whole, cut)
		}
	})
}

// FuzzRoundTrip checks that what is written from a document's events has the same events.
func FuzzRoundTrip(f *testing.F) {
	for _, seed := range seeds() {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second writer
		if Parse(bytes.NewReader(data), &first, Options{Limits: fuzzLimits}) != nil {
			return
		}
		if err := Parse(bytes.NewReader(first.Bytes()), &second, Options{}); err != nil || first.String() != second.String() {
			t.Fatalf("wrote %q, then %q, %v", first.String(), second.String(), err)
		}
		before, _ := annotated(bytes.NewReader(data), Options{})
		if after, _ := annotated(&first, Options{}); before != after {
			t.Errorf("the namespaces or roles changed from %q to %q", before, after)
		}
	})
}
