package xdm

// Selector is a tree pattern that a store answers in one statement: downward steps, and hints that
// let it leave out nodes which the query would throw away.
//
// The hints only narrow. A store may return more than they ask for, up to everything that Steps
// reach, so the caller still applies its predicates and positions. A Selector is immutable, and a
// store keeps results under its address.
type Selector struct {
	Steps []Step
	// Filter is a condition that every wanted node meets.
	Filter *Filter
	// First or Last, when positive, says that only that many nodes from that end are wanted.
	// They go with no Filter.
	First, Last int
}

// FilterOp is the kind of a Filter.
type FilterOp uint8

// The kinds of Filter. From Equal on, they hold when the string value of some node that Steps reach
// stands in that relation to some value of the operand.
const (
	All    FilterOp = iota // every part holds
	Any                    // some part holds
	Exists                 // Steps reach a node
	Equal
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	Contains
	StartsWith
)

// Filter is a condition on the subtree of a selected node.
type Filter struct {
	Op    FilterOp
	Parts []*Filter // of All and Any
	Steps []Step    // downward from the selected node; none means the node itself
	// Operand indexes the operands of the call.
	Operand int
}

// Operand is what a Filter compares with: strings in code point order, or doubles. Text that is no
// number meets every numeric filter, so that the caller sees it and raises the error. With Unknown
// set, as for a date or a mixture, the filter holds for every selected node.
type Operand struct {
	Strings []string
	Numbers []float64
	Unknown bool
}

// Selecting is a node that answers a Selector faster than step by step. Every stored node is one.
type Selecting interface {
	// Select returns the nodes in document order, each once. The result is shared.
	Select(sel *Selector, operands []Operand) Sequence
	// Count returns how many nodes the steps of sel reach. It ignores the hints.
	Count(sel *Selector) int64
}

// Gathering is a node that is fetched together with others. Every stored node is one.
type Gathering interface {
	// Gather returns the same items, of which the node is one, such that what is asked of one of them is
	// fetched for these and not for those that they were picked from.
	Gather(items Sequence) Sequence
}

// Source is the store as one snapshot shows it. A prefix of "" means every document.
// Its methods call Abort when the database fails.
type Source interface {
	// Document returns the named document, or nil.
	Document(name string) Node
	// Collection returns the documents whose names start with prefix, in the store's order.
	Collection(prefix string) Sequence
	// Roots selects from all those documents at once, without listing them.
	Roots(prefix string) Selecting
}

// Metered is a Source that accounts for its work.
type Metered interface {
	// Meter has charge told of the memory that fetched nodes take. An error from it aborts the fetch.
	Meter(charge func(bytes int) error)
	// Lookups returns how many selectors the source has found worth a search of its value index.
	Lookups() int
}
