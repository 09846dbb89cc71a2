package fn

import (
	"maps"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	// Without a schema only attributes are IDs, so element-with-id and id agree.
	define("fn:id(xs:string*, @test node()=.) as element()*", fnID, Navigates)
	define("fn:element-with-id(xs:string*, @test node()=.) as element()*", fnID, Navigates)
	define("fn:idref(xs:string*, @test node()=.) as node()*", fnIDRef, Navigates)
}

func roleSelector(role xdm.Role, op xdm.FilterOp) *xdm.Selector {
	return &xdm.Selector{Filter: &xdm.Filter{Op: op}, Steps: []xdm.Step{
		{Axis: xdm.Descendant, Test: xdm.NodeTest{Kind: xdm.ElementNode}},
		{Axis: xdm.Attribute, Test: xdm.NodeTest{Kind: xdm.AttributeNode, Role: role}},
	}}
}

var (
	idSelector = roleSelector(xdm.IDRole, xdm.Equal)
	// An IDREFS attribute holds a list, so equality would miss it.
	idrefSelector = roleSelector(xdm.IDRefRole, xdm.Contains)
)

// idIndex holds a document's ID or IDREF attributes by their tokens, in document order.
type idIndex map[string]xdm.Sequence

type idIndexKey struct {
	tree uint64
	sel  *xdm.Selector
}

// candidates returns, in document order, the attributes of a node's document that may match the ids.
func candidates(c *Context, from xdm.Sequence, sel *xdm.Selector, ids map[string]bool) (xdm.Sequence, error) {
	root := rootOf(first[xdm.Node](from))
	if root.Kind() != xdm.DocumentNode {
		return nil, xerr.New("FODC0001", "IDs are looked up in a document, and the root of this node is none")
	}
	if len(ids) == 0 {
		return nil, nil
	}
	tree, _ := root.Order()
	key := idIndexKey{tree, sel}
	if c.Run.ids[key] == nil {
		const worthIndexing = 16
		attributes, all := idAttributes(root, sel, ids)
		if !all || len(attributes) < worthIndexing {
			return attributes, nil
		}
		if err := c.Charge(64 * len(attributes)); err != nil {
			return nil, err
		}
		if c.Run.ids == nil {
			c.Run.ids = map[idIndexKey]idIndex{}
		}
		c.Run.ids[key] = newIDIndex(attributes)
	}
	var found xdm.Sequence
	for id := range ids {
		found = append(found, c.Run.ids[key][id]...)
	}
	return inDocumentOrder(found), nil
}

// idAttributes returns at least those of a document's attributes that match, and whether that is all of them.
func idAttributes(root xdm.Node, sel *xdm.Selector, ids map[string]bool) (attributes xdm.Sequence, all bool) {
	stored, ok := root.(xdm.Selecting)
	if !ok {
		for _, element := range root.Axis(nil, xdm.Descendant, sel.Steps[0].Test) {
			attributes = as[xdm.Node](element).Axis(attributes, xdm.Attribute, sel.Steps[1].Test)
		}
		return attributes, true
	}
	attributes = stored.Select(sel, []xdm.Operand{{Strings: slices.Sorted(maps.Keys(ids))}})
	// A store that is asked in a loop stops narrowing.
	return attributes, len(attributes) > len(ids) && int64(len(attributes)) == stored.Count(sel)
}

func newIDIndex(attributes xdm.Sequence) idIndex {
	index := make(idIndex, len(attributes))
	for _, attribute := range attributes {
		for id := range strings.FieldsFuncSeq(as[xdm.Node](attribute).StringValue(), xdm.IsSpace) {
			index[id] = append(index[id], attribute)
		}
	}
	return index
}

func fnID(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	ids := map[string]bool{}
	for _, item := range args[0] {
		for id := range strings.FieldsFuncSeq(as[xdm.Atomic](item).String(), xdm.IsSpace) {
			if xdm.IsNCName(id) {
				ids[id] = true
			}
		}
	}
	attributes, err := candidates(c, args[1], idSelector, ids)
	var elements xdm.Sequence
	for _, item := range attributes {
		attribute := as[xdm.Node](item)
		if id := xdm.TrimSpace(attribute.StringValue()); ids[id] {
			delete(ids, id) // of several elements with one ID, the first counts
			elements = append(elements, attribute.Parent())
		}
	}
	return inDocumentOrder(elements), err
}

func fnIDRef(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	ids := map[string]bool{}
	for _, item := range args[0] {
		if id := xdm.TrimSpace(as[xdm.Atomic](item).String()); xdm.IsNCName(id) {
			ids[id] = true
		}
	}
	attributes, err := candidates(c, args[1], idrefSelector, ids)
	return slices.DeleteFunc(slices.Clone(attributes), func(item xdm.Item) bool {
		tokens := strings.FieldsFunc(as[xdm.Node](item).StringValue(), xdm.IsSpace)
		return !slices.ContainsFunc(tokens, func(id string) bool { return ids[id] })
	}), err
}
