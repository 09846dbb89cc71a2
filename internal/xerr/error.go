package xerr

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Error is a fault in a request. Faults of the database or the machine are plain errors.
type Error struct {
	Code    string // the W3C's local name, such as XPST0003, or one of ours from codes.go
	Space   string // the code's namespace when fn:error gave one that is not the W3C's
	Detail  string
	Source  string // the document or module, when it has a name
	Line    int    // from 1; 0 when there is no place
	Column  int    // from 1, in characters
	Excerpt string // the line, and a caret on a line below it
	Hint    string // the likely cure
	Value   any    // what the evaluator keeps for a catch clause
}

// New makes an error that has no place yet.
func New(code, format string, args ...any) *Error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// CodeOf returns the code of the Error in err's chain, or "".
func CodeOf(err error) string {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}

// WithHint sets the likely cure and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// At places e at a byte offset of text, unless it has a place already, and returns e.
func (e *Error) At(text string, offset int) *Error {
	if e.Line > 0 {
		return e
	}
	offset = max(0, min(offset, len(text)))
	start := strings.LastIndexByte(text[:offset], '\n') + 1
	rest, _, _ := strings.Cut(text[offset:], "\n")
	e.Line = strings.Count(text[:start], "\n") + 1
	e.Column = utf8.RuneCountInString(text[start:offset]) + 1
	e.Excerpt = Mark(text[start:offset], rest)
	return e
}

// Mark returns a line cut to a readable width, with a caret below the first character of after.
func Mark(before, after string) string {
	const width = 50
	left, right := []rune(before[max(0, len(before)-4*width-4):]), []rune(after[:min(len(after), 4*width+4)])
	if len(left) > width {
		left = append([]rune("…"), left[len(left)-width:]...)
	}
	if len(right) > width {
		right = append(right[:width], '…')
	}
	line := strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f {
			return ' '
		}
		return r
	}, string(left)+string(right))
	return strings.TrimRight(line, " ") + "\n" + strings.Repeat(" ", len(left)) + "^"
}

func (e *Error) Error() string {
	var b strings.Builder
	if e.Source != "" {
		b.WriteString(e.Source + ": ")
	}
	if e.Line > 0 {
		fmt.Fprintf(&b, "line %d, column %d: ", e.Line, e.Column)
	}
	fmt.Fprintf(&b, "%s [%s]", e.Detail, e.Code)
	if e.Excerpt != "" {
		b.WriteString("\n  " + strings.ReplaceAll(e.Excerpt, "\n", "\n  "))
	}
	if e.Hint != "" {
		b.WriteString("\nhint: " + e.Hint)
	}
	return b.String()
}
