package fn

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xregex"
)

func init() {
	define("fn:matches(xs:string?, xs:string, xs:string=) as xs:boolean", withRegex(2, regexMatches))
	define("fn:replace(xs:string?, xs:string, xs:string, xs:string=) as xs:string", withRegex(3, regexReplace))
	define("fn:tokenize(xs:string?) as xs:string*", splitAtSpace)
	define("fn:tokenize(xs:string?, xs:string, xs:string=) as xs:string*", withRegex(2, regexSplit))
	define("fn:analyze-string(xs:string?, xs:string, xs:string=) as element()", withRegex(2, analyzeString), Constructs)
}

// withRegex makes a function of an input, a pattern, and flags at the given position.
func withRegex(flags int, body func(c *Context, re *xregex.Regex, s string, args []xdm.Sequence) (xdm.Sequence, error)) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		re, err := xregex.Compile(stringArg(args[1]), optionalStringArg(args, flags))
		if err != nil {
			return nil, err
		}
		s := stringArg(args[0])
		if err := c.Charge(re.WorkingBytes(s)); err != nil {
			return nil, err
		}
		return body(c, re, s, args)
	}
}

func regexMatches(_ *Context, re *xregex.Regex, s string, _ []xdm.Sequence) (xdm.Sequence, error) {
	found, err := re.Matches(s)
	return boolean(found), err
}

func regexReplace(c *Context, re *xregex.Regex, s string, args []xdm.Sequence) (xdm.Sequence, error) {
	template, err := re.Template(stringArg(args[2]))
	if err != nil {
		return nil, err
	}
	b, done := textBuilder{c: c}, 0
	err = re.Each(s, func(match []int) error {
		b.add(s[done:match[0]])
		for _, piece := range template {
			b.add(piece.Of(s, match))
		}
		done = match[1]
		return cmp.Or(b.err, c.Charge(0))
	})
	if err != nil || done == 0 {
		return single(xdm.String(s), err)
	}
	b.add(s[done:])
	return b.result()
}

// tokenBytes is the size of a string item that shares its characters.
const tokenBytes = 2 * itemBytes

func splitAtSpace(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	var tokens xdm.Sequence
	for token := range strings.FieldsFuncSeq(stringArg(args[0]), xdm.IsSpace) {
		if err := c.Charge(tokenBytes); err != nil {
			return nil, err
		}
		tokens = append(tokens, xdm.String(token))
	}
	return tokens, nil
}

func regexSplit(c *Context, re *xregex.Regex, s string, _ []xdm.Sequence) (xdm.Sequence, error) {
	var tokens xdm.Sequence
	done := 0
	err := re.Each(s, func(match []int) error {
		tokens, done = append(tokens, xdm.String(s[done:match[0]])), match[1]
		return c.Charge(tokenBytes)
	})
	if err != nil || s == "" {
		return nil, err
	}
	return append(tokens, xdm.String(s[done:])), nil
}

// analysis builds the result of fn:analyze-string. After an error it builds no more.
type analysis struct {
	c       *Context
	builder tree.Builder
	input   string
	done    int     // how much of the input is written
	inner   [][]int // the groups directly within each group
	err     error
}

func analyzeString(c *Context, re *xregex.Regex, s string, _ []xdm.Sequence) (xdm.Sequence, error) {
	a := &analysis{c: c, input: s, inner: make([][]int, re.Groups()+1)}
	for group := 1; group <= re.Groups(); group++ {
		a.inner[re.Parent(group)] = append(a.inner[re.Parent(group)], group)
	}
	a.open("analyze-string-result", xdm.Namespace{Prefix: "fn", URI: Namespace})
	err := re.Each(s, func(match []int) error {
		a.nonMatch(match[0])
		a.open("match")
		a.group(0, match)
		return a.err
	})
	a.nonMatch(len(s))
	a.close(len(s))
	if err = cmp.Or(err, a.err); err != nil {
		return nil, err
	}
	return a.builder.Nodes(), nil
}

func (a *analysis) open(local string, declared ...xdm.Namespace) {
	const elementBytes = 256
	if a.err == nil {
		a.err = cmp.Or(a.c.Charge(elementBytes), a.builder.StartElement(xdm.Name{Space: Namespace, Prefix: "fn", Local: local}, declared))
	}
}

func (a *analysis) textUpTo(end int) {
	if a.err == nil && end > a.done {
		a.err, a.done = a.builder.Text(a.input[a.done:end]), end
	}
}

func (a *analysis) close(end int) {
	if a.textUpTo(end); a.err == nil {
		a.err = a.builder.EndElement()
	}
}

func (a *analysis) nonMatch(end int) {
	if end > a.done {
		a.open("non-match")
		a.close(end)
	}
}

// group fills and closes the open element of a group.
func (a *analysis) group(number int, match []int) {
	end := match[2*number+1]
	inner := slices.Clone(a.inner[number])
	slices.SortStableFunc(inner, func(x, y int) int { return cmp.Compare(match[2*x], match[2*y]) })
	for _, group := range inner {
		// What a group caught in an earlier turn of a loop may lie outside its parent.
		if match[2*group] < a.done || match[2*group+1] > end {
			continue
		}
		a.textUpTo(match[2*group])
		if a.open("group"); a.err == nil {
			a.err = a.builder.Attribute(xdm.Name{Local: "nr"}, strconv.Itoa(group), xdm.NoRole)
		}
		a.group(group, match)
	}
	a.close(end)
}
