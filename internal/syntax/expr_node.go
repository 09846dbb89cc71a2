package syntax

import "github.com/xvid-db/xvid/internal/xdm"

// Element constructs an element, directly or as "element N {...}".
type Element struct {
	Pos
	Name     xdm.Name
	NameExpr Expr // when it is not nil, it computes the name
	Direct   bool
	// Nested says that it stands in the content of a direct constructor, outside any braces.
	Nested bool
	// Declared holds the bindings that the namespace declaration attributes of this constructor and of
	// the direct constructors around it make, each prefix once. xmlns="" has an empty URI.
	Declared []xdm.Namespace
	// Content has a part for each direct attribute (an *Attribute), each run of literal text (a *Text
	// of a Literal, with boundary space gone), each nested constructor and each enclosed expression.
	// Atomic values are parted by a space only within one part.
	Content    []Expr
	Namespaces *Scope
}

// Attribute constructs an attribute. Its value is the concatenation of the parts, each atomized
// and joined by spaces.
type Attribute struct {
	Pos
	Name       xdm.Name
	NameExpr   Expr // when it is not nil, it computes the name
	Direct     bool
	Value      []Expr
	Namespaces *Scope
}

// Document constructs a document node.
type Document struct {
	Pos
	Content Expr
}

// Text constructs a text node.
type Text struct {
	Pos
	Content Expr
}

// Comment constructs a comment.
type Comment struct {
	Pos
	Content Expr
}

// Instruction constructs a processing instruction. A written target is a string Literal.
type Instruction struct {
	Pos
	Target, Content Expr
}

// NamespaceNode constructs a namespace node. A written prefix is a string Literal.
type NamespaceNode struct {
	Pos
	Prefix, URI Expr
}

// Insert is "insert node Source ... Target".
type Insert struct {
	Pos
	Place          xdm.UpdateOp // from InsertBefore to InsertInto
	Source, Target Expr
}

// Delete is "delete node Target".
type Delete struct {
	Pos
	Target Expr
}

// Replace is "replace node Target with With", or with Value, "replace value of node".
type Replace struct {
	Pos
	Value        bool
	Target, With Expr
}

// Rename is "rename node Target as Name".
type Rename struct {
	Pos
	Target, Name Expr
	Namespaces   *Scope
}

// Transform is "copy ... modify ... return".
type Transform struct {
	Pos
	Copies         []Copy
	Modify, Return Expr
}

// Copy binds a variable to a copy of a node.
type Copy struct {
	Var    *Var
	Source Expr
}
