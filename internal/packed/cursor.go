package packed

import "strings"

// maxAhead is the most blocks that one statement of a cursor reads.
const maxAhead = 1024

// Cursor goes through a range of records. The map may be changed meanwhile, up to the cursor's key.
type Cursor struct {
	Record

	m        *Map
	from, hi string
	b        *block
	next     int
	ahead    int
}

// Range returns a cursor before the records with lo <= key < hi.
func (m *Map) Range(lo, hi string) Cursor { return Cursor{m: m, from: lo, hi: hi, ahead: 1} }

// Prefixed returns a cursor before the records whose keys start with a prefix, and go on with no 0xFF.
func (m *Map) Prefixed(prefix string) Cursor { return m.Range(prefix, prefix+end) }

// All returns a cursor before all the records.
func (m *Map) All() Cursor { return m.Range("", end) }

// Get returns the value of a key.
func (m *Map) Get(key string) (value string, found bool) {
	b := m.blockOf(key, 1)
	if i := b.search(key); i < len(b.starts) {
		if r := b.record(i); r.Key == key {
			return r.Value, true
		}
	}
	return "", false
}

// enter moves to a block that has a record left, and reports whether the range reaches one.
func (c *Cursor) enter() bool {
	for c.b == nil || c.next == len(c.b.starts) {
		if c.from >= c.hi {
			return false
		}
		c.b = c.m.blockOf(c.from, c.ahead)
		c.next, c.from, c.ahead = c.b.search(c.from), c.b.hi, min(2*c.ahead, maxAhead)
	}
	return true
}

// Next moves to the next record, and reports whether there is one.
func (c *Cursor) Next() bool {
	if !c.enter() {
		return false
	}
	if c.Record = c.b.record(c.next); c.Key >= c.hi {
		return false
	}
	c.next++
	return true
}

// Skip passes up to n records, no further than the end of a block, and returns how many. That is 0 at the end.
func (c *Cursor) Skip(n int) int {
	if !c.enter() {
		return 0
	}
	n = min(n, c.b.below(c.hi)-c.next)
	c.next += n
	return n
}

// near is how many blocks of a group PrefetchGroups reads.
const near = 3

// Finger is where the last group of a series ended. The next one is found at once if it starts there. A finger
// is good until the map changes.
type Finger struct {
	b    *block
	next int
}

func (f *Finger) startsAt(prefix string) bool {
	return f.b != nil && f.next > 0 && f.next < len(f.b.starts) && f.b.key(f.next-1) < prefix && prefix <= f.b.key(f.next)
}

// Group appends up to most of the records whose keys start with a prefix. It returns false, and reads nothing,
// if the group is small and its blocks have not been read: many such are best fetched by PrefetchGroups.
func (m *Map) Group(dst []Record, prefix string, most int, f *Finger) ([]Record, bool) {
	if !f.startsAt(prefix) {
		at, found := m.find(prefix)
		if !found {
			return dst, false
		}
		*f = Finger{m.blocks[at].block, m.blocks[at].search(prefix)}
	}
	b, start := f.b, len(dst)
	for i, crossed := f.next, 1; ; i, crossed = 0, crossed+1 {
		for ; i < len(b.starts); i++ {
			r := b.record(i)
			if !strings.HasPrefix(r.Key, prefix) || len(dst)-start == most {
				*f = Finger{b, i}
				return dst, true
			}
			dst = append(dst, r)
		}
		if !strings.HasPrefix(b.hi, prefix) {
			return dst, true
		}
		if _, found := m.find(b.hi); !found && crossed < near {
			return dst[:start], false
		}
		b = m.blockOf(b.hi, min(crossed, maxAhead))
	}
}

// PrefetchGroups reads what Group lacks for some prefixes. It changes the list.
func (m *Map) PrefetchGroups(prefixes []string) {
	keys := append([]string(nil), prefixes...)
	for range near {
		m.Prefetch(keys)
		left := 0
		for i, key := range keys {
			if hi := m.blockOf(key, 1).hi; strings.HasPrefix(hi, prefixes[i]) {
				keys[left], prefixes[left] = hi, prefixes[i]
				left++
			}
		}
		keys = keys[:left]
	}
}
