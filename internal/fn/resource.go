package fn

import (
	"errors"
	"strings"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

func init() {
	define("fn:doc(xs:string?) as document-node()?", fnDoc, ReadsStore)
	define("fn:doc-available(xs:string?) as xs:boolean", func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return boolean(len(args[0]) > 0 && c.document(stringArg(args[0])) != nil), nil
	}, ReadsStore)
	define("fn:collection(xs:string?=) as item()*", fnCollection, ReadsStore)
	define("fn:uri-collection(xs:string?=) as xs:anyURI*", fnURICollection, ReadsStore)
	define("fn:parse-xml(xs:string?) as document-node(element())?", parsingXML(false), Constructs)
	define("fn:parse-xml-fragment(xs:string?) as document-node()?", parsingXML(true), Constructs)
	define("fn:serialize(@deep item()*, @deep item()?=) as xs:string", fnSerialize)

	// A query reaches nothing outside the store, so these answer as for a resource that is not there.
	define("fn:unparsed-text(xs:string?, xs:string=) as xs:string?", unreachableText)
	define("fn:unparsed-text-lines(xs:string?, xs:string=) as xs:string*", unreachableText)
	define("fn:json-doc(xs:string?, map(*)=) as item()?", unreachableText)
	define("fn:unparsed-text-available(xs:string?, xs:string=) as xs:boolean", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return boolean(false), nil
	})
	nothing := func(*Context, []xdm.Sequence) (xdm.Sequence, error) { return nil, nil }
	define("fn:environment-variable(xs:string) as xs:string?", nothing)
	define("fn:available-environment-variables() as xs:string*", nothing)
	define("fn:transform(map(*)) as map(*)", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return nil, xerr.New("FOXT0001", "there is no XSLT processor")
	})
	define("fn:load-xquery-module(xs:string, map(*)=) as map(*)", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return nil, xerr.New("FOQM0006", "a module cannot be loaded while a query runs").WithHint("use import module")
	})
}

// document takes a URI as a name, and failing that resolves it against the static base URI.
func (c *Context) document(uri string) xdm.Node {
	if c.Run.Source == nil {
		return nil
	}
	if node := c.Run.Source.Document(uri); node != nil || c.Static.BaseURI == "" {
		return node
	}
	return c.Run.Source.Document(resolveLeniently(c.Static.BaseURI, uri))
}

func fnDoc(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 {
		return nil, nil
	}
	name := stringArg(args[0])
	if node := c.document(name); node != nil {
		return xdm.Sequence{node}, nil
	}
	code := "FODC0002"
	if _, valid := splitURI(name); !valid {
		code = "FODC0005"
	}
	return nil, xerr.New(code, "the store has no document %s", xdm.Quote(name)).
		WithHint("a query reads only documents that were loaded; uri-collection() lists them")
}

// fnCollection gives no error for a prefix that no name has: that is a collection which is still empty.
func fnCollection(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if c.Run.Source == nil {
		return nil, xerr.New("FODC0002", "there is no store to take a collection from")
	}
	return c.Run.Source.Collection(optionalStringArg(args, 0)), nil
}

func fnURICollection(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	documents, err := fnCollection(c, args)
	uris := make(xdm.Sequence, len(documents))
	for i, document := range documents {
		uris[i] = xdm.AnyURI(as[xdm.Node](document).DocumentURI())
	}
	return uris, err
}

func unreachableText(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 {
		return nil, nil
	}
	return nil, xerr.New("FOUT1170", "cannot read %s: a query reaches neither files nor the network", xdm.Quote(stringArg(args[0]))).
		WithHint("pass the text as a variable")
}

func parsingXML(fragment bool) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		if len(args[0]) == 0 {
			return nil, nil
		}
		document, err := tree.Parse(strings.NewReader(stringArg(args[0])), xmlparse.Options{Strict: true, Decoded: true, Fragment: fragment})
		if e, ok := errors.AsType[*xerr.Error](err); ok && e.Code != xerr.Limit {
			return nil, xerr.New("FODC0006", "the text is not well-formed XML at its line %d, column %d: %s", e.Line, e.Column, e.Detail)
		}
		if err != nil {
			return nil, err
		}
		return xdm.Sequence{document}, c.Charge(int(document.Size()))
	}
}

func fnSerialize(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	params, err := serial.ParamsOf(argument(args, 1))
	if err != nil {
		return nil, err
	}
	result, err := serial.Serialize(args[0], params, c.Charge)
	if err != nil {
		return nil, err
	}
	return xdm.Sequence{xdm.String(result)}, nil
}
