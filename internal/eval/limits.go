package eval

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Limits bounds a run. A zero field takes its default. Time is bounded by the run's context.
type Limits struct {
	Memory int64 // bytes that the query may hold at once
	Depth  int   // function calls in progress
}

// The default Limits.
const (
	DefaultMemory = 1 << 30
	DefaultDepth  = 25_000
)

const (
	// maxLevels bounds the closures on the Go stack, whatever Limits.Depth says. The largest take about
	// 1 KiB, which is half of what would overflow a goroutine's stack.
	maxLevels = 250_000
	// maxNesting bounds the depth of an expression and of a constructed tree.
	maxNesting = 10_000

	itemBytes  = 24 // a place in a sequence and a small value
	valueBytes = 32
	nodeBytes  = 96
)

// Tick counts a turn of a loop, and ends the run if its context is done.
func (f *Frame) Tick() {
	if f.run.ticks++; f.run.ticks&15 == 0 {
		f.run.poll()
	}
}

func (r *Run) poll() {
	if err := r.ctx.Err(); err != nil {
		xdm.Abort(err)
	}
}

// Charge counts bytes that are about to be allocated, and ends the run if it holds too much.
func (f *Frame) Charge(bytes int) {
	r := f.run
	if r.held += int64(bytes); r.held > r.checkAt {
		if err := r.audit(int64(bytes)); err != nil {
			xdm.Abort(err)
		}
	}
}

// charge is Charge and Tick for the function library.
func (r *Run) charge(bytes int) error {
	if bytes < 0 || int64(bytes) > r.limits.Memory {
		return r.outOfMemory()
	}
	if r.held += int64(bytes); r.held > r.checkAt {
		if err := r.audit(int64(bytes)); err != nil {
			return err
		}
	}
	return r.ctx.Err()
}

// audit decides whether the run holds too much. Nothing tells it when a value dies, so it has two upper
// bounds: what it has been charged, and how much the live heap has grown since its first audit. It fails
// only when both pass the budget, and otherwise goes on from the lower one.
func (r *Run) audit(request int64) error {
	budget := r.limits.Memory
	if request > budget {
		return r.outOfMemory()
	}
	if r.checkAt < budget {
		r.checkAt, r.heapBase = budget, min(heapBytes(liveHeap), heapBytes(wholeHeap))
		if r.held <= budget {
			return nil
		}
	}
	grown := heapBytes(wholeHeap) - r.heapBase
	if grown+request > budget {
		runtime.GC()
		live := heapBytes(liveHeap)
		r.heapBase = min(r.heapBase, live)
		if grown = live - r.heapBase; grown+request > budget {
			return r.outOfMemory()
		}
	}
	r.held = min(max(grown, 0)+request, budget-budget/8)
	return nil
}

const (
	liveHeap  = "/gc/heap/live:bytes"                // as the last collection found it
	wholeHeap = "/memory/classes/heap/objects:bytes" // garbage included
)

func heapBytes(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

func (r *Run) outOfMemory() error {
	return xerr.New(xerr.Limit, "the query needs more than its %.4g MiB of memory", float64(r.limits.Memory)/(1<<20))
}

// final hides an error from try and catch.
type final struct{ error }

// outward returns an error as the caller of a run sees it.
func (r *Run) outward(err error) error {
	if hidden, ok := errors.AsType[final](err); ok {
		return hidden.error
	}
	if _, ours := errors.AsType[*xerr.Error](err); ours || err == nil {
		return err
	}
	switch done := r.ctx.Err(); {
	case errors.Is(done, context.DeadlineExceeded):
		return xerr.New(xerr.Timeout, "the query ran out of time")
	case done != nil:
		return done
	}
	return err
}
