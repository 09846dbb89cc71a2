package rewrite

import (
	"math"

	"github.com/maypok86/otter/v2"
)

// cache holds what was last derived from each view.
type cache struct {
	held *otter.Cache[cacheKey, derived]
	// largest is the most bytes of one thing.
	largest int
}

type cacheKey struct {
	vid       int64
	what      string
	arguments string
}

// derived is good while its view has the stamp. Until there is a value, spent is what queries have cost for lack of one.
type derived struct {
	stamp int64
	value any
	bytes int
	spent float64
}

func newCache(bytes int64) *cache {
	if bytes <= 0 {
		return nil
	}
	const fixed = 256
	return &cache{largest: int(min(bytes/2, math.MaxInt32/2)), held: otter.Must(&otter.Options[cacheKey, derived]{
		MaximumWeight: uint64(bytes),
		Weigher: func(key cacheKey, d derived) uint32 {
			return uint32(min(fixed+len(key.arguments)+d.bytes, math.MaxInt32))
		},
	})}
}

func (c *cache) get(key cacheKey, stamp int64) derived {
	if c != nil {
		if d, _ := c.held.GetIfPresent(key); d.stamp == stamp {
			return d
		}
	}
	return derived{stamp: stamp}
}

// put keeps what fits, and marks what does not as never worth making.
func (c *cache) put(key cacheKey, d derived) {
	if c == nil {
		return
	}
	if d.bytes > c.largest {
		d = derived{stamp: d.stamp, spent: math.Inf(-1)}
	}
	c.held.Set(key, d)
}
