package syntax

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// MaxNesting is how deep expressions, types and constructors may nest. A chain of operators, steps
// or clauses may be chainLinks times as long, since it deepens the tree too, but more cheaply.
const (
	MaxNesting = 1000
	chainLinks = 4
)

// Parse reads a main module or a library module, and the modules that it imports. A fault in the
// text is an *xerr.Error; an error of opts.Resolve is passed on.
func Parse(text string, opts Options) (module *Module, err error) {
	l := &loader{opts: opts, libraries: map[string]*parser{}, used: map[*Var]bool{}}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *xerr.Error:
			module, err = nil, r
		case resolveFailure:
			module, err = nil, r.err
		default:
			panic(r)
		}
	}()
	main := l.newParser(text, "")
	main.parseModule()
	l.link(main)
	if l.first != nil {
		return nil, l.first
	}
	for _, p := range l.parsers[1:] {
		if decl := p.module.ContextItem; decl != nil {
			main.module.ImportedContexts = append(main.module.ImportedContexts, decl)
		}
	}
	return main.module, nil
}

type resolveFailure struct{ err error }

// loader is the state that all modules of one query share.
type loader struct {
	opts      Options
	parsers   []*parser
	libraries map[string]*parser
	used      map[*Var]bool
	depth     int
	// first is the first static error. Parsing goes on after it, because a syntax error further on
	// is the likelier cause; those end the parse by a panic.
	first *xerr.Error
}

// parser reads one module.
type parser struct {
	*loader
	text   string
	at     int
	static *Static
	module *Module

	namespaces    *Scope
	declared      []xdm.Namespace // by the direct constructors around this place
	functionSpace string
	preserveSpace bool
	emptyGreatest bool
	scouting      bool // in the first pass over a start tag

	locals    []*Var
	declaring *Var // the global whose initializer this is
	globals   map[xdm.Name]*GlobalDecl
	functions map[signature]*FunctionDecl
	imports   []*parser
	settings  map[string]bool // what the prolog has declared, of the things it may declare once

	// References that can be resolved only when every module has been read.
	variableUses []variableUse
	functionUses []functionUse
}

var predeclared = func() (s *Scope) {
	for _, ns := range [][2]string{
		{"output", OutputNamespace}, {"err", ErrNamespace}, {"math", MathNamespace}, {"array", ArrayNamespace},
		{"map", MapNamespace}, {"xsi", xsiNamespace}, {"xml", xdm.XMLNamespace}, {"local", LocalNamespace},
		{"fn", FnNamespace}, {"xs", SchemaNamespace},
	} {
		s = s.bind(ns[0], ns[1])
	}
	return s
}()

func (s *Scope) bind(prefix, uri string) *Scope {
	return &Scope{xdm.Namespace{Prefix: prefix, URI: uri}, s}
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (l *loader) newParser(text, source string) *parser {
	text = lineEnds.Replace(strings.TrimPrefix(text, "\uFEFF"))
	static := &Static{Source: source, Text: text, BaseURI: l.opts.BaseURI, DefaultCollation: CodepointCollation}
	p := &parser{
		loader: l, text: text, static: static, module: &Module{Static: static},
		namespaces: predeclared, functionSpace: FnNamespace,
		globals: map[xdm.Name]*GlobalDecl{}, functions: map[signature]*FunctionDecl{}, settings: map[string]bool{},
	}
	l.parsers = append(l.parsers, p)
	for i, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\uFFFD") {
			p.syntaxError(i, "the query is not UTF-8")
		}
		if !xdm.IsXMLChar(r) {
			p.syntaxError(i, "%U is not a character of XML", r)
		}
	}
	return p
}

var upperCaseKeyword = regexp.MustCompile(`\b((FOR|LET|SOME|EVERY|IN|WHERE|RETURN)\s+[$<]|RETURN\b)`)

func (p *parser) syntaxError(offset int, format string, args ...any) {
	e := p.errorAt(offset, "XPST0003", format, args...)
	if upperCaseKeyword.MatchString(p.text) {
		e.Hint = "keywords are lower case in XQuery: for $x in ... where ... return ..."
	}
	panic(e)
}

// report notes a static error. It returns the error, so that the caller can add a hint.
func (p *parser) report(offset int, code, format string, args ...any) *xerr.Error {
	if p.first != nil {
		return &xerr.Error{}
	}
	p.first = p.errorAt(offset, code, format, args...)
	return p.first
}

// nest accounts for one level of nesting. Use it as: defer p.leave(p.nest()).
func (p *parser) nest() (outer int) {
	outer = p.depth
	p.depth += chainLinks - 1
	p.lengthen()
	return outer
}

// lengthen accounts for one link of a chain. The enclosing leave gives it back.
func (p *parser) lengthen() {
	if p.depth++; p.depth > MaxNesting*chainLinks {
		panic(p.errorAt(p.at, xerr.Limit, "the query nests deeper than %d levels, or chains more than %d operators",
			MaxNesting, MaxNesting*chainLinks))
	}
}

func (p *parser) leave(outer int) { p.depth = outer }

// expand resolves a name. One without a prefix gets the namespace unprefixed.
func (p *parser) expand(name lexicalName, unprefixed string) xdm.Name {
	switch {
	case name.braced:
		return xdm.Name{Space: name.uri, Local: name.local}
	case name.prefix == "":
		return xdm.Name{Space: unprefixed, Local: name.local}
	}
	return xdm.Name{Space: p.namespace(name.prefix, name.offset), Prefix: name.prefix, Local: name.local}
}

func (p *parser) namespace(prefix string, offset int) string {
	uri, ok := p.namespaces.Lookup(prefix)
	if !ok {
		hint := `start the query with: declare namespace %s = "...";`
		if slices.Contains(foreignModules, prefix) {
			hint = "xvid has none of BaseX's or eXist's modules; if %s is a prefix of your documents, declare its namespace"
		}
		p.report(offset, "XPST0081", "the prefix %s is not declared", prefix).WithHint(hint, prefix)
	}
	return uri
}

// foreignModules are prefixes that other processors bind to functions of their own.
var foreignModules = []string{"db", "fetch", "file", "ft", "proc", "prof", "request", "util", "xmldb", "xquery", "xslt"}

func (p *parser) elementSpace() string {
	uri, _ := p.namespaces.Lookup("")
	return uri
}

// key returns a name without its prefix, fit to index a map.
func key(name xdm.Name) xdm.Name { return xdm.Name{Space: name.Space, Local: name.Local} }

// variable reads $name, and makes a Var that is not in scope yet.
func (p *parser) variable() *Var {
	pos := p.here()
	p.expect("$")
	return &Var{Pos: pos, Name: p.expand(p.name(), "")}
}

// typedVariable reads $name and an optional type.
func (p *parser) typedVariable() *Var {
	v := p.variable()
	v.Type = p.typeDeclaration()
	return v
}

func (p *parser) typeDeclaration() *SequenceType {
	if p.accept("as") {
		return p.sequenceType()
	}
	return nil
}

// bind brings the variables that are not nil into scope.
func (p *parser) bind(vars ...*Var) {
	for _, v := range vars {
		if v != nil {
			p.locals = append(p.locals, v)
		}
	}
}

// unbind ends a scope. Use it as: defer p.unbind(len(p.locals)).
func (p *parser) unbind(outer int) { p.locals = p.locals[:outer] }

// innermost returns the last variable with a name, or nil.
func innermost(vars []*Var, name xdm.Name) *Var {
	for i := len(vars) - 1; i >= 0; i-- {
		if vars[i].Name.Is(name) {
			return vars[i]
		}
	}
	return nil
}

func (p *parser) reference(pos Pos, v *Var) *VarRef {
	p.used[v] = true
	return &VarRef{Pos: pos, Var: v}
}

func (p *parser) variableReference() Expr {
	wanted := p.variable()
	if v := innermost(p.locals, wanted.Name); v != nil {
		return p.reference(wanted.Pos, v)
	}
	ref := &VarRef{Pos: wanted.Pos, Var: wanted}
	use := variableUse{ref: ref, declaring: p.declaring}
	// The scope is gone by the time the name proves unknown, so keep its nearest part for the hint.
	use.nearby = append(use.nearby, p.locals[max(0, len(p.locals)-32):]...)
	p.variableUses = append(p.variableUses, use)
	return ref
}
