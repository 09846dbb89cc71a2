package plan

import (
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// documentSet stands for all the documents whose names have a prefix, so that a path from them need
// not list them. It is always alone in its value, and only the operators of this package see it.
type documentSet struct{ prefix string }

func (documentSet) ItemKind() xdm.ItemKind { return xdm.NodeItem }

// list replaces a documentSet by its documents.
func list(f *eval.Frame, v eval.Value) eval.Value {
	if set, ok := v.Item().(documentSet); ok {
		return eval.Of(f.Source().Collection(set.prefix))
	}
	return v
}

// listing hands the value of its operand to an expression that knows no documentSet.
type listing struct{}

func (listing) Compile(site *eval.Site) *eval.Code {
	value := site.Operands[0]
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value { return list(f, value.Eval(f)) }}
}

// root is a leading slash.
type root struct{}

func (root) Compile(site *eval.Site) *eval.Code {
	at := site.Node.Pos
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value {
		if f.OverStore() {
			return eval.One(documentSet{})
		}
		return f.Root(at)
	}}
}

// collection is fn:collection.
type collection struct{}

func (collection) Compile(site *eval.Site) *eval.Code {
	at, args := site.Node.Pos, site.Operands
	return &eval.Code{NoNumber: true, Eval: func(f *eval.Frame) eval.Value {
		var name eval.Value
		if len(args) > 0 {
			name = eval.Atomize(at, args[0].Eval(f))
		}
		if name.Len() == 0 {
			return eval.One(documentSet{})
		}
		a, ok := name.Item().(xdm.Atomic)
		if !ok || !a.Type().IsText() {
			eval.Raise(at, xerr.New("XPTY0004", "the argument of fn:collection must be one string"))
		}
		return eval.One(documentSet{a.String()})
	}}
}
