package xdm

import (
	"cmp"
	"slices"
)

// Entry is a key of a map with its value.
type Entry struct {
	Key   Atomic
	Value Sequence
}

// Map is an immutable map that keeps its entries in the order of insertion. Its zero value is empty.
//
// It is a flat base, which a MapBuilder made, under a persistent trie of the changes since then. So a map
// that is built at once costs no more than a Go map, and Put and Remove take logarithmic time.
type Map struct {
	base    []Entry
	index   map[Key]int // into base; nil while base is short
	changes *trie
	size    int
	ranks   int // entries are ordered by rank, and those of base have their index
}

// shortMap is the length up to which a search beats an index.
const shortMap = 8

var mapSignature = &Signature{Params: []SequenceType{AtomicSequence(TypeAnyAtomic, ExactlyOne)}, Result: AnySequence}

// MapBuilder makes a Map. Its zero value is ready, and it must not be used after Map.
type MapBuilder struct{ m Map }

// Add adds an entry. If the key is there already, it changes nothing and returns that entry, whose
// value the caller may change until the next Add.
func (b *MapBuilder) Add(key Atomic, value Sequence) (old *Entry) {
	m, same := &b.m, SameKey(key)
	if i := m.inBase(same); i >= 0 {
		return &m.base[i]
	}
	if len(m.base) == shortMap {
		m.index = make(map[Key]int, 4*shortMap)
		for i, e := range m.base {
			m.index[SameKey(e.Key)] = i
		}
	}
	if m.index != nil {
		m.index[same] = len(m.base)
	}
	m.base = append(m.base, Entry{key, value})
	return nil
}

// Map returns what was built.
func (b *MapBuilder) Map() *Map {
	m := b.m
	m.size, m.ranks = len(m.base), len(m.base)
	return &m
}

func (m *Map) inBase(key Key) int {
	if m.index == nil {
		return slices.IndexFunc(m.base, func(e Entry) bool { return SameKey(e.Key) == key })
	}
	if i, ok := m.index[key]; ok {
		return i
	}
	return -1
}

func (m *Map) find(key Key) (value Sequence, rank int, found bool) {
	if c := m.changes.find(key); c != nil {
		return c.Value, c.rank, c.Key != nil
	}
	if i := m.inBase(key); i >= 0 {
		return m.base[i].Value, i, true
	}
	return nil, 0, false
}

// Len returns the number of entries.
func (m *Map) Len() int { return m.size }

// Get returns the value of a key.
func (m *Map) Get(key Atomic) (Sequence, bool) {
	value, _, found := m.find(SameKey(key))
	return value, found
}

// Put returns the map with one entry added, or replaced in its place.
func (m *Map) Put(key Atomic, value Sequence) *Map {
	next, same := *m, SameKey(key)
	_, rank, found := m.find(same)
	if !found {
		rank = m.ranks
		next.ranks++
		next.size++
	}
	next.changes = m.changes.with(same, &change{Entry{key, value}, same, rank})
	return &next
}

// Remove returns the map without a key.
func (m *Map) Remove(key Atomic) *Map {
	next, same := *m, SameKey(key)
	if _, _, found := m.find(same); !found {
		return m
	}
	var tombstone *change
	if m.inBase(same) >= 0 {
		tombstone = &change{same: same}
	}
	next.size--
	next.changes = m.changes.with(same, tombstone)
	return &next
}

// Entries returns the entries in order. The caller must not change them.
func (m *Map) Entries() []Entry {
	if m.changes == nil {
		return slices.Clip(m.base)
	}
	var added []*change
	entries := append(make([]Entry, 0, max(m.size, len(m.base))), m.base...)
	m.changes.walk(func(c *change) {
		if c.Key != nil && c.rank < len(m.base) {
			entries[c.rank] = c.Entry
			return
		}
		if i := m.inBase(c.same); i >= 0 {
			entries[i].Key = nil
		}
		if c.Key != nil {
			added = append(added, c)
		}
	})
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return e.Key == nil })
	slices.SortFunc(added, func(a, b *change) int { return cmp.Compare(a.rank, b.rank) })
	for _, c := range added {
		entries = append(entries, c.Entry)
	}
	return entries
}

// ItemKind implements Item.
func (*Map) ItemKind() ItemKind { return MapItem }

// FuncName implements Function.
func (*Map) FuncName() Name { return Name{} }

// Arity implements Function.
func (*Map) Arity() int { return 1 }

// Signature implements Function.
func (*Map) Signature() *Signature { return mapSignature }

// Call implements Function.
func (m *Map) Call(args []Sequence) (Sequence, error) {
	arg, err := mapSignature.Params[0].Coerce(args[0])
	if err != nil {
		return nil, err
	}
	key, _ := arg[0].(Atomic)
	value, _ := m.Get(key)
	return value, nil
}

func (m *Map) holdsOnly(key Type, value SequenceType) bool {
	return !slices.ContainsFunc(m.Entries(), func(e Entry) bool {
		return !e.Key.Type().Is(key) || !value.Matches(e.Value)
	})
}
