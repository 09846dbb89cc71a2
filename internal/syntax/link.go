package syntax

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/xvid-db/xvid/internal/xdm"
)

type signature struct {
	name  xdm.Name // without prefix
	arity int
}

type variableUse struct {
	ref       *VarRef
	declaring *Var
	nearby    []*Var
}

type functionUse struct {
	offset int
	name   xdm.Name
	arity  int
	target **FunctionDecl
}

// link resolves the references to globals and functions in every module, checks where updates
// stand, and gathers all declarations in the main module.
func (l *loader) link(main *parser) {
	for _, p := range l.parsers {
		p.importDeclarations()
		for _, use := range p.variableUses {
			p.resolveVariable(use)
		}
		for _, use := range p.functionUses {
			p.resolveFunction(use)
		}
	}
	for _, p := range l.parsers {
		p.checkUpdates()
	}
	m := main.module
	for _, p := range l.parsers[1:] {
		m.Globals = append(m.Globals, p.module.Globals...)
		m.Functions = append(m.Functions, p.module.Functions...)
		m.Imports = append(m.Imports, p.module.Namespace)
	}
}

func (p *parser) importDeclarations() {
	for _, library := range p.imports {
		if library == p {
			continue
		}
		for _, g := range library.module.Globals {
			if g.Private {
				continue
			}
			if own := p.globals[key(g.Var.Name)]; own != nil {
				p.report(own.Var.Offset, "XQST0049", "$%s is also declared by an imported module", own.Var.Name)
			}
			p.globals[key(g.Var.Name)] = g
		}
		for _, f := range library.module.Functions {
			if f.Private {
				continue
			}
			sig := signature{key(f.Name), len(f.Params)}
			if own := p.functions[sig]; own != nil {
				p.report(own.Offset, "XQST0034", "%s#%d is also declared by an imported module", own.Name, sig.arity)
			}
			p.functions[sig] = f
		}
	}
}

func (p *parser) resolveVariable(use variableUse) {
	wanted := use.ref.Var
	g := p.globals[key(wanted.Name)]
	if g == nil && p.module.Namespace == "" && slices.ContainsFunc(p.opts.Variables, wanted.Name.Is) {
		g = &GlobalDecl{Var: wanted, External: true}
		wanted.Global = g
		p.globals[key(wanted.Name)] = g
		p.module.Globals = append(p.module.Globals, g)
	}
	switch {
	case g != nil && g.Var == use.declaring:
		p.report(wanted.Offset, "XPST0008", "$%s is used in its own declaration", wanted.Name)
	case g != nil:
		use.ref.Var = g.Var
	case p.first == nil:
		var known []string
		for _, v := range use.nearby {
			known = append(known, v.Name.String())
		}
		for _, g := range p.globals {
			known = append(known, g.Var.Name.String())
		}
		e := p.report(wanted.Offset, "XPST0008", "there is no variable $%s", wanted.Name)
		if near := nearest(wanted.Name.String(), known); near != "" {
			e.Hint = "did you mean $" + near + "?"
		}
	}
}

func (p *parser) isBuiltin(name xdm.Name, arity int) bool {
	switch {
	case name.Space == SchemaNamespace:
		return arity == 1 && schemaTypes[name.Local]&castTarget != 0
	case p.opts.Builtins != nil:
		return p.opts.Builtins.Has(key(name), arity) || isPut(name) && arity == 2
	}
	return slices.Contains([]string{FnNamespace, MapNamespace, ArrayNamespace, MathNamespace}, name.Space)
}

func (p *parser) resolveFunction(use functionUse) {
	if *use.target = p.functions[signature{key(use.name), use.arity}]; *use.target != nil {
		return
	}
	if p.first != nil || p.isBuiltin(use.name, use.arity) {
		return
	}
	if arities := p.arities(use.name); len(arities) > 0 {
		noun := "arguments"
		if slices.Equal(arities, []string{"1"}) {
			noun = "argument"
		}
		p.report(use.offset, "XPST0017", "%s() takes %s %s, not %d", use.name, strings.Join(arities, " or "), noun, use.arity)
		return
	}
	e := p.report(use.offset, "XPST0017", "there is no function %s()", use.name)
	if near := p.nearFunction(use.name); near != "" {
		e.Hint = "did you mean " + near + "()?"
	}
}

// arities lists the numbers of arguments with which a function exists.
func (p *parser) arities(name xdm.Name) (list []string) {
	const most = 8 // above any built-in function but concat
	for n := range most {
		if p.functions[signature{key(name), n}] != nil || p.isBuiltin(name, n) {
			list = append(list, strconv.Itoa(n))
		}
	}
	if len(list) > 0 && p.isBuiltin(name, most) {
		return []string{list[0], "more"}
	}
	return list
}

// nearFunction returns the known function that a wrong name most likely meant, or "".
func (p *parser) nearFunction(name xdm.Name) string {
	if name.Space == FnNamespace && name.Local == "document" { // its name in the drafts of XQuery 1.0
		return "doc"
	}
	var known []xdm.Name
	if p.opts.Builtins != nil {
		known = slices.Clone(p.opts.Builtins.Names())
	}
	for sig := range p.functions {
		known = append(known, sig.name)
	}
	for local, class := range schemaTypes {
		if class&castTarget != 0 {
			known = append(known, xdm.Name{Space: SchemaNamespace, Local: local})
		}
	}
	var siblings, elsewhere []string
	for _, k := range known {
		if k.Space == name.Space {
			siblings = append(siblings, k.Local)
		} else if k.Local == name.Local {
			elsewhere = append(elsewhere, p.spellFunction(k))
		}
	}
	if len(elsewhere) > 0 {
		return slices.Min(elsewhere)
	}
	if name.Local = nearest(name.Local, siblings); name.Local == "" {
		return ""
	}
	return p.spellFunction(name)
}

func (p *parser) spellFunction(name xdm.Name) string {
	if name.Space == p.functionSpace {
		return name.Local
	}
	return spell(name, p.static.Namespaces)
}

// spell writes a name with a prefix that the scope binds, or else with its URI.
func spell(name xdm.Name, scope *Scope) string {
	if name.Space == "" {
		return name.Local
	}
	for s := scope; s != nil; s = s.Outer {
		if uri, _ := scope.Lookup(s.Prefix); s.Prefix != "" && uri == name.Space {
			return s.Prefix + ":" + name.Local
		}
	}
	return "Q{" + uriEscapes.Replace(name.Space) + "}" + name.Local
}

// nearest returns the candidate that is fewest edits away from a name, or "" when all are far.
func nearest(name string, candidates []string) (best string) {
	const longest = 100 // the distance takes quadratic time
	if len(name) > longest {
		return ""
	}
	limit := 2 + len(name)/4
	if len(name) > 3 {
		limit = max(limit, 3) // lets two letters be swapped
	}
	for _, c := range slices.Sorted(slices.Values(candidates)) {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(c)); d < limit {
			best, limit = c, d
		}
	}
	return best
}

func nearestType(local string) string {
	return nearest(local, slices.Collect(maps.Keys(schemaTypes)))
}
