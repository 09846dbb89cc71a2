package archive

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// transcript writes down all that it is given.
type transcript struct{ strings.Builder }

func (t *transcript) note(fields ...any) error {
	_, err := fmt.Fprintln(t, fields...)
	return err
}

func (t *transcript) Document(name string, modified time.Time, produce func(xmlparse.Handler) error) error {
	return errors.Join(t.note(name, modified.UnixMilli()), produce(t))
}

func (t *transcript) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	for _, a := range attrs {
		_ = t.note(a.Name.Space, a.Name, a.Role, string(a.Value))
	}
	return t.note(name.Space, name, declared)
}

func (t *transcript) Module(uri, text string) error       { return t.note("module", uri, text) }
func (t *transcript) View(name, lang, query string) error { return t.note("view", name, lang, query) }
func (t *transcript) Doctype(text string) error           { return t.note(text) }
func (t *transcript) EndElement() error                   { return t.note("end") }
func (t *transcript) Text(piece []byte) error             { return t.note("text", string(piece)) }
func (t *transcript) Comment(text []byte) error           { return t.note("comment", string(text)) }

func (t *transcript) Instruction(target string, text []byte) error {
	return t.note(target, string(text))
}

func sample(to Receiver) error {
	const xml = `<?go now?><!DOCTYPE r [<!ATTLIST r k ID #IMPLIED>]><r xmlns="urn:r" xmlns:p="urn:p" k="a" p:b="é"><!--c-->x&#13;<p:e/></r>`
	return errors.Join(
		to.Document("a/b.xml", time.UnixMilli(1234), func(h xmlparse.Handler) error {
			return xmlparse.Parse(strings.NewReader(xml), h, xmlparse.Options{})
		}),
		to.Module("urn:m", "text"), to.View("v", "xquery", "//r"))
}

func written(t testing.TB) (archive []byte, want string) {
	t.Helper()
	var out bytes.Buffer
	var all transcript
	w := NewWriter(&out)
	if err := errors.Join(sample(w), w.Close(), sample(&all)); err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), all.String()
}

func zipped(content string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, content)
	_ = w.Close()
	return out.Bytes()
}

func isRefusal(err error) bool {
	e, ok := errors.AsType[*xerr.Error](err)
	return ok && (e.Code == xerr.Invalid || e.Code == xerr.Unsupported)
}

func TestAnArchiveIsReadAsItWasWrittenOrRefused(t *testing.T) {
	whole, want := written(t)
	var got transcript
	if err := Read(iotest.OneByteReader(bytes.NewReader(whole)), &got); err != nil || got.String() != want {
		t.Fatalf("%v\n%s\nwant\n%s", err, got.String(), want)
	}
	for n := range whole {
		if err := Read(bytes.NewReader(whole[:n]), &transcript{}); !isRefusal(err) {
			t.Errorf("cut to %d bytes: %v", n, err)
		}
		for bit := range 8 {
			var got transcript
			damaged := bytes.Clone(whole)
			damaged[n] ^= 1 << bit
			if err := Read(bytes.NewReader(damaged), &got); !isRefusal(err) && (err != nil || got.String() != want) {
				t.Errorf("bit %d of byte %d: %v", bit, n, err)
			}
		}
	}
}

func TestARefusalSaysWhy(t *testing.T) {
	whole, _ := written(t)
	const head = "xvid archive 1\nD\x01a\x00n\x00\x00\x01r"
	for _, c := range []struct {
		input []byte
		want  string
	}{
		{[]byte("<r/>"), "no archive"},
		{zipped("<r/>"), "no archive"},
		{zipped("xvid archive 2\n"), "has format 2"},
		{whole[:len(whole)-9], "cut short"},
		{append(bytes.Clone(whole), whole...), "goes on after its end"},
		{zipped(head + "<\x00\x00\x00.Z"), `the document "a"): its nodes do not make`},
		{zipped(head + "<\x00\x00\x00><\x00\x00\x00>.Z"), "its nodes do not make"},
		{zipped(head + "<\x00\x00\x00t\x01\x00>.Z"), "its nodes do not make"},
		{zipped(head + "<\x00\x00\x00t\xff\xff\xff\xff\xff\xff\x7f"), "cut short"},
	} {
		if err := Read(bytes.NewReader(c.input), &transcript{}); !isRefusal(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	failing := io.MultiReader(bytes.NewReader(whole[:len(whole)/2]), iotest.ErrReader(io.ErrClosedPipe))
	if err := Read(failing, &transcript{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failure to read became %v", err)
	}
}

func FuzzRead(f *testing.F) {
	whole, _ := written(f)
	r, _ := gzip.NewReader(bytes.NewReader(whole))
	content, _ := io.ReadAll(r)
	f.Add(string(content))
	f.Fuzz(func(t *testing.T, content string) {
		if err := Read(bytes.NewReader(zipped(content)), &transcript{}); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
