package archive

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

const bufferSize = 64 << 10

// Writer writes an archive. One that is not closed cannot be taken for a whole one.
type Writer struct {
	out        *bufio.Writer
	compressor *gzip.Writer
	buffer     []byte
	names      map[*xdm.Name]uint64
}

// NewWriter starts an archive.
func NewWriter(to io.Writer) *Writer {
	w := &Writer{out: bufio.NewWriterSize(to, bufferSize), names: map[*xdm.Name]uint64{}}
	w.compressor, _ = gzip.NewWriterLevel(w.out, gzip.BestSpeed) // fails only for a wrong level
	w.buffer = fmt.Appendf(nil, "%s%d\n", magic, format)
	return w
}

func appendString[S string | []byte](dst []byte, s S) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

func (w *Writer) record(tag byte, fields ...string) error {
	w.buffer = append(w.buffer, tag)
	for _, field := range fields {
		w.buffer = appendString(w.buffer, field)
	}
	return w.drain(bufferSize)
}

func (w *Writer) drain(from int) (err error) {
	if len(w.buffer) >= from {
		_, err = w.compressor.Write(w.buffer)
		w.buffer = w.buffer[:0]
	}
	return err
}

// Document adds the document whose events produce gives.
func (w *Writer) Document(name string, modified time.Time, produce func(xmlparse.Handler) error) error {
	w.buffer = binary.AppendUvarint(appendString(append(w.buffer, tagDocument), name), uint64(modified.UnixMilli()))
	s := &shape{Handler: events{w}}
	err := produce(s)
	if err == nil {
		err = s.end()
	}
	if errors.Is(err, errShape) {
		return fmt.Errorf("%w: %w", block.ErrCorrupt, err)
	} else if err != nil {
		return err
	}
	return w.record(tagDocumentEnd)
}

// Module adds a library module.
func (w *Writer) Module(uri, text string) error { return w.record(tagModule, uri, text) }

// View adds a view's definition.
func (w *Writer) View(name, lang, query string) error { return w.record(tagView, name, lang, query) }

// Close ends the archive.
func (w *Writer) Close() error {
	w.buffer = append(w.buffer, tagEnd)
	if err := w.drain(0); err != nil {
		return err
	}
	if err := w.compressor.Close(); err != nil {
		return err
	}
	return w.out.Flush()
}

// events is the xmlparse.Handler that writes records.
type events struct{ *Writer }

func (e events) define(name *xdm.Name) {
	if _, known := e.names[name]; !known {
		e.names[name] = uint64(len(e.names))
		e.buffer = appendString(appendString(appendString(append(e.buffer, tagName), name.Space), name.Prefix), name.Local)
	}
}

func (e events) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	e.define(name)
	for _, a := range attrs {
		e.define(a.Name)
	}
	b := binary.AppendUvarint(binary.AppendUvarint(append(e.buffer, tagStart), e.names[name]), uint64(len(declared)))
	for _, ns := range declared {
		b = appendString(appendString(b, ns.Prefix), ns.URI)
	}
	b = binary.AppendUvarint(b, uint64(len(attrs)))
	for _, a := range attrs {
		b = appendString(binary.AppendUvarint(binary.AppendUvarint(b, e.names[a.Name]), uint64(a.Role)), a.Value)
	}
	e.buffer = b
	return e.drain(bufferSize)
}

func (e events) Text(piece []byte) error {
	e.buffer = appendString(append(e.buffer, tagText), piece)
	return e.drain(bufferSize)
}

func (e events) EndElement() error         { return e.record(tagClose) }
func (e events) Doctype(text string) error { return e.record(tagDoctype, text) }
func (e events) Comment(text []byte) error { return e.record(tagComment, string(text)) }

func (e events) Instruction(target string, text []byte) error {
	return e.record(tagInstruction, target, string(text))
}
