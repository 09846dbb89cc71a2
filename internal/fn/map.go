package fn

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("map:size(@test map(*)) as xs:integer", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return integer(first[*xdm.Map](args[0]).Len()), nil
	})
	define("map:contains(@test map(*), xs:anyAtomicType) as xs:boolean", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		_, found := first[*xdm.Map](args[0]).Get(first[xdm.Atomic](args[1]))
		return boolean(found), nil
	})
	define("map:get(@pass map(*), xs:anyAtomicType) as item()*", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		value, _ := first[*xdm.Map](args[0]).Get(first[xdm.Atomic](args[1]))
		return value, nil
	})
	define("map:put(@pass map(*), xs:anyAtomicType, @pass item()*) as map(*)", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Sequence{first[*xdm.Map](args[0]).Put(first[xdm.Atomic](args[1]), args[2])}, nil
	})
	define("map:entry(xs:anyAtomicType, @pass item()*) as map(*)", func(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
		var b xdm.MapBuilder
		b.Add(first[xdm.Atomic](args[0]), args[1])
		return xdm.Sequence{b.Map()}, nil
	})
	define("map:keys(@test map(*)) as xs:anyAtomicType*", mapKeys)
	define("map:remove(@pass map(*), xs:anyAtomicType*) as map(*)", mapRemove)
	define("map:merge(@pass map(*)*, @atom map(*)=) as map(*)", mapMerge)
	define("map:find(@pass item()*, xs:anyAtomicType) as array(*)", mapFind)
	define("map:for-each(map(*), function(xs:anyAtomicType, item()*) as item()*) as item()*", mapForEach)
}

// entryBytes estimates what an entry adds to a map.
const entryBytes = 128

func mapKeys(_ *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	entries := first[*xdm.Map](args[0]).Entries()
	keys := make(xdm.Sequence, len(entries))
	for i, entry := range entries {
		keys[i] = entry.Key
	}
	return keys, nil
}

func mapRemove(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	m := first[*xdm.Map](args[0])
	for _, key := range args[1] {
		m = m.Remove(as[xdm.Atomic](key))
	}
	return xdm.Sequence{m}, c.Charge(entryBytes * len(args[1]))
}

// duplicatesOption reads the option "duplicates". The first of the policies is the default.
func duplicatesOption(options *xdm.Map, policies ...string) (string, error) {
	value, err := option(options, "duplicates", stringType)
	switch {
	case err != nil || value == nil:
		return policies[0], err
	case !slices.Contains(policies, stringArg(value)):
		return "", xerr.New("FOJS0005", "the option duplicates cannot be %s", xdm.Quote(stringArg(value))).
			WithHint("use one of %s", strings.Join(policies, ", "))
	}
	return stringArg(value), nil
}

func duplicateKey(key string) error {
	return xerr.New("FOJS0003", "the key %s comes twice", xdm.Quote(key))
}

func mapMerge(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	policy, err := duplicatesOption(first[*xdm.Map](argument(args, 1)), "use-first", "use-last", "use-any", "combine", "reject")
	if err != nil {
		return nil, err
	}
	maps, total := args[0], 0
	for _, item := range maps {
		total += as[*xdm.Map](item).Len()
	}
	// A large first map is extended and not copied, so that a fold of merges takes no quadratic time.
	base := &xdm.Map{}
	if len(maps) > 0 && first[*xdm.Map](maps).Len() > total*7/8 {
		base, maps = first[*xdm.Map](maps), maps[1:]
	}
	if err := c.Charge(entryBytes * (total - base.Len())); err != nil {
		return nil, err
	}
	var merged xdm.MapBuilder
	for _, item := range maps {
		for _, entry := range as[*xdm.Map](item).Entries() {
			if err := mergeEntry(c, &merged, base, entry, policy); err != nil {
				return nil, err
			}
		}
	}
	if base.Len() == 0 {
		return xdm.Sequence{merged.Map()}, nil
	}
	for _, entry := range merged.Map().Entries() {
		base = base.Put(entry.Key, entry.Value)
	}
	return xdm.Sequence{base}, nil
}

// mergeEntry adds what an entry changes about base to merged. Values there are clipped or its own, so that
// it may append to them.
func mergeEntry(c *Context, merged *xdm.MapBuilder, base *xdm.Map, entry xdm.Entry, policy string) error {
	if value, found := base.Get(entry.Key); found {
		if policy == "use-first" || policy == "use-any" {
			return nil
		}
		merged.Add(entry.Key, slices.Clip(value))
	}
	switch old := merged.Add(entry.Key, slices.Clip(entry.Value)); {
	case old == nil:
	case policy == "reject":
		return duplicateKey(entry.Key.String())
	case policy == "use-last":
		*old = entry
	case policy == "combine":
		old.Value = append(old.Value, entry.Value...)
		return c.Charge(itemBytes * len(entry.Value))
	}
	return c.Tick()
}

func mapFind(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	var found []xdm.Sequence
	key := first[xdm.Atomic](args[1])
	for pending := []xdm.Sequence{args[0]}; len(pending) > 0; {
		top := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; len(top) == 0 {
			continue
		}
		pending = append(pending, top[1:])
		switch item := top[0].(type) {
		case *xdm.Array:
			pending = append(pending, reversed(item.Members())...)
		case *xdm.Map:
			if value, ok := item.Get(key); ok {
				if found = append(found, value); len(found)%1024 == 0 {
					if err := c.Charge(1024 * memberBytes); err != nil {
						return nil, err
					}
				}
			}
			for _, entry := range slices.Backward(item.Entries()) {
				pending = append(pending, entry.Value)
			}
		}
		if err := c.Tick(); err != nil {
			return nil, err
		}
	}
	return arrayOf(found)
}

func mapForEach(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	f, out := newCallback(c, args[1]), collector{c: c}
	for _, entry := range first[*xdm.Map](args[0]).Entries() {
		part, err := f.call(xdm.Sequence{entry.Key}, entry.Value)
		if err != nil {
			return nil, err
		}
		if err := out.add(part); err != nil {
			return nil, err
		}
	}
	return out.result()
}
