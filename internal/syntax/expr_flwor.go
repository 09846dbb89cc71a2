package syntax

// FLWOR is a list of clauses, of which the first is a For, a Let or a Window.
type FLWOR struct {
	Pos
	Clauses []Clause
	Return  Expr
}

// Clause is a *For, *Let, *Window, *Where, *GroupBy, *OrderBy or *Count.
type Clause interface {
	Position() Pos
	clause()
}

// For binds one variable to each item in turn.
type For struct {
	Pos
	Var           *Var
	At            *Var // or nil
	AllowingEmpty bool
	In            Expr
}

// Let binds one variable.
type Let struct {
	Pos
	Var   *Var
	Value Expr
}

// Window is a tumbling or a sliding window clause.
type Window struct {
	Pos
	Sliding bool
	Var     *Var
	In      Expr
	Start   WindowCondition
	End     WindowCondition // its When is nil when there is no end condition
	OnlyEnd bool
}

// WindowCondition says where a window starts or ends. Each variable may be nil.
type WindowCondition struct {
	Item, At, Previous, Next *Var
	When                     Expr
}

// Where drops tuples.
type Where struct {
	Pos
	Cond Expr
}

// GroupBy groups tuples. Every variable after it is a new Var. "group by $k := E" is a Let of
// fn:data(E), and then a GroupBy on that variable.
type GroupBy struct {
	Pos
	Keys []GroupKey
	// Others are the remaining variables of the FLWOR that are read after this clause.
	Others []Regroup
}

// GroupKey binds Var to the atomized value of Key, which the parser makes a VarRef.
type GroupKey struct {
	Var       *Var
	Key       Expr
	Collation string // absolute, never ""
}

// Regroup binds Var to the concatenation of Value over a group's tuples. The parser makes Value a VarRef.
type Regroup struct {
	Var   *Var
	Value Expr
}

// OrderBy sorts tuples.
type OrderBy struct {
	Pos
	Stable bool
	Keys   []OrderKey
}

// OrderKey is a sort key, with the prolog's defaults filled in.
type OrderKey struct {
	Key           Expr
	Descending    bool
	EmptyGreatest bool
	Collation     string // absolute, never ""
}

// Count numbers tuples.
type Count struct {
	Pos
	Var *Var
}

func (*For) clause()     {}
func (*Let) clause()     {}
func (*Window) clause()  {}
func (*Where) clause()   {}
func (*GroupBy) clause() {}
func (*OrderBy) clause() {}
func (*Count) clause()   {}
