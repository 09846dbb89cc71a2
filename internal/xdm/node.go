package xdm

import (
	"cmp"
	"strings"
)

// NodeKind is one of the seven kinds of node. The numbers are part of the storage format.
type NodeKind uint8

// The kinds of node. AnyKind appears only in tests.
const (
	AnyKind NodeKind = iota
	DocumentNode
	ElementNode
	AttributeNode
	TextNode
	CommentNode
	InstructionNode
	NamespaceNode
)

// Role says whether an attribute identifies its element or refers to others. The numbers are part of
// the storage format.
type Role uint8

// The roles of an attribute.
const (
	NoRole Role = iota
	IDRole
	IDRefRole
)

// XMLNamespace is what the prefix xml always means.
const XMLNamespace = "http://www.w3.org/XML/1998/namespace"

// Name is a qualified name. The prefix takes no part in its identity.
type Name struct {
	Space, Prefix, Local string
}

// Is reports whether two names are the same expanded name.
func (n Name) Is(other Name) bool { return n.Local == other.Local && n.Space == other.Space }

// String returns the name as it is written: prefix:local, or local.
func (n Name) String() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// Namespace binds a prefix. In a declaration, an empty URI takes the binding away.
type Namespace struct {
	Prefix, URI string
}

// Node is a constructed or a stored node. Two values may stand for one node, so identity and order
// come from Order, never from ==.
//
// A stored node may have to ask the database. When that fails, its method calls Abort.
type Node interface {
	Item
	Kind() NodeKind
	// Name is zero for nodes without one. An instruction's target and a namespace's prefix are Local.
	Name() Name
	StringValue() string
	Role() Role
	// Parent is nil at the root of a tree.
	Parent() Node
	// Axis appends the nodes on an axis that pass a test, nearest first: in reverse document order
	// on a reverse axis.
	Axis(dst Sequence, axis Axis, test NodeTest) Sequence
	// Walk yields what Axis would append for a sideways axis, and returns false if yield did.
	Walk(axis Axis, test NodeTest, yield func(Item) bool) bool
	// Namespaces returns an element's in-scope bindings, without xml.
	Namespaces() []Namespace
	// DocumentURI is a stored document node's name, or "".
	DocumentURI() string
	// Order places the node: by tree, then bytewise by key. A stored document's tree is its positive
	// id, and constructed trees are numbered from FirstConstructedTree. A key starts with another
	// exactly when its node lies at or below the other's.
	Order() (tree uint64, key string)
	// Emit reports the node and all below it. The first element declares all its in-scope
	// namespaces, and those below it only what differs from their parent.
	Emit(to Receiver) error
}

// Measuring is a node that counts the nodes on a sideways axis without walking it.
type Measuring interface {
	AxisLength(axis Axis, test NodeTest) int
}

// FirstConstructedTree is above every stored document's id.
const FirstConstructedTree uint64 = 1 << 62

// CompareNodes orders two nodes in document order; 0 means that they are the same node.
func CompareNodes(a, b Node) int {
	treeA, keyA := a.Order()
	treeB, keyB := b.Order()
	if treeA != treeB {
		return cmp.Compare(treeA, treeB)
	}
	return strings.Compare(keyA, keyB)
}

// Receiver takes a tree as events in document order. An element's attributes come before its
// children, and calls of Text that follow each other make one node. It may keep what it is given.
type Receiver interface {
	StartDocument() error
	EndDocument() error
	StartElement(name Name, declared []Namespace) error
	Attribute(name Name, value string, role Role) error
	EndElement() error
	Text(text string) error
	Comment(text string) error
	Instruction(target, text string) error
}

// fault carries a storage error through the Node methods, which have no error result.
type fault struct{ err error }

// Abort ends the evaluation with an error that no query can catch. Recover receives it.
func Abort(err error) { panic(fault{err}) }

// Recover, when deferred, stores the error of an Abort in *err. Other panics go on.
func Recover(err *error) {
	switch r := recover().(type) {
	case nil:
	case fault:
		*err = r.err
	default:
		panic(r)
	}
}
