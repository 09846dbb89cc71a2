package fn

import (
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:QName(xs:string?, xs:string) as xs:QName", makeQName)
	define("fn:prefix-from-QName(xs:QName?) as xs:NCName?", accessor(func(q xdm.QName) xdm.Atomic {
		if q.Prefix == "" {
			return nil
		}
		return xdm.Derived{T: xdm.TypeNCName, Value: xdm.String(q.Prefix)}
	}))
	define("fn:local-name-from-QName(xs:QName?) as xs:NCName?", accessor(func(q xdm.QName) xdm.Atomic {
		return xdm.Derived{T: xdm.TypeNCName, Value: xdm.String(q.Local)}
	}))
	define("fn:namespace-uri-from-QName(xs:QName?) as xs:anyURI?", accessor(func(q xdm.QName) xdm.Atomic {
		return xdm.AnyURI(q.Space)
	}))
}

func makeQName(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	space, text := stringArg(args[0]), stringArg(args[1])
	prefix, local, ok := xdm.SplitQName(text)
	switch {
	case !ok:
		return nil, xerr.New("FOCA0002", "%s is not a valid QName", xdm.Quote(text))
	case prefix != "" && space == "":
		return nil, xerr.New("FOCA0002", "%s has a prefix, so it needs a namespace", xdm.Quote(text))
	}
	return xdm.Sequence{xdm.QName{Name: xdm.Name{Space: space, Prefix: prefix, Local: local}}}, nil
}
