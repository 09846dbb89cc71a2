package fn

import (
	"cmp"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

func init() {
	const twoStrings = "(xs:string?, xs:string?, xs:string=) as "
	define("fn:compare"+twoStrings+"xs:integer?", compareStrings)
	define("fn:contains"+twoStrings+"xs:boolean", collated(func(by xdm.Collation, s, sub string) xdm.Sequence {
		start, _ := by.Index(s, sub)
		return boolean(start >= 0)
	}))
	define("fn:starts-with"+twoStrings+"xs:boolean", collated(func(by xdm.Collation, s, sub string) xdm.Sequence {
		return boolean(by.HasPrefix(s, sub))
	}))
	define("fn:ends-with"+twoStrings+"xs:boolean", collated(func(by xdm.Collation, s, sub string) xdm.Sequence {
		return boolean(by.HasSuffix(s, sub))
	}))
	define("fn:substring-before"+twoStrings+"xs:string", collated(func(by xdm.Collation, s, sub string) xdm.Sequence {
		start, _ := by.Index(s, sub)
		return str(s[:max(0, start)])
	}))
	define("fn:substring-after"+twoStrings+"xs:string", collated(func(by xdm.Collation, s, sub string) xdm.Sequence {
		if _, end := by.Index(s, sub); end >= 0 {
			return str(s[end:])
		}
		return str("")
	}))
	define("fn:codepoint-equal(xs:string?, xs:string?) as xs:boolean?", codepointEqual)
	define("fn:contains-token(xs:string*, xs:string, xs:string=) as xs:boolean", containsToken)
	define("fn:collation-key(xs:string, xs:string=) as xs:base64Binary", collationKey)
	define("fn:default-collation() as xs:string", func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		return str(cmp.Or(c.Static.Collation, xdm.CodepointURI)), nil
	})
}

// collated makes a function of two optional strings and a collation.
func collated(f func(by xdm.Collation, s, sub string) xdm.Sequence) Impl {
	return func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		by, err := c.collation(args, 2)
		if err != nil {
			return nil, err
		}
		return f(by, stringArg(args[0]), stringArg(args[1])), nil
	}
}

func compareStrings(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	by, err := c.collation(args, 2)
	if err != nil || len(args[0]) == 0 || len(args[1]) == 0 {
		return nil, err
	}
	return integer(by.Compare(stringArg(args[0]), stringArg(args[1]))), nil
}

func codepointEqual(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 || len(args[1]) == 0 {
		return nil, nil
	}
	return boolean(stringArg(args[0]) == stringArg(args[1])), nil
}

func containsToken(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	by, err := c.collation(args, 2)
	if err != nil {
		return nil, err
	}
	wanted := by.Key(xdm.TrimSpace(stringArg(args[1])))
	for _, item := range args[0] {
		for token := range strings.FieldsFuncSeq(item.(xdm.Atomic).String(), xdm.IsSpace) {
			if by.Key(token) == wanted {
				return boolean(true), nil
			}
			if err := c.Tick(); err != nil {
				return nil, err
			}
		}
	}
	return boolean(false), nil
}

func collationKey(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	by, err := c.collation(args, 1)
	if err != nil {
		return nil, err
	}
	key := by.Key(stringArg(args[0]))
	return single(xdm.Binary{T: xdm.TypeBase64Binary, Octets: key}, c.Charge(len(key)))
}
