package xmlparse

// elementDeclaration checks the syntax of what follows <!ELEMENT. Only validation would use its meaning.
func (p *parser) elementDeclaration() {
	p.name("an element name")
	p.needGap("the element name")
	if p.take("EMPTY") || p.take("ANY") {
		return
	}
	p.expect("(", "or EMPTY or ANY")
	p.gap()
	if p.take("#PCDATA") {
		p.mixedModel()
	} else {
		p.childrenModel()
	}
}

// mixedModel reads what follows (#PCDATA.
func (p *parser) mixedModel() {
	named := false
	for p.gap(); p.take("|"); p.gap() {
		p.gap()
		p.name("an element name")
		named = true
	}
	p.expect(")", "or |")
	if !p.take("*") && named {
		p.failExpected("* after a list that has both #PCDATA and names")
	}
}

// childrenModel reads what follows a content model's first parenthesis. It keeps its own stack, since
// groups may nest without limit.
func (p *parser) childrenModel() {
	separators := []byte{0} // for each open group: | or comma, once known
	for {
		for p.gap(); p.take("("); p.gap() {
			separators = append(separators, 0)
		}
		p.name("an element name or (")
		p.occurrence()
		for p.gap(); p.take(")"); p.gap() {
			p.occurrence()
			if separators = separators[:len(separators)-1]; len(separators) == 0 {
				return
			}
		}
		c, known := p.peek(), &separators[len(separators)-1]
		if c != '|' && c != ',' {
			p.failExpected("a comma, | or )")
		}
		if *known != 0 && *known != c {
			p.fail(p.pos, "one group cannot have both commas and |")
		}
		*known = c
		p.pos++
	}
}

func (p *parser) occurrence() {
	if c := p.peek(); c == '?' || c == '*' || c == '+' {
		p.pos++
	}
}
