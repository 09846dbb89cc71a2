package syntax

import (
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// The namespaces that the language gives a meaning.
const (
	FnNamespace     = "http://www.w3.org/2005/xpath-functions"
	MapNamespace    = FnNamespace + "/map"
	ArrayNamespace  = FnNamespace + "/array"
	MathNamespace   = FnNamespace + "/math"
	SchemaNamespace = "http://www.w3.org/2001/XMLSchema"
	ErrNamespace    = "http://www.w3.org/2005/xqt-errors"
	LocalNamespace  = "http://www.w3.org/2005/xquery-local-functions"
	OutputNamespace = "http://www.w3.org/2010/xslt-xquery-serialization"
	XMLNSNamespace  = "http://www.w3.org/2000/xmlns/"

	xsiNamespace    = "http://www.w3.org/2001/XMLSchema-instance"
	xqueryNamespace = "http://www.w3.org/2012/xquery"
)

// CodepointCollation is the default collation.
const CodepointCollation = FnNamespace + "/collation/codepoint"

// Options is what Parse needs to know about its surroundings.
type Options struct {
	// Builtins says which functions exist. When it is nil, every name in the namespaces fn, map,
	// array and math does.
	Builtins Builtins
	// Resolve returns the text of the library module with a namespace URI, or false when there is none.
	Resolve func(uri string) (text string, found bool, err error)
	// Collation reports whether an absolute collation URI is known. When it is nil, only the code
	// point collation is.
	Collation func(uri string) bool
	// Variables are in scope without a declaration. They become external Globals when they are used.
	Variables []xdm.Name
	// BaseURI is the static base URI before the prolog changes it.
	BaseURI string
}

// Builtins is the function library as the parser sees it, without the constructors of types.
type Builtins interface {
	// Has reports whether the function exists with that many arguments.
	Has(name xdm.Name, arity int) bool
	// Names lists the functions, for suggestions. It may repeat a name.
	Names() []xdm.Name
}

// Module is a main module or a library module, together with all that it imports.
type Module struct {
	Static    *Static
	Namespace string // of a library module
	Body      Expr   // nil in a library module
	// Globals and Functions include those of every module that is imported, directly or not.
	// A global may refer to a later one, so evaluate them on demand; a cycle is XQDY0054.
	Globals   []*GlobalDecl
	Functions []*FunctionDecl
	// ContextItem is the declaration of the context item, or nil.
	ContextItem *ContextDecl
	// ImportedContexts are the declarations of the context item in the imported modules. They have no Value.
	ImportedContexts []*ContextDecl
	// Output holds the serialization parameters that the prolog declares, by local name. The lists
	// of element names in it are written as Q{uri}local.
	Output map[string]string
	// Imports lists the namespace URIs of all the library modules that were read.
	Imports []string
	// Updating says that Body is an updating expression, and Vacuous that it can stand for one that does nothing.
	Updating, Vacuous bool
}

// Static is what a module's prolog sets. Every node reaches its module's through Pos.
type Static struct {
	Source string // the namespace URI of a library module, or ""
	Text   string // the module's text, with line ends normalized

	BaseURI          string
	DefaultCollation string // absolute, never ""
	// StripTypes is "declare construction strip".
	StripTypes bool
	// NoPreserve and NoInherit are the copy-namespaces mode.
	NoPreserve, NoInherit bool
	// DecimalFormats maps a format's name, without prefix, to its declared properties. The zero name
	// is the default format.
	DecimalFormats map[xdm.Name]map[string]string
	// Namespaces are the bindings at the end of the prolog.
	Namespaces *Scope
}

// Scope is the statically known namespaces at some place, innermost binding first. The prefix ""
// holds the default element namespace.
type Scope struct {
	xdm.Namespace
	Outer *Scope
}

// Lookup returns the URI of a prefix. The prefix "" is always bound, perhaps to "".
func (s *Scope) Lookup(prefix string) (uri string, ok bool) {
	for ; s != nil; s = s.Outer {
		if s.Prefix == prefix {
			return s.URI, s.URI != "" || prefix == ""
		}
	}
	return "", prefix == ""
}

// Pos is a place in a module.
type Pos struct {
	Static *Static
	Offset int // in bytes of Static.Text
}

// Position returns p. Every node has this method by embedding Pos.
func (p Pos) Position() Pos { return p }

// Locate places an error at p, unless it has a place already, and returns it.
func (p Pos) Locate(e *xerr.Error) *xerr.Error {
	if p.Static == nil || e.Line > 0 {
		return e
	}
	if e.Source == "" {
		e.Source = p.Static.Source
	}
	return e.At(p.Static.Text, p.Offset)
}

// Var is a variable. Its address is its identity: each binding has a Var of its own.
type Var struct {
	Pos
	Name   xdm.Name
	Type   *SequenceType // as declared, or nil
	Global *GlobalDecl   // nil for a local variable
}

// GlobalDecl is a variable that a prolog declares.
type GlobalDecl struct {
	Var      *Var
	Value    Expr // the initializer, or the default of an external variable, or nil
	External bool
	Private  bool
}

// ContextDecl declares the context item.
type ContextDecl struct {
	Pos
	Type     *SequenceType // exactly one item, or nil
	Value    Expr          // or nil
	External bool
}

// FunctionDecl is a function that a prolog declares.
type FunctionDecl struct {
	Pos
	Name     xdm.Name
	Params   []*Var
	Result   *SequenceType // or nil
	Body     Expr
	Updating bool
	Private  bool
}

// Occurrence says how many items a SequenceType allows.
type Occurrence uint8

// The occurrences. Zero is empty-sequence().
const (
	One Occurrence = iota
	ZeroOrOne
	ZeroOrMore
	OneOrMore
	Zero
)

// SequenceType is an item type with an occurrence. Types are immutable and may be shared.
type SequenceType struct {
	Item   ItemType
	Occurs Occurrence
}

// TypeKind tells the forms of ItemType apart.
type TypeKind uint8

// The forms of ItemType.
const (
	AnyItemType TypeKind = iota
	AtomicType
	NodeType
	FunctionType
	MapType
	ArrayType
)

// ItemType is a test on one item. Its zero value is item().
type ItemType struct {
	Kind TypeKind
	// Atomic is the local name of a type in the schema namespace: that of an AtomicType (which may be
	// anyAtomicType, numeric or error), or the key type of a MapType that is not map(*).
	Atomic string
	// Node is the test of a NodeType.
	Node KindTest
	// Params are those of a FunctionType.
	Params []*SequenceType
	// Result is a function's result, a map's value or an array's member. It is nil in function(*),
	// map(*) and array(*).
	Result *SequenceType
}

// KindTest is a node test with the parts that xdm.NodeTest cannot hold.
type KindTest struct {
	Test xdm.NodeTest
	// Annotation is the local name of the schema type in element(N, T) or attribute(N, T), or "".
	Annotation string
	// Nillable is the question mark in element(N, T?).
	Nillable bool
	// Element is the inner test of document-node(element(...)), or nil.
	Element *KindTest
}
