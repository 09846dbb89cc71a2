package xregex

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Template is the replacement string of fn:replace.
type Template []Piece

// Piece is fixed text, or a group of the match when that is empty.
type Piece struct {
	text  string
	group int
}

// Of returns what the piece stands for in one match of s.
func (p Piece) Of(s string, match []int) string {
	if p.text != "" || match[2*p.group] < 0 {
		return p.text
	}
	return s[match[2*p.group]:match[2*p.group+1]]
}

// Template reads a replacement string for the matches of re.
func (re *Regex) Template(replacement string) (Template, error) {
	var t Template
	for rest := replacement; rest != ""; {
		special := strings.IndexAny(rest, `\$`)
		if special < 0 || re.literal {
			special = len(rest)
		}
		switch {
		case len(t) > maxPatternBytes:
			return nil, xerr.New(xerr.Limit, "a replacement may have at most %d parts", maxPatternBytes)
		case special > 0:
			t, rest = append(t, Piece{text: rest[:special]}), rest[special:]
		case strings.HasPrefix(rest, `\\`) || strings.HasPrefix(rest, `\$`):
			t, rest = append(t, Piece{text: rest[1:2]}), rest[2:]
		case rest[0] == '$' && len(rest) > 1 && isDigit(rune(rest[1])):
			// Digits count while they name a group. A single digit that names none stands for nothing.
			group := 0
			for rest = rest[1:]; rest != "" && isDigit(rune(rest[0])) && group*10+int(rest[0]-'0') <= max(9, re.Groups()); rest = rest[1:] {
				group = group*10 + int(rest[0]-'0')
			}
			if group <= re.Groups() {
				t = append(t, Piece{group: group})
			}
		default:
			return nil, xerr.New("FORX0004", `in the replacement %s, a $ needs a digit after it, and a \ needs a $ or a \`, xdm.Quote(replacement))
		}
	}
	return t, nil
}
