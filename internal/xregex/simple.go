package xregex

import (
	"regexp/syntax"
	"strings"
	"unicode/utf8"
)

// simple is a pattern that needs no engine: a literal, a character class, or a run of one. Most separators
// and most of what is replaced are such.
type simple struct {
	literal string
	class   []rune // pairs of bounds, in order
	ascii   [utf8.RuneSelf]bool
	run     bool
}

// newSimple returns nil for any other pattern, given in the standard library's syntax.
func newSimple(pattern string) *simple {
	re, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil
	}
	s := new(simple)
	if re.Op == syntax.OpPlus && re.Flags&syntax.NonGreedy == 0 {
		re, s.run = re.Sub[0], true
	}
	switch literal := re.Op == syntax.OpLiteral && re.Flags&syntax.FoldCase == 0; {
	case literal && !s.run:
		s.literal = string(re.Rune)
	case literal && len(re.Rune) == 1:
		s.class = []rune{re.Rune[0], re.Rune[0]}
	case re.Op == syntax.OpCharClass:
		s.class = re.Rune
	default:
		return nil
	}
	for c := range s.ascii {
		s.ascii[c] = s.has(rune(c))
	}
	return s
}

func (s *simple) has(c rune) bool {
	low, high := 0, len(s.class)/2
	for low < high {
		switch middle := (low + high) / 2; {
		case c < s.class[2*middle]:
			high = middle
		case c > s.class[2*middle+1]:
			low = middle + 1
		default:
			return true
		}
	}
	return false
}

// at returns whether the character at an offset is in the class, and its length.
func (s *simple) at(text string, offset int) (bool, int) {
	if c := text[offset]; c < utf8.RuneSelf {
		return s.ascii[c], 1
	}
	c, size := utf8.DecodeRuneInString(text[offset:])
	return s.has(c), size
}

// find returns the first match from an offset on. Without one, start is -1.
func (s *simple) find(text string, from int) (start, end int) {
	if s.literal != "" {
		if i := strings.Index(text[from:], s.literal); i >= 0 {
			return from + i, from + i + len(s.literal)
		}
		return -1, -1
	}
	for start, end = -1, from; end < len(text); {
		in, size := s.at(text, end)
		if start >= 0 && (!in || !s.run) {
			break
		}
		if in && start < 0 {
			start = end
		}
		end += size
	}
	return start, end
}

func (s *simple) each(text string, visit func(match []int) error) error {
	match := make([]int, 2)
	for end := 0; ; {
		if match[0], end = s.find(text, end); match[0] < 0 {
			return nil
		}
		match[1] = end
		if err := visit(match); err != nil {
			return err
		}
	}
}
