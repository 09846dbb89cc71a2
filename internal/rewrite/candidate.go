package rewrite

import (
	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/viewplan"
	"github.com/xvid-db/xvid/internal/xdm"
)

// candidate is a view that does not exist, with the size that it would have.
type candidate struct {
	*reading
	query          string
	entries, bytes int64
	relations      int
	// after holds what one run of a demand would cost with it.
	after map[*demand]float64
}

const (
	// viewBytes is a view's own row, and bindingBytes a guess at an entry that refers to one node.
	viewBytes    = 256
	bindingBytes = 48
)

// candidate returns nil for a query that fails, or that a change would have evaluated again in full.
func (a *adviser) candidate(query string) *candidate {
	c, known := a.candidates[query]
	if !known {
		if err := attempt(func() { c = a.measure(query) }); !view.IsFailure(a.ctx, err) {
			check(err)
		}
		a.candidates[query] = c
	}
	return c
}

func (a *adviser) measure(query string) *candidate {
	layout := must(viewplan.New(must(eval.Parse(query, syntax.Options{}))))
	if layout.Recompute {
		return nil
	}
	m := must(eval.Parse(query, syntax.Options{}))
	c := &candidate{reading: &reading{}, query: query, bytes: viewBytes, relations: len(layout.Relations), after: map[*demand]float64{}}
	c.Pattern = pattern.Parse(pattern.Normalize(m, ""))
	var encoder entry.Encoder
	input := eval.Options{Source: stored.NewSession(a.ctx, a.tx), Limits: a.limits}
	check(must(plan.Compile(m, plan.Options{})).Each(a.ctx, input, func(item xdm.Item) bool {
		e := entry.Entry{Payload: must(encoder.Encode(item))}
		if len(encoder.Refs) > 0 {
			e.Owner = string(entry.AppendNode(nil, encoder.Refs[0].Did, encoder.Refs[0].Eid))
			e.Sort = e.Owner
		}
		if c.bytes += e.Size(); layout.Framed {
			c.entries += int64(len(encoder.Refs))
		} else {
			c.entries++
		}
		return true
	}))
	c.items = float64(c.entries)
	return c
}
