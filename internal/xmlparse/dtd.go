package xmlparse

type dtd struct {
	general    map[string]*entity
	standard   map[string][]byte
	attlists   map[string]*attlist
	standalone bool
	reading    bool
	missing    string
	expanded   int64
}

type attlist struct{}

func (p *parser) doctype() { p.fail(p.pos, "a DOCTYPE is not supported yet") }

func (p *parser) applyDeclarations(*attlist, int) {}
