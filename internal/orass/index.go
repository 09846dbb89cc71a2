package orass

import (
	"context"
	"fmt"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
)

// sizes bound the memory of the work on an index.
type sizes struct {
	// batch is how many occurrences or deltas are handled together.
	batch int
	// sorted is the bytes of deltas that are sorted in memory.
	sorted int
	// written and read are the bytes of the index that a refresh and a reading keep.
	written, read int64
}

var defaultSizes = sizes{batch: 32 << 10, sorted: 24 << 20, written: 24 << 20, read: 96 << 20}

// Index is a view's records, within a transaction. It is for one goroutine at a time.
type Index struct {
	view    *View
	ctx     context.Context
	tx      *store.Tx
	limits  eval.Limits
	records *packed.Map
	sizes   sizes
}

// Open returns the index in the rows of a view.
func (v *View) Open(ctx context.Context, tx *store.Tx, vid int64, limits eval.Limits) *Index {
	return &Index{v, ctx, tx, limits, packed.Open(ctx, tx, vid), defaultSizes}
}

// Evaluate returns an index that is built in memory, from the documents alone.
func (x *Index) Evaluate() (*Index, error) {
	fresh := *x
	fresh.records = packed.InMemory()
	return &fresh, fresh.Build()
}

// Build fills an index that is empty.
func (x *Index) Build() error {
	_, err := x.follow(&viewop.Scope{All: true}, true)
	return err
}

// Follow brings the index up to date with the documents at the anchors of a scope.
func (x *Index) Follow(scope *viewop.Scope) (Outcome, error) { return x.follow(scope, false) }

// Growth returns how many records and bytes the index has gained.
func (x *Index) Growth() (records, bytes int64) { return x.records.Records, x.records.Bytes }

// Verify holds every record against an evaluation. It returns how they differ, or "", and how many there are.
func (x *Index) Verify() (problem string, records int64, err error) {
	defer xdm.Recover(&err)
	fresh, err := x.Evaluate()
	if err != nil {
		return "", 0, err
	}
	have, want := x.records.All(), fresh.records.All()
	extra, missing := 0, 0
	for hasMore, wantsMore := have.Next(), want.Next(); hasMore || wantsMore; x.records.Trim(x.sizes.written) {
		switch {
		case hasMore && wantsMore && have.Record == want.Record:
			hasMore, wantsMore = have.Next(), want.Next()
		case !wantsMore || hasMore && have.Key <= want.Key:
			extra, hasMore = extra+1, have.Next()
		default:
			missing, wantsMore = missing+1, want.Next()
		}
	}
	if extra+missing > 0 {
		problem = fmt.Sprintf("its index lacks %d entries, and has %d that do not belong", missing, extra)
	}
	return problem, fresh.records.Records, nil
}

func check(err error) {
	if err != nil {
		xdm.Abort(err)
	}
}
