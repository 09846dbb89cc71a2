package xregex

import (
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/dlclark/regexp2/v2"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	// maxLinearWork bounds states × input bytes for the linear engine, which cannot be interrupted.
	maxLinearWork = 1 << 29
	// maxBacktrackSlots bounds the backtracking engine's stack, in words.
	maxBacktrackSlots = 1 << 23
	// maxLinearSlots bounds states × groups, since the linear engine keeps offsets for each pair.
	maxLinearSlots = 1 << 20
	maxCacheBytes  = 32 << 20
	// maxPatternBytes bounds a pattern, and the escapes and group references in a replacement.
	maxPatternBytes = 1 << 20
)

// matchTimeout bounds the backtracking engine's search for one match.
var matchTimeout = 5 * time.Second

// Regex is a compiled pattern. It is safe for concurrent use.
type Regex struct {
	pattern string
	literal bool
	parents []int
	states  int
	// lineAnchors says that the pattern has a ^ or $ under the m flag.
	lineAnchors bool

	// linear is nil when the standard library cannot run the pattern. resumed serves a pattern with a
	// ^ from the middle of a string: it takes one character of context, then the match as group 1.
	linear       *regexp.Regexp
	simple       *simple // nil for most patterns
	resumed      func() (*regexp.Regexp, error)
	backtracking func() (*regexp2.Regexp, error)
	matchesEmpty func() (bool, error)
}

type cacheKey struct{ pattern, flags string }

// cache is emptied when it is full: a working set comes back at once, and a stream of distinct
// patterns gains nothing from any policy.
var cache struct {
	sync.RWMutex
	entries map[cacheKey]*Regex
	weight  int
}

// Compile checks a pattern and its flags.
func Compile(pattern, flags string) (*Regex, error) {
	cache.RLock()
	re := cache.entries[cacheKey{pattern, flags}]
	cache.RUnlock()
	if re != nil {
		return re, nil
	}
	opts, err := parseFlags(flags)
	if err != nil {
		return nil, err
	}
	if len(pattern) > maxPatternBytes {
		return nil, xerr.New(xerr.Limit, "a regular expression may have at most %d bytes", maxPatternBytes)
	}
	p := parser{options: opts, pattern: []rune(pattern)}
	states := p.translate()
	if p.err != nil {
		return nil, p.err
	}
	re = build(&p, states)

	cache.Lock()
	defer cache.Unlock()
	// An estimate in bytes. The standard library may copy a class for each of up to 1000 states.
	weight := 2048 + len(pattern) + len(flags) + 2*len(p.out) + 64*min(states, maxLinearSlots) + 12*min(states, 1000)*p.widest
	if cache.weight += weight; cache.entries == nil || cache.weight > maxCacheBytes {
		cache.entries, cache.weight = map[cacheKey]*Regex{}, weight
	}
	cache.entries[cacheKey{re.pattern, strings.Clone(flags)}] = re
	return re, nil
}

func build(p *parser, states int) *Regex {
	text := string(p.out)
	re := &Regex{
		pattern: string(p.pattern), literal: p.literal, parents: p.parents, states: states,
		lineAnchors: p.multiline && strings.ContainsAny(text, startMark+endMark),
	}
	anchored := func(start, end string) string {
		return strings.NewReplacer(startMark, start, endMark, end).Replace(text)
	}
	linear := anchored(`(?:\A)`, `(?:\z)`)
	exact := linear
	if p.multiline {
		// A final newline starts no further line, which only look-around can say.
		linear, exact = anchored(`(?m:^)`, `(?m:$)`), anchored(`(?:\A|(?<=\n)(?!\z))`, `(?:(?=\n)|(?<!\n)\z)`)
	}
	if !p.backReference && states*len(p.parents) <= maxLinearSlots {
		re.linear, _ = regexp.Compile(linear) // it refuses counts above 1000
	}
	if re.linear != nil && len(p.parents) == 1 {
		re.simple = newSimple(linear)
	}
	if strings.Contains(text, startMark) {
		re.resumed = sync.OnceValues(func() (*regexp.Regexp, error) { return regexp.Compile(`\A(?s:.+?)(` + linear + `)`) })
	}
	re.backtracking = sync.OnceValues(func() (*regexp2.Regexp, error) {
		compiled, err := regexp2.Compile(exact, regexp2.OptionMaxBacktrackingStackSize(maxBacktrackSlots))
		if err != nil {
			return nil, re.tooHard()
		}
		compiled.MatchTimeout = matchTimeout
		return compiled, nil
	})
	re.matchesEmpty = sync.OnceValues(func() (bool, error) { return re.Matches("") })
	return re
}

func (re *Regex) tooHard() error {
	return xerr.New(xerr.Limit, "the regular expression %s needs more than %s or %d MB for one match",
		xdm.Quote(re.pattern), matchTimeout, maxBacktrackSlots*8>>20)
}

// Groups returns the number of capturing groups.
func (re *Regex) Groups() int { return len(re.parents) - 1 }

// Parent returns the capturing group that encloses a group, or 0.
func (re *Regex) Parent(group int) int { return re.parents[group] }

func (re *Regex) runsLinear(s string) bool {
	return re.linear != nil && re.states*len(s) <= maxLinearWork && (!re.lineAnchors || !strings.HasSuffix(s, "\n"))
}

// WorkingBytes estimates the memory that matching s takes. The backtracking engine decodes all of s.
func (re *Regex) WorkingBytes(s string) int {
	if re.simple != nil || re.runsLinear(s) {
		return 0
	}
	return 12 * len(s)
}

// Matches reports whether some part of s matches.
func (re *Regex) Matches(s string) (bool, error) {
	if re.simple != nil {
		start, _ := re.simple.find(s, 0)
		return start >= 0, nil
	}
	if re.runsLinear(s) {
		return re.linear.MatchString(s), nil
	}
	engine, err := re.backtracking()
	if err != nil {
		return false, err
	}
	found, err := engine.MatchString(s)
	if err != nil {
		return false, re.tooHard()
	}
	return found, nil
}

// Each calls visit for each match in s from left to right, until that fails. A match is the start and
// end offsets of the whole and then of each group, with -1 for a group that took no part. It holds during the call.
// A pattern that matches the empty string is an error.
func (re *Regex) Each(s string, visit func(match []int) error) error {
	if empty, err := re.matchesEmpty(); err != nil {
		return err
	} else if empty {
		return xerr.New("FORX0003", "the regular expression %s matches the empty string", xdm.Quote(re.pattern))
	}
	if re.simple != nil {
		return re.simple.each(s, visit)
	}
	if !re.runsLinear(s) {
		return re.eachBacktracking(s, visit)
	}
	for at := 0; at < len(s); {
		match, err := re.find(s, at)
		if match == nil {
			return err
		}
		if err := visit(match); err != nil {
			return err
		}
		at = match[1] // further on, since a match is never empty
	}
	return nil
}

// find returns the first match from an offset on, or nil.
func (re *Regex) find(s string, at int) ([]int, error) {
	engine, skip := re.linear, 0
	if at > 0 && re.resumed != nil {
		var err error
		if engine, err = re.resumed(); err != nil {
			return nil, re.tooHard()
		}
		_, size := utf8.DecodeLastRuneInString(s[:at])
		at, skip = at-size, 2
	}
	match := engine.FindStringSubmatchIndex(s[at:])
	if match == nil {
		return nil, nil
	}
	for i, offset := range match {
		if offset >= 0 {
			match[i] += at
		}
	}
	return match[skip:], nil
}

func (re *Regex) eachBacktracking(s string, visit func(match []int) error) error {
	engine, err := re.backtracking()
	if err != nil {
		return err
	}
	found, err := engine.FindStringMatch(s)
	for ; found != nil && err == nil; found, err = engine.FindNextMatch(found) {
		match := make([]int, 0, 2*len(re.parents))
		for _, group := range found.Groups() {
			start, length := -1, 0
			if len(group.Captures) > 0 {
				start, length = group.ByteRange()
			}
			match = append(match, start, start+length)
		}
		if err := visit(match); err != nil {
			return err
		}
	}
	if err != nil {
		return re.tooHard()
	}
	return nil
}
