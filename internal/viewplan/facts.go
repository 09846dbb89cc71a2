package viewplan

import (
	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

// traits are properties that an expression has when any part of it, or anything that it uses, does.
type traits uint8

const (
	// opens: it opens documents, or stands for the members of a group.
	opens traits = 1 << iota
	// climbs: it goes to the root of a node's document, or starts a branch there.
	climbs
	parameterized
	constructs
)

func traitsOf(e syntax.Expr) (t traits) {
	footprint.Visit(e, func(e syntax.Expr) {
		switch e := e.(type) {
		case *syntax.Root:
			t |= climbs
		case *syntax.VarRef:
			if g := e.Var.Global; g != nil && g.External {
				t |= parameterized
			}
		case *syntax.Extension:
			switch e.Impl.(type) {
			case *members:
				t |= opens
			case *branch:
				t |= climbs
			}
		case *syntax.Element, *syntax.Attribute, *syntax.Document, *syntax.Text, *syntax.Comment, *syntax.Instruction,
			*syntax.NamespaceNode, *syntax.Transform, *syntax.DynamicCall:
			t |= constructs
		}
		if def := definition(e); def != nil {
			if def.Flags&fn.ReadsStore != 0 {
				t |= opens
			}
			if def.Flags&fn.Constructs != 0 {
				t |= constructs
			}
			if def.Name.Local == "root" {
				t |= climbs
			}
		}
	})
	return t
}

// definition returns the built-in function that e calls or names, or nil.
func definition(e syntax.Expr) *fn.Def {
	switch e := e.(type) {
	case *syntax.Call:
		return fn.Lookup(e.Name, len(e.Args))
	case *syntax.FunctionRef:
		return fn.Lookup(e.Name, e.Arity)
	}
	return nil
}

// mayProbe reports whether lifting may put a probe into e.
func mayProbe(e syntax.Expr) bool { return traitsOf(e)&(opens|climbs) != 0 }

// isLocal reports whether a predicate depends on nothing but its focus and the nodes near that.
func isLocal(predicate syntax.Expr) bool {
	for _, v := range syntax.FreeVars(predicate) {
		if v.Global == nil {
			return false
		}
	}
	return traitsOf(predicate)&(opens|climbs|parameterized) == 0
}

type varSet map[*syntax.Var]bool

func boundBy(clauses []syntax.Clause) varSet {
	set := varSet{}
	for _, c := range clauses {
		_, vars := syntax.ClauseParts(c)
		for _, v := range vars {
			set[v] = true
		}
	}
	return set
}

// sides reports whether e depends on some of the variables, and whether on anything else that can vary.
func (s varSet) sides(e syntax.Expr) (inside, outside bool) {
	for _, v := range syntax.FreeVars(e) {
		inside, outside = inside || s[v], outside || !s[v] && v.Global == nil
	}
	return inside, outside || syntax.UsesFocus(e) != 0 || traitsOf(e)&parameterized != 0
}

func (s varSet) closes(e syntax.Expr) bool {
	_, outside := s.sides(e)
	return !outside
}

// documentsOf returns what a call of doc or collection with a constant argument names.
func documentsOf(e syntax.Expr) (viewop.Documents, bool) {
	name, args := builtin(e)
	if name == "collection" && len(args) == 0 {
		return viewop.Documents{}, true
	}
	if name == "collection" || name == "doc" && e.Position().Static.BaseURI == "" {
		if l, ok := args[0].(*syntax.Literal); ok && l.Kind == syntax.StringLiteral {
			return viewop.Documents{Name: l.Text, Exact: name == "doc"}, true
		}
	}
	return viewop.Documents{}, false
}

// learn records what the variables that e binds are bound to.
func (p *planner) learn(e syntax.Expr) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.FLWOR:
			p.learnClauses(e.Clauses...)
		case *syntax.Quantified:
			p.bound[e.Var], p.single[e.Var] = e.In, true
		}
		return true
	})
}

func (p *planner) learnClauses(clauses ...syntax.Clause) {
	for _, c := range clauses {
		switch c := c.(type) {
		case *syntax.For:
			p.bound[c.Var], p.single[c.Var] = c.In, !c.AllowingEmpty
			if c.At != nil {
				p.bound[c.At] = integer(c.Pos, "1")
			}
		case *syntax.Let:
			p.bound[c.Var] = c.Value
			if v := p.variable(checkedNodes(c.Value)); v != nil {
				p.aliases[c.Var] = v
			}
		case *syntax.GroupBy:
			for _, k := range c.Keys {
				p.bound[k.Var] = k.Key
			}
			for _, o := range c.Others {
				p.bound[o.Var] = o.Value
			}
		}
	}
}

// variable returns the variable of one item that e reads, directly or under another name, or nil.
func (p *planner) variable(e syntax.Expr) *syntax.Var {
	r, ok := e.(*syntax.VarRef)
	switch {
	case !ok:
		return nil
	case p.single[r.Var]:
		return r.Var
	}
	return p.aliases[r.Var]
}

// positional reports whether a predicate may depend on an item's place among the others.
func (p *planner) positional(predicate syntax.Expr) bool {
	k := p.kindOf(predicate, kind{nodes: true})
	return !k.nodes && (!k.atomic || k.value.IsAbstract() || k.value.IsNumeric()) || countsFocus(predicate)
}

func countsFocus(e syntax.Expr) bool {
	return syntax.UsesFocus(e)&(syntax.FocusPosition|syntax.FocusSize) != 0
}

// inDocumentOrder reports whether e gives stored nodes, in document order and each once.
func (p *planner) inDocumentOrder(e syntax.Expr) bool {
	if f, ok := e.(*syntax.Filter); ok {
		return p.inDocumentOrder(f.Base)
	}
	_, isPath := e.(*syntax.Path)
	_, isRoot := documentsOf(e)
	return (isPath || isRoot) && p.kindOf(e, kind{}).stored
}
