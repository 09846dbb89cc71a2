package pattern

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Pattern stands for the nodes of its last step, in document order. It is immutable.
type Pattern struct {
	Source Source
	Spine  []*Node
	// Loose says that the view which it came from does not test its conditions in this order.
	Loose bool
}

// Source is one document, or all whose names start with Name.
type Source struct {
	Name string
	One  bool
}

// Contains reports whether s has every document of other.
func (s Source) Contains(other Source) bool {
	return s == other || !s.One && strings.HasPrefix(other.Name, s.Name)
}

// Expr returns the call that gives the documents.
func (s Source) Expr(at syntax.Pos) syntax.Expr {
	name := &syntax.Literal{Pos: at, Text: s.Name}
	switch {
	case s.One:
		return call(at, "doc", name)
	case s.Name == "":
		return call(at, "collection")
	}
	return call(at, "collection", name)
}

// Node is a step. An attribute counts as a child of its element.
type Node struct {
	At    syntax.Pos
	Deep  bool
	Test  xdm.NodeTest
	Conds []*Cond
}

// Risk says whether a condition can raise an error.
type Risk uint8

// The risks.
const (
	Total Risk = iota
	// Numeric fails only on an element or attribute that it compares with a number, and whose text is none.
	Numeric
	Fallible
)

// Cond is a condition on a node. At most one of Branch, Compare and Any is set.
type Cond struct {
	// Expr is the condition as a predicate that is never a position.
	Expr    syntax.Expr
	Risk    Risk
	Branch  *Node
	Compare *Compare
	// Any holds alternatives, each a list of conditions.
	Any [][]*Cond
	// Hint is what SQL can test of a condition that is none of those. It serves only to estimate costs.
	Hint *Cond

	key string // of Expr; empty within a branch that was written as a path
	// A comparison of a path with numbers has that path's text, and the comparison itself.
	operand string
	single  bool
	against *Compare
}

// Compare holds when a value stands in a relation to one of some constants, or to a variable.
type Compare struct {
	// Subject is the key of the number that is compared, or "" for the node's own value.
	Subject string
	Op      xdm.CompareOp
	// Texts are the constants as they were written. Numbers is nil when they are strings.
	Texts   []string
	Numbers []float64
	Var     *syntax.Var
	// Within, in a Hint, says that the value need only contain the constant. Op is then xdm.OpNe.
	Within bool
}

// Last returns the step whose nodes the pattern gives.
func (p *Pattern) Last() *Node { return p.Spine[len(p.Spine)-1] }

// Prefix returns the pattern up to a step, with only the first conds conditions of that step.
func (p *Pattern) Prefix(step, conds int) *Pattern {
	spine := slices.Clone(p.Spine[:step+1])
	spine[step] = spine[step].With(spine[step].Conds[:conds:conds])
	return &Pattern{Source: p.Source, Spine: spine}
}

// With returns the step with other conditions.
func (n *Node) With(conds []*Cond) *Node {
	return &Node{At: n.At, Deep: n.Deep, Test: n.Test, Conds: conds}
}

// Tree returns the pattern as the branches of a document node, and the copies of the spine within them.
func (p *Pattern) Tree() (root *Node, spine []*Node) {
	root = &Node{}
	parent := root
	for _, n := range p.Spine {
		n = n.With(slices.Clip(n.Conds))
		parent.Conds = append(parent.Conds, &Cond{Branch: n})
		parent, spine = n, append(spine, n)
	}
	return root, spine
}

// HasRows reports whether the step gives elements or attributes.
func (n *Node) HasRows() bool { return n.Test.Kind != xdm.TextNode }

// Steps returns the axis steps that the step takes.
func (n *Node) Steps() []xdm.Step {
	switch attribute := n.Test.Kind == xdm.AttributeNode; {
	case attribute && n.Deep:
		return []xdm.Step{{Axis: xdm.DescendantOrSelf}, {Axis: xdm.Attribute, Test: n.Test}}
	case attribute:
		return []xdm.Step{{Axis: xdm.Attribute, Test: n.Test}}
	case n.Deep:
		return []xdm.Step{{Axis: xdm.Descendant, Test: n.Test}}
	}
	return []xdm.Step{{Axis: xdm.Child, Test: n.Test}}
}

// From returns the step, without its conditions, as a path from left, or if that is nil from the context node.
func (n *Node) From(left syntax.Expr) syntax.Expr {
	for _, s := range n.Steps() {
		var step syntax.Expr = &syntax.Step{Pos: n.At, Axis: s.Axis, KindTest: syntax.KindTest{Test: s.Test}}
		if left != nil {
			step = &syntax.Path{Pos: n.At, Left: left, Right: step}
		}
		left = step
	}
	return left
}

// Filtered returns base with conditions as its predicates.
func Filtered(base syntax.Expr, conds []*Cond) syntax.Expr {
	for _, c := range conds {
		base = &syntax.Filter{Pos: c.Expr.Position(), Base: base, Predicate: c.Expr}
	}
	return base
}

// Name returns the step's test as it is written.
func (n *Node) Name() string {
	return syntax.FormatSteps((&Node{Test: n.Test}).Steps())
}

// String returns the pattern as a query.
func (p *Pattern) String() string {
	if p.Source == (Source{}) {
		return FormatSpine(p.Spine)
	}
	return syntax.Format(p.Source.Expr(syntax.Pos{})) + FormatSpine(p.Spine)
}

// FormatSpine writes steps, each after its slash or two.
func FormatSpine(spine []*Node) string {
	var b strings.Builder
	for _, n := range spine {
		if b.WriteString("/"); n.Deep {
			b.WriteString("/")
		}
		b.WriteString(n.Name())
		for _, c := range n.Conds {
			b.WriteString(c.String())
		}
	}
	return b.String()
}

func (c *Cond) String() string { return "[" + syntax.Format(c.Expr) + "]" }

// Walk visits a step and those in its branches, parents first, with the steps that lead to each.
func (n *Node) Walk(above []*Node, visit func(n *Node, way []*Node)) {
	way := append(slices.Clip(above), n)
	visit(n, way)
	var below func(conds []*Cond)
	below = func(conds []*Cond) {
		for _, c := range conds {
			if c.Branch != nil {
				c.Branch.Walk(way, visit)
			}
			for _, alternative := range c.Any {
				below(alternative)
			}
		}
	}
	below(n.Conds)
}

// Comparisons visits the comparisons within a condition, with the steps from its node to theirs.
func (c *Cond) Comparisons(way []*Node, visit func(c *Compare, way []*Node)) {
	if c.Compare != nil {
		visit(c.Compare, way)
	}
	if c.Branch != nil {
		for _, inner := range c.Branch.Conds {
			inner.Comparisons(append(slices.Clip(way), c.Branch), visit)
		}
	}
	for _, inner := range slices.Concat(c.Any...) {
		inner.Comparisons(way, visit)
	}
}

// Twig returns the condition's branch if a join over lists of rows can match it, or nil.
func (c *Cond) Twig() *Node {
	if c.Branch != nil && c.Branch.HasRows() {
		return c.Branch
	}
	return nil
}

// OwnValue returns the condition's comparison if that is of the node's own value with constants, or nil.
func (c *Cond) OwnValue() *Compare {
	if c.Compare != nil && c.Compare.Subject == "" && c.Compare.Var == nil {
		return c.Compare
	}
	return nil
}

func call(at syntax.Pos, local string, args ...syntax.Expr) *syntax.Call {
	return &syntax.Call{Pos: at, Name: xdm.Name{Space: syntax.FnNamespace, Local: local}, Args: args}
}

func builtin(e syntax.Expr) (string, []syntax.Expr) {
	if c, ok := e.(*syntax.Call); ok && c.Func == nil && c.Name.Space == syntax.FnNamespace {
		return c.Name.Local, c.Args
	}
	return "", nil
}
