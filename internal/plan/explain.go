package plan

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Explanation is a plan as people read it.
type Explanation struct {
	// Tree has a line for each operator. Lines that start with "select" are answered by the SQL below
	// them, and all others run in Go.
	Tree string
	// SQL holds each distinct statement once.
	SQL []string
}

// Profile collects the statements of a run. Its Record method is a stored.Session's Trace.
type Profile struct {
	order []*xdm.Selector
	work  map[*xdm.Selector]*work
}

// work is what was run for one selector, or under nil, for values and subtrees.
type work struct {
	sql              []string
	statements, rows int64
	time             time.Duration
}

// Record adds a statement that has run.
func (p *Profile) Record(e stored.Event) {
	w := p.work[e.Selector]
	if w == nil {
		if p.work == nil {
			p.work = map[*xdm.Selector]*work{}
		}
		w = new(work)
		p.work[e.Selector], p.order = w, append(p.order, e.Selector)
	}
	w.sql = addSQL(w.sql, e.SQL)
	w.statements, w.rows, w.time = w.statements+1, w.rows+e.Rows, w.time+e.Time
}

// moreRows matches the rows of a list of values after the first.
var moreRows = regexp.MustCompile(`(,\(\?(,\?)*\))+`)

func addSQL(all []string, sql string) []string {
	if sql = moreRows.ReplaceAllString(sql, ", ..."); !slices.Contains(all, sql) {
		all = append(all, sql)
	}
	return all
}

// Explain describes a planned module: the Module of a program from Compile. Without a profile it runs
// nothing, and shows the statements that the session would start with. With one it shows those that ran.
func Explain(m *syntax.Module, s *stored.Session, ran *Profile) Explanation {
	x := &explainer{session: s, ran: ran, origins: map[*syntax.Var]*origin{}, shown: map[*xdm.Selector]bool{}}
	for _, g := range m.Globals {
		if g.Value != nil {
			x.origins[g.Var] = x.labelled(0, "variable $"+g.Var.Name.String()+" := ", g.Value, storeOrigin)
		}
	}
	for _, f := range m.Functions {
		if hasOperator(f.Body) {
			x.labelled(0, fmt.Sprintf("function %s#%d: ", f.Name, len(f.Params)), f.Body, nil)
		}
	}
	if m.Body != nil {
		x.labelled(0, "", m.Body, storeOrigin)
	}
	if ran != nil {
		x.rest()
	}
	return Explanation{x.tree.String(), x.sql}
}

type explainer struct {
	session *stored.Session
	ran     *Profile
	origins map[*syntax.Var]*origin
	shown   map[*xdm.Selector]bool
	counted syntax.Expr // the argument of the latest fn:count
	tree    strings.Builder
	sql     []string
}

// origin is where nodes come from, as far as the query's text tells: the steps from the documents
// whose names have a prefix.
type origin struct {
	prefix string
	steps  []xdm.Step
}

var storeOrigin = &origin{}

func (x *explainer) line(depth int, text string) {
	x.tree.WriteString(strings.Repeat("  ", depth) + text + "\n")
}

func hasOperator(e syntax.Expr) (found bool) {
	syntax.Walk(e, func(e syntax.Expr) bool {
		_, is := e.(*syntax.Extension)
		found = found || is
		return !found
	})
	return found
}

// hole stands in a line for a part that has lines of its own below.
var hole = &syntax.Literal{Kind: syntax.IntegerLiteral, Text: "..."}

func brief(e syntax.Expr) string {
	const width = 160
	if text := []rune(syntax.Format(e)); len(text) > width {
		return string(text[:width]) + " [cut]"
	}
	return syntax.Format(e)
}

func (x *explainer) labelled(depth int, label string, e syntax.Expr, focus *origin) *origin {
	switch e := e.(type) {
	case *syntax.Extension:
		return x.operator(depth, label, e, focus)
	case *syntax.FLWOR:
		if hasOperator(e) {
			if label != "" {
				x.line(depth, strings.TrimSpace(label))
				depth++
			}
			return x.flwor(depth, e, focus)
		}
	case *syntax.Call:
		if syntax.Builtin(e, "count") != nil {
			x.counted = e.Args[0]
		}
	case *syntax.Filter:
		label += "filter "
	case *syntax.Path:
		label += "path "
	}
	x.line(depth, label+brief(syntax.MapChildren(e, func(child syntax.Expr, _ bool) syntax.Expr { return holeFor(child) })))
	var first *origin
	i := 0
	syntax.EachChild(e, func(child syntax.Expr, ownFocus bool) {
		from := focus
		if ownFocus {
			from = first
		}
		o := x.child(depth+1, child, from)
		if i++; i == 1 {
			first = o
			for _, v := range syntax.Binds(e) {
				x.origins[v] = o
			}
		}
	})
	if _, narrows := e.(*syntax.Filter); narrows {
		return first
	}
	return x.originOf(e, focus)
}

func holeFor(e syntax.Expr) syntax.Expr {
	if hasOperator(e) {
		return hole
	}
	return e
}

// child writes the lines of a part that was replaced by a hole.
func (x *explainer) child(depth int, e syntax.Expr, focus *origin) *origin {
	if hasOperator(e) {
		return x.labelled(depth, "", e, focus)
	}
	return x.originOf(e, focus)
}

func (x *explainer) originOf(e syntax.Expr, focus *origin) *origin {
	switch e := e.(type) {
	case *syntax.VarRef:
		return x.origins[e.Var]
	case *syntax.ContextItem:
		return focus
	case *syntax.Root:
		return storeOrigin
	case *syntax.Call:
		if syntax.Builtin(e, "doc") != nil {
			return storeOrigin
		}
	case *syntax.Extension:
		if _, ok := e.Impl.(collection); ok && len(e.Operands) > 0 {
			if lit, ok := e.Operands[0].Expr.(*syntax.Literal); ok {
				return &origin{prefix: lit.Text}
			}
		}
		return storeOrigin
	}
	return nil
}

func (x *explainer) flwor(depth int, e *syntax.FLWOR, focus *origin) *origin {
	for _, c := range e.Clauses {
		switch c := c.(type) {
		case *syntax.For:
			x.origins[c.Var] = x.labelled(depth, "for $"+c.Var.Name.String()+" in ", c.In, focus)
		case *syntax.Let:
			x.origins[c.Var] = x.labelled(depth, "let $"+c.Var.Name.String()+" := ", c.Value, focus)
		case *syntax.Where:
			x.labelled(depth, "where ", c.Cond, focus)
		default:
			alone := &syntax.FLWOR{Clauses: []syntax.Clause{syntax.MapClause(c, holeFor)}, Return: hole}
			x.line(depth, strings.TrimSuffix(brief(alone), " return "+hole.Text))
			children, _ := syntax.ClauseParts(c)
			for _, child := range children {
				x.child(depth+1, child, focus)
			}
		}
	}
	return x.labelled(depth, "return ", e.Return, focus)
}

func (x *explainer) operator(depth int, label string, e *syntax.Extension, focus *origin) *origin {
	operands := syntax.Children(e)
	switch impl := e.Impl.(type) {
	case *selection:
		return x.selection(depth, label, e, focus)
	case Access:
		return x.access(depth, label, impl, operands)
	case listing, gathering:
		return x.labelled(depth, label, operands[0], focus)
	case memo:
		x.line(depth, label+"once")
		if x.counted == e {
			x.counted = operands[0]
		}
		return x.labelled(depth+1, "", operands[0], focus)
	case *lookup:
		x.line(depth, label+e.Name)
		o := x.labelled(depth+1, "", operands[0], focus)
		if impl.test != nil {
			x.origins[e.Vars[len(e.Vars)-1]] = o
			x.labelled(depth+1, "key ", operands[1], o)
			x.labelled(depth+1, "probe ", operands[2], focus)
		}
		return o
	case siblings:
		x.line(depth, label+e.Name)
		o := x.labelled(depth+1, "", operands[0], focus)
		for _, predicate := range operands[1:] {
			x.labelled(depth+1, "keep ", predicate, o)
		}
		return o
	}
	x.line(depth, label+brief(e))
	return x.originOf(e, focus)
}

func (x *explainer) selection(depth int, label string, e *syntax.Extension, focus *origin) *origin {
	s, counted := e.Impl.(*selection), x.counted == e
	from, text := focus, describeSteps(s.selector.Steps)
	var below syntax.Expr
	if !s.fromFocus {
		start := e.Operands[0].Expr
		switch ext, _ := start.(*syntax.Extension); {
		case ext != nil && ext.Name == "root":
			from, text = storeOrigin, "/"+text
		case ext != nil && ext.Name == "collection" || !hasOperator(start):
			from, text = x.originOf(start, focus), brief(start)+"/"+text
		default:
			below, text = start, hole.Text+"/"+text
		}
	}
	x.line(depth, label+"select "+text+s.hints())
	if below != nil {
		from = x.labelled(depth+1, "from ", below, focus)
	}
	x.statements(depth+1, s, from, counted)
	if from == nil {
		return nil
	}
	return &origin{from.prefix, concat(from.steps, s.selector.Steps...)}
}

func (x *explainer) statements(depth int, s *selection, from *origin, counted bool) {
	switch {
	case x.ran != nil:
		for _, page := range s.pages {
			if x.ran.work[page] != nil {
				x.line(depth, fmt.Sprintf("the first %d", page.First))
				x.work(depth+1, page)
			}
		}
		if len(s.pages) == 0 || x.ran.work[s.selector] != nil {
			x.work(depth, s.selector)
		}
	case from != nil:
		operands, _ := s.literalOperands()
		var sql []string
		for _, statement := range x.session.Describe(from.prefix, from.steps, s.selector, operands, counted) {
			sql = addSQL(sql, statement.SQL)
		}
		if len(sql) == 0 {
			x.line(depth, "no SQL: the path dictionary answers")
		}
		x.writeSQL(depth, sql)
	}
}

func (x *explainer) writeSQL(depth int, statements []string) {
	for _, sql := range statements {
		x.line(depth, "SQL: "+sql)
		x.sql = addSQL(x.sql, sql)
	}
}

func (x *explainer) work(depth int, sel *xdm.Selector) {
	w := x.ran.work[sel]
	switch {
	case w == nil:
		x.line(depth, "no statement")
	case x.shown[sel]:
		x.line(depth, "counted with the same steps above")
	default:
		x.shown[sel] = true
		x.line(depth, fmt.Sprintf("statements %d, rows %d, time %s", w.statements, w.rows, w.time.Round(time.Microsecond)))
		x.writeSQL(depth, w.sql)
	}
}

// rest writes the statements that served no selection of the plan.
func (x *explainer) rest() {
	for _, sel := range x.ran.order {
		if x.shown[sel] {
			continue
		}
		if sel == nil {
			x.line(0, "fetch documents, values and subtrees")
		} else {
			x.line(0, "select "+describeSteps(sel.Steps)+", for another axis or a function")
		}
		x.work(1, sel)
	}
}
