package server

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// params are a request's URL parameters. The first wrong value is kept in err, so that a handler reads
// them all and asks once.
type params struct {
	values url.Values
	vars   map[string]string
	err    error
}

// anyVariable stands for every $name in a route's parameters.
const anyVariable = "$"

// parse refuses a parameter that the route would ignore: most are a variable without its $.
func (p *params) parse(query string, known []string) error {
	if query == "" {
		return nil
	}
	var err error
	if p.values, err = url.ParseQuery(query); err != nil {
		return invalid("the URL's parameters cannot be read: %v", err).withHint("percent-encode ; and %% in a value")
	}
	for name, values := range p.values {
		variable, isVariable := strings.CutPrefix(name, anyVariable)
		switch {
		case name == "_": // what scripts add to pass by a cache
		case len(values) > 1:
			return invalid("the parameter %q is given %d times", name, len(values))
		case !utf8.ValidString(values[0]) || strings.IndexByte(values[0], 0) >= 0:
			return invalid("the value of %q is not text in UTF-8", name)
		case isVariable && slices.Contains(known, anyVariable):
			if p.vars == nil {
				p.vars = map[string]string{}
			}
			p.vars[variable] = values[0]
		case !slices.Contains(known, name):
			return unknownParameter(name, known)
		}
	}
	return nil
}

func unknownParameter(name string, known []string) error {
	p := invalid("this route has no parameter %q", name)
	if len(known) == 0 {
		return p
	}
	return p.withHint("it takes %s", strings.Replace(strings.Join(known, ", "), anyVariable, "variables as $name=value", 1))
}

func (p *params) param(name string) string { return p.values.Get(name) }

// flag reads a name without a value as true.
func (p *params) flag(name string) bool {
	text := p.param(name)
	if text == "" {
		return p.values.Has(name)
	}
	value, err := strconv.ParseBool(text)
	if err != nil && p.err == nil {
		p.err = invalid("%s must be true or false, not %q", name, text)
	}
	return value
}

// count returns a number from 0 up, or the fallback when the parameter is absent.
func (p *params) count(name string, fallback int) int {
	text := p.param(name)
	if text == "" {
		return fallback
	}
	value, err := strconv.Atoi(text)
	if (err != nil || value < 0) && p.err == nil {
		p.err = invalid("%s must be a whole number from 0 up, not %q", name, text)
	}
	return value
}
