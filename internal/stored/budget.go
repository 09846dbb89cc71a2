package stored

import (
	"bytes"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/xquery2sql"
)

// A selector that is run again and again is in a loop, and at some point one scan for all the rounds is
// cheaper than a statement for each. These say when.
const (
	// maxPushed is how often a selector gets a statement of its own that may scan rows, and maxSifted blocks.
	maxPushed = 16
	maxSifted = 4
	// A search of the value index, with the statements that its hits lead to, costs as much as fetching
	// nodesPerLookup nodes. freeLookups are allowed without asking how many nodes there are.
	freeLookups    = 4
	nodesPerLookup = 1024

	// nodeBytes is what a fetched node is charged, beside its text.
	nodeBytes = 128
)

// allowance is what a selector has used of its statements.
type allowance struct {
	scans, lookups int
	maxLookups     int // 0 until it is known
}

func (s *Session) allowance(sel *xdm.Selector) *allowance {
	if s.pushed[sel] == nil {
		s.pushed[sel] = new(allowance)
	}
	return s.pushed[sel]
}

// push reports whether a selector may have one more statement of its own.
func (s *Session) push(sel *xdm.Selector) bool {
	a := s.allowance(sel)
	a.scans++
	return a.scans <= maxPushed
}

// pushScan is push for a statement that reads all the blocks below a node.
func (s *Session) pushScan(sel *xdm.Selector) bool {
	return s.allowance(sel).scans < maxSifted && s.push(sel)
}

// pushPattern is push for a pattern that the value index may answer.
func (s *Session) pushPattern(p *xquery2sql.Pattern) bool {
	a := s.allowance(p.Hints)
	if a.maxLookups > 0 && a.lookups >= a.maxLookups {
		return false
	}
	if !xquery2sql.Indexed(s.tx.Dict, p) {
		return s.push(p.Hints)
	}
	if a.lookups == freeLookups && a.maxLookups == 0 {
		nodes, _ := s.count(p.Hints, &xquery2sql.Pattern{Did: p.Did, Prefix: p.Prefix, Targets: p.Targets}, s.tx.Dict.Root())
		if a.maxLookups = freeLookups + int(nodes/nodesPerLookup); a.maxLookups == freeLookups {
			return false
		}
	}
	a.lookups++
	s.lookups++
	return true
}

// Lookups implements xdm.Metered.
func (s *Session) Lookups() int { return s.lookups }

// Meter implements xdm.Metered.
func (s *Session) Meter(charge func(bytes int) error) { s.meter = charge }

func (s *Session) charge(bytes int) {
	if s.meter != nil {
		check(s.meter(bytes))
	}
}

// admits reports whether a node without children may pass a filter, by its value.
func admits(f *xdm.Filter, operands []xdm.Operand, value []byte) bool {
	switch {
	case f.Op == xdm.All:
		return !slices.ContainsFunc(f.Parts, func(part *xdm.Filter) bool { return !admits(part, operands, value) })
	case f.Op == xdm.Any:
		return slices.ContainsFunc(f.Parts, func(part *xdm.Filter) bool { return admits(part, operands, value) })
	case f.Op == xdm.Exists || len(f.Steps) > 0 || operands[f.Operand].Unknown || len(operands[f.Operand].Numbers) > 0:
		return true
	}
	return slices.ContainsFunc(operands[f.Operand].Strings, func(text string) bool {
		switch f.Op {
		case xdm.Equal:
			return string(value) == text
		case xdm.Contains:
			return bytes.Contains(value, []byte(text))
		case xdm.StartsWith:
			return len(value) >= len(text) && string(value[:len(text)]) == text
		default:
			return true
		}
	})
}
