package plan

import (
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
)

// Access is an operator that another package has put into a query in the place of a part which reads the
// store. It makes no nodes and has no effect, so loops may keep its value and joins may index it.
type Access interface {
	eval.Operator
	// Describe returns its line in Explain, and the lines below that.
	Describe() (line string, details []string)
}

func (x *explainer) access(depth int, label string, a Access, operands []syntax.Expr) *origin {
	line, details := a.Describe()
	x.line(depth, label+line)
	for _, detail := range details {
		x.line(depth+1, detail)
	}
	for _, operand := range operands {
		x.child(depth+1, operand, nil)
	}
	return nil
}
