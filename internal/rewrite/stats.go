package rewrite

import (
	"sync"
	"time"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// statistics are figures about paths, fetched when they are first asked for. They decide only costs.
type statistics struct {
	mu      sync.Mutex
	since   time.Time
	uses    int
	counts  map[countKey]count
	samples map[paths.ID][]string
}

type countKey struct {
	prefix string
	path   paths.ID
}

type count struct{ nodes, documents float64 }

// Figures are dropped when they have been both kept for some time and used some times, so that fetching them
// again is a small part of any workload.
const (
	keptFor    = 5 * time.Second
	keptUses   = 64
	maxFigures = 1 << 16
)

// use counts one ranking, and with fresh drops the figures.
func (s *statistics) use(fresh bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.uses++; fresh || s.counts == nil || len(s.counts) > maxFigures || s.uses > keptUses && time.Since(s.since) > keptFor {
		s.since, s.uses, s.counts, s.samples = time.Now(), 0, map[countKey]count{}, map[paths.ID][]string{}
	}
}

// count returns the nodes on some paths in a source's documents. One document is taken to be like the others.
func (m *model) count(on []*paths.Path) (total float64) {
	s, prefix := m.stats, m.source.Name
	if m.source.One {
		prefix = ""
	}
	var missing []paths.ID
	add := func(c count) {
		if m.source.One {
			c.nodes /= max(c.documents, 1)
		}
		total += c.nodes
	}
	s.mu.Lock()
	for _, p := range on {
		if c, known := s.counts[countKey{prefix, p.ID}]; known {
			add(c)
		} else {
			missing = append(missing, p.ID)
		}
	}
	s.mu.Unlock()
	if missing == nil {
		return total
	}
	fetched := m.fetchCounts(prefix, missing)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, id := range missing {
		s.counts[countKey{prefix, id}] = fetched[id]
		add(fetched[id])
	}
	return total
}

func (m *model) fetchCounts(prefix string, ids []paths.ID) map[paths.ID]count {
	list, counts := sqldb.NewList("path int"), map[paths.ID]count{}
	for _, id := range ids {
		list.Int(int64(id))
	}
	text, args := "SELECT k.path, CAST(sum(k.n) AS bigint), count(*) FROM {list} CROSS JOIN elem_count k WHERE k.path = l.path", []any(nil)
	if prefix != "" {
		in := store.InCollection(m.tx.Dialect, "k", prefix)
		text, args = text+" AND "+in.SQL, in.Args
	}
	check(list.Chunks(func(part *sqldb.List) error {
		return m.tx.Query(m.ctx, sqldb.WithList(m.tx.Dialect, text+" GROUP BY k.path", part, args...), func(r sqldb.Row) error {
			counts[paths.ID(r.Int(0))] = count{float64(r.Int(1)), float64(r.Int(2))}
			return nil
		})
	}))
	return counts
}

const sampleSize = 256

// sample returns the first vals on the fullest of some paths.
func (m *model) sample(on []*paths.Path) []string {
	var fullest *paths.Path
	most := 0.0
	for _, p := range on {
		if p.Parent != nil && !p.HasRow() {
			p = p.Parent
		}
		if n := m.count([]*paths.Path{p}); n > most {
			fullest, most = p, n
		}
	}
	if fullest == nil {
		return nil
	}
	m.stats.mu.Lock()
	vals, known := m.stats.samples[fullest.ID]
	m.stats.mu.Unlock()
	if !known {
		check(m.tx.Query(m.ctx, sqldb.SQL("SELECT val FROM elem_info WHERE path = ? ORDER BY did, eid LIMIT ?", int64(fullest.ID), int64(sampleSize)),
			func(r sqldb.Row) error {
				vals = append(vals, r.String(0))
				return nil
			}))
		m.stats.mu.Lock()
		m.stats.samples[fullest.ID] = vals
		m.stats.mu.Unlock()
	}
	return vals
}

// share estimates the part of the nodes on some paths that pass a comparison of their own values. It errs
// towards few, which favours the plan that a query has anyway.
func (m *model) share(on []*paths.Path, c *pattern.Compare) float64 {
	nodes := m.count(on)
	passing, vals := 0, m.sample(on)
	for _, val := range vals {
		if c.Holds(val) {
			passing++
		}
	}
	if len(vals) < sampleSize && len(on) == 1 && c.Var == nil {
		return float64(passing) / max(float64(len(vals)), 1)
	}
	return min(1, max(float64(passing-1)/max(float64(len(vals)), 1), 1/max(nodes, 1)))
}
