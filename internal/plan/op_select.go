package plan

import (
	"math"
	"slices"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// itemBytes is what one more item of a sequence is charged.
const itemBytes = 24

// selection takes downward steps. Its operands are what it starts from, unless that is the context
// node, and then those of the selector's filter.
type selection struct {
	selector  *xdm.Selector
	operands  []operandUse
	fromFocus bool
	// For a consumer that may stop early: the selectors to try first, or that the contexts come as a stream
	// in document order.
	pages    []*xdm.Selector
	streamed bool
}

// selectCode is a compiled selection.
type selectCode struct {
	*selection
	at     syntax.Pos
	start  *eval.Code // nil for the context node
	values []*eval.Code
	fixed  []xdm.Operand // when all operands are literals
	recent eval.State    // *convertedOperands
}

func (s *selection) Compile(site *eval.Site) *eval.Code {
	c := &selectCode{selection: s, at: site.Node.Pos, values: site.Operands}
	if !s.fromFocus {
		c.start, c.values = c.values[0], c.values[1:]
	}
	var literal bool
	if c.fixed, literal = s.literalOperands(); !literal {
		c.fixed, c.recent = nil, site.NewState()
	}
	code := &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value { return eval.Of(c.from(f, c.contexts(f))) }}
	if sel := s.selector; sel.Filter == nil && sel.First == 0 && sel.Last == 0 {
		code.Count = c.count
	}
	if s.streamed && c.start.Each != nil {
		code.Each = c.eachByContexts
	} else if len(s.pages) > 0 {
		code.Each, code.Count = c.eachByPages, nil
	}
	return code
}

func (c *selectCode) contexts(f *eval.Frame) eval.Value {
	if c.start == nil {
		return eval.One(f.ContextNode(c.at))
	}
	return c.start.Eval(f)
}

// selecting returns what answers the selector for a context, or nil for a node that can't.
func (c *selectCode) selecting(f *eval.Frame, context xdm.Item) xdm.Selecting {
	switch context := context.(type) {
	case xdm.Selecting:
		return context
	case documentSet:
		return f.Source().Roots(context.prefix)
	}
	return nil
}

func (c *selectCode) from(f *eval.Frame, contexts eval.Value) xdm.Sequence {
	if context := contexts.Item(); context != nil {
		if len(c.selector.Steps) == 0 {
			return c.walk(f, list(f, contexts).Seq())
		}
		if stored := c.selecting(f, context); stored != nil {
			return stored.Select(c.selector, c.operandValues(f))
		}
		return c.walk(f, contexts.Seq())
	}
	var nodes, walked xdm.Sequence
	var operands []xdm.Operand
	sorted, limit := true, 1<<16
	for _, context := range contexts.Seq() {
		f.Tick()
		stored := c.selecting(f, context)
		if stored == nil || len(c.selector.Steps) == 0 {
			walked = append(walked, context)
			continue
		}
		if operands == nil {
			operands = c.operandValues(f)
		}
		more := stored.Select(c.selector, operands)
		// Each answer is in order, so only the seams need a look.
		if sorted && len(more) > 0 && len(nodes) > 0 {
			sorted = xdm.CompareNodes(nodes[len(nodes)-1].(xdm.Node), more[0].(xdm.Node)) < 0
		}
		f.Charge(itemBytes * len(more))
		if nodes = append(nodes, more...); !sorted && len(nodes) > limit { // nested contexts find a node many times
			nodes, sorted = eval.DocumentOrder(nodes), true
			limit = max(limit, 4*len(nodes))
		}
	}
	if len(walked) > 0 {
		if len(nodes) == 0 {
			return c.walk(f, walked)
		}
		nodes, sorted = append(nodes, c.walk(f, walked)...), false
	}
	if !sorted {
		return eval.DocumentOrder(nodes)
	}
	return nodes
}

// walk takes the steps one at a time, for nodes that are not in a store.
func (c *selectCode) walk(f *eval.Frame, nodes xdm.Sequence) xdm.Sequence {
	for _, item := range nodes {
		eval.PathNode(c.at, item)
	}
	nodes = eval.DocumentOrder(nodes)
	apart := len(nodes) == 1 // no node contains another, so a step down keeps the order
	for _, s := range c.selector.Steps {
		var next xdm.Sequence
		limit := 1 << 16
		for _, item := range nodes {
			f.Tick()
			if next = item.(xdm.Node).Axis(next, s.Axis, s.Test); !apart && len(next) > limit {
				next = eval.DocumentOrder(next)
				limit = max(limit, 4*len(next))
			}
		}
		f.Charge(itemBytes * len(next))
		if nodes = next; !apart {
			nodes = eval.DocumentOrder(next)
		}
		apart = apart && !descends(s) || len(nodes) == 1
	}
	return nodes
}

func descends(s xdm.Step) bool { return s.Axis == xdm.Descendant || s.Axis == xdm.DescendantOrSelf }

func (c *selectCode) count(f *eval.Frame) (n int64) {
	contexts := c.contexts(f)
	if len(c.selector.Steps) == 0 {
		return int64(len(c.from(f, contexts)))
	}
	if stored := c.selecting(f, contexts.Item()); stored != nil {
		return stored.Count(c.selector)
	}
	// Steps of a fixed length reach different nodes from different contexts, so the counts add up.
	unstored := func(item xdm.Item) bool { return c.selecting(f, item) == nil }
	if slices.ContainsFunc(c.selector.Steps, descends) || slices.ContainsFunc(contexts.Seq(), unstored) {
		return int64(len(c.from(f, contexts)))
	}
	for _, context := range eval.DocumentOrder(contexts.Seq()) {
		f.Tick()
		n += c.selecting(f, context).Count(c.selector)
	}
	return n
}

// operandUse is how a filter uses an operand.
type operandUse struct {
	op      xdm.FilterOp
	reading reading
	source  syntax.Expr // for Explain, and to spot a literal
}

// literalOperands returns the operands, with those that are no literals as unknown.
func (s *selection) literalOperands() (operands []xdm.Operand, allLiteral bool) {
	allLiteral = true
	for _, use := range s.operands {
		operand := xdm.Operand{Unknown: true}
		if lit, ok := use.source.(*syntax.Literal); !ok {
			allLiteral = false
		} else if value, err := eval.LiteralValue(lit); err == nil {
			operand = use.convert(eval.One(value))
		}
		operands = append(operands, operand)
	}
	return operands, allLiteral
}

// convertedOperands are the operands of the latest call, and the values that they came from.
type convertedOperands struct {
	values   []eval.Value
	operands []xdm.Operand
}

// unknownValue converts to an unknown operand.
var unknownValue = eval.One(xdm.Boolean(false))

func (c *selectCode) operandValues(f *eval.Frame) []xdm.Operand {
	if c.fixed != nil || len(c.values) == 0 {
		return c.fixed
	}
	values := make([]eval.Value, len(c.values))
	for i, code := range c.values {
		// If the query gets to the comparison, it raises the error itself.
		if f.Try(func() { values[i] = code.Eval(f) }) != nil {
			values[i] = unknownValue
		}
	}
	if recent, ok := (*f.State(c.recent)).(*convertedOperands); ok && slices.EqualFunc(recent.values, values, same) {
		return recent.operands
	}
	operands := make([]xdm.Operand, len(values))
	for i, v := range values {
		operands[i] = c.operands[i].convert(v)
	}
	*f.State(c.recent) = &convertedOperands{values, operands}
	return operands
}

// maxOperand is the most values that are worth sending to the store.
const maxOperand = 1000

func (u operandUse) convert(v eval.Value) (operand xdm.Operand) {
	unknown := xdm.Operand{Unknown: true}
	if v.Len() > maxOperand || v.Len() == 0 && u.op >= xdm.Contains {
		return unknown
	}
	for i := range v.Len() {
		item := v.At(i)
		if node, ok := item.(xdm.Node); ok {
			item = xdm.TypedValue(node)
		}
		switch a, _ := item.(xdm.Atomic); classOf(a) {
		case stringClass, untypedClass:
			if u.reading == asNumber || u.reading == asTextOrEmpty && holdsForEmpty(u.op, a.String()) {
				return unknown
			}
			operand.Strings = append(operand.Strings, a.String())
		case otherClass:
			return unknown
		default:
			number := xdm.ToFloat64(a)
			if u.reading != asUntyped && u.reading != asNumber || math.IsNaN(number) {
				return unknown
			}
			operand.Numbers = append(operand.Numbers, number)
		}
	}
	if operand.Strings != nil && operand.Numbers != nil {
		return unknown
	}
	return operand
}

// holdsForEmpty reports whether the empty string stands in a relation to text.
func holdsForEmpty(op xdm.FilterOp, text string) bool {
	switch op {
	case xdm.NotEqual, xdm.Less:
		return text != ""
	case xdm.LessOrEqual:
		return true
	case xdm.Greater:
		return false
	default:
		return text == ""
	}
}
