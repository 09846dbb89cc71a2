package archive

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

// Receiver takes an archive's contents. Only the end of Read shows whether they were damaged.
type Receiver interface {
	// Document must call produce once, unless it fails.
	Document(name string, modified time.Time, produce func(xmlparse.Handler) error) error
	Module(uri, text string) error
	View(name, lang, query string) error
}

// source remembers a failure to read, which is no fault of the archive.
type source struct {
	io.Reader
	err error
}

func (s *source) Read(b []byte) (int, error) {
	n, err := s.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

// Read reads a whole archive.
func Read(from io.Reader, to Receiver) error {
	src := &source{Reader: from}
	unzipped, err := gzip.NewReader(bufio.NewReaderSize(src, bufferSize))
	if err != nil {
		return cmp.Or(src.err, notAnArchive())
	}
	r := &reader{in: bufio.NewReaderSize(unzipped, bufferSize), place: "its start"}
	line, _ := r.in.ReadSlice('\n')
	number, found := strings.CutPrefix(strings.TrimSuffix(string(line), "\n"), magic)
	switch version, _ := strconv.Atoi(number); {
	case !found || version < 1:
		return cmp.Or(src.err, notAnArchive())
	case version > format:
		return xerr.New(xerr.Unsupported, "the archive has format %d, and this xvid knows formats up to %d", version, format).WithHint("upgrade xvid")
	}
	err = r.contents(to)
	// What a receiver refuses may come from damage that only the checksum shows.
	if _, refused := errors.AsType[*xerr.Error](err); r.damage == nil && (err == nil || refused) {
		rest, readErr := io.Copy(io.Discard, r.in)
		if r.fail(readErr); rest > 0 && err == nil {
			r.fail(errors.New("it goes on after its end"))
		}
	}
	if r.damage != nil {
		return cmp.Or[error](src.err, xerr.New(xerr.Invalid, "the archive is damaged (read as far as %s): %v", r.place, r.damage))
	}
	return err
}

func notAnArchive() error {
	return xerr.New(xerr.Invalid, "this is no archive of xvid backup, or its start is damaged").WithHint("xvid load reads XML files")
}

// reader gives zero values once it has met damage.
type reader struct {
	in     *bufio.Reader
	damage error
	place  string
	names  []*xdm.Name

	arena    []byte // the values of the record that is being read
	declared []xdm.Namespace
	attrs    []xmlparse.Attr
}

func (r *reader) fail(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is cut short")
	}
	r.damage = cmp.Or(r.damage, err)
}

func (r *reader) tag() byte {
	tag, err := r.in.ReadByte()
	if r.fail(err); r.damage != nil {
		return 0
	}
	r.arena = r.arena[:0]
	return tag
}

func (r *reader) number() uint64 {
	n, err := binary.ReadUvarint(r.in)
	if r.fail(err); r.damage != nil {
		return 0
	}
	return n
}

// bytes makes room only as they come, since a damaged length may be huge.
func (r *reader) bytes() []byte {
	start := len(r.arena)
	for left := r.number(); left > 0 && r.damage == nil; {
		at, n := len(r.arena), int(min(left, bufferSize))
		r.arena, left = slices.Grow(r.arena, n)[:at+n], left-uint64(n)
		_, err := io.ReadFull(r.in, r.arena[at:])
		r.fail(err)
	}
	return r.arena[start:]
}

func (r *reader) string() string { return string(r.bytes()) }

func (r *reader) xmlText() string {
	text := r.bytes()
	if !block.IsText(text) {
		r.fail(errShape)
	}
	return string(text)
}

func (r *reader) unknown(tag byte) {
	r.fail(fmt.Errorf("it has a record of the unknown kind %#x", tag))
}

func (r *reader) contents(to Receiver) (err error) {
	for err == nil && r.damage == nil {
		switch tag := r.tag(); tag {
		case tagDocument:
			if name, modified := r.string(), r.number(); r.damage == nil {
				r.place = fmt.Sprintf("the document %.200q", name)
				err = to.Document(name, time.UnixMilli(int64(modified)), r.document)
			}
		case tagModule:
			if uri, text := r.string(), r.string(); r.damage == nil {
				err = to.Module(uri, text)
			}
		case tagView:
			if name, lang, query := r.string(), r.string(), r.string(); r.damage == nil {
				err = to.View(name, lang, query)
			}
		case tagEnd:
			return nil
		default:
			r.unknown(tag)
		}
	}
	return err
}

func (r *reader) document(h xmlparse.Handler) (err error) {
	s := &shape{Handler: h}
	for tag := byte(0); err == nil && r.damage == nil && tag != tagDocumentEnd; {
		tag = r.tag()
		err = r.event(tag, s)
	}
	if errors.Is(err, errShape) {
		r.fail(err)
	}
	return cmp.Or(r.damage, err)
}

func (r *reader) event(tag byte, s *shape) error {
	switch tag {
	case tagName:
		name := &xdm.Name{Space: r.xmlText(), Prefix: r.string(), Local: r.string()}
		if r.names = append(r.names, name); !xdm.IsNCName(name.Local) || name.Prefix != "" && !xdm.IsNCName(name.Prefix) {
			return errShape
		}
	case tagStart:
		return r.element(s)
	case tagClose:
		return s.EndElement()
	case tagText:
		return s.Text(r.bytes())
	case tagComment:
		return s.Comment(r.bytes())
	case tagInstruction:
		return s.Instruction(r.string(), r.bytes())
	case tagDoctype:
		return s.Doctype(r.xmlText())
	case tagDocumentEnd:
		return s.end()
	default:
		r.unknown(tag)
	}
	return nil
}

func (r *reader) name() *xdm.Name {
	if n := r.number(); n < uint64(len(r.names)) {
		return r.names[n]
	}
	r.fail(errShape)
	return nil
}

func (r *reader) element(s *shape) error {
	name := r.name()
	r.declared, r.attrs = r.declared[:0], r.attrs[:0]
	for n := r.number(); n > 0 && r.damage == nil; n-- {
		ns := xdm.Namespace{Prefix: r.string(), URI: r.xmlText()}
		if r.declared = append(r.declared, ns); ns.Prefix != "" && !xdm.IsNCName(ns.Prefix) {
			return errShape
		}
	}
	for n := r.number(); n > 0 && r.damage == nil; n-- {
		name, role := r.name(), r.number()
		if r.attrs = append(r.attrs, xmlparse.Attr{Name: name, Role: xdm.Role(role), Value: r.bytes()}); role > uint64(xdm.IDRefRole) {
			return errShape
		}
	}
	if r.damage != nil {
		return nil
	}
	return s.StartElement(name, r.declared, r.attrs)
}
