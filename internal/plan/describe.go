package plan

import (
	"fmt"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// describeSteps writes steps as a relative path.
func describeSteps(steps []xdm.Step) string {
	if len(steps) == 0 {
		return "."
	}
	parts := make([]string, len(steps))
	for i, s := range steps {
		parts[i] = syntax.Format(&syntax.Step{Axis: s.Axis, KindTest: syntax.KindTest{Test: s.Test}})
	}
	return strings.Join(parts, "/")
}

var filterForms = map[xdm.FilterOp]string{
	xdm.Equal: "%s = %s", xdm.NotEqual: "%s != %s", xdm.Less: "%s < %s", xdm.LessOrEqual: "%s <= %s", xdm.Greater: "%s > %s",
	xdm.GreaterOrEqual: "%s >= %s", xdm.Contains: "contains(%s, %s)", xdm.StartsWith: "starts-with(%s, %s)",
}

// describeFilter writes a filter as a predicate.
func describeFilter(f *xdm.Filter, operands []operandUse) string {
	switch {
	case f == nil:
		return ""
	case f.Op == xdm.Exists:
		return describeSteps(f.Steps)
	case f.Op > xdm.Exists:
		return fmt.Sprintf(filterForms[f.Op], describeSteps(f.Steps), syntax.Format(operands[f.Operand].source))
	}
	parts := make([]string, len(f.Parts))
	for i, part := range f.Parts {
		if parts[i] = describeFilter(part, operands); len(part.Parts) > 0 {
			parts[i] = "(" + parts[i] + ")"
		}
	}
	if f.Op == xdm.Any {
		return strings.Join(parts, " or ")
	}
	return strings.Join(parts, " and ")
}

// hints writes what narrows a selection, after its steps.
func (s *selection) hints() string {
	switch sel := s.selector; {
	case sel.Filter != nil:
		return " where " + describeFilter(sel.Filter, s.operands)
	case sel.First > 0:
		return fmt.Sprintf(" first %d", sel.First)
	case sel.Last > 0:
		return fmt.Sprintf(" last %d", sel.Last)
	}
	return ""
}
