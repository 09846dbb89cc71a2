package plan

import (
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// traits are properties that an expression has when any part of it does.
type traits uint8

const (
	// impure: it makes nodes or has an effect, so one evaluation can't stand for another.
	impure traits = 1 << iota
	// unbounded: it holds a range or a recursion, so evaluating more of it than the query asks for
	// may pass a limit.
	unbounded
	navigates
	calls
)

// facts is what the planner knows of an expression before it is planned.
type facts struct {
	traits traits
	free   []*syntax.Var // local variables only: a global never changes
	focus  syntax.Focus
	size   int
}

// worthKeeping reports whether a loop should keep the value rather than compute it again.
func (f *facts) worthKeeping() bool {
	return f.movable() && f.traits&(navigates|calls) != 0
}

// movable reports whether the expression may be evaluated in full, earlier or less often.
func (f *facts) movable() bool { return f.traits&(impure|unbounded) == 0 }

// maxCopy bounds the nodes of an expression that is planned twice, or nesting would double the plan
// at each level.
const maxCopy = 48

func (f *facts) copyable() bool { return f.movable() && f.size <= maxCopy }

func (f *facts) add(other *facts) {
	f.traits |= other.traits
	f.focus |= other.focus
	f.size += other.size
	for _, v := range other.free {
		if !slices.Contains(f.free, v) {
			f.free = append(f.free, v)
		}
	}
}

func (f *facts) without(vars ...*syntax.Var) {
	f.free = slices.DeleteFunc(f.free, func(v *syntax.Var) bool { return slices.Contains(vars, v) })
}

func (p *planner) facts(e syntax.Expr) *facts {
	if f := p.known[e]; f != nil {
		return f
	}
	f := &facts{traits: ownTraits(e), focus: syntax.OwnFocus(e), size: 1}
	switch e := e.(type) {
	case *syntax.VarRef:
		if e.Var.Global == nil {
			f.free = []*syntax.Var{e.Var}
		}
	case *syntax.Call:
		f.traits |= p.effects[e.Func]
	}
	syntax.EachChild(e, func(child syntax.Expr, ownFocus bool) {
		focus := f.focus
		if f.add(p.facts(child)); ownFocus {
			f.focus = focus
		}
	})
	if len(f.free) > 0 {
		f.without(syntax.Binds(e)...)
	}
	p.known[e] = f
	return f
}

// level returns the innermost loop whose turning may change the value. The root of the context node
// seldom changes, so it does not count.
func (p *planner) level(f *facts, at site) (level int) {
	if f.focus&^syntax.FocusRoot != 0 {
		level = at.focus
	}
	for _, v := range f.free {
		level = max(level, p.levels[v])
	}
	return level
}

func ownTraits(e syntax.Expr) traits {
	switch e := e.(type) {
	case *syntax.Element, *syntax.Attribute, *syntax.Document, *syntax.Text, *syntax.Comment, *syntax.Instruction,
		*syntax.NamespaceNode, *syntax.Insert, *syntax.Delete, *syntax.Replace, *syntax.Rename, *syntax.Transform,
		*syntax.DynamicCall:
		return impure
	case *syntax.Extension:
		if _, reads := e.Impl.(Access); reads {
			return navigates
		}
		if _, ours := e.Impl.(siblings); !ours {
			return impure
		}
	case *syntax.Step:
		return navigates
	case *syntax.Binary:
		if e.Op == syntax.Range {
			return unbounded
		}
	case *syntax.Call:
		return callTraits(e)
	}
	return 0
}

func callTraits(e *syntax.Call) traits {
	if e.Func != nil {
		if e.Func.Updating {
			return impure
		}
		return calls
	}
	def := fn.Lookup(e.Name, len(e.Args))
	if def == nil || def.Flags&(fn.Constructs|fn.Effectful) != 0 {
		return impure
	}
	for _, t := range def.Signature().Params {
		if t.Item != nil && t.Item.Kind == xdm.FunctionTest {
			return impure // it calls what it is given
		}
	}
	if len(e.Args) == 0 {
		return 0
	}
	return calls
}

// functionTraits returns the traits of each function, with those of all that it calls, under its copy.
func functionTraits(functions []*syntax.FunctionDecl, copies map[*syntax.FunctionDecl]*syntax.FunctionDecl) map[*syntax.FunctionDecl]traits {
	all := map[*syntax.FunctionDecl]traits{}
	callers := map[*syntax.FunctionDecl][]*syntax.FunctionDecl{}
	waiting := map[*syntax.FunctionDecl]int{}
	var spread func(f *syntax.FunctionDecl, t traits)
	spread = func(f *syntax.FunctionDecl, t traits) {
		if t&^all[copies[f]] != 0 {
			all[copies[f]] |= t
			for _, caller := range callers[f] {
				spread(caller, t)
			}
		}
	}
	own := make([]traits, len(functions))
	var ready []*syntax.FunctionDecl
	for i, f := range functions {
		syntax.Walk(f.Body, func(e syntax.Expr) bool {
			if c, ok := e.(*syntax.Call); ok && c.Func != nil {
				callers[c.Func] = append(callers[c.Func], f)
				waiting[f]++
			}
			own[i] |= ownTraits(e)
			return true
		})
		if waiting[f] == 0 {
			ready = append(ready, f)
		}
	}
	// What a topological sort leaves waiting is on a cycle of calls, or calls into one.
	for i := 0; i < len(ready); i++ {
		for _, caller := range callers[ready[i]] {
			if waiting[caller]--; waiting[caller] == 0 {
				ready = append(ready, caller)
			}
		}
	}
	for i, f := range functions {
		if waiting[f] > 0 {
			own[i] |= unbounded
		}
		spread(f, own[i])
	}
	return all
}

// positional reports whether a predicate may depend on an item's place among the others.
func (p *planner) positional(predicate syntax.Expr) bool {
	return mayBeNumber(predicate) || p.facts(predicate).focus&(syntax.FocusPosition|syntax.FocusSize) != 0
}

func mayBeNumber(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Step, *syntax.Root, *syntax.Quantified, *syntax.InstanceOf:
		return false
	case *syntax.Extension:
		_, nodes := e.Impl.(siblings)
		return !nodes
	case *syntax.Literal:
		return e.Kind != syntax.StringLiteral
	case *syntax.Binary:
		return syntax.Range <= e.Op && e.Op <= syntax.Modulo
	case *syntax.Cast:
		return !e.Castable && e.Type != "boolean" && e.Type != "string"
	case *syntax.Path:
		return mayBeNumber(e.Right)
	case *syntax.SimpleMap:
		return mayBeNumber(e.Right)
	case *syntax.Filter:
		return mayBeNumber(e.Base)
	case *syntax.FLWOR:
		return mayBeNumber(e.Return)
	case *syntax.If:
		return mayBeNumber(e.Then) || mayBeNumber(e.Else)
	case *syntax.Sequence:
		return slices.ContainsFunc(e.Items, mayBeNumber)
	case *syntax.Call:
		return callMayBeNumber(e)
	}
	return true
}

func callMayBeNumber(e *syntax.Call) bool {
	if e.Func != nil {
		t := e.Func.Result
		return t == nil || t.Item.Kind != syntax.NodeType && t.Item.Atomic != "boolean" && t.Item.Atomic != "string"
	}
	def := fn.Lookup(e.Name, len(e.Args))
	if def == nil {
		return true
	}
	t := def.Signature().Result
	return !t.IsAtomic() || t.Item.Atomic != xdm.TypeBoolean && !t.Item.Atomic.IsText()
}
