package xregex

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Limits on a pattern. The work is counted in character ranges, so that each \w costs some hundreds.
const (
	maxDepth  = 250
	maxRanges = 400_000
)

// Placeholders for the anchors in a translation, which has every literal control character escaped.
const (
	startMark = "\x01"
	endMark   = "\x02"
)

const end rune = -1

type options struct{ dotAll, multiline, ignoreCase, ignoreSpace, literal bool }

func parseFlags(flags string) (options, error) {
	if strings.Trim(flags, "smixq") != "" {
		return options{}, xerr.New("FORX0001", "%s are not valid flags: each must be one of s, m, i, x and q", xdm.Quote(flags))
	}
	has := func(flag string) bool { return strings.Contains(flags, flag) }
	return options{has("s"), has("m"), has("i"), has("x"), has("q")}, nil
}

// parser translates as it reads. After its first error it sees only the end of the pattern.
type parser struct {
	options
	pattern []rune
	at      int
	inClass bool
	err     error

	out           []byte
	ranges        int    // in all classes
	widest        int    // the most ranges in one class
	parents       []int  // the capturing group around each, by number
	closed        []bool // by number
	backReference bool
}

// translate fills in the parser's results, and returns roughly how many states the pattern has.
func (p *parser) translate() (states int) {
	p.parents, p.closed = []int{0}, []bool{false}
	if p.literal {
		for ; p.err == nil && p.at < len(p.pattern); p.at++ {
			p.emit(p.chars(p.pattern[p.at], p.pattern[p.at]))
		}
		return len(p.pattern)
	}
	states = p.alternatives(0, 0)
	if p.peek() != end {
		p.fail("this ) closes no group")
	}
	return states
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = xerr.New("FORX0002", "the regular expression %s is wrong at character %d: %s",
			xdm.Quote(string(p.pattern)), max(1, p.at), fmt.Sprintf(format, args...))
	}
}

func (p *parser) spend(ranges, depth int) {
	if p.ranges += ranges; p.err == nil && (p.ranges > maxRanges || depth > maxDepth) {
		p.err = xerr.New(xerr.Limit, "the regular expression has over %d character ranges or %d levels", maxRanges, maxDepth)
	}
}

func (p *parser) peek() rune {
	for p.ignoreSpace && !p.inClass && p.ahead(0) != end && xdm.IsSpace(p.ahead(0)) {
		p.at++
	}
	return p.ahead(0)
}

func (p *parser) ahead(n int) rune {
	if p.err != nil || p.at+n >= len(p.pattern) {
		return end
	}
	return p.pattern[p.at+n]
}

func (p *parser) next() rune {
	r := p.peek()
	if r != end {
		p.at++
	}
	return r
}

func (p *parser) accept(r rune) bool { return p.peek() == r && p.next() == r }

func (p *parser) write(text string) {
	p.spend(1, 0)
	p.out = append(p.out, text...)
}

func (p *parser) emit(c class) {
	p.spend(len(c), 0)
	p.widest = max(p.widest, len(c))
	p.out = c.appendTo(p.out)
}

func (p *parser) chars(lo, hi rune) class {
	if !p.ignoreCase {
		return class{{lo, hi}}
	}
	p.spend(int(min(hi-lo, 3000)), 0)
	return withCases(span{lo, hi})
}

func (p *parser) alternatives(group, depth int) (states int) {
	p.spend(0, depth)
	for p.peek() != end && p.peek() != ')' {
		if p.accept('|') {
			p.write("|")
			continue
		}
		size := p.atom(group, depth)
		states = min(states+size*p.quantifier(), math.MaxInt32)
	}
	return states + 1
}

func (p *parser) atom(group, depth int) (states int) {
	switch r := p.next(); r {
	case '(':
		return p.group(group, depth+1)
	case '[':
		p.inClass = true
		p.emit(p.class(depth + 1))
		p.inClass = false
	case '.':
		if p.dotAll {
			p.emit(class{}.negated())
		} else {
			p.emit(class{{'\n', '\n'}, {'\r', '\r'}}.negated())
		}
	case '^':
		p.write(startMark)
	case '$':
		p.write(endMark)
	case '\\':
		if digit := p.peek(); digit >= '1' && digit <= '9' {
			p.reference()
		} else if c, char := p.escape(); c != nil {
			p.emit(c)
		} else {
			p.emit(class{{char, char}})
		}
	case '?', '*', '+', '{':
		p.fail("%c has nothing to repeat", r)
	case '}', ']':
		p.fail(`%c must be written \%c`, r, r)
	default:
		p.emit(p.chars(r, r))
	}
	return 1
}

func (p *parser) group(outer, depth int) (states int) {
	number := outer
	if p.accept('?') {
		if !p.accept(':') {
			p.fail("(? must be followed by a colon")
		}
		p.write("(?:")
	} else {
		number = len(p.parents)
		p.parents, p.closed = append(p.parents, outer), append(p.closed, false)
		p.write("(")
	}
	states = p.alternatives(number, depth)
	if !p.accept(')') {
		p.fail("a ( is not closed")
	}
	p.write(")")
	if number != outer {
		p.closed[number] = true
	}
	return states
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// reference reads a back-reference, taking as many digits as still name a group.
func (p *parser) reference() {
	number := int(p.next() - '0')
	for isDigit(p.peek()) && number*10+int(p.peek()-'0') < len(p.parents) {
		number = number*10 + int(p.next()-'0')
	}
	if number >= len(p.closed) || !p.closed[number] {
		p.fail(`\%d refers to no group that is closed before it`, number)
	}
	p.backReference = true
	flag := ""
	if p.ignoreCase {
		flag = "i"
	}
	// A group that took no part in the match stands for the empty string.
	p.write(fmt.Sprintf(`(?%s:(?(%d)\%d|))`, flag, number, number))
}

// quantifier reads one if there is one, and returns how many copies of the atom it unrolls to.
func (p *parser) quantifier() (copies int) {
	switch copies = 1; p.peek() {
	case '?', '*', '+':
		p.write(string(p.next()))
	case '{':
		p.next()
		least := p.count()
		text := "{" + strconv.Itoa(least)
		if copies = least; p.accept(',') {
			if text += ","; p.peek() != '}' {
				copies = p.count()
				text += strconv.Itoa(copies)
			}
		}
		if !p.accept('}') || copies < least {
			p.fail("a count must be {n}, {n,} or {n,m} with n no more than m")
		}
		p.write(text + "}")
	default:
		return 1
	}
	if p.accept('?') {
		p.write("?")
	}
	return max(1, copies)
}

// count reads a number of repeats. No string is long enough to tell the largest ones apart.
func (p *parser) count() (n int) {
	if !isDigit(p.peek()) {
		p.fail("a count needs a number")
	}
	for isDigit(p.peek()) {
		n = min(n*10+int(p.next()-'0'), math.MaxInt32-1)
	}
	return n
}

// escape reads what follows a backslash. It returns a class, or nil and a single character.
func (p *parser) escape() (class, rune) {
	r := p.next()
	switch {
	case r == 'n':
		return nil, '\n'
	case r == 'r':
		return nil, '\r'
	case r == 't':
		return nil, '\t'
	case r == 'p':
		return p.property(), 0
	case r == 'P':
		return p.property().negated(), 0
	case r == end:
		p.fail("it ends in a backslash")
		return nil, 0
	case strings.ContainsRune(`\|.?*+(){}-[]^$`, r):
		return nil, r
	}
	c := shorthand(r)
	if c == nil {
		p.fail(`\%c is no escape`, r)
	}
	return c, 0
}

func (p *parser) property() class {
	var name []rune
	opened := p.accept('{')
	for opened && p.peek() != end && p.peek() != '}' {
		name = append(name, p.next())
	}
	c := property(string(name))
	if !p.accept('}') || c == nil {
		p.fail(`\p needs a Unicode category or block in braces, such as {Lu} or {IsBasicLatin}`)
	}
	return c
}

// class reads what follows a [, by the rules of XML Schema 1.1.
func (p *parser) class(depth int) class {
	p.spend(0, depth)
	negated := p.accept('^')
	c := p.classPart()
	for p.peek() != end && p.peek() != ']' && (p.peek() != '-' || p.ahead(1) != '[') {
		c = append(c, p.classPart()...)
	}
	if c = c.tidy(); negated {
		c = c.negated()
	}
	if p.accept('-') && p.accept('[') {
		c = c.minus(p.class(depth + 1))
	}
	if !p.accept(']') {
		p.fail("a [ is not closed")
	}
	return c
}

func (p *parser) classPart() class {
	bareHyphen := p.peek() == '-'
	c, lo := p.classChar()
	p.spend(1+len(c), 0)
	if c != nil {
		return c
	}
	if after := p.ahead(1); p.peek() != '-' || after == '[' || after == ']' || after == '-' && p.ahead(2) == '[' {
		return p.chars(lo, lo)
	}
	p.next()
	bareHyphen = bareHyphen || p.peek() == '-'
	c, hi := p.classChar()
	if c != nil || bareHyphen || hi < lo {
		p.fail("a range must run from one character to a later one")
		return nil
	}
	return p.chars(lo, hi)
}

func (p *parser) classChar() (class, rune) {
	switch r := p.next(); r {
	case '\\':
		return p.escape()
	case end:
		p.fail("a [ is not closed")
	case '[', ']':
		p.fail(`%c must be written \%c here`, r, r)
	default:
		return nil, r
	}
	return nil, 0
}
