package plan

import (
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Options says how to plan.
type Options struct {
	// Off leaves the tree as it is, so that every step is taken node by node.
	Off bool
}

// Compile plans and compiles a main module. The program's Module is the plan, for Explain.
func Compile(m *syntax.Module, o Options) (*eval.Program, error) {
	if o.Off || m.Body == nil {
		return eval.Compile(m)
	}
	p := newPlanner(m)
	p.module.Body = p.body(m.Body, site{})
	return eval.Compile(p.module)
}

// CompileParts is eval.CompileParts with a plan for each part. It does not change m or the parts.
func CompileParts(m *syntax.Module, parts []eval.Part, o Options) (*eval.Program, error) {
	if !o.Off {
		m, parts = Parts(m, parts)
	}
	return eval.CompileParts(m, parts)
}

// Parts returns the plans of expressions of a module, and the planned prolog that they refer to.
// A part is planned like a function's body: it may be run many times, with any arguments and focus.
func Parts(m *syntax.Module, parts []eval.Part) (*syntax.Module, []eval.Part) {
	p := newPlanner(m)
	planned := make([]eval.Part, len(parts))
	for i, part := range parts {
		if planned[i] = part; part.Expr != nil {
			planned[i].Expr = p.body(part.Expr, p.called(part.Params))
		}
	}
	return p.module, planned
}

type planner struct {
	module *syntax.Module
	// The module is a copy, so that the original can be planned again or analysed.
	globals   map[*syntax.Var]*syntax.Var
	functions map[*syntax.FunctionDecl]*syntax.FunctionDecl

	known     map[syntax.Expr]*facts
	effects   map[*syntax.FunctionDecl]traits
	levels    map[*syntax.Var]int
	singles   map[*syntax.Var]bool // the variables that hold one item
	handles   map[*syntax.Var]bool // the variables that may hold a documentSet
	selectors map[string]*xdm.Selector
}

func newPlanner(m *syntax.Module) *planner {
	p := &planner{
		module:  new(*m),
		globals: map[*syntax.Var]*syntax.Var{}, functions: map[*syntax.FunctionDecl]*syntax.FunctionDecl{},
		known: map[syntax.Expr]*facts{}, levels: map[*syntax.Var]int{}, singles: map[*syntax.Var]bool{},
		handles: map[*syntax.Var]bool{}, selectors: map[string]*xdm.Selector{},
	}
	p.module.Body, p.module.Globals, p.module.Functions = nil, nil, nil
	for _, g := range m.Globals {
		copied := new(*g)
		copied.Var = new(*g.Var)
		copied.Var.Global, p.globals[g.Var] = copied, copied.Var
		p.handles[copied.Var] = !g.External && g.Var.Type == nil && namesDocuments(g.Value)
		p.module.Globals = append(p.module.Globals, copied)
	}
	for _, f := range m.Functions {
		p.functions[f] = new(*f)
		p.module.Functions = append(p.module.Functions, p.functions[f])
	}
	p.effects = functionTraits(m.Functions, p.functions)
	for _, g := range p.module.Globals {
		if p.handles[g.Var] {
			g.Value = p.start(p.normalize(g.Value), site{}, want{})
		} else if g.Value != nil {
			g.Value = p.body(g.Value, site{})
		}
	}
	for _, f := range p.module.Functions {
		f.Body = p.body(f.Body, p.called(f.Params))
	}
	if d := m.ContextItem; d != nil && d.Value != nil {
		p.module.ContextItem = new(*d)
		p.module.ContextItem.Value = p.body(d.Value, site{})
	}
	return p
}

func (p *planner) body(e syntax.Expr, at site) syntax.Expr {
	return p.expr(p.normalize(e), at, want{})
}

// site is where an expression stands among the loops of its body. A level counts the loops around
// a binding: what depends only on lower levels than depth stays the same while the innermost loop turns.
type site struct {
	depth int
	focus int // the level of the focus
	entry int // the level of the parameters: 1 in a function, which callers may run in a loop
}

func (at site) loop() site    { at.depth++; return at }
func (at site) focused() site { at.depth++; at.focus = at.depth; return at }

func (p *planner) called(params []*syntax.Var) site {
	at := site{depth: 1, focus: 1, entry: 1}
	p.bind(at.depth, params...)
	return at
}

func (p *planner) bind(level int, vars ...*syntax.Var) {
	for _, v := range vars {
		p.levels[v] = level
	}
}

// want is what the consumer of a sequence keeps of it. It allows an expression to leave out other
// nodes, and obliges it to nothing.
type want struct {
	cond        *condition
	first, last int
	lazy        bool // the consumer takes items in order, and may soon have enough
	counted     bool // it looks at none of them
}

// stopsEarly reports whether fetching a little at a time pays. In a loop, whole windows are fetched anyway.
func (w want) stopsEarly(at site) bool { return at.depth == 0 && (w.lazy || w.first > 0) }

// anyNode is what an effective boolean value needs of a sequence of nodes.
var anyNode = want{first: 1}

func (p *planner) expr(e syntax.Expr, at site, w want) syntax.Expr {
	if f := p.facts(e); f.worthKeeping() && p.level(f, at) < at.depth {
		return p.reuse(e, at, w, nil)
	}
	return p.inPlace(e, at, w)
}

// inPlace plans an expression that is evaluated each time.
func (p *planner) inPlace(e syntax.Expr, at site, w want) syntax.Expr {
	switch e := e.(type) {
	case *syntax.VarRef:
		if p.handles[e.Var] {
			return extension(e.Pos, "list", listing{}, e)
		}
		return e
	case *syntax.Path, *syntax.Step:
		return p.path(e, at, w)
	case *syntax.Filter:
		return p.gathered(e, at, w)
	case *syntax.FLWOR:
		return p.flwor(e, at, w)
	case *syntax.Quantified:
		return p.quantified(e, at)
	case *syntax.Binary:
		return p.binary(e, at, w)
	case *syntax.Call:
		return p.children(e, at, argumentWant(e))
	case *syntax.If:
		return p.children(e, at, anyNode)
	case *syntax.InlineFunction:
		f := *e
		p.bind(at.depth+1, e.Params...)
		f.Body = p.expr(e.Body, at.focused(), want{})
		return &f
	}
	return p.children(e, at, want{})
}

// children plans the children of a node, and gives the first of them a want.
func (p *planner) children(e syntax.Expr, at site, first want) syntax.Expr {
	p.bind(at.depth, syntax.Binds(e)...)
	return syntax.MapChildren(e, func(child syntax.Expr, ownFocus bool) syntax.Expr {
		w := first
		if first = (want{}); ownFocus {
			return p.expr(child, at.focused(), want{})
		}
		return p.expr(child, at, w)
	})
}

func (p *planner) binary(e *syntax.Binary, at site, w want) syntax.Expr {
	var left, right want
	switch e.Op {
	case syntax.And, syntax.Or:
		left, right = anyNode, anyNode
	case syntax.Union:
		left, right = w, w
	case syntax.Intersect, syntax.Except:
		left.cond = w.cond
	default:
		if planned := p.membership(e, at); planned != nil {
			return planned
		}
	}
	b := *e
	b.Left, b.Right = p.expr(e.Left, at, left), p.expr(e.Right, at, right)
	return &b
}

func extension(pos syntax.Pos, name string, impl eval.Operator, operands ...syntax.Expr) *syntax.Extension {
	e := &syntax.Extension{Pos: pos, Name: name, Impl: impl}
	for _, operand := range operands {
		e.Operands = append(e.Operands, syntax.Operand{Expr: operand})
	}
	return e
}

func builtinCall(pos syntax.Pos, local string, args ...syntax.Expr) *syntax.Call {
	return &syntax.Call{Pos: pos, Name: xdm.Name{Space: syntax.FnNamespace, Local: local}, Args: args}
}

// builtin returns the local name and the arguments of a call of a function in the fn namespace.
func builtin(e syntax.Expr) (string, []syntax.Expr) {
	if c, ok := e.(*syntax.Call); ok && c.Name.Space == syntax.FnNamespace {
		return c.Name.Local, c.Args
	}
	return "", nil
}
