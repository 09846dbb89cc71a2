package eval

import (
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

type compiler struct {
	program   *Program
	globals   map[*syntax.GlobalDecl]int
	functions map[*syntax.FunctionDecl]*function
	statics   map[staticKey]*fn.Static

	scope   *scope
	focus   syntax.Focus // what the expression under compilation has read so far
	nesting int
}

func newCompiler(p *Program) *compiler {
	return &compiler{
		program: p, globals: map[*syntax.GlobalDecl]int{},
		functions: map[*syntax.FunctionDecl]*function{}, statics: map[staticKey]*fn.Static{},
	}
}

// scope is the function under compilation. Each of its variables has a slot of its own.
type scope struct {
	fun      *function
	outer    *scope // of an inline function
	slots    map[*syntax.Var]Slot
	count    int
	captures []capture
	reads    []Slot // every use of a variable, in the order of compilation
	// The function's closures stack up as deep as its expressions nest, and further by those of
	// clauses and streams, which stay on the stack while what follows them runs.
	deepest, stacked int
}

// capture copies a variable from the frame that makes an inline function to each frame that runs it.
type capture struct{ from, to Slot }

func (s *scope) reserve() Slot {
	s.count++
	return Slot(s.count - 1)
}

// declare returns the slot of a variable that is being bound, or noSlot for nil.
func (s *scope) declare(v *syntax.Var) Slot {
	if v == nil {
		return noSlot
	}
	slot, ok := s.slots[v]
	if !ok {
		slot = s.reserve()
		s.slots[v] = slot
	}
	return slot
}

const noSlot Slot = -1

func (f *Frame) setOptional(s Slot, v Value) {
	if s != noSlot {
		f.vars[s] = v
	}
}

func (s *scope) read(v *syntax.Var) Slot {
	slot, ok := s.slots[v]
	if !ok {
		if s.outer == nil {
			fail(v.Pos, "XPST0008", "the variable $%s is not in scope", v.Name)
		}
		slot = s.declare(v)
		s.captures = append(s.captures, capture{s.outer.read(v), slot})
	}
	s.reads = append(s.reads, slot)
	return slot
}

// define compiles the body of fun, whose parameters take the first slots.
func (c *compiler) define(fun *function, params []*syntax.Var, body syntax.Expr, outer *scope) {
	s := &scope{fun: fun, outer: outer, slots: map[*syntax.Var]Slot{}, deepest: c.nesting}
	for _, v := range params {
		s.slots[v] = s.reserve()
	}
	former := c.scope
	c.scope = s
	fun.body = c.focused(body)
	c.scope = former
	const callLevels = 3
	fun.slots, fun.captures, fun.levels = s.count, s.captures, s.deepest-c.nesting+s.stacked+callLevels
	if fun.levels > maxLevels {
		fail(fun.at, xerr.Limit, "the expression has more than %d clauses and levels", maxLevels)
	}
}

func (c *compiler) expr(e syntax.Expr) *Code {
	at, outer := e.Position(), c.focus
	if c.nesting++; c.nesting > maxNesting {
		fail(at, xerr.Limit, "expressions nest more than %d deep", maxNesting)
	}
	c.scope.deepest, c.focus = max(c.scope.deepest, c.nesting), 0
	code := c.dispatch(e)
	code.at, code.Focus = at, c.focus
	c.focus |= outer
	c.nesting--
	if code.Each != nil {
		c.scope.stacked += 2
	}
	if eval, test := code.Eval, code.Test; eval == nil {
		code.Eval, code.NoNumber = func(f *Frame) Value { return boolean(test(f)) }, true
	} else if each := code.Each; test == nil && each != nil {
		code.Test = func(f *Frame) bool { return truthOfStream(f, at, each) }
	} else if test == nil {
		code.Test = func(f *Frame) bool { return truth(at, eval(f)) }
	}
	return code
}

// focused compiles an expression that is given a focus of its own.
func (c *compiler) focused(e syntax.Expr) *Code {
	outer := c.focus
	code := c.expr(e)
	c.focus = outer
	return code
}

func (c *compiler) exprs(list []syntax.Expr) []*Code {
	codes := make([]*Code, len(list))
	for i, e := range list {
		if e != nil {
			codes[i] = c.expr(e)
		}
	}
	return codes
}

func (c *compiler) dispatch(e syntax.Expr) *Code {
	switch e := e.(type) {
	case *syntax.Literal:
		return literal(e)
	case *syntax.VarRef:
		return c.variable(e.Var)
	case *syntax.ContextItem:
		c.focus |= syntax.FocusItem
		return &Code{Eval: func(f *Frame) Value { return One(f.ContextItem(e.Pos)) }}
	case *syntax.Sequence:
		return c.sequence(e)
	case *syntax.Binary:
		return c.binary(e)
	case *syntax.Unary:
		return c.unary(e)
	case *syntax.Root:
		c.focus |= syntax.FocusRoot
		return &Code{NoNumber: true, Eval: func(f *Frame) Value { return f.Root(e.Pos) }}
	case *syntax.Path:
		return c.path(e)
	case *syntax.Step:
		return c.step(e)
	case *syntax.Filter:
		return c.filter(e)
	case *syntax.SimpleMap:
		return c.simpleMap(e)
	case *syntax.Call:
		return c.call(e)
	case *syntax.FunctionRef:
		return c.functionRef(e)
	case *syntax.DynamicCall:
		return c.dynamicCall(e)
	case *syntax.InlineFunction:
		return c.inlineFunction(e)
	case *syntax.MapConstructor:
		return c.mapConstructor(e)
	case *syntax.ArrayConstructor:
		return c.arrayConstructor(e)
	case *syntax.Lookup:
		return c.lookup(e)
	case *syntax.StringConstructor:
		return c.stringConstructor(e)
	case *syntax.FLWOR:
		return c.flwor(e)
	case *syntax.If:
		return c.conditional(e)
	case *syntax.Quantified:
		return c.quantified(e)
	case *syntax.Switch:
		return c.switchExpr(e)
	case *syntax.Typeswitch:
		return c.typeswitch(e)
	case *syntax.Try:
		return c.try(e)
	case *syntax.InstanceOf:
		return c.instanceOf(e)
	case *syntax.Treat:
		return c.treat(e)
	case *syntax.Cast:
		return c.cast(e)
	case *syntax.Element:
		return c.element(e)
	case *syntax.Attribute:
		return c.attribute(e)
	case *syntax.Document:
		return c.document(e)
	case *syntax.Text:
		return c.text(e)
	case *syntax.Comment:
		return c.comment(e)
	case *syntax.Instruction:
		return c.instruction(e)
	case *syntax.NamespaceNode:
		return c.namespaceNode(e)
	case *syntax.Insert:
		return c.insert(e)
	case *syntax.Delete:
		return c.delete(e)
	case *syntax.Replace:
		return c.replace(e)
	case *syntax.Rename:
		return c.rename(e)
	case *syntax.Transform:
		return c.transform(e)
	case *syntax.Extension:
		return c.extension(e)
	}
	fail(e.Position(), xerr.Unsupported, "the expression %T can't be evaluated", e)
	return nil
}

// LiteralValue returns the atomic value that a literal stands for.
func LiteralValue(e *syntax.Literal) (xdm.Atomic, error) {
	switch e.Kind {
	case syntax.IntegerLiteral:
		return xdm.ParseInteger(e.Text)
	case syntax.DecimalLiteral:
		return xdm.ParseDecimal(e.Text)
	case syntax.DoubleLiteral:
		number, _ := xdm.ParseDouble(e.Text)
		return xdm.Double(number), nil
	default:
		return xdm.String(e.Text), nil
	}
}

func literal(e *syntax.Literal) *Code {
	a, err := LiteralValue(e)
	Check(e.Pos, err)
	v := Of(xdm.Sequence{a})
	return &Code{NoNumber: e.Kind == syntax.StringLiteral, Eval: func(*Frame) Value { return v }}
}

func (c *compiler) variable(v *syntax.Var) *Code {
	if _, local := c.scope.slots[v]; v.Global != nil && !local {
		i := c.globals[v.Global]
		c.scope.fun.reads = append(c.scope.fun.reads, i)
		return &Code{Eval: func(f *Frame) Value { return f.run.global(i) }}
	}
	slot := c.scope.read(v)
	return &Code{Eval: func(f *Frame) Value { return f.vars[slot] }}
}

func (c *compiler) sequence(e *syntax.Sequence) *Code {
	items := c.exprs(e.Items)
	code := &Code{NoNumber: noNumbers(items...), Eval: func(f *Frame) (v Value) {
		for _, item := range items {
			f.Extend(&v, item.Eval(f))
		}
		return v
	}}
	if slices.ContainsFunc(items, func(item *Code) bool { return item.Each != nil }) {
		code.Each = func(f *Frame, yield func(xdm.Item) bool) bool {
			return !slices.ContainsFunc(items, func(item *Code) bool { return !item.Stream(f, yield) })
		}
		code.Count = func(f *Frame) (n int64) {
			for _, item := range items {
				if n += item.count(f); n < 0 {
					tooLong(e.Pos)
				}
			}
			return n
		}
	}
	return code
}

func noNumbers(codes ...*Code) bool {
	return !slices.ContainsFunc(codes, func(code *Code) bool { return !code.NoNumber })
}

type staticKey struct {
	module     *syntax.Static
	namespaces *syntax.Scope
}

// static returns the static context of a call as the function library wants it.
func (c *compiler) static(at syntax.Pos, namespaces *syntax.Scope) *fn.Static {
	key := staticKey{at.Static, namespaces}
	if known := c.statics[key]; known != nil {
		return known
	}
	s := &fn.Static{}
	if m := at.Static; m != nil {
		s.BaseURI, s.DecimalFormats = m.BaseURI, m.DecimalFormats
		if m.DefaultCollation != xdm.CodepointURI {
			s.Collation = m.DefaultCollation
		}
	}
	for ; namespaces != nil; namespaces = namespaces.Outer {
		s.Namespaces = append(s.Namespaces, namespaces.Namespace)
	}
	slices.Reverse(s.Namespaces)
	c.statics[key] = s
	return s
}

// collation returns a collation that the parser has checked, or nil for code points.
func collation(at syntax.Pos, uri string) xdm.Collation {
	if uri == "" || uri == xdm.CodepointURI {
		return nil
	}
	coll, err := xdm.LookupCollation(uri)
	Check(at, err)
	return coll
}

func defaultCollation(at syntax.Pos) xdm.Collation {
	if at.Static == nil {
		return nil
	}
	return collation(at, at.Static.DefaultCollation)
}

// utc is the implicit timezone, so that no answer depends on the machine.
const utc xdm.Timezone = 0
