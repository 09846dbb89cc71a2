package fn

import (
	"cmp"
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	// The function that a lookup finds may be any.
	define("fn:function-lookup(xs:QName, xs:integer) as function(*)?", fnFunctionLookup,
		UsesFocus, Nondeterministic, ReadsStore, Navigates, Constructs)
	define("fn:function-name(@test function(*)) as xs:QName?", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		if name := first[xdm.Function](args[0]).FuncName(); name.Local != "" {
			return xdm.Sequence{xdm.QName{Name: name}}, nil
		}
		return nil, nil
	})
	define("fn:function-arity(@test function(*)) as xs:integer", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return integer(first[xdm.Function](args[0]).Arity()), nil
	})
	define("fn:apply(function(*), array(*)) as item()*", fnApply)
	define("fn:for-each(item()*, function(item()) as item()*) as item()*", overItems.forEach)
	define("fn:for-each-pair(item()*, item()*, function(item(), item()) as item()*) as item()*", overItems.forEach)
	define("fn:filter(item()*, function(item()) as xs:boolean) as item()*", overItems.filter)
	define("fn:fold-left(item()*, item()*, function(item()*, item()) as item()*) as item()*", overItems.foldLeft)
	define("fn:fold-right(item()*, item()*, function(item(), item()*) as item()*) as item()*", overItems.foldRight)
	define("fn:sort(@atom @pass item()*, xs:string?=) as item()*", overItems.sort)
	define("fn:sort(item()*, xs:string?, function(item()) as xs:anyAtomicType*) as item()*", overItems.sort)

	define("array:for-each(array(*), function(item()*) as item()*) as array(*)", overMembers.forEach)
	define("array:for-each-pair(array(*), array(*), function(item()*, item()*) as item()*) as array(*)", overMembers.forEach)
	define("array:filter(array(*), function(item()*) as xs:boolean) as array(*)", overMembers.filter)
	define("array:fold-left(array(*), item()*, function(item()*, item()*) as item()*) as item()*", overMembers.foldLeft)
	define("array:fold-right(array(*), item()*, function(item()*, item()*) as item()*) as item()*", overMembers.foldRight)
	define("array:sort(@atom @pass array(*), xs:string?=) as array(*)", overMembers.sort)
	define("array:sort(array(*), xs:string?, function(item()*) as xs:anyAtomicType*) as array(*)", overMembers.sort)
}

func fnFunctionLookup(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	const maxArity = 1 << 20 // only fn:concat has so many, and its signature takes memory
	arity := intArg(args[1])
	if arity < 0 || arity > maxArity || c.Run.Lookup == nil {
		return nil, nil
	}
	f, err := c.Run.Lookup(c, first[xdm.QName](args[0]).Name, int(arity))
	if err != nil || f == nil {
		return nil, err
	}
	return xdm.Sequence{f}, nil
}

func fnApply(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	f, members := first[xdm.Function](args[0]), first[*xdm.Array](args[1]).Members()
	if f.Arity() != len(members) {
		return nil, xerr.New("FOAP0001", "the function takes %d arguments, but the array has %d", f.Arity(), len(members))
	}
	return f.Call(slices.Clone(members))
}

// callback calls a function argument again and again through one slice.
type callback struct {
	c    *Context
	f    xdm.Function
	args []xdm.Sequence
}

func newCallback(c *Context, arg xdm.Sequence) *callback {
	f := first[xdm.Function](arg)
	return &callback{c, f, make([]xdm.Sequence, f.Arity())}
}

func (k *callback) call(args ...xdm.Sequence) (xdm.Sequence, error) {
	if err := k.c.Tick(); err != nil {
		return nil, err
	}
	copy(k.args, args)
	return k.f.Call(k.args)
}

// over lets one implementation serve a function on a sequence's items and its twin on an array's members.
type over bool

const (
	overItems   over = false
	overMembers over = true
)

func (o over) len(arg xdm.Sequence) int {
	if o == overMembers {
		return first[*xdm.Array](arg).Len()
	}
	return len(arg)
}

func (o over) at(arg xdm.Sequence, i int) xdm.Sequence {
	if o == overMembers {
		return first[*xdm.Array](arg).Members()[i]
	}
	return arg[i : i+1 : i+1]
}

// collector joins parts into a sequence, or makes them the members of an array.
type collector struct {
	c       *Context
	over    over
	items   xdm.Sequence
	members []xdm.Sequence
}

func (k *collector) add(part xdm.Sequence) error {
	if k.over == overMembers {
		k.members = append(k.members, part)
		return nil
	}
	if len(part) > 1 {
		if err := k.c.Charge(itemBytes * len(part)); err != nil {
			return err
		}
	}
	k.items = append(k.items, part...)
	return nil
}

func (k *collector) result() (xdm.Sequence, error) {
	if k.over == overMembers {
		return chargedArray(k.c, k.members)
	}
	return k.items, nil
}

// forEach is for-each and for-each-pair. In for-each, the second input is the first again and goes unused.
func (o over) forEach(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	f, second, out := newCallback(c, args[len(args)-1]), args[len(args)-2], collector{c: c, over: o}
	for i := range min(o.len(args[0]), o.len(second)) {
		part, err := f.call(o.at(args[0], i), o.at(second, i))
		if err != nil {
			return nil, err
		}
		if err := out.add(part); err != nil {
			return nil, err
		}
	}
	return out.result()
}

func (o over) filter(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	f, out := newCallback(c, args[1]), collector{c: c, over: o}
	for i := range o.len(args[0]) {
		keep, err := f.call(o.at(args[0], i))
		if err == nil && first[xdm.Boolean](keep) {
			err = out.add(o.at(args[0], i))
		}
		if err != nil {
			return nil, err
		}
	}
	return out.result()
}

func (o over) foldLeft(c *Context, args []xdm.Sequence) (value xdm.Sequence, err error) {
	f, value := newCallback(c, args[2]), args[1]
	for i := 0; i < o.len(args[0]) && err == nil; i++ {
		value, err = f.call(value, o.at(args[0], i))
	}
	return value, err
}

func (o over) foldRight(c *Context, args []xdm.Sequence) (value xdm.Sequence, err error) {
	f, value := newCallback(c, args[2]), args[1]
	for i := o.len(args[0]) - 1; i >= 0 && err == nil; i-- {
		value, err = f.call(o.at(args[0], i), value)
	}
	return value, err
}

type sortEntry struct {
	index int
	key   xdm.Sequence
}

func (o over) sort(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	collation, err := c.collation(args, 1)
	if err != nil {
		return nil, err
	}
	keyOf := xdm.Atomize
	if len(args) > 2 {
		f := newCallback(c, args[2])
		keyOf = func(part xdm.Sequence) (xdm.Sequence, error) { return f.call(part) }
	}
	entries := make([]sortEntry, o.len(args[0]))
	for i := range entries {
		entries[i].index = i
		if entries[i].key, err = keyOf(o.at(args[0], i)); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(entries, func(a, b sortEntry) (order int) {
		if err == nil {
			err = c.Tick()
		}
		if err == nil {
			order, err = compareSortKeys(a.key, b.key, collation)
		}
		return cmp.Or(order, a.index-b.index)
	})
	out := collector{c: c, over: o}
	for i := 0; i < len(entries) && err == nil; i++ {
		err = out.add(o.at(args[0], entries[i].index))
	}
	if err != nil {
		return nil, err
	}
	return out.result()
}

// compareSortKeys lets equal values pass even when their type has no order.
func compareSortKeys(a, b xdm.Sequence, collation xdm.Collation) (int, error) {
	for i := range min(len(a), len(b)) {
		x, y := as[xdm.Atomic](a[i]), as[xdm.Atomic](b[i])
		order, err := xdm.Order(x, y, collation, implicitTimezone)
		if err == nil && order != 0 || err != nil && !xdm.DeepEqual(x, y, collation, implicitTimezone) {
			return order, err
		}
	}
	return len(a) - len(b), nil
}
