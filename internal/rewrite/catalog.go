package rewrite

import (
	"slices"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
)

// catalog is the views that a query might be answered from. It is immutable.
type catalog struct {
	stamp int64
	all   map[*view.Definition]*source // nil for those that cannot serve
	// patterns are the views that have one, and bySize all of them, by the size of their bodies.
	patterns []*source
	bySize   map[int][]*source
	// namesDocuments says that it may matter to some view which document a query starts at.
	namesDocuments bool
}

// source is a view as the rewriter sees it.
type source struct {
	*view.Definition
	size       int
	key        func() string
	constructs func() bool

	pattern *pattern.Pattern // or nil
	framed  bool
	// words are the names and constants that a query must have for the pattern to contain it.
	words []string
}

// maxSame bounds the size of an expression that is compared with views as a whole.
const maxSame = 2000

func (r *Run) catalog() *catalog {
	known := r.engine.catalog.Load()
	if known != nil && known.stamp == r.tx.CatalogStamp {
		return known
	} else if known == nil {
		known = &catalog{}
	}
	views := must(r.engine.views.Catalog(r.ctx, r.tx))
	c := &catalog{stamp: views.Stamp, all: map[*view.Definition]*source{}, bySize: map[int][]*source{}}
	for _, d := range views.Views {
		s, seen := known.all[d]
		if !seen {
			s = newSource(d)
		}
		if c.all[d] = s; s == nil {
			continue
		}
		if c.bySize[s.size] = append(c.bySize[s.size], s); s.pattern != nil {
			c.patterns = append(c.patterns, s)
		}
		c.namesDocuments = c.namesDocuments || strings.Contains(d.Query, "doc") || strings.Contains(d.Query, "collection")
	}
	r.engine.catalog.Store(c)
	return c
}

// newSource parses a view by itself if it can, since planning every view would slow a process's first query.
func newSource(d *view.Definition) *source {
	if d.Lang != view.XQuery {
		return nil
	}
	m, err := eval.Parse(d.Query, syntax.Options{})
	if err != nil {
		m = d.Compiled().Module
	}
	if m == nil || !pattern.Plain(m) {
		return nil
	}
	body := pattern.Normalize(m, "")
	s := &source{
		Definition: d, size: pattern.Size(body, maxSame),
		key:        sync.OnceValue(func() string { return pattern.Key(body) }),
		constructs: sync.OnceValue(func() bool { return pattern.Constructs(body) }),
	}
	if s.pattern, s.framed = pattern.OfView(m); s.pattern != nil {
		root, _ := s.pattern.Tree()
		s.words = needed(nil, root.Conds)
	}
	return s
}

func needed(words []string, conds []*pattern.Cond) []string {
	for _, c := range conds {
		if b := c.Branch; b != nil {
			if words = needed(words, b.Conds); b.Test.HasLocal {
				words = append(words, b.Test.Local)
			}
		} else if own := c.OwnValue(); own != nil && own.Op == xdm.OpEq && own.Numbers == nil && len(own.Texts) == 1 {
			words = append(words, own.Texts[0])
		}
	}
	return words
}

// near returns the views whose patterns have no word that a query's lacks.
func (c *catalog) near(query *pattern.Pattern) (sources []*source) {
	if len(c.patterns) == 0 {
		return nil
	}
	words := map[string]bool{}
	for _, step := range query.Spine {
		step.Walk(nil, func(n *pattern.Node, _ []*pattern.Node) { words[n.Test.Local] = true })
		for _, cond := range step.Conds {
			cond.Comparisons(nil, func(c *pattern.Compare, _ []*pattern.Node) {
				for _, text := range c.Texts {
					words[text] = true
				}
			})
		}
	}
	for _, s := range c.patterns {
		if !slices.ContainsFunc(s.words, func(word string) bool { return !words[word] }) {
			sources = append(sources, s)
		}
	}
	return sources
}
