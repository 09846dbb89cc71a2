package syntax

import (
	"net/url"
	"regexp"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
)

func (p *parser) parseModule() {
	p.versionDeclaration()
	library := p.accept("module", "namespace")
	if library {
		p.moduleDeclaration()
	} else if p.static.Source != "" {
		panic(p.errorAt(0, "XQST0059", "the imported module is not a library module"))
	}
	for p.headDeclaration() {
		p.expect(";")
	}
	p.static.Namespaces = p.namespaces
	for p.bodyDeclaration() {
		p.expect(";")
	}
	if start := p.here().Offset; p.headDeclaration() {
		p.syntaxError(start, "this declaration must come before those of variables, functions and options")
	}
	if !library {
		p.module.Body = p.expr()
	}
	if p.skip(); p.at < len(p.text) {
		if library {
			p.expected("a declaration")
		}
		p.expected("an operator or the end of the query")
	}
}

var encodingName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9._-]*$`)

func (p *parser) versionDeclaration() {
	if !p.ahead("xquery", "version") && !p.ahead("xquery", "encoding") {
		return
	}
	p.expect("xquery")
	if p.accept("version") {
		start := p.here().Offset
		if version := p.stringLiteral(); version != "1.0" && version != "3.0" && version != "3.1" {
			p.report(start, "XQST0031", "XQuery version %q is not supported; 1.0, 3.0 and 3.1 are", version)
		}
	}
	if p.accept("encoding") {
		start := p.here().Offset
		if name := p.stringLiteral(); !encodingName.MatchString(name) {
			p.report(start, "XQST0087", "%q is not the name of an encoding", name)
		}
	}
	p.expect(";")
}

func (p *parser) moduleDeclaration() {
	start := p.here().Offset
	prefix := p.ncName()
	p.expect("=")
	uri := p.uriLiteral()
	p.expect(";")
	switch source := p.static.Source; {
	case uri == "":
		p.report(start, "XQST0088", "a module's namespace must not be empty")
	case source != "" && source != uri:
		p.report(start, "XQST0059", "the imported module has the namespace %q", uri)
	}
	p.module.Namespace = uri
	p.libraries[uri] = p
	p.declareNamespace(start, prefix, uri)
}

func (p *parser) declareNamespace(offset int, prefix, uri string) {
	if prefix == "xml" || prefix == "xmlns" || uri == xdm.XMLNamespace || uri == XMLNSNamespace {
		p.report(offset, "XQST0070", "the prefixes xml and xmlns and their namespaces cannot be declared")
	}
	if prefix != "" {
		p.once(offset, "XQST0033", "the prefix "+prefix)
	}
	p.namespaces = p.namespaces.bind(prefix, uri)
}

// once reports an error when the prolog declares the same thing again.
func (p *parser) once(offset int, code, what string) {
	if p.settings[what] {
		p.report(offset, code, "%s is declared twice", what)
	}
	p.settings[what] = true
}

// headDeclaration reads a setter, a namespace declaration or an import, if one comes next.
func (p *parser) headDeclaration() bool {
	start := p.here().Offset
	switch {
	case p.accept("import", "module"):
		p.moduleImport(start)
	case p.accept("import", "schema"):
		p.schemaImport(start)
	case !p.ahead("declare"):
		return false
	case p.accept("declare", "namespace"):
		prefix := p.ncName()
		p.expect("=")
		p.declareNamespace(start, prefix, p.uriLiteral())
	case p.accept("declare", "default"):
		p.defaultDeclaration(start)
	case p.accept("declare", "boundary-space"):
		p.preserveSpace = p.either("preserve", "strip")
		p.once(start, "XQST0068", "boundary-space")
	case p.accept("declare", "base-uri"):
		p.static.BaseURI = p.absolute(p.uriLiteral())
		p.once(start, "XQST0032", "base-uri")
	case p.accept("declare", "construction"):
		p.static.StripTypes = p.either("strip", "preserve")
		p.once(start, "XQST0067", "construction")
	case p.accept("declare", "ordering"):
		p.either("ordered", "unordered")
		p.once(start, "XQST0065", "ordering")
	case p.accept("declare", "copy-namespaces"):
		p.static.NoPreserve = !p.either("preserve", "no-preserve")
		p.expect(",")
		p.static.NoInherit = !p.either("inherit", "no-inherit")
		p.once(start, "XQST0055", "copy-namespaces")
	case p.accept("declare", "decimal-format"):
		p.decimalFormat(start, key(p.expand(p.name(), "")))
	case p.accept("declare", "revalidation"):
		p.once(start, "XUST0003", "revalidation")
		if !p.accept("skip") {
			p.either("strict", "lax")
			p.report(start, "XUST0026", "only the revalidation mode skip is supported")
		}
	default:
		return false
	}
	return true
}

func (p *parser) defaultDeclaration(start int) {
	switch {
	case p.accept("element", "namespace"):
		p.declareNamespace(start, "", p.uriLiteral())
		p.once(start, "XQST0066", "the default element namespace")
	case p.accept("function", "namespace"):
		if p.functionSpace = p.uriLiteral(); p.functionSpace == xdm.XMLNamespace || p.functionSpace == XMLNSNamespace {
			p.report(start, "XQST0070", "%s cannot be the default function namespace", p.functionSpace)
		}
		p.once(start, "XQST0066", "the default function namespace")
	case p.accept("collation"):
		p.static.DefaultCollation = p.collation("XQST0038")
		p.once(start, "XQST0038", "the default collation")
	case p.accept("order", "empty"):
		p.emptyGreatest = p.either("greatest", "least")
		p.once(start, "XQST0069", "the default order")
	case p.accept("decimal-format"):
		p.decimalFormat(start, xdm.Name{})
	default:
		p.expected(`"element namespace", "function namespace", "collation", "order empty" or "decimal-format"`)
	}
}

// absolute resolves a URI against the base URI, as far as both allow it.
func (p *parser) absolute(uri string) string {
	base, err := url.Parse(p.static.BaseURI)
	if err != nil || !base.IsAbs() {
		return uri
	}
	ref, err := url.Parse(uri)
	if err != nil || ref.IsAbs() {
		return uri
	}
	return base.ResolveReference(ref).String()
}

func (p *parser) collation(code string) string {
	start := p.here().Offset
	uri := p.absolute(p.uriLiteral())
	if uri != CodepointCollation && (p.opts.Collation == nil || !p.opts.Collation(uri)) {
		p.report(start, code, "there is no collation %q", uri)
	}
	return uri
}

func (p *parser) locationHints() {
	for more := p.accept("at"); more; more = p.accept(",") {
		p.uriLiteral()
	}
}

func (p *parser) schemaImport(start int) {
	if p.accept("namespace") {
		prefix := p.ncName()
		p.expect("=")
		uri := p.uriLiteral()
		if p.declareNamespace(start, prefix, uri); uri == "" {
			p.report(start, "XQST0057", "a prefix needs a namespace that is not empty")
		}
	} else {
		p.accept("default", "element", "namespace")
		p.uriLiteral()
	}
	p.locationHints()
	p.report(start, "XQST0009", "schemas cannot be imported")
}

func (p *parser) moduleImport(start int) {
	defer p.leave(p.nest())
	prefix := ""
	if p.accept("namespace") {
		prefix = p.ncName()
		p.expect("=")
	}
	uri := p.uriLiteral()
	p.locationHints()
	if prefix != "" {
		p.declareNamespace(start, prefix, uri)
	}
	if uri == "" {
		p.report(start, "XQST0088", "a module's namespace must not be empty")
		return
	}
	p.once(start, "XQST0047", "the import of "+uri)
	if library := p.library(uri); library == nil {
		p.report(start, "XQST0059", "no library module has the namespace %q", uri)
	} else if !slices.Contains(p.imports, library) {
		p.imports = append(p.imports, library)
	}
}

// library returns the parser of a module, which is still at work when imports form a cycle.
func (l *loader) library(uri string) *parser {
	if p := l.libraries[uri]; p != nil || l.opts.Resolve == nil {
		return p
	}
	text, found, err := l.opts.Resolve(uri)
	if err != nil {
		panic(resolveFailure{err})
	}
	if !found {
		return nil
	}
	p := l.newParser(text, uri)
	l.libraries[uri] = p
	p.parseModule()
	return p
}

// bodyDeclaration reads the declaration of a variable, a function, the context item or an option,
// if one comes next.
func (p *parser) bodyDeclaration() bool {
	pos := p.here()
	switch {
	case p.accept("declare", "context"):
		p.contextDeclaration(pos)
	case p.accept("declare", "option"):
		p.option()
	case p.ahead("declare", "variable"), p.ahead("declare", "function"), p.ahead("declare", "%"), p.ahead("declare", "updating"):
		p.expect("declare")
		notes := p.annotations()
		if p.either("variable", "function") {
			p.globalDeclaration(notes)
		} else {
			p.functionDeclaration(notes)
		}
	default:
		return false
	}
	return true
}

// annotations are the ones that mean something here.
type annotations struct {
	visibilities      int // how often %public or %private was given
	private, updating bool
}

func isReservedNamespace(uri string) bool {
	switch uri {
	case xdm.XMLNamespace, SchemaNamespace, xsiNamespace, FnNamespace, MathNamespace, MapNamespace, ArrayNamespace, xqueryNamespace:
		return true
	}
	return false
}

func (p *parser) annotations() (notes annotations) {
	for {
		if p.accept("updating") {
			notes.updating = true
			continue
		}
		if !p.accept("%") {
			return notes
		}
		written := p.name()
		name := p.expand(written, xqueryNamespace)
		switch ours := name.Space == xqueryNamespace; {
		case ours && (name.Local == "public" || name.Local == "private"):
			notes.visibilities++
			notes.private = name.Local == "private"
		case ours && (name.Local == "updating" || name.Local == "simple"):
			notes.updating = name.Local == "updating"
		case isReservedNamespace(name.Space):
			p.report(written.offset, "XQST0045", "the annotation %%%s is in a reserved namespace", written)
		}
		if p.accept("(") {
			for more := true; more; more = p.accept(",") {
				if p.atNumber() {
					p.number()
				} else {
					p.stringLiteral()
				}
			}
			p.expect(")")
		}
	}
}

// initializer reads ":= E", "external" or "external := E".
func (p *parser) initializer() (value Expr, external bool) {
	external = p.accept("external")
	if !external || p.ahead(":=") {
		p.expect(":=")
		value = p.single()
	}
	return value, external
}

func (p *parser) checkTargetNamespace(offset int, name xdm.Name) {
	if target := p.module.Namespace; target != "" && name.Space != target {
		p.report(offset, "XQST0048", "%s is not in the module's namespace %q", name, target)
	}
}

func (p *parser) globalDeclaration(notes annotations) {
	v := p.typedVariable()
	v.Global = &GlobalDecl{Var: v, Private: notes.private}
	switch {
	case notes.visibilities > 1:
		p.report(v.Offset, "XQST0116", "$%s has more than one of %%public and %%private", v.Name)
	case notes.updating:
		p.report(v.Offset, "XUST0032", "a variable cannot be updating")
	case p.globals[key(v.Name)] != nil:
		p.report(v.Offset, "XQST0049", "$%s is declared twice", v.Name)
	}
	p.checkTargetNamespace(v.Offset, v.Name)
	p.declaring = v
	v.Global.Value, v.Global.External = p.initializer()
	p.declaring = nil
	p.globals[key(v.Name)] = v.Global
	p.module.Globals = append(p.module.Globals, v.Global)
}

func (p *parser) contextDeclaration(pos Pos) {
	p.expect("item")
	decl := &ContextDecl{Pos: pos}
	if p.accept("as") {
		decl.Type = &SequenceType{Item: p.itemType()}
	}
	decl.Value, decl.External = p.initializer()
	p.once(pos.Offset, "XQST0099", "the context item")
	if p.module.Namespace != "" && decl.Value != nil {
		p.report(pos.Offset, "XQST0113", "a library module cannot give the context item a value")
	}
	p.module.ContextItem = decl
}

func (p *parser) functionDeclaration(notes annotations) {
	written := p.name()
	if written.bare() && reservedFunctionNames[written.local] {
		p.syntaxError(written.offset, "a function named %s needs a prefix", written)
	}
	f := &FunctionDecl{
		Pos: p.pos(written.offset), Name: p.expand(written, p.functionSpace), Private: notes.private, Updating: notes.updating,
	}
	f.Params, f.Result = p.parameters(), p.typeDeclaration()
	sig := signature{key(f.Name), len(f.Params)}
	switch {
	case f.Name.Space == "":
		p.report(f.Offset, "XQST0060", "the function %s is in no namespace", written)
	case isReservedNamespace(f.Name.Space):
		p.report(f.Offset, "XQST0045", "the function %s is in a reserved namespace", written).
			WithHint("name it local:%s", written.local)
	case notes.visibilities > 1:
		p.report(f.Offset, "XQST0106", "%s has more than one of %%public and %%private", written)
	case p.functions[sig] != nil:
		p.report(f.Offset, "XQST0034", "%s#%d is declared twice", written, sig.arity)
	case f.Updating && f.Result != nil:
		p.report(f.Offset, "XUST0028", "an updating function has no result type")
	}
	p.checkTargetNamespace(f.Offset, f.Name)
	if p.accept("external") {
		p.report(f.Offset, "XPST0017", "there is no external function %s", written)
		f.Body = &Sequence{Pos: f.Pos}
	} else {
		f.Body = p.functionBody(f.Params)
	}
	p.functions[sig] = f
	p.module.Functions = append(p.module.Functions, f)
}

func (p *parser) parameters() (params []*Var) {
	p.list("(", ")", func() {
		v := p.typedVariable()
		if innermost(params, v.Name) != nil {
			p.report(v.Offset, "XQST0039", "two parameters are named $%s", v.Name)
		}
		params = append(params, v)
	})
	return params
}

func (p *parser) functionBody(params []*Var) Expr {
	defer p.unbind(len(p.locals))
	p.bind(params...)
	return p.enclosed()
}
