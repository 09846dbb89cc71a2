package serial_test

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

func parse(t rapid.TB, text string) xdm.Node {
	t.Helper()
	document, err := tree.Parse(strings.NewReader(text), xmlparse.Options{Fragment: true})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return document
}

func writeAll(w *serial.Writer, items ...xdm.Item) error {
	for _, item := range items {
		if err := w.Write(item); err != nil {
			return err
		}
	}
	return w.Close()
}

// withMethod takes parameters as name=value, parted by spaces. It returns the output or an error code.
func withMethod(settings string, items ...xdm.Item) string {
	var p serial.Params
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		if err := p.Set(name, value, nil); err != nil {
			return xerr.CodeOf(err)
		}
	}
	var out strings.Builder
	w, err := serial.NewMethodWriter(&out, &p)
	if err == nil {
		err = writeAll(w, items...)
	}
	if err != nil {
		return xerr.CodeOf(err)
	}
	return out.String()
}

// The answers follow XSLT and XQuery Serialization 3.1.
func TestMethods(t *testing.T) {
	const xhtml = ` xmlns="http://www.w3.org/1999/xhtml"`
	for _, c := range []struct{ settings, input, want string }{
		{"", `<a xmlns="u" b="&#9;&#10;&quot;"><c xmlns=""/>&#13;&#x85;&#x2028;…&gt;<!--x--><?p q?></a>`,
			`<a xmlns="u" b="&#x9;&#xA;&quot;"><c xmlns=""/>&#xD;&#x85;&#x2028;…&gt;<!--x--><?p q?></a>`},
		{"indent=yes", `<a> <b><c/></b><p><i><j/></i> late text</p><s> </s></a>`,
			"<a>\n  <b>\n    <c/>\n  </b>\n  <p><i><j/></i> late text</p>\n  <s> </s>\n</a>"},
		{"indent=yes suppress-indentation=c", `<a><b xml:space="preserve"><x/></b><c><x/></c></a>`,
			"<a>\n  <b xml:space=\"preserve\"><x/></b>\n  <c><x/></c>\n</a>"},
		{"standalone=yes doctype-system=a.dtd", `<a/>`,
			`<?xml version="1.0" encoding="UTF-8" standalone="yes"?><!DOCTYPE a SYSTEM "a.dtd"><a/>`},
		{"cdata-section-elements=a encoding=US-ASCII", `<a>]]&gt;é&lt;<b>&lt;</b></a>`,
			`<a><![CDATA[]]]]><![CDATA[>]]>&#xE9;<![CDATA[<]]><b>&lt;</b></a>`},
		{"encoding=ISO-8859-1", `<a>é€</a>`, "<a>\xe9&#x20AC;</a>"},
		{"encoding=UTF-16", `<a/>`, "\xfe\xff\x00<\x00a\x00/\x00>"},
		{"byte-order-mark=yes normalization-form=NFC", "<a>e\u0301</a>", "\uFEFF<a>é</a>"},
		{"method=text", `<a b="c">1&lt;<!--x--><b>2</b></a>`, `1<2`},
		{"method=json", `<a>"</a>`, `"<a>\"<\/a>"`},
		{"method=html", `<html><head><meta http-equiv="content-type" content="x"/><script>1&lt;2</script></head>` +
			`<a href="é&amp;">&lt;</a><br/><p/><input checked="checked"/></html>`,
			`<!DOCTYPE html><html><head><meta http-equiv="Content-Type" content="text/html; charset=UTF-8">` +
				`<script>1<2</script></head><a href="%C3%A9&amp;">&lt;</a><br><p></p><input checked></html>`},
		{"method=html indent=yes", `<div><p><b>a</b><i>b</i></p></div>`, "<div>\n  <p><b>a</b><i>b</i></p>\n</div>"},
		{"method=xhtml html-version=5", `<h:p xmlns:h="http://www.w3.org/1999/xhtml"><h:br/><h:b/></h:p>`,
			`<p` + xhtml + `><br /><b></b></p>`},
		{"method=html", `<?p a>b?>`, "SERE0015"},
		{"method=html version=4.0", `<p>&#x85;</p>`, "SERE0014"},
		{"encoding=US-ASCII", `<é/>`, "SERE0008"},
		{"encoding=klingon", `<a/>`, "SESU0007"},
		{"doctype-system=a.dtd", `<a/><b/>`, "SEPM0004"},
		{"omit-xml-declaration=yes standalone=yes", `<a/>`, "SEPM0009"},
		{"undeclare-prefixes=yes", `<a/>`, "SEPM0010"},
		{"indent=maybe", `<a/>`, "SEPM0016"},
		{"colour=red", `<a/>`, "XQST0109"},
	} {
		if got := withMethod(c.settings, parse(t, c.input)); got != c.want {
			t.Errorf("%s on %s\ngot  %q\nwant %q", c.settings, c.input, got, c.want)
		}
	}
}

func TestFormats(t *testing.T) {
	var b xdm.MapBuilder
	b.Add(xdm.String("<k>"), xdm.Sequence{xdm.Integer(1), xdm.NewArray([]xdm.Sequence{nil})})
	items := xdm.Sequence{
		parse(t, `<a>x&amp;</a>`), tree.NewLeaf(xdm.AttributeNode, &xdm.Name{Local: "n"}, `"`, xdm.NoRole),
		xdm.String("1<2"), xdm.Boolean(true), xdm.Double(math.NaN()), b.Map(),
	}
	for name, want := range map[string]string{
		"xml":  "<a>x&amp;</a>\nn=\"&quot;\"\n1&lt;2\ntrue\nNaN\nmap{\"&lt;k&gt;\":(1,[()])}",
		"text": "x&\n\"\n1<2\ntrue\nNaN\nmap{\"<k>\":(1,[()])}",
		"json": `{"items":["<a>x&amp;</a>","n=\"&quot;\"","1<2",true,"NaN",{"<k>":[1,[null]]}],"total":6}`,
	} {
		format, err := serial.ParseFormat(name)
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		w := serial.NewWriter(&out, format, false)
		w.Field("total", 6)
		if err := writeAll(w, items...); err != nil || out.String() != want {
			t.Errorf("%s: got %q, %v\nwant %q", name, out.String(), err, want)
		}
	}
	var out strings.Builder
	if err := writeAll(serial.NewWriter(&out, serial.FormatJSON, true)); err != nil || out.String() != `{"items":[]}` {
		t.Errorf("no items: got %q, %v", out.String(), err)
	}
}

func TestTextSurvivesARoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOfN(rapid.RuneFrom([]rune("<>&\"']\t\r\n a\x7f\u0085\u00a0\u2028\u2029é𝄞")), 1, 12, -1).Draw(t, "text")
		settings := rapid.SampledFrom([]string{"", "indent=yes", "cdata-section-elements=a", "encoding=US-ASCII"}).Draw(t, "settings")
		name := &xdm.Name{Local: "a"}
		written := withMethod(settings, tree.NewElement(name, nil, []tree.Part{tree.AttrPart(name, text, xdm.NoRole), tree.TextPart(text)}))
		element := parse(t, written).Axis(nil, xdm.Child, xdm.NodeTest{})[0].(xdm.Node)
		attribute := element.Axis(nil, xdm.Attribute, xdm.NodeTest{})[0].(xdm.Node)
		if element.StringValue() != text || attribute.StringValue() != text {
			t.Fatalf("%q was written as %q", text, written)
		}
	})
}

func TestEscapingAllocatesNothing(t *testing.T) {
	buffer, text := make([]byte, 0, 256), []byte("a<b\r\u0085\"")
	if n := testing.AllocsPerRun(10, func() {
		buffer = serial.AppendAttributeValue(serial.AppendText(buffer[:0], text), "\t&")
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// ready stands for a stored element that has its XML at hand.
type ready struct{ xdm.Node }

func (ready) AppendXML(dst []byte, inScope []xdm.Namespace, flush func([]byte) ([]byte, error)) ([]byte, error) {
	dst, err := flush(append(dst, "<ready>"...))
	return append(dst, xdm.LookupPrefix(inScope, "p")+"</ready>"...), err
}

func TestAppenderWritesItself(t *testing.T) {
	stored := ready{parse(t, "<slow/>").Axis(nil, xdm.Child, xdm.NodeTest{})[0].(xdm.Node)}
	outer := tree.NewElement(&xdm.Name{Space: "u", Prefix: "p", Local: "a"}, nil, []tree.Part{tree.NodePart(stored)})
	if got, want := withMethod("", stored, outer), `<ready></ready><p:a xmlns:p="u"><ready>u</ready></p:a>`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOutputStreamsAndStopsAtAFailure(t *testing.T) {
	large := parse(t, "<a>"+strings.Repeat("<b>text</b>", 10_000)+"</a>")
	for _, format := range []serial.Format{serial.FormatXML, serial.FormatText, serial.FormatJSON} {
		for _, indent := range []bool{false, true} {
			r, w := io.Pipe()
			if err := r.Close(); err != nil {
				t.Fatal(err)
			}
			if err := serial.NewWriter(w, format, indent).Write(large); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("%s, indent %v: got %v", format, indent, err)
			}
		}
	}
}

func BenchmarkXML(b *testing.B) {
	text := "<a>" + strings.Repeat(`<item id="i1"><name>a name</name><text>some longer text &amp; more of it</text></item>`, 10_000) + "</a>"
	document := parse(b, text)
	for name, indent := range map[string]bool{"plain": false, "indented": true} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if err := writeAll(serial.NewWriter(io.Discard, serial.FormatXML, indent), document); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
