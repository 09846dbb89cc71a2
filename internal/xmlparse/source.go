package xmlparse

import (
	"bytes"
	"io"
	"sync"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xerr"
)

// headSize is how much of a file is examined to tell its format and encoding.
const headSize = 4096

// source delivers a file's text as whole, legal characters in UTF-8 with normalized line ends. It
// delivers everything before a fault, so that faults are reported in document order.
type source struct {
	name    string
	r       io.Reader
	closer  io.Closer // nil for the document, which is the caller's
	storage *storage

	head     []byte   // the first bytes, without a byte order mark
	unread   []byte   // the part of head that is still to be delivered
	readErr  error    // what r last returned
	decoder  *decoder // nil for UTF-8
	encoding choice

	partial []byte // the start of a character whose rest has not been read
	afterCR bool
	again   bool // the file has been read before

	err   error       // why nothing more will come
	fault *xerr.Error // set when err is errFault

	line, column int // the place of the buffer's first byte
}

// storage is a source's memory. It is recycled so that a small document costs little.
type storage struct {
	head [headSize]byte
	text [releaseSize + 3*readSize]byte
}

var storagePool = sync.Pool{New: func() any { return new(storage) }}

func newSource(r io.Reader, name string) *source {
	s := &source{name: name, r: r, line: 1, column: 1}
	s.storage, _ = storagePool.Get().(*storage)
	n := 0
	for n < headSize && s.readErr == nil {
		n += s.readFile(s.storage.head[n:])
	}
	s.head = s.storage.head[:n]
	return s
}

func (s *source) input() input {
	return input{buf: s.storage.text[:0], releaseAt: releaseSize, src: s}
}

func (s *source) close() {
	if s.closer != nil {
		_ = s.closer.Close() // It was only read.
	}
	storagePool.Put(s.storage)
}

// readFile reads at least one byte from r, or sets readErr.
func (s *source) readFile(dst []byte) (n int) {
	const patience = 100
	for range patience {
		if n, s.readErr = s.r.Read(dst); n > 0 || s.readErr != nil {
			return n
		}
	}
	s.readErr = io.ErrNoProgress
	return 0
}

// readRaw returns undecoded bytes or an error, never both.
func (s *source) readRaw(dst []byte) (int, error) {
	if len(s.unread) > 0 {
		n := copy(dst, s.unread)
		s.unread = s.unread[n:]
		return n, nil
	}
	if s.readErr == nil {
		if n := s.readFile(dst); n > 0 {
			return n, nil
		}
	}
	return 0, s.readErr
}

// fill puts text into dst and returns its length, which may be 0. At the end it sets err.
func (s *source) fill(dst []byte) int {
	held := copy(dst, s.partial)
	var n int
	if s.decoder != nil {
		n, s.err = s.decode(dst[held:])
	} else {
		n, s.err = s.readRaw(dst[held:])
	}
	if held > 0 && s.err == io.EOF { //nolint:errorlint // Readers return EOF itself.
		s.stop(s.badByte(dst[0]).WithHint("the file ends in the middle of a character, so it may have been cut short"))
	}
	if n == 0 {
		return 0
	}
	return s.clean(dst[:held+n])
}

func (s *source) stop(fault *xerr.Error) { s.err, s.fault = errFault, fault }

// clean checks text and normalizes its line ends in place. It returns the length of the result.
func (s *source) clean(text []byte) int {
	s.partial = s.partial[:0]
	// text[:done] is finished, and text[from:i] is checked but has yet to move down to it.
	done, from := 0, 0
	if s.afterCR && text[0] == '\n' {
		from = 1
	}
	s.afterCR = false
	i := from
scan:
	for {
		if i = skipPrintable(text, i); i == len(text) {
			break
		}
		switch c := text[i]; {
		case c == '\n' || c == '\t':
			i++
		case c == '\r':
			text[i] = '\n'
			i++
			if i == len(text) {
				s.afterCR = true
			} else if text[i] == '\n' {
				done += copy(text[done:], text[from:i])
				i++
				from = i
			}
		case c < ' ':
			s.stop(s.forbidden(rune(c)))
			break scan
		default:
			for i < len(text) && text[i] >= utf8.RuneSelf {
				r, size := utf8.DecodeRune(text[i:])
				if size == 1 || r == 0xFFFE || r == 0xFFFF {
					s.irregular(text[i:])
					break scan
				}
				i += size
			}
		}
	}
	if from == 0 {
		return i
	}
	return done + copy(text[done:], text[from:i])
}

// irregular deals with non-ASCII text that does not start with a whole, legal character.
func (s *source) irregular(text []byte) {
	switch r, size := utf8.DecodeRune(text); {
	case !utf8.FullRune(text):
		s.partial = append(s.partial, text...)
	case size == 1:
		s.stop(s.badByte(text[0]))
	default:
		s.stop(s.forbidden(r))
	}
}

func (s *source) forbidden(r rune) *xerr.Error {
	e := malformed("the character %U is not allowed in XML", r)
	if r == 0 {
		return e.WithHint("the file may be damaged, or not in %s", s.encoding.name)
	}
	return e.WithHint("remove it: XML 1.0 cannot hold it, even as a character reference")
}

// placeAfter returns the line and column that follow text, which starts the buffer.
func (s *source) placeAfter(text []byte) (line, column int) {
	lines := countLines(text)
	if lines == 0 {
		return s.line, s.column + countChars(text)
	}
	return s.line + lines, 1 + countChars(text[bytes.LastIndexByte(text, '\n')+1:])
}

func countLines(text []byte) int { return bytes.Count(text, []byte{'\n'}) }
