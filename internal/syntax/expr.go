package syntax

import "github.com/xvid-db/xvid/internal/xdm"

// Expr is an expression: a pointer to one of the node types of this package. A field of this type
// is never nil unless its comment says so; an empty enclosed expression is an empty Sequence.
// Parentheses leave no node.
type Expr interface {
	Position() Pos
}

// LiteralKind is the type of a Literal.
type LiteralKind uint8

// The types of Literal.
const (
	StringLiteral LiteralKind = iota
	IntegerLiteral
	DecimalLiteral
	DoubleLiteral
)

// Literal is a string with its references replaced, or an unsigned number as it was written.
type Literal struct {
	Pos
	Kind LiteralKind
	Text string
}

// VarRef reads a variable.
type VarRef struct {
	Pos
	Var *Var
}

// ContextItem is the dot.
type ContextItem struct{ Pos }

// Sequence is the comma operator, or with no items, ().
type Sequence struct {
	Pos
	Items []Expr
}

// Op is a binary operator.
type Op uint8

// The binary operators. Both groups of comparisons run in the order =, !=, <, <=, >, >=.
const (
	Or Op = iota
	And
	GeneralEq
	GeneralNe
	GeneralLt
	GeneralLe
	GeneralGt
	GeneralGe
	ValueEq
	ValueNe
	ValueLt
	ValueLe
	ValueGt
	ValueGe
	Is
	Precedes
	Follows
	Concat
	Range
	Add
	Subtract
	Multiply
	Divide
	IntegerDivide
	Modulo
	Union
	Intersect
	Except
)

var opNames = [...]string{
	"or", "and", "=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "is", "<<", ">>",
	"||", "to", "+", "-", "*", "div", "idiv", "mod", "union", "intersect", "except",
}

func (op Op) String() string { return opNames[op] }

// IsGeneral reports whether op is a general comparison.
func (op Op) IsGeneral() bool { return GeneralEq <= op && op <= GeneralGe }

// IsValue reports whether op is a value comparison.
func (op Op) IsValue() bool { return ValueEq <= op && op <= ValueGe }

// Binary applies an operator to two operands.
type Binary struct {
	Pos
	Op          Op
	Left, Right Expr
	Namespaces  *Scope // for a general comparison that casts untyped text to xs:QName
}

// Unary is a sign.
type Unary struct {
	Pos
	Minus   bool
	Operand Expr
}

// Root is the leading slash of a path: the document node above the context item or, in a query that
// was given no context item, every stored document.
type Root struct{ Pos }

// Path is Left/Right. Paths nest to the left, and a//b is (a/descendant-or-self::node())/b.
type Path struct {
	Pos
	Left, Right Expr
}

// Step is an axis step from the context item. Its predicates count positions along the axis.
type Step struct {
	Pos
	Axis xdm.Axis
	KindTest
	Predicates []Expr
}

// Filter is a predicate on any expression but a bare step: (a)[1] is a Filter, a[1] is a Step.
type Filter struct {
	Pos
	Base, Predicate Expr
}

// SimpleMap is Left!Right.
type SimpleMap struct {
	Pos
	Left, Right Expr
}

// Call is a static call with all its arguments. The arrow operator becomes a Call or a DynamicCall,
// and a call of a type's constructor becomes a Cast.
type Call struct {
	Pos
	Name       xdm.Name
	Func       *FunctionDecl // nil for a built-in function
	Args       []Expr
	Namespaces *Scope
}

// FunctionRef is name#arity. Without Func it names a built-in function or, in the schema namespace,
// the constructor of a type.
type FunctionRef struct {
	Pos
	Name       xdm.Name
	Arity      int
	Func       *FunctionDecl
	Namespaces *Scope
}

// DynamicCall calls a function item. A nil argument is a placeholder, and makes it a partial
// application; f(?, 1) is a DynamicCall of the FunctionRef f#2.
type DynamicCall struct {
	Pos
	Func Expr
	Args []Expr
}

// InlineFunction is an anonymous function. Its body has no focus.
type InlineFunction struct {
	Pos
	Params []*Var
	Result *SequenceType // or nil
	Body   Expr
}

// MapConstructor is map { Keys[0]: Values[0], ... }.
type MapConstructor struct {
	Pos
	Keys, Values []Expr
}

// ArrayConstructor is [a, b], or with Curly, array { Members[0] }, which makes a member of each item.
type ArrayConstructor struct {
	Pos
	Curly   bool
	Members []Expr
}

// Lookup is Base?Key. A nil Key is the wildcard. A unary lookup has a ContextItem as its Base.
// Key is evaluated with the focus of the Lookup itself.
type Lookup struct {
	Pos
	Base, Key Expr
}

// StringConstructor is a string between backticks. It concatenates its parts, each atomized and
// joined by spaces.
type StringConstructor struct {
	Pos
	Parts []Expr
}

// If is a conditional.
type If struct {
	Pos
	Cond, Then, Else Expr
}

// Quantified is some or every, over one variable. Several variables make nested nodes.
type Quantified struct {
	Pos
	Every         bool
	Var           *Var
	In, Satisfies Expr
}

// Switch chooses by value.
type Switch struct {
	Pos
	Operand Expr
	Cases   []SwitchCase
	Default Expr
}

// SwitchCase is a branch of a Switch.
type SwitchCase struct {
	Values []Expr
	Return Expr
}

// Typeswitch chooses by type. Its last case is the default, and has no Types.
type Typeswitch struct {
	Pos
	Operand Expr
	Cases   []TypeCase
}

// TypeCase is a branch of a Typeswitch.
type TypeCase struct {
	Var    *Var // or nil
	Types  []*SequenceType
	Return Expr
}

// Try is try with its catch clauses.
type Try struct {
	Pos
	Body    Expr
	Catches []Catch
}

// Catch is a catch clause.
type Catch struct {
	// Tests match the error's name. Their Kind is AnyKind.
	Tests []xdm.NodeTest
	// Vars are the variables that CatchVariables names, in that order. One that is not used is nil.
	Vars [len(CatchVariables)]*Var
	Body Expr
}

// CatchVariables are the local names of the variables in ErrNamespace that a catch clause binds.
var CatchVariables = [...]string{"code", "description", "value", "module", "line-number", "column-number", "additional"}

// InstanceOf tests a type.
type InstanceOf struct {
	Pos
	Operand Expr
	Type    *SequenceType
}

// Treat asserts a type.
type Treat struct {
	Pos
	Operand Expr
	Type    *SequenceType
}

// Cast is "cast as" or "castable as".
type Cast struct {
	Pos
	Operand Expr
	// Type is the local name of a type in the schema namespace: an atomic one that is not abstract,
	// numeric, error, or one of the lists NMTOKENS, IDREFS and ENTITIES.
	Type       string
	Optional   bool // the operand may be empty
	Castable   bool
	Namespaces *Scope
}

// Extension is an operator that is no part of the language, such as one of the planner's. The
// evaluator compiles the Operands and hands them to Impl.
type Extension struct {
	Pos
	Name     string // for Format
	Operands []Operand
	// Vars are bound by the operator, and are in scope in all its operands.
	Vars []*Var
	// Focus is what the operator itself reads of the focus, beside what its operands read.
	Focus Focus
	// Impl is opaque here. Copies of the node share it, so it holds no Expr that is evaluated and no Var.
	Impl any
}

// Operand is a child of an Extension.
type Operand struct {
	Expr Expr
	// OwnFocus says that the operator gives this operand a focus, as a path does for its right side.
	OwnFocus bool
}

// Focus is a set of the parts of the focus.
type Focus uint8

// The parts of the focus.
const (
	FocusItem Focus = 1 << iota
	FocusPosition
	FocusSize
	// FocusRoot is the root of the context item, which is all that a leading slash reads.
	FocusRoot
)
