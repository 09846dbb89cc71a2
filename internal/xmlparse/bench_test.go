package xmlparse

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"testing"
)

// auction generates a document with XMark's mix of short fields, attributes and prose.
func auction(items int) []byte {
	var b bytes.Buffer
	b.WriteString("<site xmlns:x='urn:x'>\n")
	for i := range items {
		fmt.Fprintf(&b, `<item id="item%d" x:featured="yes">
<location>Côte d'Ivoire</location>
<quantity>%d</quantity>
<incategory category="category%d"/>
<description><text>
a well kept <keyword>lamp &amp; shade</keyword> from the last century, with its first cord and plug,
a little worn at the foot but otherwise as good as on the day that it left the <emph>factory</emph>
</text></description>
</item>
`, i, i%7, i%1000)
	}
	b.WriteString("</site>\n")
	return b.Bytes()
}

// benchmarkInput is the file that XVID_BENCH_XML names, or else a generated document.
func benchmarkInput(b *testing.B) []byte {
	b.Helper()
	data := auction(20_000)
	if name := os.Getenv("XVID_BENCH_XML"); name != "" {
		var err error
		if data, err = os.ReadFile(name); err != nil {
			b.Fatal(err)
		}
	}
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	return data
}

func BenchmarkParse(b *testing.B) {
	data := benchmarkInput(b)
	for b.Loop() {
		if err := Parse(bytes.NewReader(data), &counter{}, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkEncodingXML is the yardstick for BenchmarkParse.
func BenchmarkEncodingXML(b *testing.B) {
	data := benchmarkInput(b)
	for b.Loop() {
		d := xml.NewDecoder(bytes.NewReader(data))
		var err error
		for err == nil {
			_, err = d.Token()
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
}

func BenchmarkSmallDocument(b *testing.B) {
	data := append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`), auction(2)...)
	b.ReportAllocs()
	for b.Loop() {
		if err := Parse(bytes.NewReader(data), &counter{}, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
