package view

import (
	"hash/fnv"
	"io"
	"strconv"
	"sync"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/orass"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewplan"
	"github.com/xvid-db/xvid/internal/xerr"
)

// XQuery is the default language of a view.
const XQuery = "xquery"

// Definition is a view's text. It is immutable.
type Definition struct {
	Vid               int64
	Name, Lang, Query string
	// Compiled compiles it when it is first called.
	Compiled func() *Compiled
}

// Compiled is a definition that is ready to be kept and read. It is immutable.
type Compiled struct {
	// Err says why the definition does not compile, as after a module was removed. Only Layout is set then.
	Err error
	// Layout differs between definitions of one text whose indexes differ.
	Layout int64
	// Module is the query as it was written, and Direct evaluates it without the index.
	Module *syntax.Module
	Direct func() (*eval.Program, error)
	Plan   *viewplan.Plan
	// Shape is set for a restructuring view, in the place of those three.
	Shape *orass.View
}

func newDefinition(vid int64, name, lang, query string, modules map[string]string) *Definition {
	return &Definition{vid, name, lang, query, sync.OnceValue(func() *Compiled { return compile(lang, query, modules) })}
}

func compile(lang, query string, modules map[string]string) *Compiled {
	layout := fnv.New64a()
	_, _ = io.WriteString(layout, strconv.Itoa(entry.Format))
	options := syntax.Options{Resolve: func(uri string) (string, bool, error) {
		text, found := modules[uri]
		_, _ = io.WriteString(layout, strconv.Quote(text))
		return text, found, nil
	}}
	c := &Compiled{}
	switch lang {
	case XQuery:
		if c.Err = c.xquery(query, options); c.Err == nil {
			for _, r := range c.Plan.Relations { // a later planner may part the query in another way
				_, _ = io.WriteString(layout, syntax.Format(r.Expr))
			}
		}
	case orass.Lang:
		_, _ = io.WriteString(layout, lang+strconv.Itoa(orass.Format))
		c.Shape, c.Err = orass.Compile(query)
	default:
		c.Err = xerr.New(xerr.Invalid, "there is no view language %.40q", lang).WithHint("use xquery or orass")
	}
	if c.Layout = int64(layout.Sum64()>>1) | 1; c.Err != nil {
		return &Compiled{Err: c.Err, Layout: c.Layout}
	}
	return c
}

// xquery parses the query twice, because the plan takes its tree over.
func (c *Compiled) xquery(query string, options syntax.Options) (err error) {
	if c.Module, err = eval.Parse(query, options); err != nil {
		return err
	}
	c.Direct = sync.OnceValues(func() (*eval.Program, error) { return plan.Compile(c.Module, plan.Options{}) })
	own, err := eval.Parse(query, options)
	if err == nil {
		c.Plan, err = viewplan.New(own)
	}
	return err
}
