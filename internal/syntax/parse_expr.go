package syntax

import "github.com/xvid-db/xvid/internal/xdm"

func (p *parser) expr() Expr {
	pos := p.here()
	first := p.single()
	if !p.ahead(",") {
		return first
	}
	seq := &Sequence{Pos: pos, Items: []Expr{first}}
	for p.accept(",") {
		seq.Items = append(seq.Items, p.single())
	}
	return seq
}

// list reads elements parted by commas, perhaps none, between two brackets.
func (p *parser) list(open, end string, element func()) {
	p.expect(open)
	if p.accept(end) {
		return
	}
	for more := true; more; more = p.accept(",") {
		element()
	}
	p.expect(end)
}

// between reads an expression, perhaps an empty one, between two brackets.
func (p *parser) between(open, end string) Expr {
	pos := p.here()
	p.expect(open)
	if p.accept(end) {
		return &Sequence{Pos: pos}
	}
	e := p.expr()
	p.expect(end)
	return e
}

func (p *parser) enclosed() Expr { return p.between("{", "}") }

// required is like between, but the expression must not be empty.
func (p *parser) required(open, end string) Expr {
	p.expect(open)
	e := p.expr()
	p.expect(end)
	return e
}

// single reads an ExprSingle.
func (p *parser) single() Expr {
	defer p.leave(p.nest())
	pos := p.here()
	switch word := p.word(); word {
	case "for", "let":
		if p.ahead(word, "$") || p.ahead("for", "tumbling") || p.ahead("for", "sliding") {
			return p.flwor()
		}
	case "some", "every":
		if p.ahead(word, "$") {
			p.expect(word)
			return p.quantified(pos, word == "every")
		}
	case "if":
		if p.ahead(word, "(") {
			return p.conditional(pos)
		}
	case "switch":
		if p.ahead(word, "(") {
			return p.valueSwitch(pos)
		}
	case "typeswitch":
		if p.ahead(word, "(") {
			return p.typeswitch(pos)
		}
	case "try":
		if p.ahead(word, "{") {
			return p.try(pos)
		}
	case "insert", "delete", "replace", "rename", "copy":
		if e := p.update(pos); e != nil {
			return e
		}
	}
	return p.binary(orLevel)
}

func (p *parser) quantified(pos Pos, every bool) Expr {
	defer p.unbind(len(p.locals))
	p.lengthen()
	q := &Quantified{Pos: pos, Every: every, Var: p.typedVariable()}
	p.expect("in")
	q.In = p.single()
	p.bind(q.Var)
	if p.accept(",") {
		q.Satisfies = p.quantified(p.here(), every)
	} else {
		p.expect("satisfies")
		q.Satisfies = p.single()
	}
	return q
}

// after reads keywords and the ExprSingle after them.
func (p *parser) after(keywords ...string) Expr {
	p.expect(keywords...)
	return p.single()
}

func (p *parser) conditional(pos Pos) Expr {
	p.expect("if")
	return &If{Pos: pos, Cond: p.required("(", ")"), Then: p.after("then"), Else: p.after("else")}
}

func (p *parser) valueSwitch(pos Pos) Expr {
	p.expect("switch")
	s := &Switch{Pos: pos, Operand: p.required("(", ")")}
	for more := true; more; more = p.ahead("case") {
		c := SwitchCase{Values: []Expr{p.after("case")}}
		for p.accept("case") {
			c.Values = append(c.Values, p.single())
		}
		c.Return = p.after("return")
		s.Cases = append(s.Cases, c)
	}
	s.Default = p.after("default", "return")
	return s
}

func (p *parser) typeswitch(pos Pos) Expr {
	p.expect("typeswitch")
	s := &Typeswitch{Pos: pos, Operand: p.required("(", ")")}
	for more := true; more; more = p.ahead("case") {
		p.expect("case")
		s.Cases = append(s.Cases, p.typeCase(true))
	}
	p.expect("default")
	s.Cases = append(s.Cases, p.typeCase(false))
	return s
}

func (p *parser) typeCase(typed bool) (c TypeCase) {
	defer p.unbind(len(p.locals))
	if p.ahead("$") {
		if c.Var = p.variable(); typed {
			p.expect("as")
		}
	}
	for more := typed; more; more = p.accept("|") {
		c.Types = append(c.Types, p.sequenceType())
	}
	p.bind(c.Var)
	c.Return = p.after("return")
	return c
}

func (p *parser) try(pos Pos) Expr {
	p.expect("try")
	t := &Try{Pos: pos, Body: p.enclosed()}
	for more := true; more; more = p.ahead("catch") {
		t.Catches = append(t.Catches, p.catch())
	}
	return t
}

func (p *parser) catch() (c Catch) {
	defer p.unbind(len(p.locals))
	pos := p.here()
	p.expect("catch")
	for more := true; more; more = p.accept("|") {
		c.Tests = append(c.Tests, p.nameTest(xdm.AnyKind, p.elementSpace()))
	}
	for i, local := range CatchVariables {
		c.Vars[i] = &Var{Pos: pos, Name: xdm.Name{Space: ErrNamespace, Prefix: "err", Local: local}}
	}
	p.bind(c.Vars[:]...)
	c.Body = p.enclosed()
	for i, v := range c.Vars {
		if !p.used[v] {
			c.Vars[i] = nil
		}
	}
	return c
}

// level is how tightly an operator binds.
type level uint8

const (
	commaLevel level = iota
	singleLevel
	orLevel
	andLevel
	compareLevel
	concatLevel
	rangeLevel
	addLevel
	multiplyLevel
	unionLevel
	intersectLevel
	typeLevel
	unaryLevel
	mapLevel
	pathLevel
	stepLevel
	primaryLevel
)

func (op Op) level() level {
	switch {
	case op == Or:
		return orLevel
	case op == And:
		return andLevel
	case op <= Follows:
		return compareLevel
	case op == Concat:
		return concatLevel
	case op == Range:
		return rangeLevel
	case op <= Subtract:
		return addLevel
	case op <= Modulo:
		return multiplyLevel
	case op == Union:
		return unionLevel
	}
	return intersectLevel
}

var operators = func() map[string]Op {
	ops := map[string]Op{"|": Union}
	for op, name := range opNames {
		ops[name] = Op(op)
	}
	return ops
}()

// operator returns the binary operator that comes next and its length, which is 0 when there is none.
func (p *parser) operator() (Op, int) {
	word := p.word()
	for _, token := range [...]string{word, p.text[p.at:min(p.at+2, len(p.text))], string(p.byteAt(0))} {
		if op, ok := operators[token]; ok && (token == word || !isNameStart(rune(token[0]))) {
			return op, len(token)
		}
	}
	return 0, 0
}

// binary reads operands joined by operators that bind at least as tightly as loosest.
func (p *parser) binary(loosest level) Expr {
	left := p.typed()
	for previous := primaryLevel; ; {
		op, size := p.operator()
		if size == 0 || op.level() < loosest {
			return left
		}
		if op.level() == previous && (previous == compareLevel || previous == rangeLevel) {
			p.syntaxError(p.at, "%q cannot follow an operator of its kind without parentheses", op.String())
		}
		pos := p.here()
		p.at += size
		p.lengthen()
		previous = op.level()
		outer := p.depth
		left = &Binary{Pos: pos, Op: op, Left: left, Right: p.binary(previous + 1), Namespaces: p.namespaces}
		p.leave(outer)
	}
}

// typed reads an arrow expression and the operators on types after it, each at most once.
func (p *parser) typed() Expr {
	e := p.arrow()
	for _, keyword := range [...]string{"cast", "castable"} {
		if pos := p.here(); p.accept(keyword, "as") {
			e = &Cast{
				Pos: pos, Operand: e, Type: p.typeName(castTarget, "XQST0052"), Optional: p.accept("?"),
				Castable: keyword == "castable", Namespaces: p.namespaces,
			}
		}
	}
	if pos := p.here(); p.accept("treat", "as") {
		e = &Treat{Pos: pos, Operand: e, Type: p.sequenceType()}
	}
	if pos := p.here(); p.accept("instance", "of") {
		e = &InstanceOf{Pos: pos, Operand: e, Type: p.sequenceType()}
	}
	return e
}

func (p *parser) arrow() Expr {
	e := p.unary()
	for p.accept("=>") {
		p.lengthen()
		switch pos := p.here(); p.byteAt(0) {
		case '$':
			e = &DynamicCall{Pos: pos, Func: p.variableReference(), Args: p.arguments(e)}
		case '(':
			e = &DynamicCall{Pos: pos, Func: p.between("(", ")"), Args: p.arguments(e)}
		default:
			e = p.call(p.name(), e)
		}
	}
	return e
}

func (p *parser) unary() Expr {
	pos := p.here()
	if c := p.byteAt(0); c == '-' || c == '+' {
		p.at++
		p.lengthen()
		return &Unary{Pos: pos, Minus: c == '-', Operand: p.unary()}
	}
	switch {
	case p.ahead("(#"):
		return p.pragmas()
	case p.word() == "validate" && p.validateMode():
		p.report(pos.Offset, "XQST0075", "validation needs schemas, which are not supported")
		return p.required("{", "}")
	}
	e := p.path()
	for p.ahead("!") && !p.ahead("!=") {
		pos := p.here()
		p.at++
		p.lengthen()
		e = &SimpleMap{Pos: pos, Left: e, Right: p.path()}
	}
	return e
}

// validateMode consumes the start of a validate expression, if one comes next.
func (p *parser) validateMode() bool {
	if p.accept("validate", "type") {
		p.name()
		return true
	}
	return p.accept("validate", "lax") || p.accept("validate", "strict") || p.ahead("validate", "{") && p.accept("validate")
}

// pragmas reads an extension expression. No pragma is known, so it stands for what it encloses.
func (p *parser) pragmas() Expr {
	start := p.at
	for p.accept("(#") {
		p.spaces()
		if p.byteAt(0) == '(' {
			p.expected("a name")
		}
		p.expand(p.name(), "")
		if !p.take("#)") {
			if !p.spaces() {
				p.expected(`a space or "#)"`)
			}
			p.until("#)", start, "pragma")
		}
	}
	if p.ahead("{", "}") {
		p.report(start, "XQST0079", "this pragma is unknown and encloses no expression")
	}
	return p.enclosed()
}
