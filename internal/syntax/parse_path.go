package syntax

import (
	"math"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

var reservedFunctionNames = func() map[string]bool {
	names := map[string]bool{
		"array": true, "empty-sequence": true, "function": true, "if": true, "item": true, "map": true,
		"switch": true, "typeswitch": true,
	}
	for name := range kindTests {
		names[name] = true
	}
	return names
}()

var axes = func() map[string]xdm.Axis {
	names := map[string]xdm.Axis{}
	for axis := range xdm.Preceding + 1 {
		names[axis.String()] = axis
	}
	return names
}()

func (p *parser) path() Expr {
	var e Expr
	if pos := p.here(); p.byteAt(0) == '/' {
		e = &Root{pos}
		if p.at++; p.byteAt(0) != '/' && !p.atStep() {
			return e
		}
		p.at = pos.Offset
	} else {
		e = p.step()
	}
	for p.skip() == '/' {
		pos := p.here()
		p.lengthen()
		if p.take("//") {
			e = &Path{Pos: pos, Left: e, Right: &Step{Pos: pos, Axis: xdm.DescendantOrSelf}}
		} else {
			p.at++
		}
		e = &Path{Pos: pos, Left: e, Right: p.step()}
	}
	return e
}

// atStep reports whether the next token can start a step, which makes a slash before it a path.
func (p *parser) atStep() bool {
	c := p.skip()
	if c == '<' {
		return p.byteAt(1) != '<' && p.byteAt(1) != '='
	}
	return strings.IndexByte("*@.$(\"'%[?`", c) >= 0 || isDigit(c) || ncName(p.rest()) != ""
}

func (p *parser) step() Expr {
	if e := p.primary(); e != nil {
		return p.postfix(e)
	}
	s := &Step{Pos: p.here()}
	word := p.word()
	axis, named := axes[word]
	switch {
	case p.take(".."):
		s.Axis = xdm.Parent
	case p.take("@"):
		p.nodeTest(s, xdm.Attribute)
	case named && p.accept(word, "::"):
		p.nodeTest(s, axis)
	case p.accept("namespace", "::"):
		p.nodeTest(s, xdm.Child)
		p.syntaxError(s.Offset, "XQuery has no namespace axis")
	case ncName(p.rest()) == "" && p.byteAt(0) != '*':
		p.expected("an expression")
	default:
		p.nodeTest(s, xdm.Child)
		switch s.Test.Kind {
		case xdm.AttributeNode:
			s.Axis = xdm.Attribute
		case xdm.NamespaceNode:
			p.report(s.Offset, "XQST0134", "XQuery has no namespace axis")
		}
	}
	for p.ahead("[") {
		p.lengthen()
		s.Predicates = append(s.Predicates, p.required("[", "]"))
	}
	return s
}

func (p *parser) nodeTest(s *Step, axis xdm.Axis) {
	switch s.Axis = axis; {
	case p.atKindTest():
		s.KindTest = p.kindTest()
	case axis == xdm.Attribute:
		s.Test = p.nameTest(xdm.AttributeNode, "")
	default:
		s.Test = p.nameTest(xdm.ElementNode, p.elementSpace())
	}
}

func (p *parser) postfix(e Expr) Expr {
	for {
		switch pos := p.here(); p.byteAt(0) {
		case '[':
			e = &Filter{Pos: pos, Base: e, Predicate: p.required("[", "]")}
		case '(':
			e = &DynamicCall{Pos: pos, Func: e, Args: p.arguments()}
		case '?':
			e = p.lookup(e)
		default:
			return e
		}
		p.lengthen()
	}
}

func (p *parser) lookup(base Expr) Expr {
	l := &Lookup{Pos: p.here(), Base: base}
	p.at++
	switch pos := p.here(); {
	case p.take("*"):
	case p.byteAt(0) == '(':
		l.Key = p.between("(", ")")
	case p.atNumber():
		l.Key = p.integer()
	default:
		l.Key = &Literal{Pos: pos, Text: p.ncName()}
	}
	return l
}

// primary reads a primary expression. It returns nil, and consumes nothing, when none comes next.
func (p *parser) primary() Expr {
	pos := p.here()
	switch c := p.byteAt(0); {
	case p.atNumber():
		return p.number()
	case p.atString():
		return &Literal{Pos: pos, Text: p.stringLiteral()}
	case c == '$':
		return p.variableReference()
	case c == '(':
		return p.between("(", ")")
	case c == '.' && p.byteAt(1) != '.':
		p.at++
		return &ContextItem{pos}
	case c == '<':
		return p.direct()
	case c == '?':
		return p.lookup(&ContextItem{pos})
	case c == '[':
		a := &ArrayConstructor{Pos: pos}
		p.list("[", "]", func() { a.Members = append(a.Members, p.single()) })
		return a
	case p.take("``["):
		return p.stringConstructor(pos)
	case c == '%', p.ahead("function", "("):
		return p.inlineFunction(pos)
	}
	if e := p.keywordPrimary(pos); e != nil {
		return e
	}
	name, ok := p.tryName()
	reserved := name.bare() && reservedFunctionNames[name.local]
	switch {
	case ok && !reserved && p.ahead("("):
		return p.call(name)
	case ok && !reserved && p.accept("#"):
		arity, err := strconv.Atoi(p.integer().Text)
		if err != nil || arity > math.MaxInt32 {
			p.report(pos.Offset, "FOAR0002", "no function has so many arguments")
		}
		return p.functionRef(name, arity)
	}
	p.at = pos.Offset
	return nil
}

func (p *parser) keywordPrimary(pos Pos) Expr {
	word := p.word()
	switch word {
	case "element", "attribute", "namespace", "processing-instruction":
		return p.namedConstructor(pos, word)
	case "ordered", "unordered", "document", "text", "comment", "array", "map":
		if !p.ahead(word, "{") {
			return nil
		}
	default:
		return nil
	}
	switch p.expect(word); word {
	case "document":
		return &Document{Pos: pos, Content: p.enclosed()}
	case "text":
		return &Text{Pos: pos, Content: p.enclosed()}
	case "comment":
		return &Comment{Pos: pos, Content: p.enclosed()}
	case "array":
		return &ArrayConstructor{Pos: pos, Curly: true, Members: []Expr{p.enclosed()}}
	case "map":
		m := &MapConstructor{Pos: pos}
		p.list("{", "}", func() { m.Keys, m.Values = append(m.Keys, p.single()), append(m.Values, p.after(":")) })
		return m
	}
	return p.enclosed()
}

func (p *parser) inlineFunction(pos Pos) Expr {
	switch notes := p.annotations(); {
	case notes.visibilities > 0:
		p.report(pos.Offset, "XQST0125", "an inline function cannot be %%public or %%private")
	case notes.updating:
		p.report(pos.Offset, "XUST0001", "an inline function cannot be updating")
	}
	p.expect("function")
	f := &InlineFunction{Pos: pos, Params: p.parameters(), Result: p.typeDeclaration()}
	f.Body = p.functionBody(f.Params)
	return f
}

// arguments reads an argument list and appends it to args. A placeholder is nil.
func (p *parser) arguments(args ...Expr) []Expr {
	p.list("(", ")", func() {
		if p.ahead("?", ",") || p.ahead("?", ")") {
			p.at++
			args = append(args, nil)
		} else {
			args = append(args, p.single())
		}
	})
	return args
}

func (p *parser) functionRef(name lexicalName, arity int) *FunctionRef {
	ref := &FunctionRef{Pos: p.pos(name.offset), Name: p.expand(name, p.functionSpace), Arity: arity, Namespaces: p.namespaces}
	p.functionUses = append(p.functionUses, functionUse{name.offset, ref.Name, arity, &ref.Func})
	return ref
}

func (p *parser) call(written lexicalName, args ...Expr) Expr {
	pos, name := p.pos(written.offset), p.expand(written, p.functionSpace)
	args = p.arguments(args...)
	for _, arg := range args {
		if arg == nil {
			return &DynamicCall{Pos: pos, Func: p.functionRef(written, len(args)), Args: args}
		}
	}
	if name.Space == SchemaNamespace && p.isBuiltin(name, len(args)) {
		return &Cast{Pos: pos, Operand: args[0], Type: name.Local, Optional: true, Namespaces: p.namespaces}
	}
	c := &Call{Pos: pos, Name: name, Args: args, Namespaces: p.namespaces}
	p.functionUses = append(p.functionUses, functionUse{pos.Offset, name, len(args), &c.Func})
	return c
}

func (p *parser) stringConstructor(pos Pos) Expr {
	s := &StringConstructor{Pos: pos}
	for start := p.at; ; {
		end := p.at
		closed := p.take("]``")
		if !closed && !p.take("`{") {
			if p.at++; p.at > len(p.text) {
				p.syntaxError(pos.Offset, "this string constructor is never closed")
			}
			continue
		}
		if end > start {
			s.Parts = append(s.Parts, &Literal{Pos: p.pos(start), Text: p.text[start:end]})
		}
		if closed {
			return s
		}
		if !p.accept("}`") {
			s.Parts = append(s.Parts, p.expr())
			p.expect("}`")
		}
		start = p.at
	}
}
