package fn

import (
	"slices"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("array:size(@test array(*)) as xs:integer", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return integer(first[*xdm.Array](args[0]).Len()), nil
	})
	define("array:get(@pass array(*), xs:integer) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return first[*xdm.Array](args[0]).Get(first[xdm.Atomic](args[1]))
	})
	define("array:head(@pass array(*)) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return first[*xdm.Array](args[0]).Get(xdm.Integer(1))
	})
	define("array:append(@pass array(*), @pass item()*) as array(*)", func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		longer, copied := first[*xdm.Array](args[0]).Append(args[1])
		return xdm.Sequence{longer}, c.Charge(memberBytes * copied)
	})
	define("array:reverse(@pass array(*)) as array(*)", func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return chargedArray(c, reversed(first[*xdm.Array](args[0]).Members()))
	})
	define("array:flatten(@pass item()*) as item()*", func(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		flat := xdm.Flatten(nil, args[0])
		return flat, c.Charge(itemBytes * len(flat))
	})
	define("array:tail(@pass array(*)) as array(*)", arrayTail)
	define("array:put(@pass array(*), xs:integer, @pass item()*) as array(*)", arrayPut)
	define("array:subarray(@pass array(*), xs:integer, xs:integer=) as array(*)", arraySubarray)
	define("array:remove(@pass array(*), xs:integer*) as array(*)", arrayRemove)
	define("array:insert-before(@pass array(*), xs:integer, @pass item()*) as array(*)", arrayInsertBefore)
	define("array:join(@pass array(*)*) as array(*)", arrayJoin)
}

func arrayOf(members []xdm.Sequence) (xdm.Sequence, error) {
	return xdm.Sequence{xdm.NewArray(members)}, nil
}

// memberBytes is the size of one slot of an array.
const memberBytes = 24

// chargedArray is arrayOf for members that share no memory with an argument.
func chargedArray(c *Context, members []xdm.Sequence) (xdm.Sequence, error) {
	return xdm.Sequence{xdm.NewArray(members)}, c.Charge(memberBytes * len(members))
}

func arrayTail(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	a := first[*xdm.Array](args[0])
	if a.Len() == 0 {
		return nil, xerr.New("FOAY0001", "an empty array has no tail")
	}
	return arrayOf(a.Members()[1:])
}

func arrayPut(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	a := first[*xdm.Array](args[0])
	i, err := a.Index(first[xdm.Atomic](args[1]), a.Len())
	if err != nil {
		return nil, err
	}
	members := slices.Clone(a.Members())
	members[i] = args[2]
	return chargedArray(c, members)
}

func arraySubarray(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	a := first[*xdm.Array](args[0])
	start, err := a.Index(first[xdm.Atomic](args[1]), a.Len()+1)
	if err != nil {
		return nil, err
	}
	members := a.Members()[start:]
	if len(args) == 2 {
		return arrayOf(members)
	}
	length := intArg(args[2])
	if length < 0 {
		return nil, xerr.New("FOAY0002", "the length of a subarray cannot be negative")
	}
	if length > int64(len(members)) {
		return nil, xerr.New("FOAY0001", "the subarray ends outside an array of %d members", a.Len())
	}
	return arrayOf(members[:length])
}

func arrayRemove(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	a := first[*xdm.Array](args[0])
	removed := make([]bool, a.Len())
	for _, position := range args[1] {
		i, err := a.Index(as[xdm.Atomic](position), a.Len())
		if err != nil {
			return nil, err
		}
		removed[i] = true
	}
	members := make([]xdm.Sequence, 0, a.Len())
	for i, member := range a.Members() {
		if !removed[i] {
			members = append(members, member)
		}
	}
	return chargedArray(c, members)
}

func arrayInsertBefore(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	a := first[*xdm.Array](args[0])
	i, err := a.Index(first[xdm.Atomic](args[1]), a.Len()+1)
	if err != nil {
		return nil, err
	}
	return chargedArray(c, slices.Concat(a.Members()[:i], args[2:], a.Members()[i:]))
}

func arrayJoin(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	total := 0
	for _, item := range args[0] {
		total += as[*xdm.Array](item).Len()
	}
	if err := c.Charge(memberBytes * total); err != nil {
		return nil, err
	}
	members := make([]xdm.Sequence, 0, total)
	for _, item := range args[0] {
		members = append(members, as[*xdm.Array](item).Members()...)
	}
	return arrayOf(members)
}
