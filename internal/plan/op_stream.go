package plan

import (
	"slices"
	"sort"
	"strings"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/xdm"
)

// PageSizes are how many nodes a selection fetches, in turn, for a consumer that may stop early. They are
// not filtered, so a page costs little however rare the wanted nodes are. After them comes the whole result.
var PageSizes = [...]int{32, 512}

// pagesOf returns the selectors for the starts of a selector's result.
func pagesOf(sel *xdm.Selector) (pages []*xdm.Selector) {
	if len(sel.Steps) == 0 || sel.First > 0 || sel.Last > 0 {
		return nil
	}
	if kind := sel.Steps[len(sel.Steps)-1].Test.Kind; kind != xdm.ElementNode && kind != xdm.AttributeNode {
		return nil // no index gives the first few texts
	}
	for _, size := range PageSizes {
		pages = append(pages, &xdm.Selector{Steps: sel.Steps, First: size})
	}
	return pages
}

func yieldAll(items xdm.Sequence, yield func(xdm.Item) bool) bool {
	for _, item := range items {
		if !yield(item) {
			return false
		}
	}
	return true
}

func (c *selectCode) eachByPages(f *eval.Frame, yield func(xdm.Item) bool) bool {
	contexts := c.contexts(f)
	stored := c.selecting(f, contexts.Item())
	if stored == nil {
		return yieldAll(c.from(f, contexts), yield)
	}
	operands := c.operandValues(f)
	if namesText(c.selector.Filter, operands) {
		return yieldAll(stored.Select(c.selector, operands), yield)
	}
	var last xdm.Node
	unseen := func(nodes xdm.Sequence) xdm.Sequence {
		return nodes[sort.Search(len(nodes), func(i int) bool { return last == nil || xdm.CompareNodes(nodes[i].(xdm.Node), last) > 0 }):]
	}
	for _, page := range c.pages {
		nodes := stored.Select(page, nil)
		if len(nodes) < page.First {
			return yieldAll(unseen(nodes), yield)
		}
		if !yieldAll(unseen(nodes[:page.First]), yield) {
			return false
		}
		last = nodes[page.First-1].(xdm.Node)
	}
	return yieldAll(unseen(stored.Select(c.selector, operands)), yield)
}

// namesText reports whether a filter needs a value to equal some text, which an index finds faster than any page.
func namesText(f *xdm.Filter, operands []xdm.Operand) bool {
	if f != nil && f.Op == xdm.All {
		return slices.ContainsFunc(f.Parts, func(part *xdm.Filter) bool { return namesText(part, operands) })
	}
	return f != nil && f.Op == xdm.Equal && len(operands[f.Operand].Strings) > 0
}

// eachByContexts takes the steps from contexts that arrive in document order. What they reach from a node
// and its descendants comes before what they reach from any later one.
func (c *selectCode) eachByContexts(f *eval.Frame, yield func(xdm.Item) bool) bool {
	var nest xdm.Sequence
	var tree uint64
	var top string
	return c.start.Each(f, func(item xdm.Item) bool {
		if in, key := item.(xdm.Node).Order(); len(nest) == 0 || in != tree || !strings.HasPrefix(key, top) {
			if len(nest) > 0 && !yieldAll(c.from(f, eval.Of(nest)), yield) {
				return false
			}
			nest, tree, top = nil, in, key
		}
		nest = append(nest, item)
		return true
	}) && yieldAll(c.from(f, eval.Of(nest)), yield)
}

// gathering tells the store which nodes a query goes on with, after a filter has dropped others.
type gathering struct{}

func (gathering) Compile(site *eval.Site) *eval.Code {
	value := site.Operands[0]
	return &eval.Code{NoNumber: value.NoNumber, Eval: func(f *eval.Frame) eval.Value {
		v := value.Eval(f)
		if v.Len() > 0 {
			if node, ok := v.At(0).(xdm.Gathering); ok {
				return eval.Of(node.Gather(v.Seq()))
			}
		}
		return v
	}}
}
