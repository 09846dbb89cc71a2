package fn

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:root(@test @pass node()?=.) as node()?", onNode(nil, func(_ *Context, n xdm.Node) xdm.Item {
		return rootOf(n)
	}), Navigates)
	define("fn:has-children(@deep node()?=.) as xs:boolean", onNode(xdm.Boolean(false), hasChildren))
	define("fn:generate-id(@test node()?=.) as xs:string", onNode(xdm.String(""), func(_ *Context, n xdm.Node) xdm.Item {
		tree, key := n.Order()
		return xdm.String(fmt.Sprintf("n%xn%x", tree, key))
	}))
	define("fn:path(@test node()?=.) as xs:string?", onNode(nil, pathOf), Navigates)
	define("fn:lang(xs:string?, @test node()=.) as xs:boolean", fnLang, Navigates)
	define("fn:innermost(@test @pass node()*) as node()*", fnInnermost)
	define("fn:outermost(@test @pass node()*) as node()*", fnOutermost)
	define("fn:in-scope-prefixes(@test element()) as xs:string*", fnInScopePrefixes, Navigates)
	define("fn:namespace-uri-for-prefix(xs:string?, @test element()) as xs:anyURI?", fnNamespaceForPrefix, Navigates)
	define("fn:resolve-QName(xs:string?, @test element()) as xs:QName?", fnResolveQName, Navigates)
}

var firstChild = &xdm.Selector{Steps: []xdm.Step{{Axis: xdm.Child}}, First: 1}

func hasChildren(_ *Context, node xdm.Node) xdm.Item {
	if stored, ok := node.(xdm.Selecting); ok {
		return xdm.Boolean(len(stored.Select(firstChild, nil)) > 0)
	}
	return xdm.Boolean(len(node.Axis(nil, xdm.Child, xdm.NodeTest{})) > 0)
}

func rootOf(node xdm.Node) xdm.Node {
	if stored, ok := node.(interface{ Root() xdm.Node }); ok {
		return stored.Root()
	}
	for parent := node.Parent(); parent != nil; parent = node.Parent() {
		node = parent
	}
	return node
}

func pathOf(_ *Context, node xdm.Node) xdm.Item {
	var steps []string
	for parent := node.Parent(); parent != nil; node, parent = parent, parent.Parent() {
		steps = append(steps, stepTo(node))
	}
	switch {
	case node.Kind() != xdm.DocumentNode:
		steps = append(steps, "Q{"+Namespace+"}root()")
	case len(steps) == 0:
		return xdm.String("/")
	default:
		steps = append(steps, "")
	}
	slices.Reverse(steps)
	return xdm.String(strings.Join(steps, "/"))
}

func stepTo(node xdm.Node) string {
	kind, name := node.Kind(), node.Name()
	step := "Q{" + name.Space + "}" + name.Local
	test := xdm.NameTest(kind, name)
	switch kind {
	case xdm.AttributeNode:
		return "@" + strings.TrimPrefix(step, "Q{}")
	case xdm.ElementNode:
	case xdm.InstructionNode:
		step = kind.String() + "(" + name.Local + ")"
	default:
		step, test = kind.String()+"()", xdm.NodeTest{Kind: kind}
	}
	return fmt.Sprintf("%s[%d]", step, len(node.Axis(nil, xdm.PrecedingSibling, test))+1)
}

func fnLang(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	want := strings.ToLower(stringArg(args[0]))
	for node := first[xdm.Node](args[1]); node != nil; node = node.Parent() {
		if value, ok := xmlAttribute(node, "lang"); ok {
			return boolean(strings.HasPrefix(strings.ToLower(value)+"-", want+"-")), nil
		}
	}
	return boolean(false), nil
}

// identity stands for a node in a Go map.
type identity struct {
	tree uint64
	key  string
}

func identityOf(node xdm.Node) identity {
	tree, key := node.Order()
	return identity{tree, key}
}

// inDocumentOrder sorts nodes in place and drops repeats.
func inDocumentOrder(nodes xdm.Sequence) xdm.Sequence {
	order := func(a, b xdm.Item) int { return xdm.CompareNodes(as[xdm.Node](a), as[xdm.Node](b)) }
	slices.SortFunc(nodes, order)
	return slices.CompactFunc(nodes, func(a, b xdm.Item) bool { return order(a, b) == 0 })
}

func fnInnermost(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	ancestors := map[identity]bool{}
	for _, item := range args[0] {
		for n := as[xdm.Node](item).Parent(); n != nil && !ancestors[identityOf(n)]; n = n.Parent() {
			ancestors[identityOf(n)] = true
		}
	}
	return inDocumentOrder(slices.DeleteFunc(slices.Clone(args[0]), func(item xdm.Item) bool {
		return ancestors[identityOf(as[xdm.Node](item))]
	})), nil
}

// fnOutermost relies on document order: if any of the nodes is above a node, the last one kept is.
func fnOutermost(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	var kept xdm.Sequence
	for _, item := range inDocumentOrder(slices.Clone(args[0])) {
		if len(kept) == 0 || !isBelow(as[xdm.Node](item), as[xdm.Node](kept[len(kept)-1])) {
			kept = append(kept, item)
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
	}
	return kept, nil
}

func isBelow(node, top xdm.Node) bool {
	for node = node.Parent(); node != nil; node = node.Parent() {
		if order := xdm.CompareNodes(node, top); order <= 0 {
			return order == 0
		}
	}
	return false
}

func fnInScopePrefixes(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	prefixes := xdm.Sequence{xdm.String("xml")}
	for _, ns := range first[xdm.Node](args[0]).Namespaces() {
		if ns.URI != "" && ns.Prefix != "xml" {
			prefixes = append(prefixes, xdm.String(ns.Prefix))
		}
	}
	return prefixes, nil
}

func boundTo(prefix string, element xdm.Sequence) string {
	if prefix == "xml" {
		return xdm.XMLNamespace
	}
	return xdm.LookupPrefix(first[xdm.Node](element).Namespaces(), prefix)
}

func fnNamespaceForPrefix(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if uri := boundTo(stringArg(args[0]), args[1]); uri != "" {
		return xdm.Sequence{xdm.AnyURI(uri)}, nil
	}
	return nil, nil
}

func fnResolveQName(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 {
		return nil, nil
	}
	prefix, local, ok := xdm.SplitQName(stringArg(args[0]))
	if !ok {
		return nil, xerr.New("FOCA0002", "%s is no qualified name", xdm.Quote(stringArg(args[0])))
	}
	uri := boundTo(prefix, args[1])
	if uri == "" && prefix != "" {
		return nil, xerr.New("FONS0004", "the element has no namespace for the prefix %s", prefix)
	}
	return xdm.Sequence{xdm.QName{Name: xdm.Name{Space: uri, Prefix: prefix, Local: local}}}, nil
}
