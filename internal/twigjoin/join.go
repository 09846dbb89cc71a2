package twigjoin

import "slices"

// Node is a step of a twig.
type Node struct {
	Deep     bool
	Children []*Node
	List     *List
	// Joined says that the list and the parent's are those of two consecutive steps of one view, whose edge is
	// this one.
	Joined bool
	// Keep, if set, narrows ascending places in the list to those whose elements pass the step's tests.
	Keep func(places []int32) []int32
}

// Result is the places in the output step's list of the elements that are in a match, ascending.
type Result struct {
	Places []int32
	// Visited counts the entries at which a cursor stopped.
	Visited int64
}

// TwigStack matches a twig, and makes no use of pointers or of what views have joined. tick is called now and then.
func TwigStack(root, output *Node, tick func()) Result { return (&join{tick: tick}).run(root, output) }

// ViewJoin matches a twig by its view-segmented query.
func ViewJoin(root, output *Node, tick func()) Result {
	return (&join{tick: tick, linked: true}).run(root, output)
}

type join struct {
	linked  bool
	tick    func()
	visited int64
}

// cursor is a step during a join.
type cursor struct {
	*Node
	steps []*cursor // its Children
	// settled says that each element of the parent's list has a match of this step and all below it.
	joined, settled bool
	leadsToOutput   bool

	// In the view-segmented query it has a parent and children, or it is left out. via holds the child pointers
	// that lead from the parent's list to this one.
	left     bool
	parent   *cursor
	children []*cursor
	via      [][]int32

	at    int32
	head  *Element // nil at the end
	stack []*Element
	found []int32
}

func (j *join) run(root, output *Node) Result {
	top := j.cursor(root, output)
	top.joined = false
	j.segment(top, top, nil)
	j.scan(top)
	j.reduce(top)
	c := top
	for c.Node != output {
		next := c.steps[slices.IndexFunc(c.steps, func(c *cursor) bool { return c.leadsToOutput })]
		if next.settled {
			j.extend(c, next)
		}
		next.found, c = j.below(c, next), next
	}
	return Result{c.found, j.visited}
}

func (j *join) cursor(n, output *Node) *cursor {
	c := &cursor{Node: n, joined: j.linked && n.Joined, leadsToOutput: n == output}
	c.settled, c.left = c.joined && n.Keep == nil, c.joined
	for _, child := range n.Children {
		step := j.cursor(child, output)
		c.steps, c.leadsToOutput = append(c.steps, step), c.leadsToOutput || step.leadsToOutput
		c.settled, c.left = c.settled && step.settled, c.left && step.joined
	}
	return c
}

// segment hangs the steps below c that have an inter-view edge on the nearest such step above them.
func (j *join) segment(kept, c *cursor, via [][]int32) {
	if c == kept {
		j.seek(c, 0)
	}
	for _, step := range c.steps {
		var chain [][]int32
		if step.joined {
			chain = append(slices.Clip(via), c.List.Children)
		}
		if step.left {
			j.segment(kept, step, chain)
			continue
		}
		step.parent, step.via, kept.children = kept, chain, append(kept.children, step)
		j.segment(step, step, nil)
	}
}

func (j *join) seek(c *cursor, at int32) {
	if c.at, c.head = at, nil; int(at) < len(c.List.Elements) {
		c.head = &c.List.Elements[at]
		j.visit()
	}
}

func (j *join) visit() {
	if j.visited++; j.visited%4096 == 0 {
		j.tick()
	}
}

func (j *join) finish(c *cursor) { j.seek(c, int32(len(c.List.Elements))) }

// scan finds the elements that match when every edge is one of ancestor and descendant.
func (j *join) scan(root *cursor) {
	for c := j.next(root); c.head != nil; c = j.next(root) {
		if c.parent != nil && !c.parent.holds(c.head) {
			j.skip(c)
			continue
		}
		if c.found = append(c.found, c.at); c.children != nil {
			c.holds(c.head)
			c.stack = append(c.stack, c.head)
		}
		j.seek(c, c.at+1)
	}
}

// holds pops the elements that end before e, and reports whether one is left, which is an ancestor of e.
func (c *cursor) holds(e *Element) bool {
	for len(c.stack) > 0 && !c.stack[len(c.stack)-1].Covers(e) {
		c.stack = c.stack[:len(c.stack)-1]
	}
	return len(c.stack) > 0
}

// next returns a cursor at or below c whose head has a match of all the steps below it, and comes before the
// heads of its siblings. It returns c at its end when all those cursors are at theirs.
func (j *join) next(c *cursor) *cursor {
	var first, last *cursor
	for _, child := range c.children {
		if deeper := j.next(child); deeper != child {
			return deeper
		}
		if first == nil || ahead(child, first) {
			first = child
		}
		if last == nil || ahead(last, child) {
			last = child
		}
	}
	switch {
	case first == nil:
		return c
	case last.head == nil:
		j.finish(c)
	}
	for c.head != nil && c.head.endsBefore(last.head) {
		if j.linked {
			j.seek(c, c.List.past(c.at))
		} else {
			j.seek(c, c.at+1)
		}
	}
	if first.head == nil || ahead(c, first) {
		return c
	}
	return first
}

func ahead(a, b *cursor) bool { return a.head != nil && (b.head == nil || a.head.before(b.head)) }

// skip moves a cursor whose head has no ancestor in the parent's list. Nor has anything before the parent's head.
func (j *join) skip(c *cursor) {
	target := c.parent.head
	switch {
	case !j.linked:
		j.seek(c, c.at+1)
	case target == nil:
		j.finish(c)
	case c.via != nil:
		at := c.parent.at
		for _, pointers := range c.via {
			at = pointers[at]
		}
		j.seek(c, max(at, c.at+1))
	default:
		for c.head != nil && !target.before(c.head) {
			if c.head.Covers(target) {
				j.seek(c, c.List.into(c.at))
			} else {
				j.seek(c, c.List.past(c.at))
			}
		}
	}
}
