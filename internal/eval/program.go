package eval

import (
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Program is a compiled module. It is immutable, and safe for concurrent use.
type Program struct {
	module    *syntax.Module
	parts     []*function
	globals   []*function // their initializers, or nil; the last one is the context item's
	types     []*typeCheck
	itemTypes []*typeCheck // what imported modules ask of the context item
	circular  []int        // the globals that may depend on themselves
	functions map[functionKey]*function
	states    int
	output    *serial.Params
}

type functionKey struct {
	space, local string
	arity        int
}

// Part is an expression of a module that can be evaluated alone. Params are its free local variables.
type Part struct {
	Expr   syntax.Expr
	Params []*syntax.Var
}

// Parse is syntax.Parse with the functions and collations that this package evaluates.
func Parse(text string, options syntax.Options) (*syntax.Module, error) {
	options.Builtins = builtins{}
	options.Collation = func(uri string) bool {
		_, err := xdm.LookupCollation(uri)
		return err == nil
	}
	return syntax.Parse(text, options)
}

type builtins struct{}

var putName = xdm.Name{Space: fn.Namespace, Prefix: "fn", Local: "put"}

func (builtins) Has(name xdm.Name, arity int) bool {
	return fn.Lookup(name, arity) != nil
}

func (builtins) Names() []xdm.Name {
	names := []xdm.Name{putName}
	for _, ns := range []xdm.Namespace{
		{Prefix: "fn", URI: fn.Namespace},
		{Prefix: "math", URI: fn.MathNamespace},
		{Prefix: "map", URI: fn.MapNamespace},
		{Prefix: "array", URI: fn.ArrayNamespace},
	} {
		for _, local := range fn.Names(ns.URI) {
			names = append(names, xdm.Name{Space: ns.URI, Prefix: ns.Prefix, Local: local})
		}
	}
	return names
}

// Compile compiles a main module. Its body is part 0.
func Compile(m *syntax.Module) (*Program, error) {
	if m.Body == nil {
		return nil, xerr.New("XPST0003", "a library module has no body to evaluate")
	}
	return CompileParts(m, []Part{{Expr: m.Body}})
}

// CompileParts compiles a module's prolog and some expressions, for Run.Part.
func CompileParts(m *syntax.Module, parts []Part) (_ *Program, err error) {
	defer xdm.Recover(&err)
	p := &Program{module: m, output: outputParams(m), functions: make(map[functionKey]*function, len(m.Functions))}
	c := newCompiler(p)
	for i, g := range m.Globals {
		c.globals[g] = i
	}
	for _, d := range m.Functions {
		fun := c.header(d.Pos, d.Name, d.Params, d.Result)
		c.functions[d] = fun
		if !d.Updating {
			fun.private = d.Private
			p.functions[functionKey{d.Name.Space, d.Name.Local, len(d.Params)}] = fun
		}
	}
	for _, d := range m.Functions {
		c.define(c.functions[d], d.Params, d.Body, nil)
	}
	for _, g := range m.Globals {
		p.globals = append(p.globals, c.part(Part{Expr: g.Value}))
		p.types = append(p.types, c.variableType(g.Var))
	}
	if d := m.ContextItem; d != nil {
		p.globals = append(p.globals, c.part(Part{Expr: d.Value}))
		p.types = append(p.types, c.typeCheck(d.Pos, d.Type, "the context item"))
	}
	for _, d := range m.ImportedContexts {
		p.itemTypes = append(p.itemTypes, c.typeCheck(d.Pos, d.Type, "the context item"))
	}
	p.circular = p.findCircular()
	for _, part := range parts {
		p.parts = append(p.parts, c.part(part))
	}
	return p, nil
}

func (c *compiler) part(part Part) *function {
	if part.Expr == nil {
		return nil
	}
	fun := &function{at: part.Expr.Position()}
	c.define(fun, part.Params, part.Expr, nil)
	return fun
}

// findCircular returns a global on each cycle of references that is found. These are evaluated first, so
// that a cycle is reported even when nothing uses it.
func (p *Program) findCircular() (found []int) {
	const entered, left = 1, 2
	state := map[*function]int{nil: left}
	var visit func(fun *function, depth int)
	visit = func(fun *function, depth int) {
		if state[fun] != 0 || depth > maxNesting {
			return
		}
		state[fun] = entered
		for _, callee := range fun.calls {
			visit(callee, depth+1)
		}
		for _, i := range fun.reads {
			if state[p.globals[i]] == entered {
				found = append(found, i)
			}
			visit(p.globals[i], depth+1)
		}
		state[fun] = left
	}
	for _, fun := range p.globals {
		visit(fun, 0)
	}
	return found
}

// Module returns what was compiled.
func (p *Program) Module() *syntax.Module { return p.module }

// Updating reports whether the body is an updating expression.
func (p *Program) Updating() bool { return p.module.Updating }

// Output returns the serialization parameters that the prolog declares, or nil when it declares none.
// The caller must not change them.
func (p *Program) Output() *serial.Params { return p.output }

func outputParams(m *syntax.Module) *serial.Params {
	if len(m.Output) == 0 {
		return nil
	}
	params := new(serial.Params)
	for _, name := range slices.Sorted(maps.Keys(m.Output)) {
		Check(syntax.Pos{}, params.Set(name, m.Output[name], nil))
	}
	return params
}

// Externals returns the declarations of the external variables.
func (p *Program) Externals() []*syntax.GlobalDecl {
	return slices.DeleteFunc(slices.Clone(p.module.Globals), func(g *syntax.GlobalDecl) bool { return !g.External })
}
