package tbitmap

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// bitmap is a set of tags: its words that are not zero, in order. It is immutable.
type bitmap []word

type word struct {
	at   uint32
	bits uint64
}

func wordOf(tag int32) word { return word{uint32(tag / 64), 1 << (tag % 64)} }

// union makes a bitmap of words in any order, in place.
func union(words []word) bitmap {
	slices.SortFunc(words, func(a, b word) int { return cmp.Compare(a.at, b.at) })
	merged := words[:0]
	for _, w := range words {
		if last := len(merged) - 1; last >= 0 && merged[last].at == w.at {
			merged[last].bits |= w.bits
		} else {
			merged = append(merged, w)
		}
	}
	return merged
}

func (b bitmap) hasAll(wanted bitmap) bool {
	for _, w := range wanted {
		i := 0
		if len(b) > 1 {
			i, _ = slices.BinarySearchFunc(b, w.at, func(w word, at uint32) int { return cmp.Compare(w.at, at) })
		}
		if i == len(b) || b[i].at != w.at || b[i].bits&w.bits != w.bits {
			return false
		}
	}
	return true
}

// bitmaps numbers distinct bitmaps.
type bitmaps struct {
	all     []bitmap
	numbers map[string]int32
	key     []byte
}

func (s *bitmaps) number(b bitmap) int32 {
	s.key = s.key[:0]
	for _, w := range b {
		s.key = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(s.key, w.at), w.bits)
	}
	n, known := s.numbers[string(s.key)]
	if !known {
		n = int32(len(s.all))
		s.all, s.numbers[string(s.key)] = append(s.all, slices.Clone(b)), n
	}
	return n
}
