package fn

import (
	"slices"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/xdm"
)

// The namespaces of the built-in functions.
const (
	Namespace      = "http://www.w3.org/2005/xpath-functions"
	MathNamespace  = Namespace + "/math"
	MapNamespace   = Namespace + "/map"
	ArrayNamespace = Namespace + "/array"
)

var namespaces = map[string]string{"fn": Namespace, "math": MathNamespace, "map": MapNamespace, "array": ArrayNamespace}

// Impl is the body of a function. Its arguments are coerced to the signature already, and len(args) is the
// arity called. It must not keep the slice args.
type Impl func(c *Context, args []xdm.Sequence) (xdm.Sequence, error)

// Flags says what a function depends on besides its arguments' values.
type Flags uint8

// The flags.
const (
	UsesItem Flags = 1 << iota
	UsesPosition
	UsesSize
	Nondeterministic // reads the clock or a random number
	ReadsStore       // opens documents by name
	Navigates        // may leave the subtree of a node it is given
	Constructs       // returns new nodes, so two calls are told apart by identity
	Effectful        // is called for an error or a trace, so it must not be moved or folded

	UsesFocus = UsesItem | UsesPosition | UsesSize
)

// Use says what a function does with the nodes in one argument, those within maps and arrays included.
type Use uint8

// The uses of an argument. They combine: fn:sort passes and atomizes.
const (
	Tested   Use = 1 << iota // only their number, identity, order, kind or name counts
	Atomized                 // their string values are read
	Deep                     // their whole subtrees are read
	Passed                   // they may be in the result
	Escapes                  // they reach a function item, a catch clause or other code that may do anything
)

var useNames = map[string]Use{"test": Tested, "atom": Atomized, "deep": Deep, "pass": Passed, "escape": Escapes}

// Def is a built-in function of one arity.
type Def struct {
	Name  xdm.Name
	Arity int
	Flags Flags
	Impl  Impl
	// ImplicitItem says that a call is the same as one with "." as a further, last argument.
	ImplicitItem bool

	signature func() *xdm.Signature
	uses      []Use
}

// Signature returns the types of the parameters and the result.
func (d *Def) Signature() *xdm.Signature { return d.signature() }

// Use returns what the function does with the nodes in argument i, counted from 0.
func (d *Def) Use(i int) Use { return d.uses[min(i, len(d.uses)-1)] }

// ItemUse is Use for the context item. It is 0 for a function that reads none.
func (d *Def) ItemUse() Use {
	switch {
	case d.ImplicitItem:
		return d.uses[d.Arity]
	case d.Flags&UsesItem == 0:
		return 0
	case d.Flags&Navigates == 0:
		return Atomized
	}
	return Escapes
}

// Bind returns the function as an item that keeps the context c.
func (d *Def) Bind(c Context) *xdm.Func {
	body := func(args []xdm.Sequence) (xdm.Sequence, error) { return d.Impl(&c, args) }
	return &xdm.Func{Name: d.Name, Sig: d.Signature(), Body: body}
}

// Lookup returns the built-in function of that name and arity, or nil. The constructor functions of the
// atomic types are not here.
func Lookup(name xdm.Name, arity int) *Def {
	for _, d := range registry[name.Local] {
		if d.name.Space != name.Space {
			continue
		}
		if def := d.at(arity); def != nil {
			return def
		}
	}
	return nil
}

// Arities returns the arities of a name in rising order. Of a function that takes any number of arguments
// it gives only the least.
func Arities(name xdm.Name) []int {
	var arities []int
	for _, d := range registry[name.Local] {
		if d.name.Space == name.Space {
			for n := d.parsed().least; n <= len(d.parsed().params); n++ {
				arities = append(arities, n)
			}
		}
	}
	slices.Sort(arities)
	return arities
}

// Names returns the sorted local names of the functions in a namespace.
func Names(space string) []string {
	var names []string
	for local, declarations := range registry {
		if slices.ContainsFunc(declarations, func(d *declaration) bool { return d.name.Space == space }) {
			names = append(names, local)
		}
	}
	slices.Sort(names)
	return names
}

// registry is by local name. It is filled during initialization and only read afterwards.
var registry = make(map[string][]*declaration, 256)

// define registers a function under a declaration such as
//
//	fn:subsequence(@pass item()*, xs:double, xs:double=) as item()*
//
// A parameter that ends in "=" may be left out. One that ends in "=." may be left out and is then the
// context item, which impl gets as an argument like any other. A last parameter that ends in "..." repeats.
// A parameter may begin with its uses: @test, @atom, @deep, @pass, @escape. Without them, one of an atomic
// type is Atomized and any other Escapes.
//
// Only the name is read now, to keep start-up short.
func define(text string, impl Impl, flags ...Flags) {
	name, rest, _ := strings.Cut(text, "(")
	prefix, local, _ := strings.Cut(name, ":")
	d := &declaration{name: xdm.Name{Space: namespaces[prefix], Prefix: prefix, Local: local}, text: rest, impl: impl}
	for _, flag := range flags {
		d.flags |= flag
	}
	registry[local] = append(registry[local], d)
}

type declaration struct {
	name  xdm.Name
	text  string // after the opening parenthesis
	impl  Impl
	flags Flags

	once              sync.Once
	params            []xdm.SequenceType
	result            xdm.SequenceType
	uses              []Use
	least             int
	repeats, implicit bool
	defs              []*Def // by arity, from least
}

func (d *declaration) at(arity int) *Def {
	switch i := arity - d.parsed().least; {
	case i >= 0 && i < len(d.defs):
		return d.defs[i]
	case i >= 0 && d.repeats:
		return d.def(arity)
	}
	return nil
}

func (d *declaration) parsed() *declaration {
	d.once.Do(func() {
		depth, start := 0, 0
		for i := 0; depth >= 0; i++ {
			switch d.text[i] {
			case '(':
				depth++
			case ')':
				depth--
			}
			if depth < 0 || depth == 0 && d.text[i] == ',' {
				d.addParam(strings.TrimSpace(d.text[start:i]))
				start = i + 1
			}
		}
		d.result = xdm.ParseSequenceType(strings.TrimPrefix(d.text[start:], " as "))
		for arity := d.least; arity <= len(d.params); arity++ {
			d.defs = append(d.defs, d.def(arity))
		}
	})
	return d
}

func (d *declaration) addParam(text string) {
	if text == "" {
		return
	}
	var use Use
	for strings.HasPrefix(text, "@") {
		var word string
		word, text, _ = strings.Cut(text[1:], " ")
		use |= useNames[word]
	}
	text, d.repeats = strings.CutSuffix(text, "...")
	text, fallback, optional := strings.Cut(text, "=")
	if d.implicit = fallback == "."; !optional {
		d.least++
	}
	param := xdm.ParseSequenceType(text)
	if use == 0 {
		if use = Escapes; param.IsAtomic() {
			use = Atomized
		}
	}
	d.params, d.uses = append(d.params, param), append(d.uses, use)
}

func (d *declaration) def(arity int) *Def {
	def := &Def{Name: d.name, Arity: arity, Flags: d.flags, Impl: d.impl, uses: d.uses}
	def.signature = sync.OnceValue(func() *xdm.Signature {
		params := make([]xdm.SequenceType, arity)
		for i := range params {
			params[i] = d.params[min(i, len(d.params)-1)]
		}
		return &xdm.Signature{Params: params, Result: d.result}
	})
	if d.implicit && arity == len(d.params)-1 {
		def.Flags, def.ImplicitItem, def.Impl = d.flags|UsesItem, true, d.onContextItem
	}
	return def
}

func (d *declaration) onContextItem(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	item, err := c.focus()
	if err != nil {
		return nil, err
	}
	last, err := d.params[len(args)].Coerce(xdm.Sequence{item})
	if err != nil {
		return nil, err
	}
	return d.impl(c, append(slices.Clip(args), last))
}
