package eval

import (
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

func (c *compiler) mapConstructor(e *syntax.MapConstructor) *Code {
	keys, values := c.exprs(e.Keys), c.exprs(e.Values)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		f.Charge(2 * valueBytes * (1 + len(keys)))
		var b xdm.MapBuilder
		for i, code := range keys {
			key := oneAtom(code.at, code.Eval(f), "the key of a map entry")
			if b.Add(key, values[i].Eval(f).Seq()) != nil {
				fail(code.at, "XQDY0137", "the map has the key %s twice", xdm.Quote(key.String()))
			}
		}
		return One(b.Map())
	}}
}

func (c *compiler) arrayConstructor(e *syntax.ArrayConstructor) *Code {
	codes := c.exprs(e.Members)
	return &Code{NoNumber: true, Eval: func(f *Frame) Value {
		var items xdm.Sequence
		size := len(codes)
		if e.Curly && size > 0 {
			items = codes[0].Eval(f).Seq()
			size = len(items)
		}
		f.Charge(valueBytes * (1 + size))
		members := make([]xdm.Sequence, size)
		for i := range members {
			if e.Curly {
				members[i] = items[i : i+1 : i+1]
			} else {
				members[i] = codes[i].Eval(f).Seq()
			}
		}
		return One(xdm.NewArray(members))
	}}
}

func (c *compiler) lookup(e *syntax.Lookup) *Code {
	base := c.expr(e.Base)
	var key *Code
	if e.Key != nil {
		key = c.expr(e.Key)
	}
	return &Code{Eval: func(f *Frame) (v Value) {
		var keys Value
		items := base.Eval(f)
		if key != nil && !items.empty() {
			keys = Atomize(key.at, key.Eval(f))
		}
		for i := range items.Len() {
			item := items.At(i)
			if kind := item.ItemKind(); kind != xdm.MapItem && kind != xdm.ArrayItem {
				fail(e.Pos, "XPTY0004", "a lookup needs a map or an array, not %s", describe(One(item)))
			}
			if key == nil {
				f.lookupAll(&v, item)
			}
			for j := range keys.Len() {
				f.Tick()
				f.Extend(&v, Of(lookupOne(e.Pos, item, keys.At(j).(xdm.Atomic))))
			}
		}
		return v
	}}
}

func (f *Frame) lookupAll(v *Value, item xdm.Item) {
	f.Tick()
	switch item := item.(type) {
	case *xdm.Map:
		for _, entry := range item.Entries() {
			f.Extend(v, Of(entry.Value))
		}
	case *xdm.Array:
		for _, member := range item.Members() {
			f.Extend(v, Of(member))
		}
	}
}

func lookupOne(at syntax.Pos, item xdm.Item, key xdm.Atomic) xdm.Sequence {
	if m, ok := item.(*xdm.Map); ok {
		value, _ := m.Get(key)
		return value
	}
	position, err := xdm.Coerce(key, xdm.TypeInteger)
	Check(at, err)
	member, err := item.(*xdm.Array).Get(position)
	Check(at, err)
	return member
}
