package plan

import (
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// lookup keeps a sequence while its inputs stay the same, and finds items in it by a key. Its
// operands are the sequence, the key and the probe if it has a test, and the variables among the
// inputs. It binds the gate, and the key's variable if there is one.
type lookup struct {
	focus syntax.Focus
	gated bool // the sequence reads the gate

	test     *eval.Comparison // nil when there is no key
	relation xdm.CompareOp    // of a key to the probe
	swapped  bool
	exact    bool
}

const (
	// A lookup asks the store for each turn before it fetches the whole sequence. It does so for as long as
	// the store finds its index worth searching and for maxProbes turns more, while the answers are short.
	maxProbes     = 4
	maxProbeItems = 64
	itemsPerProbe = 16
	// minIndexed is the length below which a loop beats an index.
	minIndexed = 8
)

type lookupCode struct {
	*lookup
	at               syntax.Pos
	base, key, probe *eval.Code
	inputs           inputs
	gate             eval.Slot
	item             []eval.Slot // the key's variable, or none
	state            eval.State
}

type lookupState struct {
	stamp
	turns, probed int
	searches      int // turns that the store's index answered
	fetched       bool
	items         xdm.Sequence
	indexed       bool
	index         *index // nil when a key raised an error
}

func (l *lookup) Compile(site *eval.Site) *eval.Code {
	c := &lookupCode{lookup: l, at: site.Node.Pos, base: site.Operands[0], gate: site.Vars[0], item: site.Vars[1:], state: site.NewState()}
	rest := site.Operands[1:]
	if l.test != nil {
		c.key, c.probe, rest = rest[0], rest[1], rest[2:]
	}
	c.inputs = inputs{rest, l.focus}
	code := &eval.Code{NoNumber: c.base.NoNumber, Eval: c.eval}
	if l.exact {
		code.Count = c.count
	}
	return code
}

// candidates returns the items that a turn chooses from, and the index on them once there is one.
func (c *lookupCode) candidates(f *eval.Frame) (xdm.Sequence, *index) {
	s, ok := (*f.State(c.state)).(*lookupState)
	if !ok || !c.inputs.match(f, &s.stamp) {
		s = new(lookupState) // an outer call of a recursive function may still be using the old one
		c.inputs.record(f, &s.stamp)
		*f.State(c.state) = s
	}
	s.turns++
	if !s.fetched {
		probing := c.gated && s.turns-s.searches <= maxProbes && s.probed < maxProbeItems+itemsPerProbe*s.searches
		f.Set(c.gate, eval.One(xdm.Boolean(probing)))
		before := lookups(f)
		items := c.base.Eval(f).Seq()
		if probing {
			if lookups(f) > before {
				s.searches++
			}
			s.probed += len(items)
			return items, nil
		}
		s.items, s.fetched = items, true
	}
	if !s.indexed && c.test != nil && s.turns > 1 && len(s.items) >= minIndexed {
		s.indexed = true
		// After an error the loop goes on as the query wrote it, and raises the error if it gets there.
		_ = f.Try(func() { s.index = c.build(f, s.items) })
	}
	return s.items, s.index
}

func lookups(f *eval.Frame) int {
	if metered, ok := f.Source().(xdm.Metered); ok {
		return metered.Lookups()
	}
	return 0
}

func (c *lookupCode) build(f *eval.Frame, items xdm.Sequence) *index {
	x := newIndex(c.relation, c.test.General, len(items))
	for i, item := range items {
		keys := eval.Atomize(c.at, c.keyOf(f, item))
		f.Charge(3 * itemBytes * keys.Len())
		x.add(i, keys)
	}
	return x
}

func (c *lookupCode) keyOf(f *eval.Frame, item xdm.Item) eval.Value {
	f.Tick()
	if len(c.item) > 0 {
		f.Set(c.item[0], eval.One(item))
		return c.key.Eval(f)
	}
	outer := f.Focus()
	f.SetFocus(eval.Focus{Item: item, Position: 1, Size: 1})
	key := c.key.Eval(f)
	f.SetFocus(outer)
	return key
}

// search evaluates the probe, and finds it in the index if that can tell.
func (c *lookupCode) search(f *eval.Frame, x *index) (probe eval.Value, found matches, ok bool) {
	switch {
	case c.exact:
		probe = c.probe.Eval(f)
	case x == nil || f.Try(func() { probe = c.probe.Eval(f) }) != nil:
		return probe, found, false
	}
	if x != nil {
		found, ok = x.find(probe)
	}
	return probe, found, ok
}

// confirm returns the items that pass the test.
func (c *lookupCode) confirm(f *eval.Frame, items xdm.Sequence, probe eval.Value) (kept xdm.Sequence) {
	for _, item := range items {
		left, right := c.keyOf(f, item), probe
		if c.swapped {
			left, right = right, left
		}
		if c.test.Holds(f, left, right) {
			kept = append(kept, item)
		}
	}
	return kept
}

func (c *lookupCode) answer(f *eval.Frame, counting bool) (items xdm.Sequence, count int) {
	items, x := c.candidates(f)
	if len(items) == 0 {
		return nil, 0
	}
	probe, found, ok := c.search(f, x)
	if ok {
		if counting && !found.approximate {
			return nil, len(found.positions)
		}
		items = found.pick(items)
		f.Charge(itemBytes * len(items))
	}
	if c.exact && (!ok || found.approximate) {
		items = c.confirm(f, items, probe)
	}
	return items, len(items)
}

func (c *lookupCode) eval(f *eval.Frame) eval.Value {
	items, _ := c.answer(f, false)
	return eval.Of(items)
}

func (c *lookupCode) count(f *eval.Frame) int64 {
	_, n := c.answer(f, true)
	return int64(n)
}
