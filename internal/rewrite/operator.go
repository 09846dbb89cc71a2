package rewrite

import (
	"fmt"
	"strings"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// operator is a plan.Access that gives nodes. Its operands are the documents of a source, and then predicates.
type operator struct {
	line    string
	details []string
	source  pattern.Source
	run     func(f *eval.Frame, docs documents, predicates []*eval.Code) xdm.Sequence
}

func (o *operator) Describe() (string, []string) { return o.line, o.details }

func (o *operator) Compile(site *eval.Site) *eval.Code {
	operands := site.Operands
	return &eval.Code{Eval: func(f *eval.Frame) eval.Value {
		return eval.Of(o.run(f, documentsOf(f, o.source, operands[0]), operands[1:]))
	}}
}

func (o *operator) expr(at syntax.Pos, method Method, predicates []*pattern.Cond) syntax.Expr {
	o.line = string(method) + " " + o.line
	e := &syntax.Extension{Pos: at, Name: string(method), Impl: o, Operands: []syntax.Operand{{Expr: o.source.Expr(at)}}}
	for _, c := range predicates {
		e.Operands = append(e.Operands, syntax.Operand{Expr: c.Expr, OwnFocus: true})
	}
	return e
}

// fence keeps the planner from dropping nodes for a later condition before they have met one that may fail.
type fence struct{}

func (fence) Describe() (string, []string) { return "in full", nil }

func (fence) Compile(site *eval.Site) *eval.Code {
	return &eval.Code{NoNumber: true, Eval: site.Operands[0].Eval}
}

// goOn returns the rest of a pattern: some conditions on the nodes of base, and the steps after them.
func goOn(base syntax.Expr, conds []*pattern.Cond, steps []*pattern.Node) syntax.Expr {
	for i, c := range conds {
		if base = pattern.Filtered(base, conds[i:i+1]); c.Risk != pattern.Total {
			base = &syntax.Extension{Pos: c.Expr.Position(), Name: "in-full", Impl: fence{}, Operands: []syntax.Operand{{Expr: base}}}
		}
	}
	if len(steps) == 0 {
		return base
	}
	return goOn(steps[0].From(base), steps[0].Conds, steps[1:])
}

// String returns the view's name and its arguments.
func (v *reading) String() string {
	var b strings.Builder
	b.WriteString(v.Name)
	for _, a := range v.Arguments {
		if a.Var != nil {
			fmt.Fprintf(&b, " $%s=$%s", a.Parameter.Name, a.Var.Name)
		} else {
			fmt.Fprintf(&b, " $%s=%q", a.Parameter.Name, a.Text)
		}
	}
	return b.String()
}
