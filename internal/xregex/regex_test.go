package xregex

import (
	"cmp"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/xerr"
)

func replace(s, pattern, flags, replacement string) (string, error) {
	re, err := Compile(pattern, flags)
	if err != nil {
		return "", err
	}
	template, err := re.Template(replacement)
	if err != nil {
		return "", err
	}
	out, done := "", 0
	err = re.Each(s, func(match []int) error {
		out, done = out+s[done:match[0]], match[1]
		for _, piece := range template {
			out += piece.Of(s, match)
		}
		return nil
	})
	return out + s[done:], err
}

// The expected answers follow F&O 3.1, section 5.6.
func TestReplace(t *testing.T) {
	for _, c := range [][5]string{ // input, pattern, flags, replacement, result
		{"abracadabra", "a.*?a", "", "*", "*c*bra"},
		{"abcd", "(ab)|(a)", "", "[1=$1][2=$2]", "[1=ab][2=]cd"},
		{"ab", "(a)", "", `$12$7\$\\`, `a2$\b`},
		{"aaa", "^a", "", "x", "xaa"},
		{"a\na\n", "^a$", "m", "x", "x\nx\n"},
		{"aa\na", "^a", "m", "x", "xa\nx"},
		{"a\n", `\n^`, "m", "x", "a\n"},
		{"a\rb\n", ".", "", "x", "x\rx\n"},
		{"a\r", ".", "s", "x", "xx"},
		{"hello", "[a-z-[aeiou]]", "", "x", "xexxo"},
		{"aQq", "[^Q]", "i", "x", "xQq"},
		{"aA", `\p{Lu}`, "i", "x", "ax"},
		{"a b", "a [ ] b", "x", "x", "x"},
		{"a.b", ".", "q", "$", "a$b"},
		{"é_٣", `\w`, "", "x", "x_x"},
		{"aλ", `\p{IsGreek}`, "", "x", "ax"},
		{"éMum", `([md])[aeiou]\1`, "i", "$1", "éM"},
		{"b", `(a)?b\1`, "", "x", "x"},
		{strings.Repeat("a", 1002), "a{1001}", "", "x", "xa"},
		{"a", "a{99999999999999999999}", "", "x", "a"},
		{"a", "a*", "", "x", "FORX0003"},
		{"a", "a", "g", "x", "FORX0001"},
		{"a", "a", "", "$x", "FORX0004"},
		{"a", strings.Repeat("(", maxDepth+1), "", "x", xerr.Limit},
		{"a", strings.Repeat(`\w`, 10_000), "", "x", xerr.Limit},
	} {
		got, err := replace(c[0], c[1], c[2], c[3])
		if got = cmp.Or(xerr.CodeOf(err), got); got != c[4] {
			t.Errorf("%.40q gave %.40q", c, got)
		}
	}
}

func TestInvalidPatterns(t *testing.T) {
	for pattern := range strings.FieldsSeq(`( ) [ ] [] [^] a** a{2,1} a{,1} { \ \b \0 (a\1) [\1] (?i)a [b-a] [a-\d] [a-[b]c] \p{Foo} \pL \p{IsFoo}`) {
		if _, err := Compile(pattern, ""); xerr.CodeOf(err) != "FORX0002" {
			t.Errorf("%s gave %v", pattern, err)
		}
	}
}

func TestEndlessBacktrackingIsAnError(t *testing.T) {
	defer func(usual time.Duration) { matchTimeout = usual }(matchTimeout)
	matchTimeout = time.Millisecond
	if _, err := replace(strings.Repeat("a", 100)+"!b", `(a|aa)+\1b`, "", ""); xerr.CodeOf(err) != xerr.Limit {
		t.Errorf("got %v", err)
	}
}

// FuzzEnginesAgree compares the extent of the matches. The engines may differ in what a group in a
// loop has caught.
func FuzzEnginesAgree(f *testing.F) {
	f.Add(`^(a|b)+?$|[\d-[1]]{2}`, "m", "ab\n123\nb")
	f.Add(`é.\P{L}`, "is", "É\n😀")
	for _, simple := range []string{`\s+`, `[^a-z]`, `é+`, `, `, `\p{L}+`} {
		f.Add(simple, "", " a,  éé1, Z\t")
		f.Add(simple, "i", "ÉéA, ")
	}
	f.Fuzz(func(t *testing.T, pattern, flags, s string) {
		re, err := Compile(pattern, flags)
		if s = strings.ToValidUTF8(s, ""); err != nil || len(s) > 20 {
			return
		}
		var linear, backtracking [][]int
		collect := func(into *[][]int) func([]int) error {
			return func(match []int) error {
				*into = append(*into, []int{match[0], match[1]})
				return nil
			}
		}
		if re.Each(s, collect(&linear)) == nil && re.eachBacktracking(s, collect(&backtracking)) == nil && !reflect.DeepEqual(linear, backtracking) {
			t.Errorf("%v against %v", linear, backtracking)
		}
	})
}
