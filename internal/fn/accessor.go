package fn

import (
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:true() as xs:boolean", func(*Context, []xdm.Sequence) (xdm.Sequence, error) { return boolean(true), nil })
	define("fn:false() as xs:boolean", func(*Context, []xdm.Sequence) (xdm.Sequence, error) { return boolean(false), nil })
	define("fn:boolean(@test item()*) as xs:boolean", hasTruth(true))
	define("fn:not(@test item()*) as xs:boolean", hasTruth(false))
	define("fn:position() as xs:integer", func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		return ofFocus(c, c.Position)
	}, UsesPosition)
	define("fn:last() as xs:integer", func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		return ofFocus(c, c.Size)
	}, UsesSize)
	define("fn:string(@atom item()?=.) as xs:string", fnString)
	define("fn:data(@atom item()*=.) as xs:anyAtomicType*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Atomize(args[0])
	})
	define("fn:node-name(@test node()?=.) as xs:QName?", onNode(nil, func(_ *Context, n xdm.Node) xdm.Item {
		if name := n.Name(); name.Local != "" {
			return xdm.QName{Name: name}
		}
		return nil
	}))
	define("fn:name(@test node()?=.) as xs:string", onNode(xdm.String(""), func(_ *Context, n xdm.Node) xdm.Item {
		return xdm.String(n.Name().String())
	}))
	define("fn:local-name(@test node()?=.) as xs:string", onNode(xdm.String(""), func(_ *Context, n xdm.Node) xdm.Item {
		return xdm.String(n.Name().Local)
	}))
	define("fn:namespace-uri(@test node()?=.) as xs:anyURI", onNode(xdm.AnyURI(""), func(_ *Context, n xdm.Node) xdm.Item {
		return xdm.AnyURI(n.Name().Space)
	}))
	define("fn:nilled(@test node()?=.) as xs:boolean?", onNode(nil, func(_ *Context, n xdm.Node) xdm.Item {
		if n.Kind() == xdm.ElementNode {
			return xdm.Boolean(false) // only validation makes an element nilled
		}
		return nil
	}))
	define("fn:document-uri(@test node()?=.) as xs:anyURI?", onNode(nil, func(_ *Context, n xdm.Node) xdm.Item {
		if n.Kind() != xdm.DocumentNode {
			return nil
		}
		return uriUnlessEmpty(n.DocumentURI())
	}))
	define("fn:base-uri(@test node()?=.) as xs:anyURI?", onNode(nil, func(c *Context, n xdm.Node) xdm.Item {
		return uriUnlessEmpty(baseURIOf(n, c.Static.BaseURI))
	}), Navigates)
	define("fn:static-base-uri() as xs:anyURI?", func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		if c.Static.BaseURI == "" {
			return nil, nil
		}
		return xdm.Sequence{xdm.AnyURI(c.Static.BaseURI)}, nil
	})
}

func hasTruth(want bool) Impl {
	return func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		value, err := xdm.EffectiveBoolean(args[0])
		if err != nil {
			return nil, err
		}
		return boolean(value == want), nil
	}
}

func ofFocus(c *Context, number int) (xdm.Sequence, error) {
	if number == 0 {
		return nil, xerr.New("XPDY0002", "the function needs a focus, and there is none")
	}
	return integer(number), nil
}

func fnString(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	switch item := first[xdm.Item](args[0]).(type) {
	case nil:
		return xdm.Sequence{xdm.String("")}, nil
	case xdm.String:
		return args[0], nil
	case xdm.Node:
		return xdm.Sequence{xdm.String(item.StringValue())}, nil
	case xdm.Atomic:
		return xdm.Sequence{xdm.String(item.String())}, nil
	}
	return nil, xerr.New("FOTY0014", "%s has no string value", xdm.Describe(args[0]))
}

// onNode makes a function of one optional node. A nil item stands for the empty sequence.
func onNode(withoutNode xdm.Item, property func(*Context, xdm.Node) xdm.Item) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		item := withoutNode
		if node := first[xdm.Node](args[0]); node != nil {
			item = property(c, node)
		}
		if item == nil {
			return nil, nil
		}
		return xdm.Sequence{item}, nil
	}
}

func uriUnlessEmpty(uri string) xdm.Item {
	if uri == "" {
		return nil
	}
	return xdm.AnyURI(uri)
}

// baseURIOf applies the xml:base attributes above a node to its document's name, or to the static base URI.
func baseURIOf(node xdm.Node, static string) string {
	var references []string
	root := node
	for n := node; n != nil; n = n.Parent() {
		root = n
		if value, ok := xmlAttribute(n, "base"); ok {
			references = append(references, xdm.TrimSpace(value))
		}
	}
	base := ""
	if kind := root.Kind(); kind == xdm.DocumentNode && root.DocumentURI() != "" {
		base = root.DocumentURI()
	} else if based, ok := root.(interface{ BaseURI() string }); ok && based.BaseURI() != "" {
		base = based.BaseURI()
	} else if kind == xdm.DocumentNode || kind == xdm.ElementNode {
		base = static
	}
	for i := len(references) - 1; i >= 0; i-- {
		base = resolveLeniently(base, references[i])
	}
	return base
}

func xmlAttribute(node xdm.Node, local string) (string, bool) {
	if node.Kind() != xdm.ElementNode {
		return "", false
	}
	found := node.Axis(nil, xdm.Attribute, xdm.NameTest(xdm.AttributeNode, xdm.Name{Space: xdm.XMLNamespace, Local: local}))
	if len(found) == 0 {
		return "", false
	}
	return first[xdm.Node](found).StringValue(), true
}

// resolveLeniently leaves a reference as it is when it or the base is no URI.
func resolveLeniently(base, reference string) string {
	if resolved, err := ResolveURI(reference, base); err == nil {
		return resolved
	}
	return reference
}
