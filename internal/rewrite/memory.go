package rewrite

import (
	"sync"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/syntax"
)

// memory holds the rankings that were made under one dictionary and one catalog. They refer to both, so they are
// dropped together, and nothing else may keep one beyond a run.
type memory struct {
	pathStamp, catalogStamp int64
	rankings                sync.Map // by rankingKey
	weight                  atomic.Int64
}

type rankingKey struct {
	module *syntax.Module
	mode   Mode
	trial  Trial
}

// A ranking weighs rankingFloor and the bytes of its query's text. A memory that is full is started anew, which
// costs each query that is still asked one more ranking.
const (
	maxWeight    = 256 << 10
	rankingFloor = 128
)

func (e *Engine) memoryOf(tx *store.Tx) *memory {
	m := e.memory.Load()
	if m == nil || m.pathStamp != tx.PathStamp || m.catalogStamp != tx.CatalogStamp || m.weight.Load() > maxWeight {
		m = &memory{pathStamp: tx.PathStamp, catalogStamp: tx.CatalogStamp}
		e.memory.Store(m)
	}
	return m
}

func (m *memory) ranking(key rankingKey) *ranking {
	kept, _ := m.rankings.Load(key)
	r, _ := kept.(*ranking)
	return r
}

func (m *memory) keep(key rankingKey, r *ranking) {
	if _, replaced := m.rankings.Swap(key, r); !replaced {
		m.weight.Add(int64(rankingFloor + len(key.module.Static.Text)))
	}
}
