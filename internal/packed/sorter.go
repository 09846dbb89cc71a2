package packed

import (
	"bufio"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// Delta says that a record counts N more times.
type Delta struct {
	Record
	N int64
}

func compare(a, b *Delta) int {
	if order := strings.Compare(a.Key, b.Key); order != 0 {
		return order
	}
	return strings.Compare(a.Value, b.Value)
}

// Sorter sums deltas by record. Those that pass its budget go, in sorted runs, to a temporary file.
type Sorter struct {
	// Budget is the most bytes that it holds.
	Budget int

	deltas []Delta
	bytes  int
	file   *os.File
	ends   []int64 // of the runs in the file
}

// Add takes a delta, and keeps its strings.
func (s *Sorter) Add(key, value string, n int64) {
	const overhead = 56
	s.deltas = append(s.deltas, Delta{Record{key, value}, n})
	if s.bytes += overhead + len(key) + len(value); s.bytes > s.Budget {
		s.spill()
	}
}

// Close removes the temporary file.
func (s *Sorter) Close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	*s = Sorter{Budget: s.Budget}
}

func checkFile(err error) {
	if err != nil {
		check(fmt.Errorf("sorting a view's entries in a temporary file: %w", err))
	}
}

func (s *Sorter) sort() { slices.SortFunc(s.deltas, func(a, b Delta) int { return compare(&a, &b) }) }

func (s *Sorter) spill() {
	if s.file == nil {
		var err error
		s.file, err = os.CreateTemp("", "xvid-sort-")
		checkFile(err)
		_ = os.Remove(s.file.Name()) // where an open file can be removed, not even a crash leaves it behind
	}
	s.sort()
	w := bufio.NewWriterSize(s.file, 1<<16)
	for _, d := range s.deltas {
		head := binary.AppendUvarint(binary.AppendUvarint(w.AvailableBuffer(), uint64(len(d.Key))), uint64(len(d.Value)))
		_, _ = w.Write(append(append(binary.AppendVarint(head, d.N), d.Key...), d.Value...)) // Flush reports a failure
	}
	checkFile(w.Flush())
	at, err := s.file.Seek(0, io.SeekCurrent)
	checkFile(err)
	clear(s.deltas)
	s.deltas, s.bytes, s.ends = s.deltas[:0], 0, append(s.ends, at)
}

// Drain passes on the sums that are not 0, in order, and empties the sorter. A batch has about size of them, or
// fewer large ones, and all of one key are in one batch. It is valid only during the call.
func (s *Sorter) Drain(size int, each func([]Delta)) {
	defer s.Close()
	var batch []Delta
	bytes := 0
	s.ordered(func(d Delta) {
		last := len(batch) - 1
		if last >= 0 && batch[last].Record == d.Record {
			batch[last].N += d.N
			return
		}
		if last >= 0 && batch[last].N == 0 {
			batch, last = batch[:last], last-1
		}
		if last >= 0 && (len(batch) >= size || bytes > s.Budget/2) && batch[last].Key != d.Key {
			each(batch)
			batch, bytes = batch[:0], 0
		}
		batch, bytes = append(batch, d), bytes+d.size()
	})
	if last := len(batch) - 1; last >= 0 && batch[last].N == 0 {
		batch = batch[:last]
	}
	if len(batch) > 0 {
		each(batch)
	}
}

func (s *Sorter) ordered(each func(Delta)) {
	if s.file == nil {
		s.sort()
		for _, d := range s.deltas {
			each(d)
		}
		return
	}
	s.spill()
	s.deltas = nil
	var open runs
	from := int64(0)
	for _, to := range s.ends {
		if r := (&run{in: bufio.NewReaderSize(io.NewSectionReader(s.file, from, to-from), 1<<15)}); r.advance() {
			open = append(open, r)
		}
		from = to
	}
	for heap.Init(&open); len(open) > 0; {
		if each(open[0].head); open[0].advance() {
			heap.Fix(&open, 0)
		} else {
			heap.Pop(&open)
		}
	}
}

// run reads one sorted run.
type run struct {
	in     *bufio.Reader
	head   Delta
	buffer []byte
}

func (r *run) advance() bool {
	keyLength, err := binary.ReadUvarint(r.in)
	if errors.Is(err, io.EOF) {
		return false
	}
	checkFile(err)
	valueLength, err := binary.ReadUvarint(r.in)
	checkFile(err)
	r.head.N, err = binary.ReadVarint(r.in)
	checkFile(err)
	r.buffer = slices.Grow(r.buffer[:0], int(keyLength+valueLength))[:keyLength+valueLength]
	_, err = io.ReadFull(r.in, r.buffer)
	checkFile(err)
	both := string(r.buffer)
	r.head.Record = Record{both[:keyLength], both[keyLength:]}
	return true
}

// runs is a heap.Interface.
type runs []*run

func (h runs) Len() int           { return len(h) }
func (h runs) Less(i, j int) bool { return compare(&h[i].head, &h[j].head) < 0 }
func (h runs) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runs) Push(r any)        { *h = append(*h, r.(*run)) }

func (h *runs) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
