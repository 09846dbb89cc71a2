package xvi

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Advice is a view that would make some queries faster. Its figures are estimates.
type Advice struct {
	Name    string `json:"name"`
	Query   string `json:"query"`
	Entries int64  `json:"entries"`
	Bytes   int64  `json:"bytes"`
	// Serves lists the queries that would use it.
	Serves []string `json:"serves"`
	// Speedup is how many times faster they would find their nodes. Writing out a result takes as long as before.
	Speedup float64 `json:"speedup"`
}

const defaultAdviceBytes = 64 << 20

// Advise proposes views for a workload, best first, whose indexes together take at most budget bytes, or 64 MiB
// if that is 0. A query counts as often as it is listed. A nil workload is the last 1,024 queries that this
// Store ran. Advise evaluates the views that it considers, and creates none.
func (s *Store) Advise(ctx context.Context, workload []string, budget int64) (_ []Advice, err error) {
	defer edge(&err)
	if budget < 0 {
		return nil, xerr.New(xerr.Invalid, "a budget cannot be negative")
	}
	asked := make([]askedQuery, len(workload))
	for i, text := range workload {
		asked[i].text = text
	}
	if workload == nil {
		asked = s.views.recent.list()
	}
	return s.advise(ctx, asked, adviseOptions{budget: cmp.Or(budget, defaultAdviceBytes), strict: workload != nil, prefix: "advised-"})
}

type adviseOptions struct {
	budget  int64
	strict  bool // a query that does not compile is an error
	minRuns int
	prefix  string
	ignore  func(name, query string) bool
}

func (s *Store) advise(ctx context.Context, asked []askedQuery, o adviseOptions) (advice []Advice, err error) {
	runs := map[askedQuery]int{}
	for _, q := range asked {
		runs[q]++
	}
	advice = []Advice{}
	err = s.read(ctx, func(tx *store.Tx) error {
		w := rewrite.Workload{Budget: o.budget, Limits: s.evalLimits(), Ignore: o.ignore}
		var texts []string
		for _, q := range asked {
			n := runs[q]
			if delete(runs, q); n == 0 || n < o.minRuns {
				continue
			}
			switch c, err := s.compile(ctx, tx, q.text, q.vars()); {
			case err == nil:
				w.Jobs, texts = append(w.Jobs, rewrite.Job{Module: c.module, Doc: q.doc, Runs: n}), append(texts, q.text)
			case o.strict || !view.IsFailure(ctx, err):
				return err
			}
		}
		proposals, err := s.views.rewriter.Advise(ctx, tx, w)
		for _, p := range proposals {
			a := Advice{Name: nameFor(o.prefix, p.Query), Query: p.Query, Entries: p.Entries, Bytes: p.Bytes, Speedup: math.Round(10*p.Before/p.After) / 10}
			for _, job := range p.Jobs {
				a.Serves = append(a.Serves, texts[job])
			}
			advice = append(advice, a)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return advice, nil
}

func nameFor(prefix, query string) string {
	sum := sha256.Sum256([]byte(query))
	return fmt.Sprintf("%s%x", prefix, sum[:6])
}

// askedQuery is a query with the names of its variables. Their values are not kept.
type askedQuery struct{ text, names, doc string }

func (q askedQuery) vars() map[string]string {
	vars := map[string]string{}
	for _, name := range strings.Fields(q.names) {
		vars[name] = ""
	}
	return vars
}

// recentQueries holds the last queries that views could have served.
type recentQueries struct {
	mu    sync.Mutex
	ring  []askedQuery
	total int
	// due, if it is not nil, gets a signal after every so many queries.
	due chan struct{}
}

const (
	maxRecent     = 1024
	maxRecentText = 8 << 10
	dueAfter      = 16
)

func (r *recentQueries) add(text string, o *QueryOptions) {
	q := askedQuery{text: text, doc: o.Doc}
	if len(o.Vars) > 0 {
		q.names = strings.Join(slices.Sorted(maps.Keys(o.Vars)), " ")
	}
	if len(q.text)+len(q.names) > maxRecentText {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.ring) < maxRecent {
		r.ring = append(r.ring, q)
	}
	r.ring[r.total%maxRecent] = q
	if r.total++; r.total%dueAfter == 0 {
		select {
		case r.due <- struct{}{}:
		default:
		}
	}
}

func (r *recentQueries) list() []askedQuery {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.ring)
}
