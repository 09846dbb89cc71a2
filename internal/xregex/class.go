package xregex

import (
	"cmp"
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/xvid-db/xvid/internal/xdm"
)

type span struct{ lo, hi rune }

// class is a set of characters. Once tidied, its spans are sorted and neither overlap nor touch.
type class []span

func (c class) tidy() class {
	slices.SortFunc(c, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	out := c[:0]
	for _, s := range c {
		if last := len(out) - 1; last >= 0 && s.lo <= out[last].hi+1 {
			out[last].hi = max(out[last].hi, s.hi)
		} else {
			out = append(out, s)
		}
	}
	return out
}

func (c class) negated() class {
	var out class
	next := rune(0)
	for _, s := range c {
		if s.lo > next {
			out = append(out, span{next, s.lo - 1})
		}
		next = s.hi + 1
	}
	if next <= unicode.MaxRune {
		out = append(out, span{next, unicode.MaxRune})
	}
	return out
}

func (c class) minus(other class) class { return append(c.negated(), other...).tidy().negated() }

// withCases returns the characters of s and their case variants.
func withCases(s span) class {
	c := class{s}
	for _, cased := range unicode.CaseRanges {
		for r := max(s.lo, rune(cased.Lo)); r <= min(s.hi, rune(cased.Hi)); r++ {
			for variant := unicode.SimpleFold(r); variant != r; variant = unicode.SimpleFold(variant) {
				c = append(c, span{variant, variant})
			}
		}
	}
	return c.tidy()
}

func classOf(tables ...*unicode.RangeTable) class {
	var c class
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			c = append(c, span{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			c = append(c, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return c.tidy()
}

// shorthand returns the class of an escape such as \d, or nil.
func shorthand(letter rune) class {
	switch letter {
	case 's':
		return class{{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}
	case 'i':
		return classOf(xdm.NameStartChars)
	case 'c':
		return classOf(xdm.NameStartChars, xdm.LaterNameChars)
	case 'd':
		return classOf(unicode.Nd)
	case 'w':
		return classOf(unicode.L, unicode.M, unicode.N, unicode.S)
	case 'S', 'I', 'C', 'D', 'W':
		return shorthand(unicode.ToLower(letter)).negated()
	}
	return nil
}

//go:embed blocks.txt
var blockList string

var blocks = sync.OnceValue(func() map[string]class {
	byName := map[string]class{}
	for line := range strings.Lines(blockList) {
		if parts := strings.Fields(line); parts[0] != "#" {
			lo, _ := strconv.ParseInt(parts[1], 16, 32)
			hi, _ := strconv.ParseInt(parts[2], 16, 32)
			byName[parts[0]] = append(byName[parts[0]], span{rune(lo), rune(hi)})
		}
	}
	return byName
})

// property returns the class of a general category or a block, or nil.
func property(name string) class {
	if block, ok := strings.CutPrefix(name, "Is"); ok {
		return slices.Clone(blocks()[block])
	}
	if table := unicode.Categories[name]; table != nil && name != "LC" && name != "Cs" {
		return classOf(table)
	}
	return nil
}

// appendTo writes c in a syntax that both engines share.
func (c class) appendTo(out []byte) []byte {
	switch {
	case len(c) == 0:
		return append(out, `[^\x{0}-\x{10ffff}]`...)
	case len(c) == 1 && c[0].lo == c[0].hi:
		return appendChar(out, c[0].lo)
	}
	out = append(out, '[')
	for _, s := range c {
		if out = appendChar(out, s.lo); s.hi > s.lo {
			out = appendChar(append(out, '-'), s.hi)
		}
	}
	return append(out, ']')
}

func appendChar(out []byte, r rune) []byte {
	if unicode.IsLetter(r) {
		return append(out, string(r)...)
	}
	return append(strconv.AppendInt(append(out, `\x{`...), int64(r), 16), '}')
}
