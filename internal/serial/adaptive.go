package serial

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// adaptive is the adaptive output method.
type adaptive struct {
	out     *buffer
	p       *Params
	chars   *charset
	escaped bool // atomic values are escaped for XML
	plain   *XML // serves every node, when the parameters allow
}

func (a *adaptive) finish(int) error { return nil }

func (a *adaptive) item(item xdm.Item, n int) error {
	if n > 0 {
		if err := a.chars.raw(a.out, *cmp.Or(a.p.separator, new("\n"))); err != nil {
			return err
		}
	}
	return a.value(item, 0)
}

func (a *adaptive) value(item xdm.Item, depth int) error {
	if depth > maxNesting {
		return tooDeep()
	}
	switch item := item.(type) {
	case xdm.Node:
		return a.node(item)
	case xdm.Atomic:
		return a.text(literal(item))
	case *xdm.Map:
		entries := item.Entries()
		return a.list("map{", len(entries), "}", func(i int) error {
			if err := a.text(literal(entries[i].Key) + ":"); err != nil {
				return err
			}
			return a.sequence(entries[i].Value, depth+1)
		})
	case *xdm.Array:
		return a.list("[", item.Len(), "]", func(i int) error { return a.sequence(item.Members()[i], depth+1) })
	case xdm.Function:
		return a.text(functionLabel(item))
	}
	return nil
}

func (a *adaptive) sequence(seq xdm.Sequence, depth int) error {
	if len(seq) == 1 {
		return a.value(seq[0], depth)
	}
	return a.list("(", len(seq), ")", func(i int) error { return a.value(seq[i], depth) })
}

func (a *adaptive) list(open string, n int, end string, part func(i int) error) error {
	a.out.add(open)
	for i := range n {
		if i > 0 {
			a.out.add(",")
		}
		if err := part(i); err != nil {
			return err
		}
	}
	a.out.add(end)
	return a.out.spill()
}

func (a *adaptive) text(text string) error {
	if a.escaped {
		a.out.b = AppendText(a.out.b, text)
		return a.out.spill()
	}
	return a.chars.unescaped(a.out, text)
}

func (a *adaptive) node(node xdm.Node) error {
	if isLone(node) {
		return a.chars.raw(a.out, string(appendLone(nil, node)))
	}
	if a.plain != nil {
		return a.plain.Node(node)
	}
	p := *a.p
	p.method = "xml"
	to := newSink(a.out, &p, a.chars)
	a.plain, _ = to.(*XML)
	return to.Node(node)
}

// literal returns an expression for an atomic value.
func literal(value xdm.Atomic) string {
	t := value.Type()
	switch v := value.(type) {
	case xdm.Boolean:
		return v.String() + "()"
	case xdm.QName:
		return "Q{" + v.Space + "}" + v.Local
	case xdm.Double:
		if !xdm.IsFinite(v) {
			return v.String()
		}
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(float64(v), 'e', -1, 64), "e")
		if !strings.Contains(mantissa, ".") {
			mantissa += ".0"
		}
		power, _ := strconv.Atoi(exponent)
		return mantissa + "e" + strconv.Itoa(power)
	}
	switch {
	case t.IsText():
		return `"` + strings.ReplaceAll(value.String(), `"`, `""`) + `"`
	case t.Is(xdm.TypeDecimal):
		return value.String()
	}
	return t.Primitive().String() + `("` + value.String() + `")`
}

func functionLabel(f xdm.Function) string {
	const functions = "http://www.w3.org/2005/xpath-functions"
	name, label := f.FuncName(), "(anonymous-function)"
	switch name.Space {
	case functions:
		label = "fn:" + name.Local
	case functions + "/math", functions + "/map", functions + "/array":
		label = name.Space[len(functions)+1:] + ":" + name.Local
	case xdm.SchemaNamespace:
		label = "xs:" + name.Local
	default:
		if name.Local != "" {
			label = "Q{" + name.Space + "}" + name.Local
		}
	}
	return label + "#" + strconv.Itoa(f.Arity())
}
