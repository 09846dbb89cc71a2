package syntax

import "github.com/xvid-db/xvid/internal/xdm"

// update reads an expression of the Update Facility, or returns nil when the keyword is only a name.
func (p *parser) update(pos Pos) Expr {
	switch {
	case p.accept("insert", "node"), p.accept("insert", "nodes"):
		return &Insert{Pos: pos, Source: p.single(), Place: p.insertPlace(), Target: p.single()}
	case p.accept("delete", "node"), p.accept("delete", "nodes"):
		return &Delete{Pos: pos, Target: p.single()}
	case p.accept("replace", "node"):
		return &Replace{Pos: pos, Target: p.single(), With: p.after("with")}
	case p.accept("replace", "value"):
		return &Replace{Pos: pos, Value: true, Target: p.after("of", "node"), With: p.after("with")}
	case p.accept("rename", "node"):
		return &Rename{Pos: pos, Target: p.single(), Name: p.after("as"), Namespaces: p.namespaces}
	case p.ahead("copy", "$"):
		return p.transform(pos)
	}
	return nil
}

func (p *parser) insertPlace() xdm.UpdateOp {
	switch {
	case p.accept("into"):
		return xdm.InsertInto
	case p.accept("as", "first", "into"):
		return xdm.InsertFirst
	case p.accept("as", "last", "into"):
		return xdm.InsertLast
	case p.accept("before"):
		return xdm.InsertBefore
	case !p.accept("after"):
		p.expected(`"into", "as first into", "as last into", "before" or "after"`)
	}
	return xdm.InsertAfter
}

func (p *parser) transform(pos Pos) Expr {
	defer p.unbind(len(p.locals))
	p.expect("copy")
	t := &Transform{Pos: pos}
	for more := true; more; more = p.accept(",") {
		c := Copy{Var: p.variable(), Source: p.after(":=")}
		p.bind(c.Var)
		t.Copies = append(t.Copies, c)
	}
	t.Modify, t.Return = p.after("modify"), p.after("return")
	return t
}

func isPut(name xdm.Name) bool { return name.Space == FnNamespace && name.Local == "put" }

// branches returns the children whose values, and so whose updates, become those of e.
func branches(e Expr) (list []Expr) {
	switch e := e.(type) {
	case *Sequence:
		return e.Items
	case *If:
		return []Expr{e.Then, e.Else}
	case *FLWOR:
		return []Expr{e.Return}
	case *Switch:
		for _, c := range e.Cases {
			list = append(list, c.Return)
		}
		return append(list, e.Default)
	case *Typeswitch:
		for _, c := range e.Cases {
			list = append(list, c.Return)
		}
	case *Try:
		list = append(list, e.Body)
		for _, c := range e.Catches {
			list = append(list, c.Body)
		}
	}
	return list
}

// updatesItself reports whether e adds to the pending update list other than through a branch.
func updatesItself(e Expr) bool {
	switch e := e.(type) {
	case *Insert, *Delete, *Replace, *Rename:
		return true
	case *Call:
		return e.Func != nil && e.Func.Updating || isPut(e.Name)
	}
	return false
}

// IsUpdating reports whether e is an updating expression.
func IsUpdating(e Expr) bool {
	for _, b := range branches(e) {
		if IsUpdating(b) {
			return true
		}
	}
	return updatesItself(e)
}

// category is the Update Facility's class of an expression. A vacuous one may stand beside either
// of the others.
type category uint8

const (
	vacuous category = iota
	simple
	updating
)

func (p *parser) checkUpdates() {
	m := p.module
	for _, g := range m.Globals {
		if g.Value != nil {
			p.requireSimple(g.Value)
		}
	}
	if m.ContextItem != nil && m.ContextItem.Value != nil {
		p.requireSimple(m.ContextItem.Value)
	}
	for _, f := range m.Functions {
		switch c := p.categorize(f.Body); {
		case f.Updating && c == simple:
			p.report(f.Offset, "XUST0002", "the body of the updating function %s is not an update", f.Name)
		case !f.Updating && c == updating:
			p.report(f.Offset, "XUST0001", "the body of %s is an update", f.Name).WithHint("write: declare updating function")
		}
	}
	if m.Body != nil {
		c := p.categorize(m.Body)
		m.Updating, m.Vacuous = c == updating, c == vacuous
	}
}

func (p *parser) requireSimple(e Expr) {
	if p.categorize(e) == updating {
		p.report(e.Position().Offset, "XUST0001", "an update cannot stand where a value is needed")
	}
}

// categorize returns the category of e, and reports the updates in it that are out of place.
func (p *parser) categorize(e Expr) category {
	own, rest := simple, branches(e)
	var modify Expr
	switch e := e.(type) {
	case *Sequence, *If, *FLWOR, *Switch, *Typeswitch, *Try:
		own = vacuous
	case *Transform:
		modify = e.Modify
	case *FunctionRef:
		if e.Func != nil && e.Func.Updating || isPut(e.Name) {
			p.report(e.Offset, "XUST0001", "the updating function %s can only be called by name, with all its arguments", e.Name)
		}
	case *Call:
		if e.Name.Space == FnNamespace && e.Name.Local == "error" {
			own = vacuous
		}
	}
	if updatesItself(e) {
		own = updating
	}
	for _, child := range Children(e) {
		switch {
		case child == modify:
			if p.categorize(child) == simple {
				p.report(child.Position().Offset, "XUST0002", "a modify clause must be an update")
			}
		case len(rest) > 0 && child == rest[0]:
			rest = rest[1:]
			c := p.categorize(child)
			if c != own && c != vacuous && own != vacuous {
				p.report(child.Position().Offset, "XUST0001", "updates and values cannot be mixed")
			}
			own = max(own, c)
		default:
			p.requireSimple(child)
		}
	}
	return own
}
