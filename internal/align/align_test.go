package align

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func self(k *uint64) uint64 { return *k }

func longest(a, b []uint64) int {
	row := make([]int, len(b)+1)
	for i := range a {
		above := slices.Clone(row)
		for j := range b {
			if row[j+1] = max(row[j], above[j+1]); a[i] == b[j] {
				row[j+1] = above[j] + 1
			}
		}
	}
	return row[len(b)]
}

func TestMatchesAreLongestCommonSubsequences(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for round := range 4000 {
		var lists [2][]uint64
		distinct := round%2 == 0
		for i := range lists {
			for _, k := range r.Perm(30)[:r.IntN(30)] {
				if !distinct {
					k %= 4
				}
				lists[i] = append(lists[i], uint64(k))
			}
		}
		a, b := lists[0], lists[1]
		pairs, last := Match(a, b, []Level[uint64]{{self, distinct}}), Pair{-1, -1}
		for _, p := range pairs {
			if p.A <= last.A || p.B <= last.B || a[p.A] != b[p.B] {
				t.Fatalf("%v and %v: wrong pairs %v", a, b, pairs)
			}
			last = p
		}
		if want := longest(a, b); len(pairs) != want {
			t.Fatalf("%v and %v: %d pairs, want %d", a, b, len(pairs), want)
		}
	}
}

func TestLaterLevelsFillTheGaps(t *testing.T) {
	tens := func(k *uint64) uint64 { return *k / 10 }
	got := Match([]uint64{11, 21, 30, 41}, []uint64{22, 30, 12, 42}, []Level[uint64]{{self, true}, {tens, false}})
	if want := []Pair{{1, 0}, {2, 1}, {3, 3}}; !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}
