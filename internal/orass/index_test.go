package orass

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/store"
)

// OpenSmall opens an index that cuts windows, spills and trims as one over a large store would.
func (v *View) OpenSmall(ctx context.Context, tx *store.Tx, vid int64) *Index {
	x := v.Open(ctx, tx, vid, eval.Limits{})
	x.sizes = sizes{batch: 48, sorted: 4000, written: 20_000, read: 20_000}
	return x
}

func TestIdsSortAsTheirKeys(t *testing.T) {
	start := strings.Repeat("k", shortKey)
	keys := []string{"", "a", "a b", "ab", start[1:], start, start + "a", start[1:] + "l", "～", "😀"}
	if !slices.IsSortedFunc(keys, func(a, b string) int { return strings.Compare(idOf(a), idOf(b)) }) {
		t.Error("the ids are out of order")
	}
	for _, key := range keys {
		if id, rest := cutID(idOf(key) + "rest"); keyOf(id, longKey(key)) != key || rest != "rest" {
			t.Errorf("%q does not come back", key)
		}
	}
}
