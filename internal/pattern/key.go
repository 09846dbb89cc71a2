package pattern

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Plain reports whether a module's prolog leaves the meaning of expressions as it is by default. Only such
// modules have patterns and keys.
func Plain(m *syntax.Module) bool {
	s := m.Static
	return m.Body != nil && !m.Updating && m.ContextItem == nil && len(m.ImportedContexts) == 0 && s.BaseURI == "" &&
		s.DefaultCollation == syntax.CodepointCollation && !s.NoPreserve && !s.NoInherit && len(s.DecimalFormats) == 0
}

// Key returns a text that two expressions share only if they mean the same under one focus, given equal
// values for the external variables. The names of local variables make no difference.
func Key(e syntax.Expr) string {
	var b strings.Builder
	b.WriteString(renamed(e))
	if (totality{}).predicate(e) && len(syntax.FreeVars(e)) == 0 {
		return b.String()
	}
	seen := map[any]bool{}
	once := func(what any) bool {
		defer func() { seen[what] = true }()
		return !seen[what]
	}
	function := func(f *syntax.FunctionDecl) {
		if f != nil && once(f) {
			fmt.Fprintf(&b, "\nfunction %q %s", f.Name.Space+" "+f.Name.Local, renamed(&syntax.InlineFunction{Params: f.Params, Result: f.Result, Body: f.Body}))
		}
	}
	scope := func(s *syntax.Scope) {
		if s != nil && once(s) && once(bindings(s)) {
			b.WriteString("\n" + bindings(s))
		}
	}
	footprint.Visit(e, func(e syntax.Expr) {
		switch e := e.(type) {
		case *syntax.VarRef:
			if g := e.Var.Global; g != nil && once(g) {
				fmt.Fprint(&b, "\nvariable ", syntax.Format(e), " ", g.External, " ", g.Var.Type)
				if g.Value != nil {
					b.WriteString(" " + renamed(g.Value))
				}
			}
		case *syntax.Call:
			function(e.Func)
			scope(e.Namespaces)
			if name, _ := builtin(e); name == "function-lookup" { // it reaches declarations that are not named
				fmt.Fprintf(&b, "\n%q", e.Static.Text)
			}
		case *syntax.FunctionRef:
			function(e.Func)
			scope(e.Namespaces)
		case *syntax.Binary:
			scope(e.Namespaces)
		case *syntax.Cast:
			scope(e.Namespaces)
		case *syntax.Element:
			scope(e.Namespaces)
			fmt.Fprint(&b, "\n", e.Name.Prefix, e.Declared, e.Nested, e.Static.StripTypes)
		case *syntax.Attribute:
			scope(e.Namespaces)
			b.WriteString("\n" + e.Name.Prefix)
		case *syntax.Try: // a catch clause can read the place of an error
			fmt.Fprintf(&b, "\n%q", e.Static.Text)
		}
	})
	return b.String()
}

func renamed(e syntax.Expr) string {
	binds := false
	syntax.Walk(e, func(e syntax.Expr) bool {
		binds = binds || len(syntax.Binds(e)) > 0
		return !binds
	})
	if binds {
		e = syntax.Clone(e, nil)
		n := 0
		syntax.Walk(e, func(e syntax.Expr) bool {
			for _, v := range syntax.Binds(e) {
				n++
				v.Name = xdm.Name{Local: strconv.Itoa(n)}
			}
			return true
		})
	}
	return syntax.Format(e)
}

func bindings(s *syntax.Scope) string {
	bound := map[string]string{}
	for ; s != nil; s = s.Outer {
		if _, hidden := bound[s.Prefix]; !hidden {
			bound[s.Prefix] = s.URI
		}
	}
	var b strings.Builder
	for _, prefix := range slices.Sorted(maps.Keys(bound)) {
		b.WriteString(prefix + "=" + strconv.Quote(bound[prefix]))
	}
	return b.String()
}

// Constructs reports whether an expression may make nodes or functions, whose identity no index keeps.
func Constructs(e syntax.Expr) (found bool) {
	footprint.Visit(e, func(e syntax.Expr) {
		switch e := e.(type) {
		case *syntax.Element, *syntax.Attribute, *syntax.Document, *syntax.Text, *syntax.Comment, *syntax.Instruction,
			*syntax.NamespaceNode, *syntax.Transform, *syntax.DynamicCall, *syntax.FunctionRef, *syntax.InlineFunction:
			found = true
		case *syntax.Call:
			if def := fn.Lookup(e.Name, len(e.Args)); e.Func == nil {
				found = found || def == nil || def.Flags&fn.Constructs != 0 || e.Name.Local == "function-lookup"
			}
		}
	})
	return found
}

// Externals returns the external variables that an expression may read.
func Externals(e syntax.Expr) (vars []*syntax.Var) {
	footprint.Visit(e, func(e syntax.Expr) {
		if ref, ok := e.(*syntax.VarRef); ok && ref.Var.Global != nil && ref.Var.Global.External && !slices.Contains(vars, ref.Var) {
			vars = append(vars, ref.Var)
		}
	})
	return vars
}
