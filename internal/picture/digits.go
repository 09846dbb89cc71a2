package picture

import (
	"slices"
	"strings"
	"unicode"
)

// grouping says where separators go, by the number of digits between each and the decimal point.
type grouping struct {
	separators map[int]rune
	interval   int // when positive, the separators repeat without end
}

// newGrouping continues separators that are alike and evenly spaced over all the digit signs.
func newGrouping(separators map[int]rune, signs int) grouping {
	g := grouping{separators: separators}
	interval := signs
	for position := range separators {
		interval = min(interval, position)
	}
	for position, separator := range separators {
		if position%interval != 0 || separator != separators[interval] {
			return g
		}
	}
	for position := interval; position < signs; position += interval {
		if _, ok := separators[position]; !ok {
			return g
		}
	}
	if len(separators) > 0 {
		g.interval = interval
	}
	return g
}

// apply writes ASCII digits in the family of zero, with separators counted from the right.
func (g grouping) apply(digits string, zero rune) string {
	var b strings.Builder
	for i, digit := range digits {
		position := len(digits) - i
		if g.interval > 0 && position%g.interval == 0 {
			position = g.interval
		}
		if separator, ok := g.separators[position]; ok && i > 0 {
			b.WriteRune(separator)
		}
		b.WriteRune(zero + digit - '0')
	}
	return b.String()
}

func padLeft(digits string, width int) string {
	return strings.Repeat("0", max(0, width-len(digits))) + digits
}

func padRight(text, filler string, width int) string {
	return text + strings.Repeat(filler, max(0, width-len([]rune(text))))
}

func reversed(s string) string {
	runes := []rune(s)
	slices.Reverse(runes)
	return string(runes)
}

// zeroOf returns the zero of a decimal digit's family. Unicode keeps each family in a run of ten.
func zeroOf(digit rune) rune {
	first := digit
	for unicode.IsDigit(first - 1) {
		first--
	}
	return digit - (digit-first)%10
}

// digitPattern is a format token such as 001 or #,##0.
type digitPattern struct {
	grouping
	zero             rune
	mandatory, signs int
}

func hasDigit(token string) bool { return strings.ContainsFunc(token, unicode.IsDigit) }

// parseDigitPattern reads a token that has a digit. It returns what is wrong with it, or "".
func parseDigitPattern(token string) (p digitPattern, fault string) {
	separators := map[int]rune{}
	for _, r := range reversed(token) {
		_, afterSeparator := separators[p.signs]
		switch {
		case r == '#':
			p.signs++
		case unicode.IsDigit(r) && p.signs > p.mandatory:
			return p, "a # is on the wrong side of a digit"
		case unicode.IsDigit(r) && p.zero != 0 && p.zero != zeroOf(r):
			return p, "its digits are from different scripts"
		case unicode.IsDigit(r):
			p.zero, p.mandatory, p.signs = zeroOf(r), p.mandatory+1, p.signs+1
		case unicode.IsLetter(r) || unicode.IsNumber(r):
			return p, "it mixes digits and letters"
		case p.signs == 0 || afterSeparator:
			return p, "a separator must stand between two digits"
		default:
			separators[p.signs] = r
		}
	}
	if _, leading := separators[p.signs]; leading {
		return p, "a separator must stand between two digits"
	}
	p.grouping = newGrouping(separators, p.signs)
	return p, ""
}

func (p digitPattern) format(digits string) string {
	return p.apply(padLeft(digits, p.mandatory), p.zero)
}
