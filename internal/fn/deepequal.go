package fn

import (
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:deep-equal(@deep item()*, @deep item()*, xs:string=) as xs:boolean", fnDeepEqual)
}

// comparison keeps the pairs still to compare on a stack of its own, so that depth costs no call stack.
type comparison struct {
	collation xdm.Collation
	pending   [][2]xdm.Sequence
}

func fnDeepEqual(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	collation, err := c.collation(args, 2)
	if err != nil {
		return nil, err
	}
	d := comparison{collation: collation}
	equal := d.push(args[0], args[1])
	for equal && len(d.pending) > 0 {
		top := d.pending[len(d.pending)-1]
		d.pending = d.pending[:len(d.pending)-1]
		a, b := top[0][0], top[1][0]
		if a.ItemKind() == xdm.FunctionItem || b.ItemKind() == xdm.FunctionItem {
			return nil, xerr.New("FOTY0015", "functions cannot be compared")
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
		equal = d.push(top[0][1:], top[1][1:]) && d.items(a, b)
	}
	return boolean(equal), nil
}

// push leaves two sequences for later, and reports whether they can be equal.
func (d *comparison) push(a, b xdm.Sequence) bool {
	if len(a) > 0 {
		d.pending = append(d.pending, [2]xdm.Sequence{a, b})
	}
	return len(a) == len(b)
}

func (d *comparison) items(a, b xdm.Item) bool {
	if a.ItemKind() != b.ItemKind() {
		return false
	}
	switch a := a.(type) {
	case xdm.Atomic:
		return xdm.DeepEqual(a, as[xdm.Atomic](b), d.collation, implicitTimezone)
	case xdm.Node:
		return d.nodes(a, as[xdm.Node](b))
	case *xdm.Array:
		return slices.EqualFunc(a.Members(), as[*xdm.Array](b).Members(), d.push)
	case *xdm.Map:
		other := as[*xdm.Map](b)
		return a.Len() == other.Len() && !slices.ContainsFunc(a.Entries(), func(e xdm.Entry) bool {
			value, found := other.Get(e.Key)
			return !found || !d.push(e.Value, value)
		})
	}
	return false
}

func (d *comparison) nodes(a, b xdm.Node) bool {
	kind := a.Kind()
	switch {
	case kind != b.Kind() || !a.Name().Is(b.Name()):
		return false
	case kind == xdm.ElementNode || kind == xdm.DocumentNode:
		return d.push(contentOf(a), contentOf(b)) && d.push(sortedAttributes(a), sortedAttributes(b))
	case kind == xdm.NamespaceNode:
		return a.StringValue() == b.StringValue()
	}
	return d.collation.Compare(a.StringValue(), b.StringValue()) == 0
}

func contentOf(node xdm.Node) xdm.Sequence {
	return slices.DeleteFunc(node.Axis(nil, xdm.Child, xdm.NodeTest{}), func(item xdm.Item) bool {
		kind := as[xdm.Node](item).Kind()
		return kind == xdm.CommentNode || kind == xdm.InstructionNode
	})
}

func sortedAttributes(node xdm.Node) xdm.Sequence {
	attributes := node.Axis(nil, xdm.Attribute, xdm.NodeTest{})
	slices.SortFunc(attributes, func(a, b xdm.Item) int {
		x, y := as[xdm.Node](a).Name(), as[xdm.Node](b).Name()
		return slices.Compare([]string{x.Local, x.Space}, []string{y.Local, y.Space})
	})
	return attributes
}
