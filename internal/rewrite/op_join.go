package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/otq"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/pattern"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/twigjoin"
	"github.com/xvid-db/xvid/internal/xdm"
)

// joining is a twig with a list for each step that is left to match. It is immutable once it has its first step.
type joining struct {
	*twig
	trial  Trial
	first  *joinStep
	views  []*reading
	tests  []*pattern.Cond
	covers int
}

type joinStep struct {
	node *pattern.Node
	// from gives the list, or if it is nil the step's paths do. The nodes must be in the lists of also too.
	from   *binding
	also   []*binding
	joined bool
	tests  []*pattern.Cond
	below  []*joinStep

	hints    *xdm.Selector
	operands []xdm.Operand
}

func (s *joinStep) lists() []*binding {
	if s.from == nil {
		return s.also
	}
	return append([]*binding{s.from}, s.also...)
}

// compared returns the tests that SQL can apply to a path list.
func (s *joinStep) compared() []*pattern.Cond {
	return slices.DeleteFunc(slices.Clone(s.tests), func(c *pattern.Cond) bool { return c.OwnValue() == nil })
}

// step plans a step and those below it, and leaves out the conditions that a view has tested.
func (j *joining) step(n *pattern.Node, parent *binding, chosen map[*pattern.Node]*binding, extra map[*pattern.Node][]*binding) *joinStep {
	s := &joinStep{node: n, from: chosen[n], hints: &xdm.Selector{}}
	if b := s.from; b != nil {
		s.joined = b.joined && parent != nil && parent.offer == b.offer
		j.covers++
	}
	for _, c := range n.Conds {
		meets := func(b *binding) bool { return b.meets.Implies(c) }
		if c.Expr != nil { // the next step of the spine has none, and stays
			met := slices.ContainsFunc(s.lists(), meets)
			if i := slices.IndexFunc(extra[n], meets); !met && i >= 0 {
				met, s.also = true, append(s.also, extra[n][i])
			}
			if met {
				j.covers += weight(c)
				continue
			}
		}
		if b := c.Twig(); b != nil {
			s.below = append(s.below, j.step(b, s.from, chosen, extra))
		} else {
			s.tests, j.tests = append(s.tests, c), append(j.tests, c)
		}
	}
	for _, b := range s.lists() {
		if !slices.Contains(j.views, b.view) {
			j.views = append(j.views, b.view)
		}
	}
	for i, c := range s.compared() {
		if i == 0 {
			s.hints.Filter = &xdm.Filter{Op: xdm.All}
		}
		operand := xdm.Operand{Numbers: c.Compare.Numbers}
		if operand.Numbers == nil {
			operand.Strings = c.Compare.Texts
		}
		s.hints.Filter.Parts = append(s.hints.Filter.Parts, &xdm.Filter{Op: xdm.Equal + xdm.FilterOp(c.Compare.Op), Operand: i})
		s.operands = append(s.operands, operand)
	}
	return s
}

func (j *joining) expr(method Method, index *otq.Index) syntax.Expr {
	o := &operator{line: j.String(), source: j.Source, run: j.run}
	j.describe(o, j.first, 0, index)
	return o.expr(j.output.At, method, j.tests)
}

func (j *joining) describe(o *operator, s *joinStep, depth int, index *otq.Index) {
	var lists []string
	if on := j.on[s.node]; s.from == nil {
		lists = append(lists, fmt.Sprintf("path list by schema-index, %d of %d paths%s", len(on), len(index.Tagged(&s.node.Test)), partitions(index, on)))
	}
	for _, b := range s.lists() {
		lists = append(lists, "view "+b.view.String())
	}
	line := strings.Repeat("  ", depth) + pattern.FormatSpine([]*pattern.Node{s.node.With(s.tests)}) + ": " + strings.Join(lists, " and ")
	if s.joined {
		line += ", in the segment above"
	}
	o.details = append(o.details, line)
	for _, below := range s.below {
		j.describe(o, below, depth+1, index)
	}
}

func partitions(index *otq.Index, on []*paths.Path) string {
	const few = 3
	heads := index.Partitions(on)
	switch {
	case len(heads) == 0:
		return ""
	case len(heads) > few:
		return fmt.Sprintf(", in %d partitions", len(heads))
	}
	var names []string
	for _, head := range heads {
		names = append(names, head.String())
	}
	return ", in " + strings.Join(names, " and ")
}

// joinRun is one evaluation of a joining.
type joinRun struct {
	*joining
	*Run
	f          *eval.Frame
	docs       documents
	predicates []*eval.Code
	linked     map[*reading][]*twigjoin.List

	last     *twigjoin.Node
	lastNode func(*stored.Group, int32) *stored.Node
}

func (j *joining) run(f *eval.Frame, docs documents, predicates []*eval.Code) xdm.Sequence {
	r := &joinRun{joining: j, Run: runOf(f), f: f, docs: docs, predicates: predicates, linked: map[*reading][]*twigjoin.List{}}
	root, join := r.node(j.first), twigjoin.ViewJoin
	if root == nil {
		return nil
	}
	if j.views == nil || j.trial.NoPointers {
		join = twigjoin.TwigStack
	}
	result := join(root, r.last, f.Tick)
	r.Visited += result.Visited
	return r.cohort(f, result.Places, r.lastNode)
}

// node fetches the lists of a step and those below it. It stops with nil at the first that is empty.
func (r *joinRun) node(s *joinStep) *twigjoin.Node {
	n := &twigjoin.Node{Deep: s.node.Deep, Joined: s.joined}
	node := func(g *stored.Group, i int32) *stored.Node { return g.Node(refOf(&n.List.Elements[i])) }
	if s.from != nil {
		n.List = r.list(s.from)
	} else {
		var doc *stored.Node
		if r.Source.One {
			doc = r.session.Document(r.Source.Name).(*stored.Node)
		}
		nodes := r.session.OnPaths(doc, r.Source.Name, r.on[s.node], s.hints, s.operands)
		n.List = &twigjoin.List{Elements: make([]twigjoin.Element, len(nodes))}
		r.f.Charge(elementBytes(n.List.Elements))
		for i, item := range nodes {
			n.List.Elements[i] = elementOf(item.(*stored.Node))
		}
		node = func(g *stored.Group, i int32) *stored.Node { return g.Adopt(nodes[i].(*stored.Node)) }
	}
	if len(n.List.Elements) == 0 {
		return nil
	}
	if n.Keep = r.keep(s, n.List.Elements, node); s.node == r.output {
		r.last, r.lastNode = n, node
	}
	for _, below := range s.below {
		child := r.node(below)
		if child == nil {
			return nil
		}
		n.Children = append(n.Children, child)
	}
	return n
}

// keep returns what tests a step's elements, or nil if all pass.
func (r *joinRun) keep(s *joinStep, elements []twigjoin.Element, node func(*stored.Group, int32) *stored.Node) func([]int32) []int32 {
	// A view's list may be wider than the step: by its test, or for the first by its depth and documents.
	wider := s.from != nil && (s == r.first || !s.node.Admits(s.from.meets))
	if !wider && s.also == nil && s.tests == nil {
		return nil
	}
	return func(places []int32) []int32 {
		if wider {
			places = slices.DeleteFunc(places, func(i int32) bool { return !fits(&elements[i], r.docs, r.on[s.node]) })
		}
		for _, b := range s.also {
			others := r.list(b).Elements
			places = slices.DeleteFunc(places, func(i int32) bool {
				_, found := slices.BinarySearchFunc(others, elements[i], twigjoin.Compare)
				return !found
			})
		}
		for _, c := range s.tests {
			places, _ = passing(r.f, r.predicates[slices.Index(r.tests, c)], places, r.cohort(r.f, places, node))
		}
		return places
	}
}

func (r *joinRun) list(b *binding) *twigjoin.List {
	if r.linked[b.view] == nil {
		what, scheme := "partial lists", twigjoin.Partial
		if r.trial.FullPointers {
			what, scheme = "full lists", twigjoin.Full
		}
		r.linked[b.view] = derive(r.Run, b.view, what, func() (lists []*twigjoin.List, bytes int) {
			lists = twigjoin.Link(bound(b.view.Spine, r.nodes(b.view)), scheme)
			for _, l := range lists {
				bytes += elementBytes(l.Elements) + 8*l.Pointers()
			}
			r.f.Charge(bytes)
			return lists, bytes
		})
	}
	return r.linked[b.view][b.step]
}

// bound returns for each step of a view the ancestors of its nodes that can stand there. Their Eids and paths
// tell, so it takes no statement.
func bound(spine []*pattern.Node, nodes []twigjoin.Element) [][]twigjoin.Element {
	last := len(spine) - 1
	steps, depths := make([][]twigjoin.Element, len(spine)), map[paths.ID][][]int{}
	for i := 0; i < len(nodes) && last > 0; i++ {
		n := &nodes[i]
		at, known := depths[n.Path.ID]
		if !known {
			at = pattern.Depths(spine, n.Path)
			depths[n.Path.ID] = at
		}
		for step, list := range steps[:last] {
			for _, depth := range slices.Backward(at[step]) {
				if end := len(list) - 1; end < 0 || list[end].Path.Depth != depth || !list[end].Covers(n) {
					list = append(list, twigjoin.Element{Did: n.Did, Eid: eid.Ancestor(n.Eid, depth), Path: n.Path.Ancestor(depth)})
				}
			}
			steps[step] = list
		}
	}
	for step := range last {
		steps[step] = twigjoin.Distinct(steps[step])
	}
	steps[last] = nodes
	return steps
}
