package xdm

// UpdateOp is an update primitive of the XQuery Update Facility.
type UpdateOp uint8

// The update primitives.
const (
	InsertBefore UpdateOp = iota
	InsertAfter
	InsertFirst
	InsertLast
	InsertInto // placed like InsertLast, but applied before it
	InsertAttributes
	Delete
	ReplaceNode
	ReplaceValue   // of an attribute, a text, a comment or an instruction
	ReplaceContent // of an element, by one text or none
	Rename
	Put
)

// Update is one entry of a pending update list. The evaluator has checked the list as a whole for
// conflicts (XUDY0015 to XUDY0017, XUDY0021, XUDY0023, XUDY0024, XUDY0031) before anyone applies it.
type Update struct {
	Op      UpdateOp
	Target  Node
	Content []Node // to be copied in; never document nodes or empty texts
	Value   string // the new text, or the document name of a Put
	Name    Name   // of a Rename
}
