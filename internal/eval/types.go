package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// SequenceType returns a declared type as the data model has it. Nil is item()*.
func SequenceType(t *syntax.SequenceType) xdm.SequenceType {
	switch {
	case t == nil:
		return xdm.AnySequence
	case t.Occurs == syntax.Zero:
		return xdm.SequenceType{}
	}
	occurs := [...]xdm.Occurrence{
		syntax.One: xdm.ExactlyOne, syntax.ZeroOrOne: xdm.ZeroOrOne,
		syntax.ZeroOrMore: xdm.ZeroOrMore, syntax.OneOrMore: xdm.OneOrMore,
	}
	return xdm.SequenceType{Item: itemType(&t.Item), Occurs: occurs[t.Occurs]}
}

func itemType(t *syntax.ItemType) *xdm.ItemType {
	result := &xdm.ItemType{}
	result.Atomic, _ = xdm.LookupType(t.Atomic)
	switch t.Kind {
	case syntax.AnyItemType:
	case syntax.AtomicType:
		result.Kind = xdm.AtomicTest
	case syntax.NodeType:
		return kindType(&t.Node)
	case syntax.FunctionType:
		if result.Kind = xdm.FunctionTest; t.Result != nil {
			result.Signature = &xdm.Signature{Result: SequenceType(t.Result)}
			for _, param := range t.Params {
				result.Signature.Params = append(result.Signature.Params, SequenceType(param))
			}
		}
	case syntax.MapType, syntax.ArrayType:
		if result.Kind = xdm.MapTest; t.Kind == syntax.ArrayType {
			result.Kind = xdm.ArrayTest
		}
		if t.Result != nil {
			result.Member = new(SequenceType(t.Result))
		}
	}
	return result
}

func kindType(t *syntax.KindTest) *xdm.ItemType {
	result := &xdm.ItemType{Kind: xdm.KindTest, Node: t.Test, Annotation: t.Annotation, Nillable: t.Nillable}
	if t.Element != nil {
		result.Element = kindType(t.Element)
	}
	return result
}

// typeCheck holds a value to a type. A nil one accepts everything.
type typeCheck struct {
	xdm.SequenceType
	at   syntax.Pos
	role func() string // names the value in a message
}

func newTypeCheck(at syntax.Pos, t xdm.SequenceType, role func() string) *typeCheck {
	if t.IsAny() {
		return nil
	}
	return &typeCheck{t, at, role}
}

func (*compiler) typeCheck(at syntax.Pos, t *syntax.SequenceType, role string) *typeCheck {
	return newTypeCheck(at, SequenceType(t), func() string { return role })
}

func (*compiler) variableType(v *syntax.Var) *typeCheck {
	if v.Type == nil {
		return nil
	}
	return newTypeCheck(v.Pos, SequenceType(v.Type), func() string { return "$" + v.Name.String() })
}

func (t *typeCheck) matches(v Value) bool {
	switch {
	case t == nil:
		return true
	case v.item != nil:
		return t.Item != nil && t.Item.Matches(v.item)
	}
	return t.Matches(v.slice())
}

// match returns v, which must have the type as it is.
func (t *typeCheck) match(v Value) Value {
	if !t.matches(v) {
		fail(t.at, "XPTY0004", "%s must be %s, not %s", t.role(), t.SequenceType, describe(v))
	}
	return v
}

// coerce applies the function conversion rules.
func (t *typeCheck) coerce(v Value) Value {
	if t == nil {
		return v
	}
	if v.item != nil && t.Item != nil && t.Item.Signature == nil {
		if t.Item.Matches(v.item) {
			return v
		}
		if node, ok := v.item.(xdm.Node); ok && t.IsAtomic() {
			a, err := xdm.Coerce(xdm.TypedValue(node), t.Item.Atomic)
			t.check(err)
			return One(a)
		}
	}
	seq, err := t.Coerce(v.Seq())
	t.check(err)
	return Of(seq)
}

// argument is coerce that charges for atomizing a long sequence.
func (f *Frame) argument(t *typeCheck, v Value) Value {
	if v.size > 1 && t != nil && t.IsAtomic() {
		v = f.atomize(t.at, v)
	}
	return t.coerce(v)
}

func (t *typeCheck) check(err error) {
	if err == nil {
		return
	}
	if e, ok := err.(*xerr.Error); ok && e.Line == 0 { //nolint:errorlint // made just now
		e.Detail = t.role() + ": " + e.Detail
	}
	Raise(t.at, err)
}

func describe(v Value) string { return xdm.Describe(v.Seq()) }

func (c *compiler) instanceOf(e *syntax.InstanceOf) *Code {
	operand, t := c.expr(e.Operand), c.typeCheck(e.Pos, e.Type, "")
	return &Code{Test: func(f *Frame) bool { return t.matches(operand.Eval(f)) }}
}

func (c *compiler) treat(e *syntax.Treat) *Code {
	operand, t := c.expr(e.Operand), c.typeCheck(e.Pos, e.Type, "")
	return &Code{NoNumber: operand.NoNumber, Eval: func(f *Frame) Value {
		v := operand.Eval(f)
		if !t.matches(v) {
			fail(e.Pos, "XPDY0050", "%s can't be treated as %s", describe(v), t.SequenceType)
		}
		return v
	}}
}

func castTo(a xdm.Atomic, to xdm.Type, resolve func(string) (string, bool)) (Value, error) {
	var err error
	switch {
	case to.IsList():
		seq, err := xdm.CastList(a, to)
		return Of(seq), err
	case to == xdm.TypeQName:
		a, err = xdm.CastQName(a, resolve)
	default:
		a, err = xdm.Cast(a, to)
	}
	return One(a), err
}

func (c *compiler) cast(e *syntax.Cast) *Code {
	operand, resolve := c.expr(e.Operand), e.Namespaces.Lookup
	to, _ := xdm.LookupType(e.Type)
	if e.Castable {
		return &Code{Test: func(f *Frame) bool {
			v := Atomize(operand.at, operand.Eval(f))
			if v.item == nil {
				return e.Optional && v.empty()
			}
			_, err := castTo(v.item.(xdm.Atomic), to, resolve)
			return err == nil
		}}
	}
	role := "the operand of a cast to " + to.String()
	return &Code{NoNumber: !to.IsNumeric() && to != xdm.TypeNumeric, Eval: func(f *Frame) Value {
		a := atom(e.Pos, operand.Eval(f), role)
		if a == nil {
			if !e.Optional {
				fail(e.Pos, "XPTY0004", "%s must not be empty", role)
			}
			return Value{}
		}
		v, err := castTo(a, to, resolve)
		Check(e.Pos, err)
		for i := range v.Len() {
			f.Charge(itemBytes + xdm.ExtraBytes(v.At(i).(xdm.Atomic)))
		}
		return v
	}}
}

// constructor returns the constructor function of a type, or nil.
func constructor(local string, resolve func(string) (string, bool)) xdm.Function {
	to, ok := xdm.LookupType(local)
	if !ok || to.IsAbstract() {
		return nil
	}
	result := xdm.AtomicSequence(to, xdm.ZeroOrOne)
	if to.IsList() {
		member, _ := xdm.LookupType(map[string]string{"NMTOKENS": "NMTOKEN", "IDREFS": "IDREF", "ENTITIES": "ENTITY"}[local])
		result = xdm.AtomicSequence(member, xdm.ZeroOrMore)
	}
	return &xdm.Func{
		Name: xdm.Name{Space: xdm.SchemaNamespace, Prefix: "xs", Local: local},
		Sig:  &xdm.Signature{Params: []xdm.SequenceType{xdm.AtomicSequence(xdm.TypeAnyAtomic, xdm.ZeroOrOne)}, Result: result},
		Body: func(args []xdm.Sequence) (xdm.Sequence, error) {
			if len(args[0]) == 0 {
				return nil, nil
			}
			v, err := castTo(args[0][0].(xdm.Atomic), to, resolve)
			return v.Seq(), err
		},
	}
}
