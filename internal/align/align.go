package align

import (
	"slices"
	"sort"
)

// maxEdits bounds the differences that Myers's algorithm looks through.
const maxEdits = 256

// Pair matches element A of one list with element B of the other.
type Pair struct{ A, B int }

// Level is one way to match elements.
type Level[T any] struct {
	Key func(*T) uint64
	// Unique matches only keys that occur once on each side, apart from the lists' common ends.
	Unique bool
}

// Match returns pairs that ascend on both sides. Each level works in the gaps that those before it leave.
func Match[T any](a, b []T, levels []Level[T]) []Pair {
	m := matcher[T]{a: a, b: b}
	m.match(Pair{}, Pair{len(a), len(b)}, levels)
	return m.pairs
}

type matcher[T any] struct {
	a, b  []T
	pairs []Pair
}

func (m *matcher[T]) match(from, to Pair, levels []Level[T]) {
	if len(levels) == 0 {
		return
	}
	key, end := levels[0].Key, to
	for ; from.A < to.A && from.B < to.B && key(&m.a[from.A]) == key(&m.b[from.B]); from = (Pair{from.A + 1, from.B + 1}) {
		m.pairs = append(m.pairs, from)
	}
	for from.A < to.A && from.B < to.B && key(&m.a[to.A-1]) == key(&m.b[to.B-1]) {
		to = Pair{to.A - 1, to.B - 1}
	}
	if from.A < to.A && from.B < to.B {
		find := shortest
		if levels[0].Unique {
			find = unique
		}
		at := from
		for _, p := range find(keys(m.a[from.A:to.A], key), keys(m.b[from.B:to.B], key)) {
			p = Pair{from.A + p.A, from.B + p.B}
			m.match(at, p, levels[1:])
			m.pairs, at = append(m.pairs, p), Pair{p.A + 1, p.B + 1}
		}
		m.match(at, to, levels[1:])
	}
	for ; to != end; to = (Pair{to.A + 1, to.B + 1}) {
		m.pairs = append(m.pairs, to)
	}
}

func keys[T any](list []T, key func(*T) uint64) []uint64 {
	all := make([]uint64, len(list))
	for i := range list {
		all[i] = key(&list[i])
	}
	return all
}

// unique returns the longest ascending run of the keys that occur once in each list.
func unique(a, b []uint64) []Pair {
	const absent, repeated = -1, -2
	places := make(map[uint64]Pair, len(a))
	for i, k := range a {
		if _, seen := places[k]; seen {
			i = repeated
		}
		places[k] = Pair{i, absent}
	}
	for j, k := range b {
		if p, found := places[k]; found {
			if p.B != absent {
				j = repeated
			}
			places[k] = Pair{p.A, j}
		}
	}
	var candidates []Pair
	var before, tails []int // tails[n] is the candidate that ends the best run of length n+1
	for _, k := range a {
		p := places[k]
		if p.A < 0 || p.B < 0 {
			continue
		}
		n, previous := sort.Search(len(tails), func(n int) bool { return candidates[tails[n]].B > p.B }), absent
		if n > 0 {
			previous = tails[n-1]
		}
		if n == len(tails) {
			tails = append(tails, 0)
		}
		tails[n], candidates, before = len(candidates), append(candidates, p), append(before, previous)
	}
	run := make([]Pair, len(tails))
	for n := len(run) - 1; n >= 0; n-- {
		if run[n] = candidates[tails[n]]; n > 0 {
			tails[n-1] = before[tails[n]]
		}
	}
	return run
}

// shortest returns a longest common subsequence, or nothing if the lists differ by more than maxEdits.
func shortest(a, b []uint64) []Pair {
	// reach[d][i] is how far into a one gets with d edits, of which i drop an element of a.
	var reach [][]int
	start := func(d, i int) (x, from int) {
		switch {
		case d == 0:
			return 0, 0
		case i == 0 || i < d && reach[d-1][i-1] < reach[d-1][i]:
			return reach[d-1][i], i
		}
		return reach[d-1][i-1] + 1, i - 1
	}
	for d := 0; d <= maxEdits; d++ {
		reach = append(reach, make([]int, d+1))
		for i := range d + 1 {
			x, _ := start(d, i)
			y := x - (2*i - d)
			for x < len(a) && y < len(b) && a[x] == b[y] {
				x, y = x+1, y+1
			}
			if reach[d][i] = x; x < len(a) || y < len(b) {
				continue
			}
			var pairs []Pair
			for ; d >= 0; d-- {
				first, from := start(d, i)
				for x := reach[d][i] - 1; x >= first; x-- {
					pairs = append(pairs, Pair{x, x - (2*i - d)})
				}
				i = from
			}
			slices.Reverse(pairs)
			return pairs
		}
	}
	return nil
}
