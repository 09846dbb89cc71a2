package fn

import (
	"cmp"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

const (
	// errorNamespace holds the W3C's error codes. An xerr.Error has "" for it.
	errorNamespace = "http://www.w3.org/2005/xqt-errors"
	// NoNamespace is what an xerr.Error has as the Space of a code in no namespace.
	NoNamespace = "#none"
)

func init() {
	define("fn:error(xs:QName?=, xs:string=, item()*=) as item()*", fnError, Effectful)
	define("fn:trace(@deep @pass item()*, xs:string=) as item()*", func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		if c.Run.Trace != nil {
			c.Run.Trace(optionalStringArg(args, 1), args[0])
		}
		return args[0], nil
	}, Effectful)
}

// raised is the Value of an error from fn:error.
type raised struct {
	code   xdm.Name
	object xdm.Sequence
}

// ErrorParts returns what a catch clause sees of an error: its code as a name, and the error object.
func ErrorParts(e *xerr.Error) (code xdm.Name, object xdm.Sequence) {
	if r, ok := e.Value.(raised); ok {
		return r.code, r.object
	}
	return xdm.Name{Space: errorNamespace, Prefix: "err", Local: e.Code}, nil
}

func fnError(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	code := first[xdm.QName](argument(args, 0)).Name
	if code.Local == "" {
		code = xdm.Name{Space: errorNamespace, Prefix: "err", Local: "FOER0000"}
	}
	e := &xerr.Error{Code: code.Local, Detail: "the query called fn:error", Value: raised{code, argument(args, 2)}}
	if len(args) > 1 {
		e.Detail = stringArg(args[1])
	}
	if code.Space != errorNamespace {
		e.Space = cmp.Or(code.Space, NoNamespace)
	}
	return nil, e
}
