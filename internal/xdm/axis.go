package xdm

// Axis is a direction from a node.
type Axis uint8

// The axes. The reverse ones come last.
const (
	Child Axis = iota
	Descendant
	DescendantOrSelf
	Attribute
	Self
	FollowingSibling
	Following
	Parent
	Ancestor
	AncestorOrSelf
	PrecedingSibling
	Preceding
)

var axisNames = [...]string{
	"child", "descendant", "descendant-or-self", "attribute", "self", "following-sibling", "following",
	"parent", "ancestor", "ancestor-or-self", "preceding-sibling", "preceding",
}

func (a Axis) String() string { return axisNames[a] }

// Reverse reports whether the axis runs against document order.
func (a Axis) Reverse() bool { return a >= Parent }

// Downward reports whether the axis stays within a node's subtree.
func (a Axis) Downward() bool { return a <= Self }

// Sideways reports whether the axis is a sibling axis, following or preceding.
func (a Axis) Sideways() bool {
	return a == FollowingSibling || a == Following || a >= PrecedingSibling
}

// NodeTest tests a node's kind and name. Its zero value is node(). A wildcard leaves a part of the
// name untested.
type NodeTest struct {
	Kind               NodeKind
	HasSpace, HasLocal bool
	Role               Role // when set, only attributes of that role pass
	Space, Local       string
}

// NameTest returns the test for nodes of one kind and name.
func NameTest(kind NodeKind, name Name) NodeTest {
	return NodeTest{Kind: kind, HasSpace: true, HasLocal: true, Space: name.Space, Local: name.Local}
}

// Passes reports whether a node with these properties passes the test.
func (t *NodeTest) Passes(kind NodeKind, name *Name, role Role) bool {
	return (t.Kind == AnyKind || t.Kind == kind) &&
		(!t.HasLocal || t.Local == name.Local) &&
		(!t.HasSpace || t.Space == name.Space) &&
		(t.Role == NoRole || t.Role == role)
}

// Step is an axis with a test.
type Step struct {
	Axis Axis
	Test NodeTest
}
