package view

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// style is how a result is written. The zero style is plain XML.
type style struct {
	format serial.Format
	indent bool
	params *serial.Params // what the query declares, if that is in force
	frame  *frame         // with this, the fragments are the children of the result's one item
	root   *root          // with this, the items are XML already, and the result has them within an element
}

// frame is the text before and after the fragments.
type frame struct{ head, tail string }

func (s style) contentType() string {
	if s.params != nil {
		return s.params.ContentType()
	}
	return s.format.ContentType()
}

// inFragments reports whether a result is its items' texts, with only constant text around and between them.
func (s style) inFragments() bool {
	return s.params == nil && (s.format != serial.FormatJSON || !s.indent)
}

// isPlain reports whether the fragments are as the change log holds them.
func (s style) isPlain() bool { return s.format == serial.FormatXML && !s.indent && s.params == nil }

func (s style) around(total, version int64) (head, between, tail string) {
	switch {
	case s.frame != nil:
		return s.frame.head, "", s.frame.tail
	case s.root != nil:
		return s.root.head, s.root.between, s.root.tail
	case s.format == serial.FormatJSON:
		return `{"items":[`, ",", fmt.Sprintf(`],"total":%d,"version":%d}`, total, version)
	}
	return "", "\n", ""
}

// findFrame evaluates the top around a comment, and parts its text there.
func (r *Reading) findFrame() (frame, error) {
	run, host, err := r.engine.Start(r.ctx, r.tx, r.session, r.definition, r.variables)
	if err != nil {
		return frame{}, err
	}
	mark := strconv.FormatInt(store.Stamp(), 10)
	host.Stand = tree.NewLeaf(xdm.CommentNode, nil, mark, xdm.NoRole)
	items, err := run.Part(r.definition.Compiled().Plan.TopPart(), eval.Focus{})
	if err != nil {
		return frame{}, err
	}
	texts, err := style{}.texts(items, 0)
	if err != nil {
		return frame{}, err
	}
	head, tail, _ := strings.Cut(texts[0], "<!--"+mark+"-->")
	return frame{head, tail}, nil
}

// Write streams the page.
func (r *Reading) Write(w io.Writer) error { return r.write(w, nil) }

// write calls mark, if the result is in fragments, at the end of each with the bytes not yet passed to w.
func (r *Reading) write(w io.Writer, mark func(sort string, buffered int)) (err error) {
	out := serial.NewWriter(w, r.style.itemFormat(), r.style.indent)
	if r.style.params != nil {
		if out, err = serial.NewMethodWriter(w, r.style.params); err != nil {
			return err
		}
	}
	if !r.style.inFragments() {
		out.Field("total", r.Total)
		out.Field("version", r.Version)
		if err := r.each(func(item xdm.Item, _ string) error { return out.Write(item) }); err != nil {
			return err
		}
		return out.Close()
	}
	head, between, tail := r.style.around(r.Total, r.Version)
	out.Raw(head)
	gap := ""
	err = r.each(func(item xdm.Item, sort string) error {
		out.Raw(gap)
		gap = between
		err := out.Fragment(item)
		if mark != nil {
			mark(sort, out.Buffered())
		}
		return err
	})
	if err != nil {
		return err
	}
	out.Raw(tail)
	return out.Flush()
}

// Items passes on the text of each item, until yield returns an error.
func (r *Reading) Items(yield func(text string) error) error {
	if r.style.frame != nil {
		var whole strings.Builder
		if err := r.Write(&whole); err != nil {
			return err
		}
		return yield(whole.String())
	}
	return r.each(func(item xdm.Item, _ string) error {
		texts, err := r.style.texts(xdm.Sequence{item}, 0)
		if err != nil {
			return err
		}
		return yield(texts[0])
	})
}

var errTooLarge = errors.New("the result is too large to keep")

// boundedBuffer refuses to grow beyond a limit, unless that is 0.
type boundedBuffer struct {
	bytes.Buffer
	limit int
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.limit > 0 && b.Len()+len(p) > b.limit {
		return 0, errTooLarge
	}
	return b.Buffer.Write(p)
}

// texts writes each item alone. It fails with errTooLarge when together they pass a limit, unless that is 0.
func (s style) texts(items xdm.Sequence, limit int) (texts []string, err error) {
	defer xdm.Recover(&err)
	b := &boundedBuffer{limit: limit}
	out := serial.NewWriter(b, s.itemFormat(), s.indent && s.format != serial.FormatJSON)
	for _, item := range items {
		start := b.Len()
		if err := out.Fragment(item); err != nil {
			return nil, err
		}
		if err := out.Flush(); err != nil {
			return nil, err
		}
		texts = append(texts, string(b.Bytes()[start:]))
	}
	return texts, nil
}

// tag gives each edit that adds an item, and is not Tagged, its text in a style.
func (s style) tag(session *stored.Session, origin *tree.Origin, edits []Edit, limit int) (err error) {
	defer xdm.Recover(&err)
	decoder := entry.Decoder{Session: session, Origin: origin}
	var items xdm.Sequence
	var wanted []*Edit
	for i := range edits {
		if e := &edits[i]; e.Op != Removed && !e.Tagged {
			items, wanted = append(items, decoder.Decode(e.Payload)), append(wanted, e)
		}
	}
	session.Expect(items)
	texts, err := s.texts(items, limit)
	for i, text := range texts {
		wanted[i].XML, wanted[i].Tagged = text, true
	}
	return err
}

// Tag gives edits their XML for the change log, unless that is more than limit bytes or cannot be written.
func Tag(session *stored.Session, origin *tree.Origin, edits []Edit, limit int) error {
	if err := (style{}).tag(session, origin, edits, limit); !errors.Is(err, errTooLarge) {
		return err
	}
	return nil
}
