package serial

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// jsonMethod is the JSON output method.
type jsonMethod struct {
	out   *buffer
	p     *Params
	chars *charset
	// lenient finds a form for what the method refuses, and leaves "/" unescaped.
	lenient bool
	markup  buffer // takes a node's markup, and passes it on as the inside of a string
}

func (j *jsonMethod) item(item xdm.Item, n int) error {
	if n > 0 {
		return tooMany()
	}
	return j.value(item, 0)
}

func tooMany() error {
	return xerr.New("SERE0023", "JSON has no form for a sequence of several items").WithHint("wrap them in array { }")
}

func (j *jsonMethod) finish(n int) error {
	if n == 0 {
		j.out.add("null")
	}
	return nil
}

// next begins the part that follows n others.
func (j *jsonMethod) next(n, depth int) {
	if n > 0 {
		j.out.add(",")
	}
	if j.p.Indent {
		j.out.newline(depth)
	}
}

func (j *jsonMethod) end(n, depth int, bracket string) {
	if j.p.Indent && n > 0 {
		j.out.newline(depth)
	}
	j.out.add(bracket)
}

func (j *jsonMethod) value(item xdm.Item, depth int) error {
	if depth > maxNesting {
		return tooDeep()
	}
	switch item := item.(type) {
	case xdm.Atomic:
		return j.atomic(item)
	case xdm.Node:
		return j.node(item)
	case *xdm.Map:
		return j.object(item, depth)
	case *xdm.Array:
		return j.array(item.Len(), depth, func(i int) xdm.Sequence { return item.Members()[i] })
	case xdm.Function:
		if j.lenient {
			return j.string(functionLabel(item))
		}
	}
	return xerr.New("SERE0021", "JSON has no form for a function")
}

func (j *jsonMethod) sequence(seq xdm.Sequence, depth int) error {
	switch {
	case len(seq) == 0:
		j.out.add("null")
		return j.out.spill()
	case len(seq) == 1:
		return j.value(seq[0], depth)
	case j.lenient:
		return j.array(len(seq), depth, func(i int) xdm.Sequence { return seq[i : i+1] })
	}
	return tooMany()
}

func (j *jsonMethod) array(n, depth int, member func(i int) xdm.Sequence) error {
	j.out.add("[")
	for i := range n {
		j.next(i, depth+1)
		if err := j.sequence(member(i), depth+1); err != nil {
			return err
		}
	}
	j.end(n, depth, "]")
	return j.out.spill()
}

func (j *jsonMethod) object(m *xdm.Map, depth int) error {
	seen := map[string]bool{}
	j.out.add("{")
	for i, entry := range m.Entries() {
		name := j.chars.normalize(entry.Key.String())
		if seen[name] && !j.p.duplicates {
			return xerr.New("SERE0022", "two keys of a map both give the JSON name %s", xdm.Quote(name))
		}
		seen[name] = true
		j.next(i, depth+1)
		if err := j.string(name); err != nil {
			return err
		}
		if j.out.add(":"); j.p.Indent {
			j.out.add(" ")
		}
		if err := j.sequence(entry.Value, depth+1); err != nil {
			return err
		}
	}
	j.end(m.Len(), depth, "}")
	return j.out.spill()
}

func (j *jsonMethod) atomic(value xdm.Atomic) error {
	t := value.Type()
	switch {
	case t == xdm.TypeBoolean || t.IsNumeric() && xdm.IsFinite(value):
		j.out.add(value.String())
		return j.out.spill()
	case t.IsNumeric() && !j.lenient:
		return xerr.New("SERE0020", "JSON has no number %s", value.String())
	}
	return j.string(value.String())
}

func (j *jsonMethod) string(text string) error {
	j.out.add(`"`)
	err := j.chars.expand(j.out, text, j.escape)
	j.out.add(`"`)
	return err
}

func (j *jsonMethod) escape(run string) error {
	for j.chars.known != nil {
		at := strings.IndexFunc(run, func(r rune) bool { return !j.chars.has(r) })
		if at < 0 {
			break
		}
		r, size := utf8.DecodeRuneInString(run[at:])
		j.out.b, run = AppendJSONEscape(appendJSONText(j.out.b, run[:at], true), r), run[at+size:]
	}
	j.out.b = appendJSONText(j.out.b, run, !j.lenient)
	return j.out.spill()
}

// Write takes a piece of a node's markup.
func (j *jsonMethod) Write(markup []byte) (int, error) {
	return len(markup), j.chars.expand(j.out, string(markup), j.escape)
}

func (j *jsonMethod) node(node xdm.Node) error {
	if isLone(node) && j.lenient {
		return j.string(string(appendLone(nil, node)))
	}
	j.markup.w = j
	j.out.add(`"`)
	p := Params{method: cmp.Or(j.p.nodeMethod, "xml")}
	to := normalizer{to: newSink(&j.markup, &p, &charset{})}
	if err := to.item(node, 0); err != nil {
		return err
	}
	err := j.markup.flush()
	j.out.add(`"`)
	return err
}

// AppendJSONText appends the inside of a string, escaped as the JSON method and fn:xml-to-json do it.
func AppendJSONText(dst []byte, text string) []byte { return appendJSONText(dst, text, true) }

func appendJSONText(dst []byte, text string, solidus bool) []byte {
	start := 0
	for i, r := range text {
		if r < ' ' || r == '"' || r == '\\' || r == '/' && solidus || r >= 0x7F && r <= 0x9F {
			dst = AppendJSONEscape(append(dst, text[start:i]...), r)
			start = i + utf8.RuneLen(r)
		}
	}
	return append(dst, text[start:]...)
}

// AppendJSONEscape appends the shortest JSON escape of a character or a lone surrogate.
func AppendJSONEscape(dst []byte, r rune) []byte {
	if at := strings.IndexRune("\"\\/\b\f\n\r\t", r); at >= 0 {
		return append(dst, '\\', `"\/bfnrt`[at])
	}
	if r > 0xFFFF {
		high, low := utf16.EncodeRune(r)
		return fmt.Appendf(dst, `\u%04X\u%04X`, high, low)
	}
	return fmt.Appendf(dst, `\u%04X`, r)
}
