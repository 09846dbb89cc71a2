package xdm

import (
	"hash/maphash"
	"slices"
)

// change is an entry put into a map or, with a nil Key, one removed from the map's base.
type change struct {
	Entry
	same Key
	rank int
}

// trie is a persistent hash trie: an inner node has children, a leaf has changes, and nil is empty.
type trie struct {
	children *[1 << trieBits]*trie
	changes  []*change
}

const (
	trieBits = 3
	trieMask = 1<<trieBits - 1
	leafSize = 4
)

var trieSeed = maphash.MakeSeed()

func (t *trie) find(key Key) *change {
	if t == nil {
		return nil
	}
	for hash := maphash.Comparable(trieSeed, key); t.children != nil; hash >>= trieBits {
		if t = t.children[hash&trieMask]; t == nil {
			return nil
		}
	}
	for _, c := range t.changes {
		if c.same == key {
			return c
		}
	}
	return nil
}

// with returns the trie in which key has the change c, or none when c is nil.
func (t *trie) with(key Key, c *change) *trie {
	return t.withAt(key, c, maphash.Comparable(trieSeed, key), 0)
}

func (t *trie) withAt(key Key, c *change, hash uint64, shift int) *trie {
	if t != nil && t.children != nil {
		children, slot := *t.children, hash>>shift&trieMask
		children[slot] = children[slot].withAt(key, c, hash, shift+trieBits)
		if children == [len(children)]*trie{} {
			return nil
		}
		return &trie{children: &children}
	}
	var changes []*change
	if t != nil {
		changes = append(make([]*change, 0, len(t.changes)+1), t.changes...)
		changes = slices.DeleteFunc(changes, func(old *change) bool { return old.same == key })
	}
	if c != nil {
		changes = append(changes, c)
	}
	switch {
	case len(changes) == 0:
		return nil
	case len(changes) <= leafSize || shift >= 64:
		return &trie{changes: changes}
	}
	split := &trie{children: new([1 << trieBits]*trie)}
	for _, c := range changes {
		hash := maphash.Comparable(trieSeed, c.same)
		child := &split.children[hash>>shift&trieMask]
		*child = (*child).withAt(c.same, c, hash, shift+trieBits)
	}
	return split
}

func (t *trie) walk(visit func(*change)) {
	if t == nil {
		return
	}
	for _, c := range t.changes {
		visit(c)
	}
	if t.children != nil {
		for _, child := range t.children {
			child.walk(visit)
		}
	}
}
