package twigjoin

// reduce keeps, from the leaves up, the elements that have a match of each step below theirs and pass their tests.
func (j *join) reduce(c *cursor) {
	for _, step := range c.steps {
		if step.settled {
			continue
		}
		if step.left {
			j.extend(c, step)
		}
		j.reduce(step)
		c.found = j.above(c, step)
	}
	if c.Keep != nil && len(c.found) > 0 {
		c.found = c.Keep(c.found)
	}
}

// extend finds, by the child pointers, the elements of a step that the view-segmented query left out.
func (j *join) extend(parent, c *cursor) {
	at, elements := int32(0), c.List.Elements
	for _, place := range parent.found {
		outer := &parent.List.Elements[place]
		for at = max(at, parent.List.Children[place]); int(at) < len(elements) && outer.Covers(&elements[at]); at++ {
			j.visit()
			c.found = append(c.found, at)
		}
	}
}

// merge calls each for the found elements of c that have an edge to one of parent's. open holds the indexes in
// parent.found of the element's ancestors, outermost first.
func (j *join) merge(parent, c *cursor, each func(place int32, open []int)) {
	var open []int
	outer := func(i int) *Element { return &parent.List.Elements[parent.found[i]] }
	closeBefore := func(e *Element) {
		for len(open) > 0 && !outer(open[len(open)-1]).Covers(e) {
			open = open[:len(open)-1]
		}
	}
	next := 0
	for _, place := range c.found {
		e := &c.List.Elements[place]
		for ; next < len(parent.found) && outer(next).before(e); next++ {
			closeBefore(outer(next))
			open = append(open, next)
		}
		if closeBefore(e); len(open) > 0 && (c.Deep || outer(open[len(open)-1]).Path.Depth == e.Path.Depth-1) {
			each(place, open)
		}
	}
	j.tick()
}

// above returns the found elements of parent that have an edge to one of c's.
func (j *join) above(parent, c *cursor) []int32 {
	has := make([]bool, len(parent.found))
	j.merge(parent, c, func(_ int32, open []int) {
		for i := len(open) - 1; i >= 0 && !has[open[i]]; i-- {
			if has[open[i]] = true; !c.Deep {
				break
			}
		}
	})
	kept := parent.found[:0]
	for i, place := range parent.found {
		if has[i] {
			kept = append(kept, place)
		}
	}
	return kept
}

// below returns the found elements of c that have an edge to one of parent's.
func (j *join) below(parent, c *cursor) []int32 {
	kept := c.found[:0]
	j.merge(parent, c, func(place int32, _ []int) { kept = append(kept, place) })
	return kept
}
