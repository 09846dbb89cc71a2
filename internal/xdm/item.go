package xdm

// ItemKind tells the families of items apart.
type ItemKind uint8

// The families of items.
const (
	AtomicItem ItemKind = iota
	NodeItem
	FunctionItem
	MapItem
	ArrayItem
)

// Item is an atomic value, a node, a function, a map or an array.
type Item interface {
	ItemKind() ItemKind
}

// Sequence is a list of items. Whoever receives one must not change it or append to it.
type Sequence []Item
