package syntax

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// Format returns e as XQuery on one line. It needs no namespace declarations, and two variables of
// one name are told apart by a number. An Extension is written like a call.
func Format(e Expr) string {
	f := formatter{names: map[*Var]string{}, taken: map[string]bool{}}
	for _, v := range FreeVars(e) { // they keep their names, since the reader knows them from outside
		f.nameOf(v)
	}
	f.expr(e, commaLevel)
	return f.String()
}

type formatter struct {
	strings.Builder
	names map[*Var]string
	taken map[string]bool
}

// at is an expression in a place that needs parentheses around anything looser than a level.
type at struct {
	expr    Expr
	loosest level
}

// put writes strings, variables with their types, and expressions. A bare Expr stands as an
// ExprSingle, and a list of them is parted by commas.
func (f *formatter) put(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			f.WriteString(part)
		case *Var:
			f.put(f.nameOf(part))
			f.declaredType(part.Type)
		case at:
			f.expr(part.expr, part.loosest)
		case []Expr:
			for i, e := range part {
				f.put(separator(i, ", "), e)
			}
		case nil:
			f.put("?")
		case Expr:
			f.expr(part, singleLevel)
		case fmt.Stringer:
			f.put(part.String())
		}
	}
}

func separator(i int, s string) string { return choose(i > 0, s, "") }

func choose(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func (f *formatter) declaredType(t *SequenceType) {
	if t != nil {
		f.put(" as ", t)
	}
}

func (f *formatter) optional(keyword string, v *Var) {
	if v != nil {
		f.put(keyword, v)
	}
}

func (f *formatter) nameOf(v *Var) string {
	if f.names[v] == "" {
		base := "$" + spell(v.Name, predeclared)
		name := base
		for n := 2; f.taken[name]; n++ {
			name = base + "_" + strconv.Itoa(n)
		}
		f.names[v], f.taken[name] = name, true
	}
	return f.names[v]
}

func (f *formatter) braces(e Expr) {
	if s, ok := e.(*Sequence); ok && len(s.Items) != 1 {
		f.put("{", s.Items, "}")
	} else {
		f.put("{", e, "}")
	}
}

func levelOf(e Expr) level {
	switch e := e.(type) {
	case *FLWOR, *Quantified, *If, *Switch, *Typeswitch, *Try, *Insert, *Delete, *Replace, *Rename, *Transform:
		return singleLevel
	case *Root, *InstanceOf, *Treat: // what follows could be read as part of them
		return orLevel
	case *Binary:
		return e.Op.level()
	case *Cast:
		if e.Castable || !e.Optional {
			return typeLevel
		}
	case *Unary:
		return unaryLevel
	case *SimpleMap:
		return mapLevel
	case *Path:
		return pathLevel
	case *Step:
		return stepLevel
	}
	return primaryLevel
}

var stringEscapes = strings.NewReplacer(`"`, `""`, "&", "&amp;", "\r", "&#13;", "\n", "&#10;")

func quote(s string) string { return `"` + stringEscapes.Replace(s) + `"` }

func functionName(name xdm.Name) string {
	if name.Space == FnNamespace {
		return name.Local
	}
	return spell(name, predeclared)
}

func (f *formatter) expr(e Expr, loosest level) {
	_, loneSlash := e.(*Root)
	if levelOf(e) < loosest || loneSlash {
		f.put("(")
		defer f.put(")")
	}
	switch e := e.(type) {
	case *Literal:
		f.put(choose(e.Kind == StringLiteral, quote(e.Text), e.Text))
	case *VarRef:
		f.put(f.nameOf(e.Var))
	case *ContextItem:
		f.put(".")
	case *Root:
		f.put("/")
	case *Sequence:
		f.put("(", e.Items, ")")
	case *Binary:
		own, left := e.Op.level(), e.Op.level()
		if own == orLevel || own == compareLevel || own == rangeLevel {
			left++
		}
		if inner, ok := e.Left.(*Binary); ok && inner.Op == Or && e.Op == Or {
			left = own
		}
		f.put(at{e.Left, left}, " ", e.Op, " ", at{e.Right, own + 1})
	case *Unary:
		f.put(choose(e.Minus, "-", "+"), at{e.Operand, unaryLevel})
	case *Path:
		f.path(e)
	case *Step:
		f.put(formatStep(e.Axis, e.KindTest))
		for _, p := range e.Predicates {
			f.put("[", p, "]")
		}
	case *Filter:
		f.put(at{e.Base, primaryLevel}, "[", e.Predicate, "]")
	case *SimpleMap:
		f.put(at{e.Left, mapLevel}, " ! ", at{e.Right, pathLevel})
	case *InstanceOf:
		f.put(at{e.Operand, unaryLevel}, " instance of ", e.Type)
	case *Treat:
		f.put(at{e.Operand, unaryLevel}, " treat as ", e.Type)
	case *Cast:
		if e.Optional && !e.Castable {
			f.put("xs:", e.Type, "(", e.Operand, ")")
		} else {
			f.put(at{e.Operand, unaryLevel}, choose(e.Castable, " castable", " cast"), " as xs:", e.Type, choose(e.Optional, "?", ""))
		}
	default:
		f.functional(e)
	}
}

func (f *formatter) path(e *Path) {
	left, slash := e.Left, "/"
	if inner, ok := left.(*Path); ok && IsDoubleSlash(inner.Right) {
		left, slash = inner.Left, "//"
	}
	if _, ok := left.(*Root); !ok {
		f.put(at{left, pathLevel})
	}
	f.put(slash, at{e.Right, stepLevel})
}

// IsDoubleSlash reports whether e is the step that // stands for.
func IsDoubleSlash(e Expr) bool {
	s, ok := e.(*Step)
	return ok && s.Axis == xdm.DescendantOrSelf && s.KindTest == KindTest{} && len(s.Predicates) == 0
}

func (f *formatter) functional(e Expr) {
	switch e := e.(type) {
	case *Call:
		f.put(functionName(e.Name), "(", e.Args, ")")
	case *FunctionRef:
		f.put(functionName(e.Name), "#", strconv.Itoa(e.Arity))
	case *DynamicCall:
		f.put(at{e.Func, primaryLevel}, "(", e.Args, ")")
	case *InlineFunction:
		f.put("function(")
		for i, v := range e.Params {
			f.put(separator(i, ", "), v)
		}
		f.put(")")
		f.declaredType(e.Result)
		f.put(" ")
		f.braces(e.Body)
	case *MapConstructor:
		f.put("map {")
		for i, k := range e.Keys {
			f.put(separator(i, ", "), k, " : ", e.Values[i])
		}
		f.put("}")
	case *ArrayConstructor:
		f.put(choose(e.Curly, "array {", "["), e.Members, choose(e.Curly, "}", "]"))
	case *Lookup:
		switch f.put(at{e.Base, primaryLevel}); e.Key.(type) {
		case nil:
			f.put("?*")
		case *Sequence:
			f.put("?", e.Key)
		default:
			f.put("?(", e.Key, ")")
		}
	case *StringConstructor:
		f.put("``[")
		for _, part := range e.Parts {
			f.put("`{", part, "}`")
		}
		f.put("]``")
	case *Extension:
		f.put(e.Name)
		for _, v := range e.Vars {
			f.put(" ", v)
		}
		f.put("(", Children(e), ")")
	default:
		f.control(e)
	}
}

func (f *formatter) control(e Expr) {
	switch e := e.(type) {
	case *FLWOR:
		for _, c := range e.Clauses {
			f.clause(c)
			f.put(" ")
		}
		f.put("return ", e.Return)
	case *If:
		f.put("if (", e.Cond, ") then ", e.Then, " else ", e.Else)
	case *Quantified:
		f.put(choose(e.Every, "every ", "some "), e.Var, " in ", e.In, " satisfies ", e.Satisfies)
	case *Switch:
		f.put("switch (", e.Operand, ")")
		for _, c := range e.Cases {
			for _, value := range c.Values {
				f.put(" case ", value)
			}
			f.put(" return ", c.Return)
		}
		f.put(" default return ", e.Default)
	case *Typeswitch:
		f.put("typeswitch (", e.Operand, ")")
		for _, c := range e.Cases {
			f.put(choose(c.Types == nil, " default", " case"))
			f.optional(" ", c.Var)
			for i, t := range c.Types {
				f.put(choose(i > 0, " | ", choose(c.Var != nil, " as ", " ")), t)
			}
			f.put(" return ", c.Return)
		}
	case *Try:
		f.put("try ")
		f.braces(e.Body)
		for _, c := range e.Catches {
			f.catch(c)
		}
	default:
		f.construction(e)
	}
}

func (f *formatter) catch(c Catch) {
	for i, test := range c.Tests {
		f.put(choose(i > 0, " | ", " catch "), formatNameTest(test))
	}
	for _, v := range c.Vars {
		if v != nil {
			f.names[v] = "$err:" + v.Name.Local
		}
	}
	f.put(" ")
	f.braces(c.Body)
}

func (f *formatter) clause(c Clause) {
	switch c := c.(type) {
	case *For:
		f.put("for ", c.Var, choose(c.AllowingEmpty, " allowing empty", ""))
		f.optional(" at ", c.At)
		f.put(" in ", c.In)
	case *Let:
		f.put("let ", c.Var, " := ", at{c.Value, orLevel})
	case *Window:
		f.put("for ", choose(c.Sliding, "sliding", "tumbling"), " window ", c.Var, " in ", c.In)
		f.windowCondition(" start", c.Start)
		f.windowCondition(choose(c.OnlyEnd, " only end", " end"), c.End)
	case *Where:
		f.put("where ", c.Cond)
	case *Count:
		f.put("count ", c.Var)
	case *GroupBy:
		f.groupBy(c)
	case *OrderBy:
		f.put(choose(c.Stable, "stable order by ", "order by "))
		for i, k := range c.Keys {
			f.put(separator(i, ", "), k.Key, choose(k.Descending, " descending", ""), choose(k.EmptyGreatest, " empty greatest", ""))
			f.collation(k.Collation)
		}
	}
}

func (f *formatter) collation(uri string) {
	if uri != CodepointCollation {
		f.put(" collation ", quote(uri))
	}
}

func (f *formatter) windowCondition(keyword string, c WindowCondition) {
	if c.When != nil {
		f.put(keyword)
		f.optional(" ", c.Item)
		f.optional(" at ", c.At)
		f.optional(" previous ", c.Previous)
		f.optional(" next ", c.Next)
		f.put(" when ", c.When)
	}
}

// groupBy gives each variable after the clause the name of the one that it is made from.
func (f *formatter) groupBy(c *GroupBy) {
	inherit := func(v *Var, from Expr) {
		if ref, ok := from.(*VarRef); ok {
			f.names[v] = f.nameOf(ref.Var)
		} else {
			f.put("let ", v, " := ", from, " ")
		}
	}
	for _, k := range c.Keys {
		inherit(k.Var, k.Key)
	}
	for _, r := range c.Others {
		inherit(r.Var, r.Value)
	}
	for i, k := range c.Keys {
		f.put(choose(i > 0, ", ", "group by "), f.nameOf(k.Var))
		f.collation(k.Collation)
	}
}

var insertPlaces = [...]string{
	xdm.InsertBefore: " before ", xdm.InsertAfter: " after ", xdm.InsertFirst: " as first into ",
	xdm.InsertLast: " as last into ", xdm.InsertInto: " into ",
}

func (f *formatter) update(e Expr) {
	switch e := e.(type) {
	case *Insert:
		f.put("insert node ", e.Source, insertPlaces[e.Place], e.Target)
	case *Delete:
		f.put("delete node ", e.Target)
	case *Replace:
		f.put(choose(e.Value, "replace value of node ", "replace node "), e.Target, " with ", e.With)
	case *Rename:
		f.put("rename node ", e.Target, " as ", e.Name)
	case *Transform:
		for i, c := range e.Copies {
			f.put(choose(i > 0, ", ", "copy "), c.Var, " := ", c.Source)
		}
		f.put(" modify ", e.Modify, " return ", e.Return)
	}
}
