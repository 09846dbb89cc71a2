package picture

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func wrong(code, picture, fault string) error {
	return xerr.New(code, "the picture %s is wrong: %s", xdm.Quote(picture), fault)
}

var modifierSyntax = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([co](\(.+\))?)?[at]?$`) })

// Integer is fn:format-integer.
func Integer(value xdm.Atomic, picture string) (string, error) {
	token, modifier := picture, ""
	if i := strings.LastIndexByte(picture, ';'); i >= 0 {
		token, modifier = picture[:i], picture[i+1:]
	}
	if token == "" {
		return "", wrong("FODF1310", picture, "it needs a format token, such as 1, a, i or w")
	}
	if modifier != "" && !modifierSyntax().MatchString(modifier) {
		return "", wrong("FODF1310", picture, "only c, o, a or t may follow the semicolon")
	}
	digits, negative := strings.CutPrefix(value.String(), "-")
	text, fault := numeral(digits, token, strings.HasPrefix(modifier, "o"), 0)
	if fault != "" {
		return "", wrong("FODF1310", picture, fault)
	}
	if negative {
		text = "-" + text
	}
	return text, nil
}

// numeral writes a natural number in the numbering that a token names, or else in plain digits.
func numeral(digits, token string, ordinal bool, width int) (text, fault string) {
	if !hasDigit(token) {
		if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
			if text := spelled(n, token, ordinal); text != "" {
				return padRight(text, " ", width), ""
			}
		}
		token = "1"
	}
	pattern, fault := parseDigitPattern(token)
	if fault != "" {
		return "", fault
	}
	text = pattern.format(padLeft(digits, width))
	if ordinal {
		text += ordinalSuffix(digits)
	}
	return text, ""
}

func ordinalSuffix(digits string) string {
	digits = padLeft(digits, 2)
	if last := digits[len(digits)-1]; digits[len(digits)-2] != '1' && last >= '1' && last <= '3' {
		return [...]string{"st", "nd", "rd"}[last-'1']
	}
	return "th"
}

// spelled returns "" when it does not know the numbering, or that has no form for n.
func spelled(n int64, token string, ordinal bool) string {
	switch token {
	case "a", "A":
		return inCase(alphabetic(n, "abcdefghijklmnopqrstuvwxyz"), token == "A", false)
	case "α", "Α":
		return inCase(alphabetic(n, "αβγδεζηθικλμνξοπρστυφχψω"), token == "Α", false)
	case "i", "I":
		return inCase(roman(n), token == "I", false)
	case "w", "W", "Ww":
		text := words(n)
		if ordinal {
			text = ordinalWords(text)
		}
		return inCase(text, token == "W", token == "Ww")
	case "①", "⑴", "⒈":
		if n >= 1 && n <= 20 {
			return string([]rune(token)[0] + rune(n) - 1)
		}
	}
	return ""
}

// inCase takes text in small letters.
func inCase(text string, upper, title bool) string {
	if upper {
		return strings.ToUpper(text)
	}
	letters := []byte(text)
	for i := 0; title && i < len(text); i++ {
		if (i == 0 || text[i-1] == ' ' || text[i-1] == '-') && text[i] >= 'a' && !strings.HasPrefix(text[i:], "and ") {
			letters[i] -= 'a' - 'A'
		}
	}
	return string(letters)
}

func alphabetic(n int64, alphabet string) string {
	letters := []rune(alphabet)
	var out []rune
	for base := int64(len(letters)); n > 0; n = (n - 1) / base {
		out = append(out, letters[(n-1)%base])
	}
	slices.Reverse(out)
	return string(out)
}

func roman(n int64) string {
	if n >= 5000 {
		return ""
	}
	symbols := strings.Fields("m cm d cd c xc l xl x ix v iv i")
	var b strings.Builder
	for i, value := range []int64{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1} {
		for ; n >= value; n -= value {
			b.WriteString(symbols[i])
		}
	}
	return b.String()
}

var (
	smallWords = [...]string{
		"zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve",
		"thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
	}
	tensWords  = [...]string{2: "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"}
	scaleWords = [...]struct {
		size int64
		name string
	}{
		{1e18, "quintillion"}, {1e15, "quadrillion"}, {1e12, "trillion"}, {1e9, "billion"}, {1e6, "million"},
		{1e3, "thousand"}, {1e2, "hundred"},
	}
	ordinalEndings = [...][2]string{
		{"one", "first"}, {"two", "second"}, {"three", "third"}, {"five", "fifth"}, {"eight", "eighth"},
		{"nine", "ninth"}, {"twelve", "twelfth"}, {"y", "ieth"},
	}
)

func words(n int64) string {
	for _, scale := range scaleWords {
		if n < scale.size {
			continue
		}
		text := words(n/scale.size) + " " + scale.name
		switch rest := n % scale.size; {
		case rest == 0:
			return text
		case rest < 100:
			return text + " and " + words(rest)
		default:
			return text + " " + words(rest)
		}
	}
	switch {
	case n < 20:
		return smallWords[n]
	case n%10 == 0:
		return tensWords[n/10]
	}
	return tensWords[n/10] + "-" + smallWords[n%10]
}

func ordinalWords(cardinal string) string {
	for _, ending := range ordinalEndings {
		if stem, ok := strings.CutSuffix(cardinal, ending[0]); ok {
			return stem + ending[1]
		}
	}
	return cardinal + "th"
}
