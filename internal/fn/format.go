package fn

import (
	"math"
	"strings"

	"github.com/xvid-db/xvid/internal/picture"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:format-integer(xs:integer?, xs:string, xs:string?=) as xs:string", formatInteger)
	define("fn:format-number(xs:numeric?, xs:string, xs:string?=) as xs:string", formatNumber)
	for _, of := range []string{"dateTime", "date", "time"} {
		head := "fn:format-" + of + "(xs:" + of + "?, xs:string"
		define(head+") as xs:string?", unlessEmpty(formatDateTime))
		define(head+", xs:string?, xs:string?, xs:string?) as xs:string?", unlessEmpty(formatDateTime))
	}
	define("fn:default-language() as xs:language", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Sequence{xdm.Derived{T: xdm.TypeLanguage, Value: xdm.String("en")}}, nil
	})
}

const maxPictureBytes = 1 << 16

// formatted calls format with a picture argument, and charges for the result.
func (c *Context) formatted(arg xdm.Sequence, format func(pic string) (string, error)) (xdm.Sequence, error) {
	if len(stringArg(arg)) > maxPictureBytes {
		return nil, xerr.New(xerr.Limit, "a picture may have at most %d bytes", maxPictureBytes)
	}
	text, err := format(stringArg(arg))
	if err != nil {
		return nil, err
	}
	return single(xdm.String(text), c.Charge(len(text)))
}

func formatInteger(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[0]) == 0 {
		return str(""), nil
	}
	return c.formatted(args[1], func(pic string) (string, error) { return picture.Integer(args[0][0].(xdm.Atomic), pic) })
}

// expandName reads a lexical QName or a Q{uri}local. The result has no prefix.
func (s *Static) expandName(text string) (name xdm.Name, ok bool) {
	text = xdm.TrimSpace(text)
	if rest, braced := strings.CutPrefix(text, "Q{"); braced {
		space, local, _ := strings.Cut(rest, "}")
		return xdm.Name{Space: xdm.CollapseSpace(space), Local: local}, xdm.IsNCName(local)
	}
	prefix, local, ok := xdm.SplitQName(text)
	if name.Local = local; ok && prefix != "" {
		name.Space, ok = s.Namespace(prefix)
	}
	return name, ok
}

func formatNumber(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	format := c.Static.DecimalFormats[xdm.Name{}]
	if len(args) > 2 && len(args[2]) > 0 {
		name, valid := c.Static.expandName(stringArg(args[2]))
		var declared bool
		if format, declared = c.Static.DecimalFormats[name]; !valid || !declared {
			return nil, xerr.New("FODF1280", "no decimal format is declared with the name %s", xdm.Quote(stringArg(args[2])))
		}
	}
	var value xdm.Atomic = xdm.Double(math.NaN())
	if len(args[0]) > 0 {
		value = args[0][0].(xdm.Atomic)
	}
	return c.formatted(args[1], func(pic string) (string, error) { return picture.Number(value, pic, format) })
}

func formatDateTime(c *Context, value xdm.DateTime, args []xdm.Sequence) (xdm.Sequence, error) {
	locale := picture.Locale{Language: optionalStringArg(args, 2), Place: optionalStringArg(args, 4)}
	if calendar := optionalStringArg(args, 3); calendar != "" {
		var ok bool
		if locale.Calendar, ok = c.Static.expandName(calendar); !ok {
			return nil, xerr.New("FOFD1340", "%s is not a valid name for a calendar", xdm.Quote(calendar))
		}
	}
	return c.formatted(args[1], func(pic string) (string, error) { return picture.DateTime(value, pic, locale) })
}
